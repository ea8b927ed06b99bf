"""An alarm in a sentence, for a person who is woken by it."""

from datetime import datetime

from sentient_automation.rules.config import Rule
from sentient_automation.states import FALL, SENSORS
from sentient_core.events import Event
from sentient_core.protocols.sensor_states import FALLS_UNSEEN


def alarm_text(
    rule: Rule, event: Event | None, began: datetime | None, now: datetime | None
) -> str:
    """What has happened. The times are local, and None where the date is unknown."""
    dated = began and now and began.date() != now.date()
    clock = began and f"{began:%H:%M on %d %b}" if dated else began and f"{began:%H:%M}"
    at, since = (f" at {clock}", f" since {clock}") if clock else ("", "")
    if event is None:
        labels = dict.fromkeys(condition.label[0] for condition in rule.missing)
        return f"{rule.name}: no {' or '.join(labels).replace('_', ' ')}{since}"
    who, label, about = event.person or "someone", event.label.replace("_", " "), event.attributes
    if event.label == FALL:
        return f"{who} fell{at}" + (", and has not been seen to get up" if rule.unless else "")
    if event.source != SENSORS:
        return f"{rule.name}: {who}, {label}{since if about.get('ongoing') else at}"
    what = (
        "falls cannot be seen" if event.label == FALLS_UNSEEN else f"{about['sensor']} is {label}"
    )
    return "; ".join(filter(None, (what + since, about["cause"], about["remedy"])))
