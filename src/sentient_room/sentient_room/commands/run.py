"""`run`: the live graph."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from sentient_msgs.msg import Event as EventMessage

from sentient_bringup.automation.firings import FiringReporter
from sentient_bringup.input_options import InputOptions
from sentient_bringup.live.plan import Plan, RunOptions, plan_graph
from sentient_bringup.live.player import Player
from sentient_bringup.live.session import Playback, run_plan
from sentient_bringup.live.terminal_view import TerminalView
from sentient_bringup.system import Listeners, merged_listeners
from sentient_bringup.terminal import event_line, format_details, make_console
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event
from sentient_core.events import Event
from sentient_core.files.plain_json import to_json
from sentient_core.time_zones import time_zone
from sentient_core.warning_log import collect_warnings

log = logging.getLogger("sentient")

REMEMBERED_EVENTS = 100


def run(
    input_options: InputOptions,
    options: RunOptions,
    playback: Playback,
    namespace: str,
    use_sim_time: bool,
    as_json: bool,
) -> None:
    """Start the graph, print its events, and after a replay print the result."""
    if options.play is None and playback != Playback():
        raise InputError("--speed and --loop are for a recording; name it with --play")
    with collect_warnings() as warnings:
        plan = plan_graph(input_options, options)
        result = _run_graph(plan, playback, namespace, use_sim_time, as_json)
    if as_json and result is not None:
        print(to_json({"input": str(options.play), **result, "warnings": warnings}))
    if any(node.name == "repository" for node in plan.nodes):
        log.info("the movements are in %s; see `sentient movements`", plan.repository)


def _run_graph(
    plan: Plan, playback: Playback, namespace: str, use_sim_time: bool, as_json: bool
) -> dict[str, Any] | None:
    """The replay's result, or None for a live run."""
    console = make_console(stderr=as_json)
    listeners = [event_printer(plan, console, as_json and plan.recording is None)]
    # A result holds every event, so gather one only where the run is sure to end.
    ends, collector = plan.recording and not playback.loop, None
    # The room's result is its events, which are printed as they come.
    if plan.system and ends and (as_json or plan.system.name != "room"):
        collector = plan.system.collector(plan.room)
        listeners.append(collector.listeners())
    firings = FiringReporter(
        plan.room, plan.recording, console, as_json, keep=collector is not None
    )
    listeners.append(firings.listeners())
    log_replay_notes(plan)

    with TerminalView(plan.room, console) as view:
        listeners.append(view.listeners())
        player = run_plan(plan, merged_listeners(listeners), playback, namespace, use_sim_time)

    if not plan.recording or not player:
        return None
    result = collector.result(plan.recording.origin) if collector else {"events": []}
    if not as_json and plan.system and collector and "events" not in result:
        plan.system.show(result, console)
    log.info("played %d messages on %d topics", player.sent.total(), len(player.sent))
    return {**result, **firings.result(plan.recording.origin), "replay": replay_figures(player)}


def replay_figures(player: Player) -> dict[str, Any]:
    """Messages sent on each topic, and the player's longest lag in seconds."""
    return {"messages": dict(player.sent), "most_behind": round(player.most_behind, 3)}


def log_replay_notes(plan: Plan) -> None:
    """Name the recording's topics that are not played, and warn if no system reads it."""
    if plan.recording is None:
        return
    if plan.system is None:
        log.warning("%s: holds no sensor that a system reads; only playing it", plan.recording.path)
    if afresh := [topic for topic in plan.recording.topics if topic not in plan.played]:
        log.info("made afresh, not played: %s", ", ".join(afresh))


def event_printer(plan: Plan, console: Console, as_json: bool = False) -> Listeners:
    """Prints each of the plan's events when it begins, ends, or is visibly revised."""
    origin = plan.recording.origin if plan.recording else 0.0
    printed, zone = _PrintedEvents(), time_zone(plan.room.timezone)

    def show(message: EventMessage) -> None:
        event = to_event(message, with_trace=False).shifted(-origin)
        if event.attributes.get("ongoing") and event.revision:
            return
        with _interrupt_on_closed_pipe():
            if as_json:
                print(to_json(event.to_json()), flush=True)
            elif printed.add(event):
                console.print(event_line(event, zone=zone), soft_wrap=True)

    topic = f"{plan.system.name}/events" if plan.system else ""
    return {topic: (EventMessage, show)} if topic in plan.outputs else {}


class _PrintedEvents:
    """Remembers recent events, so that a revision which reads the same is not printed."""

    def __init__(self) -> None:
        self._events: dict[str, tuple[int, set[object]]] = {}

    def add(self, event: Event) -> bool:
        """Whether the event is news."""
        revision, lines = self._events.pop(event.id, (-1, set()))
        if event.revision <= revision:  # a looping replay gives the same ids in every round
            lines = set()
        ongoing = event.attributes.get("ongoing")
        # A fused event is revised by every source that joins it, which is no news.
        line = (
            event.label,
            ongoing,
            "" if ongoing or event.source == "room" else format_details(event),
        )
        self._events[event.id] = event.revision, lines | {line}
        if len(self._events) > REMEMBERED_EVENTS:
            del self._events[next(iter(self._events))]
        return line not in lines


@contextmanager
def _interrupt_on_closed_pipe() -> Iterator[None]:
    """A closed pipe, as after `| head`, ends the graph in order, as Ctrl-C does."""
    try:
        yield
    except (BrokenPipeError, SystemExit):  # rich turns the one into the other
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        signal.raise_signal(signal.SIGINT)
    except OSError:
        pass  # the output is a file on a full disk, which must not end the room
