"""`sentient doctor`'s checks of rules, zones, the broker and secrets. They send nothing."""

from collections.abc import Iterator

import numpy as np

from floor_driver.geometry import tile_centres
from sentient_automation.actions.config import (
    Action,
    ServiceAction,
    TopicAction,
    WebhookAction,
    describe_action,
)
from sentient_automation.actions.dispatcher import service_request, topic_message
from sentient_automation.actions.templates import EXAMPLE_VALUES
from sentient_automation.actions.webhook import Webhook
from sentient_automation.rules.config import Rule
from sentient_bringup.automation.labels import SourceLabels
from sentient_bringup.automation.nodes import node_ports
from sentient_bringup.room import Room
from sentient_bringup.systems.room import RoomSystem
from sentient_core.errors import InputError
from sentient_core.findings import Finding

_MEND = "mend that in the room file, or in the environment"


def check_automation(room: Room) -> Iterator[Finding]:
    """A line for each rule, saying in words what it does, and whatever would stop it."""
    yield from _check_zones(room)
    if room.joy and not room.floor:
        yield Finding("joy needs a floor", "add floor:, or take joy out")
    if broker := room.mqtt:
        try:
            broker.tls_context()
            if broker.password:
                broker.password.read()
            yield Finding(f"{broker} is not tried; /diagnostics shows whether it connects")
        except InputError as error:
            yield Finding(f"mqtt: {error}", _MEND)
    if not room.rules:
        return
    try:
        system = RoomSystem(may_idle=True).effective_system(room)
        labels = system and SourceLabels(room, system, node_ports(system.nodes(room)))
    except InputError:
        labels = None  # the system's own check gives the cause
    if labels is None:
        yield Finding("the rules have no events to follow", "a system must run first")
    for rule in room.rules:
        problems = [*(labels.problems(rule) if labels else ()), *_check_actions(rule)]
        problems += _check_people(rule, room.person)
        if (
            rule.about_falls
            and not rule.waits_for_feet
            and any("got_up" in c.attributes for c in rule.unless)
        ):
            text = f"the rule '{rule.name}' is called off by sitting up on the floor, unless it "
            yield Finding(text + "asks for on_feet in place of got_up", warning=True)
        actions = ", ".join(map(describe_action, rule.do)) or "no action"
        yield from problems or [Finding(f"the rule '{rule.name}': {rule}: {actions}")]


def _check_actions(rule: Rule) -> Iterator[Finding]:
    for action in rule.all_actions:
        try:
            _dry_run(action)
        except InputError as error:
            yield Finding(f"the rule '{rule.name}', {describe_action(action)}: {error}", _MEND)


def _dry_run(action: Action) -> None:
    if isinstance(action, TopicAction):
        topic_message(action, EXAMPLE_VALUES)
    elif isinstance(action, ServiceAction):
        service_request(action, EXAMPLE_VALUES)
    elif isinstance(action, WebhookAction):
        Webhook(action)


def _check_people(rule: Rule, person: str) -> Iterator[Finding]:
    for name in (name for condition in rule.conditions for name in condition.person):
        if (
            name != person
            and not name.startswith(("visitor_", "unknown_"))
            and not name.endswith("*")
        ):
            remedy = f"people are {person}, visitor_1 and so on"
            yield Finding(f"the rule '{rule.name}' names nobody known: {name}", remedy)


def _check_zones(room: Room) -> Iterator[Finding]:
    """Against the cameras' volume, or the tiles. Force plates may lie anywhere."""
    if room.cameras and room.volume:
        low, high = np.array(room.volume.min[:2]), np.array(room.volume.max[:2])
    elif room.floor and not room.cameras and "tiles" in room.floor.model_fields_set:
        centres, half = tile_centres(room.floor), np.array(room.floor.tile_size) / 2
        low, high = centres.min(axis=0) - half, centres.max(axis=0) + half
    else:
        return
    for name, zone in room.zones.items():
        corners = np.array(zone.outline())
        if (corners.min(axis=0) >= high).any() or (corners.max(axis=0) <= low).any():
            remedy = f"they cover {low.round(2).tolist()} to {high.round(2).tolist()}, in metres"
            yield Finding(f"the zone {name} lies outside what the sensors cover", remedy)
