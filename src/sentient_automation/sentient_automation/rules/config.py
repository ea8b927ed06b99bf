"""A rule, as the room file gives it."""

import re
from datetime import time
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from sentient_automation.actions.config import Action
from sentient_automation.states import FALL, ON_FOOT, PRESENCE, PRESENT, SENSORS, SWITCHES
from sentient_core.conditions import EventFilter, Names, as_tuple, name_matches
from sentient_core.events import Event
from sentient_core.protocols.sensor_states import (
    FALLS_SEEN,
    FALLS_UNSEEN,
    FAULTY,
    NOT_WORN,
    SILENT,
    WORKING,
)
from sentient_core.settings import RosName, Settings

FIRINGS_TOPIC = "rules/firings"
_UNITS = {"s": 1, "min": 60, "h": 3600, "d": 86400}


def _seconds(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("takes seconds, or a time like 5 min")
    if not isinstance(value, str):
        return value
    if found := re.fullmatch(r"(\d+\.?\d*) ?(s|min|h|d)?", value.strip()):
        return float(found[1]) * _UNITS[found[2] or "s"]
    raise ValueError(f"'{value}' is neither seconds nor like 90 s, 5 min, 2 h or 1 d")


def _time_of_day(value: Any) -> Any:
    if isinstance(value, time):
        return value
    # YAML reads a bare 10:00 as the number 600.
    if isinstance(value, str) and re.fullmatch(r"([01]?\d|2[0-4]):[0-5]\d(:[0-5]\d)?", value):
        hour, minute, second, *_ = *map(int, value.split(":")), 0
        return time(hour % 24, minute, second)
    raise ValueError('takes a time of day in quotes, such as "22:30"')


Duration = Annotated[float, BeforeValidator(_seconds), Field(ge=0, le=366 * 86400)]
TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]


class Condition(EventFilter):
    """Which events and states a rule is about."""

    source: RosName | None = None
    """A system, such as `floor`, or `switches` for the glasses' own. By default the room."""
    zone: Names = ()
    """One zone or several. Without a label, the condition is that someone is there."""
    sensor: Names = ()
    """One sensor or several. Without a label, the condition is that it does not work."""

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: Any) -> Any:
        """A bare word is a label. A zone alone asks for presence, and a sensor for trouble."""
        if isinstance(value, str):
            value = {"label": value}
        if not isinstance(value, dict):
            return value
        labels = as_tuple(value.get("label"))
        if value.get("sensor") or FALLS_SEEN in labels or FALLS_UNSEEN in labels:
            value = {"source": SENSORS, "label": (SILENT, FAULTY, NOT_WORN), **value}
        if value.get("zone") and not value.get("label"):
            value = {**value, "label": PRESENT}
        if PRESENT in as_tuple(value.get("label")) and not value.get("source"):
            if len(as_tuple(value["label"])) > 1:
                raise ValueError(f"give '{PRESENT}' a condition of its own")
            value = {**value, "source": PRESENCE}
        return value

    @field_validator("zone")
    @classmethod
    def _fold_case(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        """The zones' names are keys, which a room file reads in lower case."""
        return tuple(name.lower() for name in names)

    @model_validator(mode="after")
    def _check_subject(self) -> "Condition":
        if not self.label:
            raise ValueError('needs a label or a zone; "*" is any label')
        return self

    def matches(self, event: Event) -> bool:
        """Whether the event passes the filter, but for its source and zone."""
        sensor = str(event.attributes.get("sensor") or "")
        return name_matches(sensor, self.sensor) and super().matches(event)

    def __str__(self) -> str:
        parts = [" or ".join(self.label)]
        parts += [f"of {' or '.join(self.sensor)}"] * bool(self.sensor)
        if self.source not in (None, PRESENCE, SENSORS):
            parts.insert(0, "the switch" if self.source == SWITCHES else f"{self.source}'s")
        parts += [f"of {' or '.join(self.person)}"] * bool(self.person)
        parts += [f"in {' or '.join(self.zone)}"] * bool(self.zone)
        parts += [f"with the given {' and '.join(self.attributes)}"] * bool(self.attributes)
        return " ".join(parts)


Conditions = Annotated[tuple[Condition, ...], BeforeValidator(as_tuple), Field(max_length=32)]
Actions = Annotated[tuple[Action, ...], BeforeValidator(as_tuple), Field(max_length=32)]


class Escalation(Settings):
    """A second contact, for an alarm that nobody has acknowledged."""

    after: Duration
    do: Actions = ()
    undo: Actions = ()
    """What to do when an alarm that got this far ends."""


class Rule(Settings):
    """Goes on when something happens, lasts or fails to happen, and off when that is over."""

    model_config = ConfigDict(populate_by_name=True)

    name: str = Field(min_length=1, max_length=100)
    when: Conditions = ()
    """What must happen. Of several conditions, any one."""
    missing: Conditions = ()
    """In place of `when`: what must fail to happen, `for` a time or all through `between`."""
    duration: Duration | None = Field(None, alias="for")
    """How long `when` must last, or `missing` stay away."""
    unless: Conditions = ()
    """What calls off `when`, if the same person does it `within` a time after."""
    within: Duration | None = None
    between: tuple[TimeOfDay, TimeOfDay] | None = None
    """The hours in which the rule applies, in local time. They may span midnight."""
    release: Duration = 0.0
    """How long `when` must be over before the rule goes off."""
    cooldown: Duration = 0.0
    """The least time between two firings."""
    do: Actions = ()
    """What to do when the rule goes on."""
    undo: Actions = ()
    """What to do when it goes off."""
    retry_for: Duration = 3600.0
    """How long an action that fails is tried again."""
    alarm: bool | None = None
    """Whether it needs a person. See `urgent` for the default."""
    repeat: Annotated[Duration, Field(ge=1)] | None = None
    """How often `do` is done again until the alarm is acknowledged."""
    escalate: Escalation | None = None

    @model_validator(mode="after")
    def _check_kind(self) -> "Rule":
        mistakes = {
            "needs either when or missing": bool(self.when) == bool(self.missing),
            "takes unless and within together": bool(self.unless) != (self.within is not None),
            "takes unless only with when, and without for": bool(
                self.unless and (self.missing or self.duration)
            ),
            "needs for or between, to say how long the event must be missing": bool(
                self.missing and not (self.duration or self.between)
            ),
            "has a release, which is for a rule with when and without unless": bool(
                self.release and (self.missing or self.unless)
            ),
            "has repeat or escalate, which are for an alarm": bool(
                self.alarm is False and (self.repeat or self.escalate)
            ),
            "has a release, but is an alarm, which lasts until it is answered": bool(
                self.release and self.urgent and not self.duration and not self.about_sensors
            ),
            "needs two different times in between": bool(
                self.between and self.between[0] == self.between[1]
            ),
            "has a name with control characters": bool(
                re.search(r"[\x00-\x1f\x7f-\x9f]", self.name)
            ),
        }
        for text, made in mistakes.items():
            if made:
                raise ValueError(f"the rule {self.name!r} {text}")
        return self

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """All of the rule's conditions."""
        return *self.when, *self.missing, *self.unless

    @property
    def actions(self) -> dict[str, tuple[Action, ...]]:
        """The rule's actions, by where they stand."""
        second = self.escalate or Escalation(after=0)
        own = {"do": self.do, "undo": self.undo}
        return {**own, "escalate.do": second.do, "escalate.undo": second.undo}

    @property
    def all_actions(self) -> list[Action]:
        """All of the rule's actions."""
        return [action for actions in self.actions.values() for action in actions]

    @property
    def about_falls(self) -> bool:
        """Whether a fall sets it off."""
        return any(FALL in condition.label for condition in self.when)

    @property
    def about_sensors(self) -> bool:
        """Whether a sensor's trouble sets it off."""
        return any(
            condition.source == SENSORS and set(condition.label) - {WORKING, FALLS_SEEN}
            for condition in self.when
        )

    @property
    def urgent(self) -> bool:
        """Whether it is an alarm: by default, if something fails to happen or awaits an answer."""
        implied = self.unless or self.missing or self.repeat or self.escalate or self.about_sensors
        return bool(implied) if self.alarm is None else self.alarm

    @property
    def waits_for_feet(self) -> bool:
        """Whether `unless` asks for the person to be on their feet, in whichever words."""
        return any(
            "on_feet" in condition.attributes
            or any(name_matches(x, ON_FOOT) for x in condition.label)
            for condition in self.unless
        )

    def __str__(self) -> str:
        subject = ", or ".join(map(str, self.when or self.missing))
        parts = [f"when {subject}" if self.when else f"when there is no {subject}"]
        if self.duration:
            parts.append(f"{'lasts' if self.when else 'for'} {self.duration:g} s")
        if self.unless:
            parts.append(f"has no {', or '.join(map(str, self.unless))} within {self.within:g} s")
        if self.between:
            parts.append("between {:%H:%M} and {:%H:%M}".format(*self.between))
        return " ".join(parts)
