"""The time up to which several streams are complete, leaving out those that are silent."""

import math
from collections.abc import Iterable

PATIENCE = 1.0
"""Seconds that a stream may trail another's previous delivery."""
SILENT_AFTER = 3.0
"""Seconds behind the others at which a stream is no longer waited for."""


class Watermark:
    """Tracks the time up to which every stream that is still sending has delivered.

    Patience counts from a stream's previous delivery, so it suits blocks of any length.
    """

    def __init__(self, streams: Iterable[int]) -> None:
        self._reached = dict.fromkeys(streams, -math.inf)
        self._first = math.inf
        self._lead = -math.inf

    @property
    def silent(self) -> list[int]:
        """The inputs that are no longer waited for."""
        return [
            stream
            for stream, reached in self._reached.items()
            if self._lead - max(reached, self._first) > SILENT_AFTER
        ]

    def advance(self, stream: int, start: float, end: float) -> float:
        """Note one delivery's span, and give the time up to which nothing more is awaited."""
        self._first = min(self._first, start)
        self._lead = max(self._lead, min(self._reached[stream], start))
        self._reached[stream] = max(self._reached[stream], end)
        silent = self.silent
        return min(
            max(reached, self._lead - (0 if other in silent else PATIENCE))
            for other, reached in self._reached.items()
        )
