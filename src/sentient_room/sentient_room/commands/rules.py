"""`rules`: what a room's rules would have done in a recording."""

from datetime import datetime
from pathlib import Path

from sentient_bags.recording import LIVE_BLOCK_SECONDS
from sentient_bringup.automation.firings import FiringCollector, firing_line
from sentient_bringup.automation.nodes import automation_nodes
from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import open_for_system
from sentient_bringup.systems.room import RoomSystem
from sentient_bringup.terminal import make_console
from sentient_core.errors import InputError
from sentient_core.files.plain_json import to_json
from sentient_core.time_zones import time_zone, to_unix


def try_rules(
    path: Path, input_options: InputOptions, starts_at: datetime | None, as_json: bool
) -> None:
    """Play the recording offline through the rules, and print each firing. Nothing is sent."""
    whole = RoomSystem()
    take = open_for_system(path, whole, input_options)
    if not take.room.rules:
        raise InputError(f"{input_options.room}: has no rules; see docs/how-to/rules.md")
    system = whole.effective_system(take.room) or whole
    room = take.room.changed(joy=None)
    zone = time_zone(room.timezone)
    unix = to_unix(starts_at, zone) if starts_at else None
    nodes = automation_nodes(room, system, system.nodes(room), take.recording, starts_at=unix)
    collector = FiringCollector()
    result = system.collect(take, collector, nodes, LIVE_BLOCK_SECONDS)
    if as_json:
        print(to_json({"input": str(path), **result}))
        return
    console = make_console()
    for firing in collector.firings:
        console.print(firing_line(firing, take.recording.origin, zone), soft_wrap=True)
    fired = {firing.label for firing in collector.firings}
    if quiet := [rule.name for rule in room.rules if rule.name not in fired]:
        console.print(f"did not fire: {', '.join(quiet)}")
