"""Plays one scenario after another into a graph, brings about its faults, and judges the alarms."""

import sqlite3
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from rosgraph_msgs.msg import Clock

from benchmarks.alarm_faults import scenarios as kinds
from benchmarks.alarm_faults.graph import PATIENCE_SECONDS, RULES, WEARABLES, Graph, Webhook
from benchmarks.alarm_faults.scenarios import RATE, Fault, Scenario
from sentient_core.block import Block
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.samples import to_samples
from sentient_core.stamps import to_stamp

STEP_SECONDS, SPEED = 1.0, 40.0
REAL_TIME_SECONDS = 4.0
"""Discovery and the notice of silence take wall time, so a fault's edge is played at that pace."""
WITHIN_SECONDS = 30.0
TELLING_WALK_SECONDS = 8.0
"""Whoever is seen to walk for this long before the alarm is due has got up beyond doubt."""
_KILLED = {kinds.RULES_KILLED: [RULES], kinds.WEARABLES_KILLED: [WEARABLES], kinds.ALL_KILLED: []}


class Player:
    """`small_disk` says that `folder` is on a file system of its own, which may be filled."""

    def __init__(self, folder: Path, log: Path, fused: bool, small_disk: bool = False, **keys):
        self.now = float(int(time.time()))
        self.webhook = Webhook(lambda: self.now)
        self.graph = Graph(folder, log, self.webhook, fused, **keys)
        self._skipped = {*[kinds.VISITOR] * (not fused), *[kinds.DISK_FULL] * (not small_disk)}
        self._filler, self._slow_until = folder / "filler", 0.0
        self._active: dict[str, float] = {}
        self.graph.start()

    def close(self):
        self.graph.close()
        self.webhook.shutdown()
        self.webhook.server_close()

    def play_slowly(self):
        """Keep to real time for a while."""
        self._slow_until = self.now + REAL_TIME_SECONDS

    def step(self, rows):
        """Move the clock on, with these samples or none."""
        began, graph = time.monotonic(), self.graph
        self.now += STEP_SECONDS
        graph.clock.publish(Clock(clock=to_stamp(self.now)))
        if rows is not None:
            times = self.now - STEP_SECONDS + np.arange(len(rows)) / RATE
            graph.samples.publish(to_samples(Block(times, rows, kinds.CHANNELS), "waist"))
        if graph.is_starting:
            self.play_slowly()
        graph.catch_up()
        graph.wait(began + STEP_SECONDS / (1 if self.now < self._slow_until else SPEED))

    def play(self, run: Scenario) -> dict:
        """Play until the faults are over and the person has walked on, and give the outcome."""
        size, count, deadline = int(STEP_SECONDS * RATE), 0, time.monotonic() + PATIENCE_SECONDS
        while not self._is_well() or not self.graph.recognises:
            if time.monotonic() > deadline:
                raise TimeoutError(f"the graph did not start; only {self.graph.running} answer")
            self.step(run.walk[count % len(run.walk) :][:size])
            count += size
        start, first_post, wall = self.now, len(self.webhook.posts), time.monotonic()
        impact, walks = start + run.impact, start + len(run.rows) / RATE
        faults = [fault for fault in run.faults if fault.kind not in self._skipped]
        waiting, seen_walking, longest_walk = list(faults), 0.0, 0.0
        busy_until, fall_was_held = max(walks, impact + WITHIN_SECONDS - 8), False
        while waiting or self.now < busy_until + 14:
            self._follow_schedule(waiting, impact)
            row, silent = round((self.now - start) * RATE), kinds.SILENT in self._active
            if kinds.VISITOR in self._active:
                step = Event("floor", "step", self.now - 0.6, self.now, 0.95, location=(1, 0, 0))
                self.graph.floor.publish(to_event_message(step, self.now))
            self.step(None if silent else run.samples(row, row + size))
            held = kinds.HELD_UP in self._active
            fall_was_held = held and (fall_was_held or self.now < impact)
            seen = not silent and (WEARABLES in self.graph.running or fall_was_held)
            seen_walking = seen_walking + STEP_SECONDS if seen and self.now > walks else 0.0
            if self.now <= impact + WITHIN_SECONDS:
                longest_walk = max(longest_walk, seen_walking)
            if self._active or not self._is_well():
                busy_until = max(busy_until, self.now)
        self._drain(run, start)
        posts = [x for x in self.webhook.posts[first_post:] if _is_of_a_fall(x)]
        outcome = _outcome(posts, impact, start + run.stands, longest_walk)
        outcome["unrecognised"] = not any(abs(x - impact) < 5 for x in self.graph.falls.values())
        self.graph.end_alarms()
        self._drain(run, start)
        times = {"room_seconds": self.now - start, "wall_seconds": time.monotonic() - wall}
        schedule = [[x.kind, round(x.start, 1), round(x.seconds, 1)] for x in faults]
        about = {"trial": run.name, "ending": run.ending, "faults": schedule, "impact": impact}
        return {**about, **outcome, **times}

    def _drain(self, run: Scenario, start: float) -> None:
        """Retries pause in wall time, so give them that, while the person walks on."""
        size, deadline = int(STEP_SECONDS * RATE), time.monotonic() + 20
        while self.graph.has_unsent() and time.monotonic() < deadline:
            self._slow_until, row = self.now + 1, round((self.now - start) * RATE)
            self.step(run.samples(row, row + size))

    def _is_well(self) -> bool:
        return self.graph.running >= {RULES, WEARABLES} and self.now >= self._slow_until

    def _follow_schedule(self, waiting: list[Fault], impact: float) -> None:
        for kind in [kind for kind, until in self._active.items() if self.now >= until]:
            del self._active[kind]
            self._switch(kind, on=False)
        for fault in list(waiting):
            # A second process fails only once the graph has got over the first.
            busy = fault.kind in kinds.PROCESS_FAULTS and not self._is_well()
            if self.now >= impact + fault.start and not busy:
                waiting.remove(fault)
                fault.start, self._active[fault.kind] = self.now - impact, self.now + fault.seconds
                self._switch(fault.kind, on=True)

    def _switch(self, kind: str, on: bool) -> None:
        if kind in _KILLED:
            (self.graph.kill if on else self.graph.start)(*_KILLED[kind])
        elif kind == kinds.HELD_UP:
            self.graph.hold(WEARABLES, on)
        elif kind == kinds.SILENT and on:
            self.play_slowly()
        elif kind == kinds.WEBHOOK_DOWN:
            self.webhook.down = on
        elif kind == kinds.LOCKED and on:
            self._other = sqlite3.connect(self.graph.repository, isolation_level=None)
            with suppress(sqlite3.OperationalError):  # the disk may be full as well
                self._other.execute("BEGIN IMMEDIATE")
        elif kind == kinds.LOCKED:
            self._other.close()
        elif kind == kinds.DISK_FULL and on:
            with suppress(OSError), self._filler.open("wb", buffering=0) as file:
                while file.write(bytes(1 << 16)):
                    pass
        elif kind == kinds.DISK_FULL:
            self._filler.unlink(missing_ok=True)


def _is_of_a_fall(post: dict) -> bool:
    return post["rule"] == "fall alarm" and post["reason"] != "the benchmark ended it"


def _outcome(posts: list[dict], impact: float, stands: float, seen_walking: float) -> dict:
    first = {post["id"]: post for post in reversed(posts)}.values()
    alarms = sorted(post["at"] - impact for post in first if post["state"] == "on")
    clears = sorted(post["at"] - impact for post in first if post["state"] == "off")
    stayed_down = stands - impact > WITHIN_SECONDS
    got_up = not stayed_down and seen_walking >= TELLING_WALK_SECONDS
    return {
        "stayed down": stayed_down,
        "seen to get up": got_up,
        "lost": stayed_down and not alarms,
        "false all-clear": any(at < stands - impact for at in clears),
        "doubled": len(alarms) > 1,
        "needless": got_up and bool(alarms),
        "never cleared": bool(alarms) and not clears,
        "resent": len(posts) > len(first),
        "alarms": alarms,
        "clears": clears,
    }
