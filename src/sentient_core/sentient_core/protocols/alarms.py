"""What the rules tell of their alarms: the topics, and the records that the repository keeps.

Times are Unix times in a live room, and the recording's own in a replay.
"""

from dataclasses import asdict, dataclass, fields

from sentient_msgs.msg import Alarm as AlarmMessage
from sentient_msgs.msg import Event as EventMessage

from sentient_core.event_messages import to_event, to_event_message
from sentient_core.events import Event
from sentient_core.stamps import set_stamp, to_seconds

ALARMS_TOPIC = "rules/alarms"
"""`Alarms`, latched: at each change, and live also once a second."""
LOG_TOPIC = "rules/log"
"""Each new or changed `LogEntry`, as an `Event`."""
ANSWER_SERVICE, TEST_SERVICE = "rules/answer", "rules/test"

OPEN, ACKNOWLEDGED, ENDED, FALSE = "open", "acknowledged", "ended", "false"
ANSWERS = {"acknowledge": ACKNOWLEDGED, "end": ENDED, "false": FALSE}
"""What a person may say of an alarm, and the state that it leads to."""
WAITING, SENT, LOST = "waiting", "sent", "lost"

_TIMES = ("happened", "opened", "acknowledged", "ended")


@dataclass(frozen=True)
class Alarm:
    """See `sentient_msgs/Alarm`. A time that has not come is None."""

    id: str
    rule: str
    happened: float
    opened: float
    urgent: bool = True
    state: str = OPEN
    text: str = ""
    person: str = ""
    label: str = ""
    event_id: str = ""
    sensor: str = ""
    acknowledged: float | None = None
    ended: float | None = None
    by: str = ""
    reason: str = ""
    late: bool = False
    test: bool = False
    problem: str = ""

    @property
    def is_on(self) -> bool:
        """Whether it has yet to end."""
        return self.state in (OPEN, ACKNOWLEDGED)


@dataclass(frozen=True)
class Firing:
    """A rule acted for an alarm."""

    id: str
    alarm: str
    rule: str
    time: float
    kind: str
    """`on`, `repeat`, `escalate` or `off`."""
    text: str = ""


@dataclass(frozen=True)
class Delivery:
    """One action of a firing, and whether it arrived."""

    id: str
    firing: str
    alarm: str
    action: str
    """Such as `mqtt care/alerts`, or `webhook`."""
    time: float
    """When its state was last known."""
    state: str = WAITING
    attempts: int = 0
    problem: str = ""


LogEntry = Alarm | Firing | Delivery
_KINDS: dict[str, type[LogEntry]] = {"alarm": Alarm, "firing": Firing, "delivery": Delivery}


def to_alarm_message(alarm: Alarm) -> AlarmMessage:
    """An alarm as a `sentient_msgs/Alarm`."""
    values = asdict(alarm)
    message = AlarmMessage(**{name: x for name, x in values.items() if name not in _TIMES})
    for name in _TIMES:
        set_stamp(getattr(message, name), max(values[name] or 0.0, 0.0))
    return message


def to_alarm(message: AlarmMessage) -> Alarm:
    """The message as an `Alarm`."""
    values = {field.name: getattr(message, field.name) for field in fields(Alarm)}
    values |= {name: to_seconds(values[name]) for name in _TIMES}
    values |= {name: values[name] or None for name in ("acknowledged", "ended")}
    return Alarm(**values)


def to_log_message(entry: LogEntry, now: float) -> EventMessage:
    """An entry as an `Event`, whose label is its kind and whose attributes are its fields."""
    kind = type(entry).__name__.lower()
    return to_event_message(Event("rules", kind, now, now, 1.0, asdict(entry), id=entry.id), now)


def to_log_entry(message: EventMessage) -> LogEntry:
    """The entry that `to_log_message` packed."""
    return _KINDS[message.label](**to_event(message).attributes)
