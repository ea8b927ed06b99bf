"""A repository by person and day."""

import csv
import json
import shutil
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sentient_room
from benchmarks.data import ROOT
from fusion.days.history import read_history
from fusion.days.spans import Spans
from fusion.repository.schema import PACKED_MEASURES
from fusion.repository.store import Repository
from sentient_core.errors import InputError
from sentient_core.events import Event
from sentient_core.protocols.alarms import FALSE, Alarm
from sentient_core.protocols.sensor_states import FALLS_UNSEEN, Gap


def at(day, hour):
    return (datetime(2026, 3, 1) + timedelta(days=day, hours=hour)).timestamp()


def body(label, start, end, person="resident", **attributes):
    return Event("body", label, start, end, attributes=attributes, person=person)


def life(rise_times, seed=0):
    rng = np.random.default_rng(seed)
    for day, usual in enumerate(rise_times):
        for hour in (8, 12, 18):
            seconds = usual * rng.normal(1, 0.06)
            yield Event("floor", "rise", at(day, hour), at(day, hour) + seconds)
            yield Event("room", "stand_up", at(day, hour), at(day, hour) + 9, person="resident")
        for hour in (6, 7, 13, 14):  # from lying, as fusion knows
            yield Event("floor", "rise", at(day, hour), at(day, hour) + 4)
        gait = {"stride_time_cv": rng.normal(2.5, 0.2), "si": rng.normal(-1, 0.3), "ongoing": False}
        gait["speed"] = 1.1
        yield Event("gait", "walk", at(day, 9), at(day, 9) + 600, attributes=gait)


@pytest.fixture
def stored(tmp_path):
    """Stores each list of events as a run of a new repository, and reads its people."""

    def store(*runs, records=(), timezone="", **options):
        (tmp_path / "m.db").unlink(missing_ok=True)
        with Repository(tmp_path / "m.db", writable=True) as repository:
            for events in runs:
                repository.put_many(events, repository.begin_run("live", "", timezone))
            for record in records:
                repository.put_record(record, 1)
        return read_history(tmp_path / "m.db", **options).people

    return store


def changes(person):
    return {name: (t.change.since, t.early) for name, t in person.trends.items() if t.change}


PAIRS = st.lists(st.tuples(st.integers(0, 60), st.integers(1, 9)), max_size=8)


@given(PAIRS, PAIRS)
def test_spans_agree_with_sets(first, second):
    def both(pairs):
        starts, lengths = np.array(pairs, np.int64).reshape(-1, 2).T
        return Spans.merged(starts, starts + lengths), {a + n for a, b in pairs for n in range(b)}

    (spans, members), (other, others) = both(first), both(second)
    edges = np.arange(71)
    for found, true in (
        (spans - other, members - others),
        (Spans.union([spans, other]), members | others),
    ):
        assert set(np.flatnonzero(found.seconds_within(edges[:-1], edges[1:]))) == true
        assert set(np.flatnonzero(found.touches(edges[:-1], edges[1:]))) == true


@pytest.mark.parametrize("seed", range(10))
def test_an_ordinary_month_and_a_few_bad_days_raise_no_flag(stored, seed):
    for days in ([1.5] * 7, [1.5] * 30, [1.5] * 20 + [2.5] * 3 + [1.5] * 4 + [2.5] * 3):
        assert changes(*stored(life(days, seed))) == {}


def test_a_change_that_has_passed_raises_no_flag(stored):
    assert changes(*stored(life([1.5] * 14 + [2.5] * 25 + [1.5] * 5))) == {}


def test_within_a_week_a_change_is_only_an_early_sign(stored):
    assert changes(*stored(life([1.5] * 4 + [2.1] * 3))) == {"rise_time": ("2026-03-05", True)}


def test_slower_rising_is_flagged_from_the_day_that_it_began(stored, sentient, tmp_path):
    stored(life([1.5] * 20 + [2.1] * 8))
    result = json.loads(sentient("trends", "m.db", "--json").stdout)
    first = result["days"][0]
    assert first["rise_time"] == pytest.approx(1.5, abs=0.2)
    assert (first["day"], first["time_walk"], first["gait_speed"]) == ("2026-03-01", 600, 1.1)
    assert first["rises"] == 3 and first["asymmetry"] > 0
    (change,) = result["changes"]
    assert (change["measure"], change["since"]) == ("rise_time", "2026-03-21")
    assert "lasting change: time to rise is up" in sentient("trends", "m.db").stdout

    table = sentient_room.trends(tmp_path / "m.db")
    assert [{k: v for k, v in r.items() if v is not None} for r in table.to_dicts()] == result[
        "days"
    ]
    assert (
        sentient_room.trends(tmp_path / "m.db", since="2026-03-03", until=date(2026, 3, 4)).height
        == 2
    )
    with pytest.raises(InputError, match="not a date"):
        sentient_room.trends(tmp_path / "m.db", since="March")


def test_what_cannot_be_known_is_left_out(stored):
    (person,) = stored([Event("gait", "walk", at(0, 9), at(0, 10), 1, {"cadence": 100.0})])
    row = person.rows["2026-03-01"]
    assert row["steps"] == 6000 and not {"rises", "night_rises", "gait_speed"} & row.keys()
    assert all(trend.early for trend in person.trends.values())


def test_each_person_has_their_own_time_and_names_stay_text(stored, sentient):
    stored(*([body("sitting", at(0, 8), at(0, end), name)] for name, end in (("=a", 9), ("b", 10))))
    rows = csv.DictReader(sentient("trends", "m.db", "--csv", "-").stdout.splitlines())
    assert [(r["person"], r["time_sitting"]) for r in rows] == [("'=a", "3600.0"), ("b", "7200.0")]


def test_days_with_little_wear_and_nights_off_the_body_are_not_averaged_in(stored):
    def day(number, worn_from, worn_until):
        yield body("not_worn", at(number, 0), at(number, worn_from))
        yield body("lying", at(number, worn_from), at(number, max(worn_from, 8)))
        yield body("walking", at(number, 8), at(number, worn_until), steps=500 * (worn_until - 8))

    usual = [event for number in range(14) for event in day(number, 0, 20)]
    for hours, enough, flagged in (
        ((8, 10), False, ()),
        ((8, 20), True, ()),
        ((0, 12), True, ("steps", "time_walk")),
    ):
        (person,) = stored(usual + [e for number in range(14, 22) for e in day(number, *hours)])
        last = person.rows["2026-03-22"]
        assert (last["enough_wear"], last["watched"]) == (enough, 3600 * (hours[1] - hours[0]))
        assert tuple(changes(person)) == flagged and "time_not_worn" not in last


def test_another_sensors_timing_of_a_rise_is_no_change(stored):
    later = [body("sit_to_stand", at(day, 8), at(day, 8) + 3) for day in range(20, 28)]
    (person,) = stored(life([1.5] * 20), later)
    assert person.rows["2026-03-28"]["rise_time"] == 3 and "rise_time" not in changes(person)


def test_days_are_those_of_the_zone_in_which_a_run_was_stored(stored, tmp_path):
    midnight = datetime(2026, 3, 8, tzinfo=ZoneInfo("America/Los_Angeles")).timestamp()
    reading = [
        Event("glasses", "reading", midnight - 3600, midnight + 86_400, 1, {"ongoing": False})
    ]

    def hours(**options):
        (person,) = stored(reading, timezone="America/Los_Angeles", **options)
        return {day[-2:]: row["time_reading"] / 3600 for day, row in person.rows.items()}

    assert hours() == {"07": 1, "08": 23, "09": 1}  # the clocks go forward
    assert hours(zone="+09:00") == {"08": 8, "09": 17}
    found = partial(sentient_room.movements, tmp_path / "m.db", until="2026-03-07T22:59")
    assert (found().height, found(timezone="-09:00").height) == (0, 1)


def test_what_several_runs_hold_counts_once_and_runs_without_dates_apart(stored):
    walk, undated = body("walking", at(0, 8), at(0, 9), steps=100), body("walking", 1, 61, steps=7)
    gone = body("sit_to_stand", at(0, 7), at(0, 7) + 2)
    (person,) = stored([walk, gone], [walk, gone.withdrawal()], [undated], [undated])
    steps = {day: (row["steps"], row["rises"]) for day, row in person.rows.items()}
    assert steps == {"2026-03-01": (100, 0), "run 3": (7, 0), "run 4": (7, 0)}


def test_the_floor_counts_only_while_nobody_else_was_about(stored):
    def rise(start, seconds, person=None):
        source, label = ("floor", "rise") if person is None else ("room", "stand_up")
        return Event(source, label, start, start + seconds, person=person or "")

    events = [rise(0, 5), rise(0, 5, "visitor_1"), rise(300, 4), rise(310, 4, ""), rise(900, 1)]
    assert [(p.name, p.rows["run 1"]["rise_time"]) for p in stored(events)] == [("resident", 1)]
    assert stored(events, person="visitor_1")[0].rows["run 1"]["rise_time"] == 5


def test_getting_up_at_night_needs_standing_and_a_watched_night(stored):
    night = [
        body("lying", at(0, 22), at(0, 23.5)),
        body("walking", at(0, 23.5), at(0, 23.6)),
        body("lying", at(0, 23.6), at(1, 2)),
        body("sitting", at(1, 2), at(1, 2.1)),
        body("lying", at(1, 2.1), at(1, 5.5)),
        body("standing", at(1, 5.5), at(1, 12)),
    ]
    assert [row.get("night_rises") for row in stored(night)[0].rows.values()] == [None, 1]


def test_a_fall_counts_once_across_a_restart_unless_it_was_marked_false(stored):
    fall = body("fall", at(0, 3), at(0, 3) + 2)
    fused = replace(fall, source="room", id="fused")
    overruled, mistaken = (
        replace(fall, start=at(0, h), end=at(0, h) + 2, id=str(h)) for h in (4, 9)
    )
    alarm = Alarm("a", "rule", mistaken.start, mistaken.end, state=FALSE, event_id=mistaken.id)
    (person,) = stored([fall, fused, overruled], [mistaken], records=[alarm])
    assert person.rows["2026-03-01"]["falls"] == 1
    told = [(incident.kind, incident.marked_false) for incident in person.incidents]
    assert told == [("fall", False), ("fall", True), ("restart", False)]


def test_falls_going_unseen_is_told_only_where_no_cause_is(stored):
    gaps = [
        Gap(name, state, at(0, 9), at(0, 10))
        for name, state in (("a", "silent"), ("", FALLS_UNSEEN))
    ]
    gaps.append(Gap("", FALLS_UNSEEN, at(0, 11), at(0, 12)))
    (person,) = stored([body("sitting", at(0, 8), at(0, 9))], records=gaps)
    assert [(i.kind, i.start / 1000) for i in person.incidents] == [
        ("silent", at(0, 9)),
        (FALLS_UNSEEN, at(0, 11)),
    ]


def test_the_days_query_uses_its_index(stored, tmp_path):
    stored([])
    with Repository(tmp_path / "m.db") as repository:
        select = f"SELECT {PACKED_MEASURES} FROM movements WHERE label = '' AND source = ''"
        assert "movements_by_kind" in repository.rows(f"EXPLAIN QUERY PLAN {select}")[0][-1]


@pytest.mark.parametrize("sample", sorted(ROOT.glob("tests/stored/**/*.db")), ids=lambda p: p.name)
def test_every_stored_format_has_days(sample, tmp_path):
    (person,) = read_history(shutil.copy(sample, tmp_path)).people
    assert all(row["watched"] > 0 for row in person.rows.values())
