"""The rule engine on made-up events, and the shipped examples."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest
import yaml

from sentient_automation.config import Automation
from sentient_automation.rules.engine import RuleEngine
from sentient_automation.states import StateSpans
from sentient_automation.zones import Zone
from sentient_bringup.room import load_room, room_text
from sentient_core.errors import InputError
from sentient_core.events import Event

EXAMPLES = Path(__file__).parents[2] / "examples" / "rules"
HOUR = 3600
ZONES = "zones: {door: {centre: [1, 1], radius: 0.5}}\n"


def event(label, start, end=None, at=None, person="resident", confidence=1.0, **attributes):
    place = at and (*at, 0.0)
    end = start + 1 if end is None else end
    return Event("room", label, start, end, confidence, attributes, place, person)


def rule(text):
    return Automation.model_validate(yaml.safe_load(f"{ZONES}rules: [{{name: r, {text}}}]"))


def fired(settings, events, until, step=1.0, hour=None):
    """Each event arrives at its end, or at the time that it is paired with."""
    midnight = datetime(2026, 3, 1)

    def calendar(time):
        return None if hour is None else midnight + timedelta(hours=hour, seconds=time)

    engine = RuleEngine(settings.rules, settings.zones, calendar=calendar)
    timed = [e if isinstance(e, tuple) else (e.end, e) for e in events]
    timed += [(tick * step, None) for tick in range(int(until / step) + 1)]
    return [
        (round(firing.time, 1), firing.on)
        for time, e in sorted(timed, key=lambda pair: pair[0])
        for firing in engine.advance(time, [e] if e else [])
    ]


def ons(*arguments, **options):
    return [time for time, on in fired(*arguments, **options) if on]


def presence(places):
    """Someone at each place for a second."""
    spans = StateSpans()
    key = ("presence", "resident", "present")
    return [
        (second, revision)
        for second, place in enumerate(places)
        for revision in spans.update(second, {key: (*place, 0.0)} if place else {})
    ]


@pytest.mark.parametrize(
    ("condition", "times"),
    [
        ("jump", [2, 4, 6]),
        ("{label: [sit_*, crouch]}", [8]),
        ("{label: jump, person: visitor_*}", [4]),
        ("{label: jump, zone: Door}", [2]),
        ("{label: jump, confidence: 0.9}", [2, 4]),
        ("{label: jump, attributes: {height: {min: 0.3}}}", [4]),
        ("{label: jump, attributes: {arms: [up, wide]}}", [6]),
        ("{label: jump, source: floor}", []),
    ],
)
def test_each_part_of_a_condition_selects(condition, times):
    events = [
        event("jump", 1, at=(1.2, 1), height=0.2),
        event("jump", 3, at=(0, 0), person="visitor_1", height=0.35),
        event("jump", 5, confidence=0.6, height=None, arms="up"),
        event("sit_down", 7),
    ]
    assert ons(rule(f"when: {condition}"), events, 10) == times


def test_an_event_fires_once_however_often_it_is_revised():
    revisions = [(2, event("jump", 1)), (3, event("jump", 1, height=0.3)), (4, event("jump", 1))]
    assert ons(rule("when: jump"), revisions, 5) == [2]
    assert ons(rule("when: {label: jump, attributes: {height: {min: 0.1}}}"), revisions, 5) == [3]


def test_a_cooldown_drops_firings_and_a_release_waits_for_the_last_event():
    jumps = [event("jump", start) for start in (1, 4, 12)]
    assert ons(rule("when: jump, cooldown: 10"), jumps, 20) == [2, 13]
    assert fired(rule("when: jump, release: 5"), jumps, 20) == [
        *[(2, True), (5, True), (10, False)],
        *[(13, True), (18, False)],
    ]


def test_what_lasts_is_timed_by_its_events_and_not_by_their_arrival():
    lasts = rule("when: walk, for: 10")
    steps = [event("walk", 0.7 * n, 0.7 * n + 0.5) for n in range(20)]
    assert fired(lasts, steps, 30) == [(10.3, True), (18, False)]
    late = [(12, event("walk", 0, 9, ongoing=True)), (14, event("walk", 0, 9, ongoing=False))]
    assert not fired(lasts, late, 30)
    assert not fired(lasts, [event("walk", 0, 7), event("walk", 9, 16)], 30)
    assert not fired(lasts, [event("walk", 0, 7), event("walk", 7, 14, person="visitor_1")], 30)


def test_entering_a_zone_fires_each_time_and_only_time_inside_it_counts():
    inside, outside = (1, 1), (0, 0)
    path = presence([outside] * 10 + [inside] * 3 + [outside] * 5 + [inside] * 8 + [None])
    assert fired(rule("when: {zone: door}"), path, 35) == [
        *[(10, True), (13, False)],
        *[(18, True), (26, False)],
    ]
    assert ons(rule("when: {zone: door}, for: 5"), path, 35) == [22]


def test_an_absence_fires_once_until_the_event_comes():
    events = [event("walk", 4), event("walk", 40), (45, event("walk", 4))]
    assert fired(rule("missing: walk, for: 10"), events, 60) == [
        (15, True),
        (41, False),
        (51, True),
    ]


RELEASED_ALARM = rule(
    "when: fall, within: 30, "
    "unless: [{label: fall, attributes: {got_up: true}}, {label: [stand_up, walk]}]"
)
FALL = event("fall", 9, got_up=None)


@pytest.mark.parametrize(
    ("after", "firings"),
    [
        ([], [(40, True)]),
        ([(25, event("fall", 9, got_up=True))], []),
        ([event("stand_up", 30)], []),
        ([event("stand_up", 50)], [(40, True), (53, False)]),
        ([event("walk", 20, person="visitor_1")], [(40, True)]),
        ([(12, event("walk", 2, 9.2))], [(40, True)]),
        ([(12, event("unknown", 9, withdrawn="fall"))], []),
        ([(12, event("unknown", 9, withdrawn="fall")), (14, FALL)], [(40, True)]),
        ([event("stand_up", 15), event("fall", 19)], [(50, True)]),
        ([event("stand_up", 15), (18, event("unknown", 15, withdrawn="stand_up"))], [(40, True)]),
    ],
)
def test_the_released_fall_alarm(after, firings):
    assert fired(RELEASED_ALARM, [FALL, *after], 80) == firings


def test_the_night_light():
    room, rising = load_room(EXAMPLES / "night_light.yaml"), event("stand_up", 9, at=(-1, 0))
    assert fired(room, [rising], 400, 10, hour=2) == [(10, True), (310, False)]
    assert fired(room, [rising], 400, 10, hour=23) == [(10, True), (310, False)]
    assert not fired(room, [rising], 400, 10, hour=14)
    assert not fired(room, [event("stand_up", 9, at=(1, 0))], 400, 10, hour=2)
    assert not fired(room, [rising], 400, 10)


def test_no_movement_by_ten_is_judged_each_morning():
    room = load_room(EXAMPLES / "up_by_ten.yaml")
    walks = [event("walk", hours * HOUR - 1) for hours in (3, 11, 24 + 8)]
    assert fired(room, walks, 72 * HOUR, 600, hour=0) == [
        (10 * HOUR, True),
        (11 * HOUR, False),
        (58 * HOUR, True),
    ]


def test_zones_of_each_shape():
    notch = Zone(polygon=[(0, 0), (2, 0), (2, 2), (1, 0.5), (0, 2)])
    assert [notch.contains(*p) for p in ((1, 0.2), (1, 1), (1.9, 1.5), (3, 1))] == [1, 0, 1, 0]
    box = Zone(min=(-1, 0), max=(1, 2))
    assert [box.contains(*p) for p in ((0, 1), (0, -0.1), (1.1, 1))] == [True, False, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rules: [{name: a}]", "either when or missing"),
        ("rules: [{name: a, missing: walk}]", "needs for or between"),
        ("rules: [{name: a, when: fall, unless: walk}]", "unless and within together"),
        ("rules: [{name: a, when: x, between: [22:00, 06:00]}]", "time of day in quotes"),
        ("rules: [{name: a, when: x, for: soon}]", "neither seconds nor like"),
        ("rules: [{name: a, when: {zone: hall}}]", "no zone 'hall'"),
        ("rules: [{name: a, when: x}, {name: a, when: y}]", "two rules are named"),
        ("rules: [{name: a, when: x, do: {mqtt: t}}]", "needs a broker"),
        ("rules: [{name: a, when: x, do: {mail: t}}]", "exactly one of topic, service"),
        ("rules: [{name: a, when: x, do: {mqtt: t, payload: ON}}]", "put it in quotes"),
        ("rules: [{name: a, when: x, do: {mqtt: 'a/#'}}]", r"no \+ or #"),
        ("rules: [{name: a, when: x, do: {mqtt: 'a/{lable}'}}]", "{lable} is none of"),
        ("rules: [{name: a, when: x, do: {webhook: 'file:///hunter2'}}]", "like https://"),
        ("rules: [{name: a, when: x, do: {webhook: 'http://a:hunter2@b/'}}]", "no password"),
        ("mqtt: {host: b, username: a, password: hunter2}", "not written in the room file"),
        ("rules: [{name: a, when: x, alarm: false, repeat: 9}]", "which are for an alarm"),
        pytest.param(f"rules: [{'{name: a}, ' * 257}]", "up to 256 rules", id="257 rules"),
        ("home_assistant:", "needs a broker"),
        ("zones: {a: {min: [1, 1], max: [0, 2]}}", "min must be below max"),
        ("zones: {a: {centre: [1, 1]}}", "centre and radius"),
    ],
)
def test_a_mistake_in_the_room_file_is_named_and_no_secret_is_quoted(tmp_path, text, message):
    (tmp_path / "room.yaml").write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        load_room(tmp_path / "room.yaml")
    assert "hunter2" not in str(refusal.value)


def test_a_bags_room_file_keeps_the_conditions_and_no_address(tmp_path):
    path = tmp_path / "room.yaml"
    path.write_text(
        ZONES + "mqtt: {host: broker.example, username: me, password: {env: KEY}}\n"
        "home_assistant:\njoy: {topic: /robot/joy}\n"
        "rules: [{name: a, when: {zone: door}, for: 2 min, between: ['22:00', '6:30'],"
        " do: {webhook: 'https://hooks.example/hunter2'}, undo: {mqtt: t, payload: {Key: 1}}},"
        " {name: b, when: fall, escalate: {after: 9, do: {webhook: 'https://hooks.example/'}}}]"
    )
    room = load_room(path)
    assert room.rules[0].undo[0].payload == {"Key": 1}
    path.write_text(text := room_text(room))
    assert not any(word in text for word in ("example", "hunter2", "KEY", "robot", "mqtt"))
    assert load_room(path).rules[0] == room.rules[0].model_copy(update={"do": (), "undo": ()})
