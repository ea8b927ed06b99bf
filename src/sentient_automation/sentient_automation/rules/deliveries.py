"""Follows each action of each firing until it has arrived or is given up, also over a restart."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sentient_automation.actions.config import describe_action
from sentient_automation.actions.dispatcher import Dispatcher, patience
from sentient_automation.rules.alarms import REPEAT, TEST_SECONDS, Notice
from sentient_automation.rules.config import Rule
from sentient_core.protocols.alarms import LOST, WAITING, Delivery


@dataclass
class Unsent:
    """A message on its way. It names its action by place, so that no address is stored."""

    delivery: Delivery
    slot: str
    number: int
    values: dict[str, Any]
    expires: float
    """On the engine's clock."""


class Deliveries:
    """Hands messages to the dispatcher, and tells `on_change` what becomes of each."""

    def __init__(
        self, rules: Sequence[Rule], dispatcher: Dispatcher, on_change: Callable[[Delivery], None]
    ) -> None:
        self._rules, self._dispatcher = {rule.name: rule for rule in rules}, dispatcher
        self._on_change = on_change
        self.unsent: list[Unsent] = []

    def send(self, now: float, notice: Notice) -> None:
        """Start a firing's actions. A repeat does not queue behind the message that it repeats."""
        firing, rule = notice.firing, self._rules.get(notice.firing.rule)
        waiting = {(x.slot, x.number) for x in self.unsent if x.delivery.alarm == firing.alarm}
        # A test that arrived hours later, once the endpoint is mended, would only frighten.
        longest = TEST_SECONDS if notice.values["test"] else math.inf
        fresh = []
        for slot in notice.slots if rule else ():
            assert rule is not None
            for number, action in enumerate(rule.actions[slot]):
                if firing.kind != REPEAT or (slot, number) not in waiting:
                    name, words = f"{firing.id}/{slot}/{number}", describe_action(action)
                    delivery = Delivery(name, firing.id, firing.alarm, words, firing.time)
                    expires = now + patience(action, min(rule.retry_for, longest))
                    fresh.append(Unsent(delivery, slot, number, notice.values, expires))
        self.resume(now, fresh)

    def resume(self, now: float, messages: Iterable[Unsent]) -> None:
        """Take on these messages, in their order."""
        messages = list(messages)
        self.unsent += messages
        for message in messages:
            rule = self._rules.get(message.values["rule"])
            actions = rule.actions[message.slot] if rule else ()
            report = partial(self._report, message)
            if message.number >= len(actions):
                report(LOST, "its action was removed from the room file", 0)
            elif now > message.expires:
                report(LOST, "retry_for ran out while the room was down", 0)
            else:
                self._on_change(message.delivery)
                action = actions[message.number]
                self._dispatcher.send(action, message.values, message.expires - now, report)

    def problem(self, latest: Delivery) -> str:
        """Why a message of the same alarm has not arrived, if one has not."""
        waiting = [x.delivery for x in self.unsent if x.delivery.alarm == latest.alarm]
        failing = next((x for x in (latest, *waiting) if x.problem), None)
        return f"{failing.action}: {failing.problem}" if failing else ""

    def _report(self, message: Unsent, state: str, problem: str, attempts: int) -> None:
        before = message.delivery
        attempts += before.attempts
        message.delivery = replace(before, state=state, problem=problem, attempts=attempts)
        if state != WAITING:
            self.unsent.remove(message)
        if (state, problem) != (before.state, before.problem):
            self._on_change(message.delivery)
