"""A host without ROS or waiting, for stages that run by the clock."""

import time
from collections import defaultdict
from types import SimpleNamespace

from sentient_core.qos import Qos

MARCH = 1_772_323_200
TICK = 0.25


class Clock:
    """Seconds from the test's start, which stand in for the steady clock."""

    def __init__(self, monkeypatch):
        self.now = 0.0
        monkeypatch.setattr(time, "monotonic", lambda: self.now)


class FakeHost:
    namespace = "/"

    def __init__(self, clock, serve=None):
        self.published, self.warnings = defaultdict(list), {}
        self._clock, self._serve = clock, serve
        self._inputs, self._services, self._polls = defaultdict(list), {}, []

    def subscribe(self, topic, _type, callback, qos=Qos.RELIABLE, optional=False):
        self._inputs[topic].append((qos, callback))

    def publisher(self, topic, _type, qos=Qos.RELIABLE, on_demand=False):
        return SimpleNamespace(publish=self.published[topic].append, wanted=True)

    def service(self, name, _type, callback):
        self._services[name] = callback

    def client(self, name, _type):
        return SimpleNamespace(call=lambda request, respond: self._serve(name, request, respond))

    def poll(self, period, callback):
        self._polls.append((max(period, TICK), callback))

    def now(self):
        return MARCH + self._clock.now

    def warn(self, key, text):
        self.warnings[key] = text

    def report(self, key, value):
        pass

    def send(self, topic, message, ways=tuple(Qos)):
        for qos, callback in self._inputs[topic]:
            if qos in ways:
                callback(message)

    def call(self, name, kind, **values):
        self._services[name](kind.Request(**values), response := kind.Response())
        return response

    def run_until(self, moment):
        while self._clock.now < moment:
            self._clock.now += TICK
            for period, callback in self._polls:
                if not self._clock.now % period:
                    callback()
