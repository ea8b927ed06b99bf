"""Days, changes and incidents in the words of someone who looks after a person."""

from datetime import date, datetime, tzinfo
from typing import NamedTuple

from fusion.days.calendar import Day
from fusion.days.changes import Trend
from fusion.days.incidents import ALARM, RESTART, Incident
from fusion.days.spans import MILLISECONDS
from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.measures import DURATION, Measure, format_duration, measure, measures
from sentient_core.measures import plain_words as plain
from sentient_core.protocols.alarms import ENDED, FALSE, Alarm
from sentient_core.protocols.sensor_states import FALLS_UNSEEN, NOT_WORN, STOPPED

URGENT, NOTICE, QUIET = "urgent", "notice", "quiet"


class Note(NamedTuple):
    """One thing that stands out. `level` is a CSS class, and `day` the name of its day."""

    level: str
    title: str
    when: str
    text: str = ""
    day: str = ""


def day_measure(key: str) -> Measure:
    """The row of the table of measures for a column of the days."""
    if key.startswith("time_") and f"day.{key}" not in measures():
        return Measure(key, plain(key.removeprefix("time_")), DURATION)
    return measure(key, "day")


def day_title(name: str, form: str = "%a {day} %b") -> str:
    """Such as `Tue 3 Mar`, or `Run 2`."""
    if name.startswith("run"):
        return name.capitalize()
    day = date.fromisoformat(name)
    return day.strftime(form.format(day=day.day))


def clock(seconds: float, zone: tzinfo | None) -> str:
    """Hours and minutes, or seconds where the clock is a recording's own."""
    if seconds < CALENDAR_FROM:
        return f"{seconds:.0f} s"
    return f"{datetime.fromtimestamp(seconds, zone):%H:%M}"


def sentence(text: str) -> str:
    """With a capital and a full stop."""
    is_word = text.partition(" ")[0].rstrip(",;").isalpha()  # and not an address or a topic
    return text and (capital(text) if is_word else text) + "." * (text[-1] not in ".!?")


def capital(text: str) -> str:
    """With its first letter in upper case, and the others as they are."""
    return text[:1].upper() + text[1:]


def change_sentence(trend: Trend) -> str:
    """Such as `time to rise is up to 2.10 s since Sat 21 Mar (8 days), from a usual 1.50 s`."""
    assert trend.change is not None
    row, (_, since, days, baseline, now) = day_measure(trend.measure), trend.change
    return (
        f"{row.name} is {'up' if now > baseline else 'down'} to {row.text(now)} since "
        f"{day_title(since)} ({days} days), from a usual {row.text(baseline)}"
    )


def change_note(trend: Trend) -> Note:
    """The note on a trend that has a change."""
    assert trend.change is not None
    row, (_, since, days, baseline, now) = day_measure(trend.measure), trend.change
    title = f"{capital(row.name)} has {'gone up' if now > baseline else 'gone down'}"
    text = f"About {row.text(now)} for {days} days, from a usual {row.text(baseline)}."
    doubt = " An early sign: the days are too few to be sure." * trend.early
    return Note(NOTICE, title, f"since {day_title(since)}", text + doubt)


def incident_note(incident: Incident, day: Day, person: str) -> Note:
    """The note on an incident that touches `day`, for the page of `person`."""
    start, end = (clock(day.seconds(place), day.zone) for place in (incident.start, incident.end))
    length = format_duration((incident.end - incident.start) / MILLISECONDS)
    began = datetime.fromtimestamp(day.seconds(incident.start), day.zone) if day.dated else None
    when = f"{day_title(began.date().isoformat() if began else day.name)}, {start}"
    outcomes = " ".join(alarm_story(alarm, day.zone) for alarm in incident.alarms)
    level = QUIET if incident.marked_false else URGENT
    if incident.fall:
        whose = "" if incident.person == person else f" by {plain(incident.person)}"
        title = f"Fall{whose}{', marked false' * incident.marked_false}"
        text = "" if incident.marked_false else fall_story(incident.fall)
        return Note(level, title, when, f"{text} {outcomes or 'No alarm is on record.'}", day.name)
    if incident.kind == ALARM:
        alarm = incident.alarms[0]
        text = f"{sentence(alarm.text)} {outcomes}"
        return Note(level, f"Alarm: {alarm.rule}", when, text, day.name)
    if incident.kind == RESTART:
        return Note(NOTICE, "The room restarted", when, "", day.name)
    title, text = {
        NOT_WORN: ("Wearable off the body", f"For {length}. It could not see a fall then."),
        FALLS_UNSEEN: ("A fall could not have been seen", f"For {length}."),
        STOPPED: ("The room stopped and restarted", f"Nothing was watched for {length}."),
    }.get(
        incident.kind,
        (
            f"Sensor {incident.sensor} was {incident.kind}",
            f"For {length}. {sentence(incident.cause)}",
        ),
    )
    return Note(NOTICE, title, f"{when} to {end}", text, day.name)


def alarm_story(alarm: Alarm, zone: tzinfo | None) -> str:
    """What became of an alarm."""
    by = f" by {alarm.by}" if alarm.by else ""
    steps = [f"Alarm raised{' late' * alarm.late} at {clock(alarm.opened, zone)}"]
    if alarm.acknowledged is not None:
        who = "" if alarm.state == FALSE else by
        steps.append(f"acknowledged{who} at {clock(alarm.acknowledged, zone)}")
    at = "" if alarm.ended is None else f" at {clock(alarm.ended, zone)}"
    if alarm.state == FALSE:
        steps.append(f"marked false{by}{at}")
    elif alarm.state == ENDED:
        steps.append(f"ended{at}" + (f" ({alarm.reason})" if alarm.reason else ""))
    else:
        steps.append("not yet ended")
    problem = f" Its message did not arrive: {alarm.problem}." if alarm.problem else ""
    return f"{', '.join(steps)}.{problem}"


def is_on_feet(fall: Event) -> bool:
    """Whether the person has stood since. A fall of an older release has only `got_up`."""
    return fall.attributes.get("on_feet", fall.attributes.get("got_up")) is True


def fall_story(fall: Event) -> str:
    """How long the person lay, and whether they are up."""
    raised = fall.attributes.get("got_up_at")
    down = f"Lay for {format_duration(raised - fall.start)}. " if isinstance(raised, float) else ""
    if not is_on_feet(fall):
        ending = "Not seen on their feet again."
    else:
        ending = "Back on their feet." if "on_feet" in fall.attributes else "Sat or stood up."
    return f"{'' if fall.person else 'It is not certain who fell. '}{down}{ending}"
