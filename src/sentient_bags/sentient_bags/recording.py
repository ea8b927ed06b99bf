"""What every kind of input looks like once it is open."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sentient_core.events import Label
from sentient_core.offline import Record

OFFLINE_BLOCK_SECONDS = 10.0
FLOOR_TOPIC = "floor/strain"
LIVE_BLOCK_SECONDS = 0.1


@dataclass(frozen=True)
class ReadOptions:
    """What a caller knows about an input that the input itself may not say."""

    rate: float | None = None
    """Samples a second, for a table without a time column."""
    sensor: str | None = None
    """Whose data a lone table, or a bag's only `Imu` topic, is: `floor`, or a wearable's name."""
    remap: Mapping[str, str] = field(default_factory=dict)
    """New names for a bag's topics."""
    hints: Mapping[str, str] = field(default_factory=dict)
    """What settles a table, by option: `units`, `columns`, `decimal`, `encoding`, `sensor`."""
    room: Path | None = None
    """A room file in place of the recording's own, which may say what a floor's columns are."""
    imu_runs: bool = False
    """Whether a bag read in offline blocks may give an `ImuRun` in place of `Imu` messages."""
    timezone: str | None = None
    """The zone of dates that state none. By default the room file's, and then the machine's."""


@dataclass(frozen=True)
class Recording:
    """An open input: its topics, a way to stream them, and its labels."""

    path: Path
    topics: Mapping[str, type]
    """Names relative to the room's namespace, with their message classes."""
    read: Callable[[Collection[str], float], Iterator[Record]]
    """Streams the given topics in time order. Tables come in blocks of the given seconds."""
    origin: float = 0.0
    """The stream time that results call zero: 0 for tables, the first sample for a bag."""
    labels: Sequence[Label] = ()
    """On the stream's clock."""
    room_file: Path | None = None
    timezone: str = ""
    """The offset from UTC that its tables state, such as `+09:00`; empty where they state none."""
    dated: bool = False
    """Whether a table's times are Unix time, so that they have a time of day."""
    start: float = 0.0
    """About when its first sample is, on the stream's clock."""

    def records(
        self, topics: Collection[str] | None = None, block_seconds: float = OFFLINE_BLOCK_SECONDS
    ) -> Iterator[Record]:
        """The messages of `topics`, or of all, in time order; a table's in blocks of seconds."""
        return self.read(self.topics if topics is None else topics, block_seconds)
