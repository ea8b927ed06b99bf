"""Follows the room for a node: its events on one clock, and the node's state over a restart."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from sentient_automation.clocks import RoomClock, StreamClock
from sentient_automation.inputs import InputParameters, News, RoomInputs
from sentient_automation.rules.observations import Arrival, remember
from sentient_automation.state_file import StateFile, decode, encode
from sentient_core.events import Event
from sentient_core.host import Host

KEEP_SECONDS = 5.0
"""How often a node offers the state that changes all the time, such as how long a walk lasts."""
CLOCKS_KEPT_EVERY = 60.0


class FollowerParameters(InputParameters):
    """What a node that follows the room reads, and where it keeps its state."""

    state: str = ""
    """A folder in which to keep what must outlast a restart."""


class Follower:
    """Live, it also asks for the events that were sent while the node was cut off or down."""

    def __init__(
        self,
        host: Host,
        parameters: FollowerParameters,
        live: bool,
        on_events: Callable[[float, list[Event], Arrival], None],
    ) -> None:
        """`on_events` gets the time, on `clock` if live and else on the stamps'."""
        self._host, self._live, self._on_events = host, live, on_events
        self._folder = parameters.state
        self.inputs = RoomInputs(host, parameters, self._on_news, history=live)
        self._file: StateFile | None = None
        self._streams: dict[str, StreamClock] = {}
        self._seen: dict[str, tuple[float, int]] = {}
        self._early: deque[News] = deque(maxlen=2000)
        self._saved = ""

    def open(
        self, name: str, types: Iterable[type], restore: Callable[[dict[str, Any]], None]
    ) -> None:
        """Start a live node. `restore` gets what it kept, once the time is known."""
        kept: dict[str, Any] = {}
        if self._folder:
            self._file = StateFile(Path(self._folder) / _file_name(self._host.namespace, name))
            try:
                kept = decode(self._file.open() or "{}", (*types, StreamClock))
            except (ValueError, TypeError, KeyError) as error:
                self._host.warn("state", f"{self._folder}: cannot be read ({error!r})")
            self._warn_of_file()
        self.clock = RoomClock(self._host.now, *kept.get("clock", ()))
        self._streams = kept.get("streams", {})
        self._known_until = {topic: x.history_until for topic, x in self._streams.items()}
        self._restore: Callable[[], None] | None = lambda: restore(kept.get("state", {}))
        self.tick()

    def tick(self) -> float | None:
        """The live time; None until it is known."""
        self.clock.tick()
        self._warn_of_file()
        if self.clock.is_set and self._restore:
            restore, self._restore = self._restore, None
            restore()
            while self._early:
                self._on_news(self._early.popleft())
        return None if self._restore else self.clock.now

    def keep(self, state: dict[str, Any]) -> None:
        """Have the node's state written, if it has changed."""
        if self._file and not self._restore:
            text = encode([state, list(self._streams), self.clock.now // CLOCKS_KEPT_EVERY])
            if text != self._saved:
                self._saved, clock = text, (self.clock.now, self.clock.at)
                self._file.save(encode({"clock": clock, "streams": self._streams, "state": state}))

    def close(self) -> None:
        """Finish writing."""
        if self._file:
            self._file.close()

    def _warn_of_file(self) -> None:
        if self._file and self._file.problem:
            self._host.warn("state", self._file.problem)

    def _on_news(self, news: News) -> None:
        topic, stamp, events, missed = news
        if not self._live:
            self._on_events(stamp, events, Arrival())
            return
        if self.tick() is None:
            self._early.append(news)
            return
        if missed and stamp < self._known_until.get(topic, -math.inf):
            return
        stream = self._streams.setdefault(topic, StreamClock())
        epoch, offset = stream.epoch, stream.offset(self.clock, stamp, missed)
        if stream.epoch != epoch:  # ids may recur
            self._seen.clear()
            self._known_until.pop(topic, None)
        repeated = topic.endswith("/events") and self._is_repeat(events[0], stamp)
        if not (missed and repeated):
            delay = self.clock.now - offset - stamp
            self._on_events(
                self.clock.now, events, Arrival(offset, delay, stream.epoch, missed, repeated)
            )

    def _is_repeat(self, event: Event, stamp: float) -> bool:
        """The stamp leads, since a source that restarts counts its revisions afresh."""
        if (stamp, event.revision) <= self._seen.get(event.id, (-math.inf, 0)):
            return True
        remember(self._seen, event.id, (stamp, event.revision))
        return False


def _file_name(namespace: str, name: str) -> str:
    return ".".join([*filter(None, namespace.split("/")), name])
