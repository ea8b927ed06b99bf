"""The parameters of the browser view."""

from pydantic import Field

from sentient_core.protocols.alarms import ALARMS_TOPIC
from sentient_core.protocols.glasses import ORIENTATION_TOPIC
from sentient_core.protocols.sensor_states import SENSORS_TOPIC
from sentient_core.settings import RosName, Settings
from sentient_core.time_zones import ZoneName
from sentient_viz.web import DEFAULT_PORT

FIRINGS_TOPIC = "rules/firings"
READ_TOPICS = (
    *("floor/state", "floor/grf", "hull/people", "hull/cloud", "room/people"),
    *(ORIENTATION_TOPIC, FIRINGS_TOPIC, ALARMS_TOPIC, SENSORS_TOPIC),
)
"""What the view shows, besides events."""


class Layout(Settings):
    """The room's shape, in metres in its frame."""

    person: RosName = "resident"
    """Who wears the glasses, and whom to name where there is no `room/people`."""
    tile_centres: tuple[tuple[float, float], ...] = ()
    """In the order of `floor/state`'s loads."""
    tile_size: tuple[float, float] = (0.5, 0.5)
    """A tile's sides."""
    cameras: tuple[tuple[str, tuple[float, float, float, float, float, float, float]], ...] = ()
    """Each camera's name, with the x, y, z and quaternion of its optical frame."""
    zones: dict[str, tuple[tuple[float, float], ...]] = Field(default_factory=dict)
    """Each zone's corners."""


class WebViewParameters(Layout):
    """The parameters of `WebView`."""

    host: str = "127.0.0.1"
    """The address to listen on. Beyond loopback, every request needs the token."""
    port: int = Field(DEFAULT_PORT, ge=0, le=65535)
    """If it is taken, the next free one is used. 0 takes any."""
    topics: tuple[str, ...] = ("floor/state", "floor/grf", "room/people", "room/events")
    """What to show. Event topics are the timeline's lanes, and the last is the room's account."""
    images: dict[str, str] = Field(default_factory=dict)
    """By camera, an image topic that the page may ask for, raw or with /compressed."""
    title: str = "sentient-room"
    """The page's heading."""
    repository: str = ""
    """The SQLite file from which to show the days and trends."""
    vocabulary: str = ""
    """A table of meanings, laid over the shipped one."""
    timezone: ZoneName = ""
    """The zone in which times are shown. Empty means the machine's."""
    live: bool = False
    """The room is no replay, so that the rules report each second."""

    @property
    def lanes(self) -> list[str]:
        """The sources of the event topics."""
        return [topic.partition("/")[0] for topic in self.topics if topic not in READ_TOPICS]
