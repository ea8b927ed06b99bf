"""An alarm's life, through the rules' node on a clock of the test's own."""

import json
from datetime import datetime
from types import SimpleNamespace

import pytest
import yaml
from sentient_msgs.srv import AnswerAlarm
from sentient_msgs.srv import TestAlarm as TryAlarm

from benchmarks.data import ROOT
from sentient_automation.rules.config import Rule
from sentient_automation.rules.engine import RuleEngine
from sentient_automation.rules.stage import RuleParameters, RuleRunner
from sentient_automation.state_file import StateFile
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.protocols.alarms import Delivery, to_log_entry
from sentient_core.qos import Qos
from sentient_core.time_zones import time_zone
from tests.automation.hosts import MARCH, Clock, FakeHost

SHIPPED = yaml.safe_load((ROOT / "examples/rules/fall_alarm.yaml").read_text())["rules"][0]
RELEASED = {
    "unless": [{"label": "fall", "attributes": {"got_up": True}}, {"label": ["stand_up", "walk"]}]
}
ACTIONS = {
    "do": {"service": "carer", "type": "sentient_msgs/GetMovement", "request": {"id": "{text}"}}
}
ACTIONS["undo"] = ACTIONS["do"]


class Room:
    """Times are seconds from its start. The person falls at 10, so the alarm is due at 41."""

    def __init__(self, folder, clock, **changes):
        self.folder, self.clock, self.firings, self.told = folder, clock, [], []
        self.rule, self.reachable, self.sent = {**SHIPPED, **ACTIONS, **changes}, True, []
        self.start()

    def start(self):
        parameters = {"rules": [self.rule], "live": True, "state": str(self.folder)}
        self.host = FakeHost(self.clock, self._serve)
        self.host.published["rules/firings"] = self.firings
        self.stage = RuleRunner(RuleParameters(**parameters, timezone="Europe/Berlin"), self.host)
        self.stage.connect()
        self.stage.start()

    def restart(self, at, missed=()):
        """As after `kill -9`. Its sources go on, and have a history."""
        self.stage._follower.close()
        self.clock.now = at
        self.start()
        for message in (*self.sent, *(message_of(*pair) for pair in missed)):
            self.host.send("room/events", message, [Qos.HISTORY])
        return self

    def hear(self, at, event):
        self.until(at).sent.append(message_of(at, event))
        self.host.send("room/events", self.sent[-1])
        return self

    def lie(self, until):
        for at in range(int(self.clock.now) + 1, until + 1):
            self.hear(at, seen("lying", 11, at, ongoing=True))
        return self

    def until(self, at):
        self.host.run_until(at)
        return self

    def answer(self, word, name=""):
        return self.host.call("rules/answer", AnswerAlarm, id=name, answer=word, by="Nurse")

    def times(self, state="on"):
        found = (x for x in self.firings if json.loads(x.attributes[0].value) == state)
        return [x.start.sec - MARCH for x in found]

    @property
    def alarms(self):
        return self.until(self.clock.now + 1).host.published["rules/alarms"][-1].alarms

    def _serve(self, name, request, respond):
        if self.reachable:
            self.told.append((name, request.id))
            respond(SimpleNamespace())
        return self.reachable


def seen(label, start, end=None, person="resident", by=None, **attributes):
    attributes |= {"sources": {by: {"label": label}}} if by else {}
    return Event(
        "room", label, MARCH + start, MARCH + (end or start + 1), 1, attributes, None, person
    )


def fall(start=10, on_feet=False, **more):
    return seen("fall", start, by="body", **{"on_feet": on_feet, "got_up": on_feet, **more})


def message_of(at, event):
    return to_event_message(event, MARCH + at)


@pytest.fixture
def room(tmp_path, monkeypatch):
    clock, rooms = Clock(monkeypatch), []
    yield lambda **changes: rooms.append(Room(tmp_path, clock, **changes)) or rooms[-1]
    for made in rooms:
        made.stage._follower.close()


@pytest.mark.parametrize("rule", [{}, RELEASED], ids=["shipped", "released"])
@pytest.mark.parametrize(
    ("event", "fires"),
    [
        (fall(on_feet=True), False),
        (fall().withdrawal(), False),
        (fall(got_up=True), True),
        (seen("walk", 15, 20, by="floor"), True),
        (seen("walk", 15, 20, person="visitor_1", by="body"), True),
        (seen("walk", 15, 20, by="body"), True),  # its recogniser still says that they are down
    ],
)
def test_only_the_falls_own_word_calls_it_off(room, rule, event, fires):
    assert room(**rule).hear(11, fall()).lie(19).hear(20, event).until(60).times() == [41] * fires


@pytest.mark.parametrize(
    ("event", "ends"),
    [
        (seen("walk", 70, 74, by="body"), True),
        (seen("walk", 70, 72, by="body"), False),
        (seen("walk", 70, 79, by="floor"), False),
        (
            seen("walk", 70, 79, sources={"floor": {"label": "step"}, "body": {"label": "lying"}}),
            False,
        ),
        (seen("standing", 70, 79, ongoing=True), False),
        (fall(70, on_feet=True), True),
    ],
)
def test_after_a_restart_it_fires_late_and_ends_on_the_persons_own_walk(room, event, ends):
    home = room().hear(11, fall()).until(18).restart(60).until(66)
    (alarm,) = home.alarms
    assert home.times() == [64] and alarm.late and "23 s late" in home.told[0][1]
    assert home.hear(80, event).until(90).times("off") == [82] * ends


def test_what_happened_while_it_was_down_is_caught_up_on(room):
    up = room().lie(5).until(7).restart(70, [(11, fall()), (30, fall(on_feet=True))]).until(90)
    assert not up.firings
    down = up.restart(200, [(101, fall(100))]).until(210)
    assert down.times() == [202] and len(down.restart(220).until(240).told) == 1


def test_old_falls_that_fusion_tells_again_neither_fire_nor_end_a_newer_one(room):
    home = room().hear(11, fall()).hear(20, fall(on_feet=True)).hear(101, fall(100)).until(110)
    home.sent.clear()
    home.restart(115)
    for at, event in (
        (11, fall()),
        (20, fall(on_feet=True)),
        (115, fall(50, True, on_feet_at=MARCH + 60.0)),
    ):
        home.host.send("room/events", message_of(at, event))
    assert (home.until(200).times(), home.times("off")) == ([131], [])


def test_a_crash_just_after_firing_resends_under_the_same_id(room, tmp_path):
    home = room().hear(11, fall()).until(20).restart(21)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    home.until(42).stage._follower.close()
    for path, content in before.items():
        path.write_bytes(content)
    first, again = home.restart(43).until(50).firings
    assert first.id == again.id


def test_an_unsent_message_outlasts_a_restart_and_is_logged(room):
    home = room()
    home.reachable = False
    assert "no node offers it" in home.hear(11, fall()).until(45).alarms[0].problem
    home.reachable = True
    assert len(home.restart(100).until(110).told) == 1 and not home.alarms[0].problem
    entries = map(to_log_entry, home.host.published["rules/log"])
    last = [entry for entry in entries if isinstance(entry, Delivery)][-1]
    assert last.state == "sent" and last.attempts > 1


def test_revisions_after_firing_are_followed(room):
    home = room().hear(11, fall()).hear(50, fall(on_feet=True)).hear(60, fall())
    home.hear(70, fall().withdrawal("the cameras saw them sit")).until(80)
    assert (home.times(), home.times("off")) == ([41, 62], [52, 72])
    assert "withdrawn: the cameras saw them sit" in home.told[-1][1]


def test_a_fall_that_is_told_again_or_repeated_is_one_alarm(room):
    home = room().hear(11, fall()).hear(26, fall(25)).hear(60, fall(10.25))
    home.hear(60, fall().withdrawal()).hear(61, fall(25).withdrawal()).until(90)
    assert (home.times(), home.times("off")) == ([41], [])


def test_it_repeats_and_is_passed_on_until_acknowledged(room):
    second = {key: {**action, "service": "neighbour"} for key, action in ACTIONS.items()}
    home = room(repeat=20, escalate={"after": 30, **second}).hear(11, fall()).until(85)
    assert home.answer("acknowledge").success and home.until(150).times() == [41, 61, 71, 81]
    assert [name for name, _ in home.told] == ["carer", "carer", "neighbour", "carer", "neighbour"]
    (alarm,) = home.restart(160).alarms
    assert (alarm.state, alarm.by) == ("acknowledged", "Nurse")
    assert not home.answer("ignore").success and not home.answer("false", "x").success
    assert home.answer("false", alarm.id[:4]).alarms[0].state == "false"
    assert {text for _, text in home.told[5:]} == {
        "All clear for 'fall alarm': Nurse marked it false"
    }
    assert len(home.hear(170, fall()).restart(180).until(260).told) == 7


def test_a_test_alarm_says_so_ends_by_itself_and_clears_no_real_one(room):
    home = room()
    assert home.host.call("rules/test", TryAlarm).alarms[0].test
    home.hear(11, fall()).until(70)
    assert [text[:4] for _, text in home.told] == ["TEST", "resi"]
    assert [alarm.state for alarm in home.alarms] == ["ended", "open"]


def test_an_alarm_on_what_lasts_is_not_ended_by_silence(room):
    home = room(**{"when": "lying", "unless": (), "within": None, "for": 5}).until(11).lie(20)
    assert (home.until(60).restart(70).until(120).times(), home.times("off")) == ([16], [])
    assert home.hear(130, seen("walk", 125, 130)).times("off") == [130]


@pytest.mark.parametrize(
    ("night", "walk", "fired"),
    [
        ("2026-10-24", "2026-10-25T01:50", []),
        ("2026-10-24", None, ["02:30+01:00"]),
        ("2026-03-28", None, ["03:00+02:00"]),
    ],
)
def test_hours_are_one_span_when_the_clocks_change(night, walk, fired):

    zone, rule = (
        time_zone("Europe/Berlin"),
        Rule(name="r", missing="walk", between=["22:00", "02:30"]),
    )

    def unix(text):
        return int(datetime.fromisoformat(text).replace(tzinfo=zone).timestamp())

    engine = RuleEngine([rule], {}, calendar=lambda now: datetime.fromtimestamp(now, zone))
    start, found = unix(f"{night}T21:00"), []
    for now in range(start, start + 9 * 3600, 600):
        events = [Event("room", "walk", now - 5, now)] if walk and now == unix(walk) else []
        found += [datetime.fromtimestamp(x.time, zone) for x in engine.advance(now, events)]
    assert [moment.isoformat(timespec="minutes")[11:] for moment in found] == fired


def test_the_state_outlasts_a_torn_write_and_a_folder_that_cannot_be_made(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))

    def swap(path, text):
        file = StateFile(path)
        found = file.open()
        file.save(text)
        file.close()
        return found, file.problem

    assert [swap(tmp_path / "s", text)[0] for text in ("one", "two")] == ["", "one"]
    newest = tmp_path / "s.1"
    newest.write_bytes(newest.read_bytes().replace(b"two", b"tw\0"))
    assert swap(tmp_path / "s", "three") == ("one", "")
    assert "power cut" in swap(newest / "s", "four")[1]
    assert swap(newest / "s", "five")[0] == "four"
