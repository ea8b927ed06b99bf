"""Retention, and restarts of the node."""

import shutil
import sqlite3
import time
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.data import ROOT
from fusion.repository.config import Retention
from fusion.repository.stage import MovementRepository, RepositoryParameters
from fusion.repository.store import Query, Repository
from sentient_core.block import Block
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.qos import Qos

DAY, MARCH = 86_400.0, 1_772_323_200.0
NOISE = Block(np.arange(4000) / 1000, np.random.default_rng(0).random((4000, 1)), ("force",))


class Node:
    """Hosts the repository, and hands it events by either of its subscriptions."""

    def __init__(self, path, **parameters):
        self._callbacks = {}
        self.stage = MovementRepository(RepositoryParameters(path=str(path), **parameters), self)
        self.stage.connect()
        self.stage.start()

    def subscribe(self, _topic, _type, callback, qos=Qos.RELIABLE):
        self._callbacks[qos] = callback

    def service(self, *_):
        pass

    def poll(self, _period, callback):
        self.tick = callback

    def hear(self, events, ways=(Qos.HISTORY, Qos.RELIABLE)):
        for event in events:
            for qos in ways:
                self._callbacks[qos](to_event_message(event, event.end))
            self.tick()
        return self

    def end(self):
        self.stage.finish()
        self.stage.close()


def steps(times):
    return [Event("floor", "step", t, t + 0.5, trace=NOISE) for t in times]


def stored(path, **query):
    with Repository(path) as repository:
        return list(repository.find(Query(**query), traces=True))


def test_by_default_events_stay_and_traces_last_a_week(tmp_path):
    Node(tmp_path / "m.db").hear(steps(MARCH + np.arange(0, 20, 0.05) * DAY)).end()
    events = [event for _, event in stored(tmp_path / "m.db")]
    ages = [(events[-1].end - event.end) / DAY for event in events if event.trace]
    assert len(events) == 400
    assert 7 <= max(ages) < 9 and len(ages) >= 140


def test_one_wild_stamp_ages_nothing(tmp_path):
    node = Node(tmp_path / "m.db").hear(steps([*(MARCH + np.arange(50)), MARCH + 900 * DAY]))
    for _ in range(50):
        node.tick()
    assert all(event.trace for _, event in stored(tmp_path / "m.db"))


def test_an_old_recording_ages_from_when_it_was_stored(tmp_path, monkeypatch):
    Node(tmp_path / "m.db").hear(steps([1.0, 1.5e9])).end()
    limits, now = Retention(traces_days=2, events_days=5), time.time()
    for days, left in ((1, [True, True]), (3, [False, False]), (6, [])):
        monkeypatch.setattr(time, "time", lambda days=days: now + days * DAY)
        with Repository(tmp_path / "m.db", writable=True) as repository:
            repository.prune(limits)
        assert [bool(event.trace) for _, event in stored(tmp_path / "m.db")] == left


def test_a_size_limit_takes_the_oldest_traces_first(tmp_path):
    Node(tmp_path / "m.db", retention={"max_size_mb": 2}).hear(steps(np.arange(300.0))).end()
    kept = [bool(event.trace) for _, event in stored(tmp_path / "m.db")]
    assert len(kept) == 300 and kept == sorted(kept) and 30 < sum(kept) < 100
    assert (tmp_path / "m.db").stat().st_size < 2.6e6


def test_a_file_of_format_1_loses_nothing_unless_asked(tmp_path, monkeypatch):
    path = shutil.copy(ROOT / "tests/stored/version_1/movements.db", tmp_path)
    before = stored(path)
    Node(path).hear(steps(MARCH + np.arange(60) * DAY)).end()
    monkeypatch.setattr(time, "time", lambda: 4e9)
    with Repository(path, writable=True) as repository:
        assert repository.prune(None) == 0
        assert stored(path, run=1) == before and stored(path)[0][1].trace
        assert all(event.trace for _, event in stored(path, run=2))
        repository.prune(Retention())
    assert not any(event.trace for _, event in stored(path))
    assert sqlite3.connect(path).execute("PRAGMA user_version").fetchone() == (3,)


@pytest.mark.parametrize(("origin", "session"), [(0.0, "graph"), (MARCH, "graph"), (MARCH, "")])
def test_a_restart_stores_what_it_missed_and_nothing_twice(tmp_path, origin, session):
    sitting = Event("body", "sitting", origin, origin + 5)
    first, missed, later = steps(origin + np.array([1.0, 7.0, 12.0]))
    Node(tmp_path / "m.db", session=session).hear([first, sitting]).end()
    node = Node(tmp_path / "m.db", session=session)
    node.hear([first, sitting, missed, replace(sitting, end=origin + 9, revision=1)], [Qos.HISTORY])
    node.hear([later, replace(sitting, end=origin + 20, revision=2)]).end()
    ends = sorted(event.end - origin for _, event in stored(tmp_path / "m.db"))
    assert ends == [1.5, 7.5, 12.5, 20]


def test_each_round_of_a_loop_is_a_run(tmp_path):
    node = Node(tmp_path / "m.db", session="graph").hear(steps([1.0, 2.0]))
    node.stage.finish()
    node.stage.start()
    node.hear(steps([1.0, 2.0])).end()
    assert [run for run, _ in stored(tmp_path / "m.db")] == [1, 1, 2, 2]


def test_a_dated_event_in_two_runs_counts_once(tmp_path):
    sitting = Event("body", "sitting", MARCH, MARCH + 5)
    with Repository(tmp_path / "m.db", writable=True) as repository:
        for event in (sitting, replace(sitting, end=MARCH + 9), *steps([1.0, 1.0])):
            repository.put(event, repository.begin_run("live"))
    assert [run for run, _ in stored(tmp_path / "m.db", distinct=True)] == [2, 3, 4]
