"""Decides when a live stage's input has gone silent, so that the stage is flushed."""

from collections.abc import Callable, Iterable

SILENCE_TOPIC = "silence"
"""A node that has flushed names its outputs here, parted by spaces, and their readers flush too."""
TICK_SECONDS = 0.25
STREAM_TICKS = 8
"""Two seconds: longer than a mote's packets or a phone's batches are apart."""
_NODE_TICKS = 10
_NOTICE_TICKS = 2
_ANY = ""


class SilenceWatch:
    """Calls `flush` once for each silence, and then `announce`, which tells the nodes downstream.

    It counts ticks and not seconds, so that a process which was merely held up reads its queue
    before it finds anything silent.
    """

    def __init__(self, flush: Callable[[], None], announce: Callable[[], None]) -> None:
        self._flush, self._announce = flush, announce
        self._patience: dict[str, int] = {}
        self._ticks_left: dict[str, int] = {}
        self._noticed: dict[str, int] = {}
        self._unannounced = self._flushing = False

    def add(self, topic: str, is_stream: bool) -> None:
        """Watch a topic. One that is no steady stream is silent only on its publisher's notice."""
        self._patience[topic] = STREAM_TICKS if is_stream else 0

    def heard(self, topic: str) -> None:
        """Note a message."""
        if self._flushing:
            return
        self._unannounced = True
        self._ticks_left[_ANY] = _NODE_TICKS
        # A notice can overtake the last messages of its topic, which then need their own flush.
        if ticks := _NOTICE_TICKS if topic in self._noticed else self._patience[topic]:
            self._ticks_left[topic] = ticks

    def notice(self, topics: Iterable[str]) -> None:
        """Another node has flushed, and will send no more on `topics` for now."""
        if ours := [topic for topic in topics if topic in self._patience]:
            self._noticed |= dict.fromkeys(ours, _NOTICE_TICKS)
            self._silent(ours)

    def tick(self) -> None:
        """Call every `TICK_SECONDS`."""
        self._noticed = {topic: left - 1 for topic, left in self._noticed.items() if left > 1}
        self._ticks_left = {topic: left - 1 for topic, left in self._ticks_left.items()}
        due = [topic for topic, left in self._ticks_left.items() if left < 0]
        if due == [_ANY]:
            # The nodes upstream may have died. But a lull in events is usual, so tell nobody.
            del self._ticks_left[_ANY]
            self._run_flush()
        elif due:
            self._silent(due)

    def _silent(self, topics: Iterable[str]) -> None:
        for topic in (*topics, _ANY):
            self._ticks_left.pop(topic, None)
        if self._unannounced:
            self._unannounced = False
            self._run_flush()
            self._announce()

    def _run_flush(self) -> None:
        self._flushing = True
        try:
            self._flush()
        finally:
            self._flushing = False
