"""Applies the wearer's rules to the recognised situations, and keeps the diary."""

from collections.abc import Sequence

from sentient_core.conditions import TIME_TOLERANCE, DelayTimer
from sentient_core.events import Event
from sentient_core.protocols.glasses import Rule


class SwitchesAndDiary:
    """The wearer's switches, and the seconds in each activity. A revised event counts once."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules, self._filters = rules, [rule.event_filter() for rule in rules]
        self.release()
        self.time = -float("inf")
        """How far the events have come."""
        self.diary: dict[str, float] = {}
        """Seconds spent in each activity."""

    @property
    def switches(self) -> dict[str, bool]:
        """Whether each named switch is on."""
        switches: dict[str, bool] = {}
        for rule, timer in zip(self._rules, self._timers, strict=True):
            switches[rule.switch] = switches.get(rule.switch, False) or timer.on
        return switches

    def push(self, event: Event) -> None:
        """Take an event, or a later revision of one."""
        seconds = event.end - max(event.start, self.time)
        if seconds < TIME_TOLERANCE:
            return
        if event.start > self.time + TIME_TOLERANCE:
            self.release()
        self.time = event.end
        self.diary[event.label] = self.diary.get(event.label, 0.0) + seconds
        for situation, timer in zip(self._filters, self._timers, strict=True):
            timer.advance(situation.matches(event), seconds)

    def release(self) -> None:
        """Turn every switch off, as the situation is no longer known."""
        self._timers = [DelayTimer(rule.after, rule.release) for rule in self._rules]
