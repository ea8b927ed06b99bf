"""When a live node flushes, and what it is given after an outage."""

import socket
import threading
import time

import pytest

from sentient_core.devices.line_device import LineDevice
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.live.missed_events import MissedEvents
from sentient_core.live.silence import TICK_SECONDS, SilenceWatch


@pytest.fixture
def watch():
    calls = []
    watch = SilenceWatch(lambda: calls.append("flush"), lambda: calls.append("announce"))
    watch.add("waist", is_stream=True), watch.add("floor", is_stream=True)
    watch.add("events", is_stream=False)

    def after(seconds, *going_on):
        for _ in range(round(seconds / TICK_SECONDS)):
            for topic in going_on:
                watch.heard(topic)
            watch.tick()
        done, calls[:] = calls[:], []
        return done

    watch.after = after
    return watch


def test_one_silent_stream_is_flushed_once_though_another_goes_on(watch):
    assert watch.after(10, "floor") == []
    for _ in range(2):
        watch.heard("waist")
        assert watch.after(1.5, "floor") == []
        assert watch.after(1, "floor") == ["flush", "announce"]
        assert watch.after(10, "floor") == []


def test_a_notice_passes_down_the_chain_and_waits_for_what_it_overtook(watch):
    watch.heard("events")
    watch.notice(["other"])
    assert watch.after(1) == []
    watch.notice(["events"])
    assert watch.after(0) == ["flush", "announce"]
    watch.heard("events")
    assert watch.after(0.75) == ["flush", "announce"]


def test_a_node_whose_sources_died_flushes_and_tells_nobody(watch):
    watch.heard("events")
    assert watch.after(3) == ["flush"]
    assert watch.after(10) == []


def test_missed_events_come_once_and_in_order_but_not_those_from_before_the_start():
    sent = [to_event_message(Event("body", "fall", t, t, 1, id=str(t)), t) for t in range(8, 15)]
    old, _, first, second, missed, late, foreign = sent
    got = []
    events = MissedEvents(got.append, started=10)
    events.on_history(old)
    events.on_history(first), events.on_message(first)
    events.on_message(second), events.on_history(second)
    events.on_message(late)  # the link is back, and this overtakes the history
    for event in sent[:-1]:
        events.on_history(event)
    events.on_message(foreign)
    for _ in range(3):
        events.tick()
    assert got == [first, second, missed, late, foreign]


def test_a_silent_name_server_holds_no_node_up(monkeypatch):
    asked, answer = threading.Event(), threading.Event()

    def look_up(*_):
        asked.set()
        answer.wait(30)
        raise socket.gaierror("no such name")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    warnings = []
    device = LineDevice("tcp://board:7", ["force"], 9600, 10, lambda _, text: warnings.append(text))
    assert not len(device.read(0.0)) and asked.wait(30) and not warnings
    answer.set()
    while not warnings:
        time.sleep(0.01)
        device.read(0.0)
    assert "no such name" in warnings[0]
