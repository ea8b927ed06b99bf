"""Zones by name, the machine's own, and days that are not 24 hours long."""

import time
from datetime import date, datetime

import pytest

from sentient_core.errors import InputError
from sentient_core.time_zones import day_start, offset_name, split_by_day, time_zone, to_unix

NOON_UTC = 1_721_044_800.0  # 15 July 2024


@pytest.fixture
def los_angeles(monkeypatch):
    monkeypatch.setenv("TZ", "America/Los_Angeles")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    ("name", "hours"),
    [("UTC", 0), ("Europe/London", 1), ("+05:30", 5.5), ("UTC-7", -7), (offset_name(-12600), -3.5)],
)
def test_a_zone_is_found_by_name_or_offset(name, hours):
    assert to_unix(datetime(2024, 7, 15, 12), time_zone(name)) == NOON_UTC - 3600 * hours


def test_the_machines_zone_has_its_summer_time(los_angeles):
    machine, named = time_zone(""), time_zone("America/Los_Angeles")
    for unix in (NOON_UTC, *range(1_730_615_400, 1_730_633_400, 1800)):  # the clocks go back
        shown = datetime.fromtimestamp(unix, machine)
        assert shown.isoformat() == datetime.fromtimestamp(unix, named).isoformat()
        assert shown.timestamp() == unix


@pytest.mark.parametrize(
    ("name", "advice"),
    [("los angeles", "America/Los_Angeles"), ("Europe", "such as"), ("../x", "such as")],
)
def test_a_bad_name_is_refused_with_advice(name, advice):
    with pytest.raises(InputError, match=f"is no time zone.*{advice}"):
        time_zone(name)


def test_a_span_is_split_at_local_midnights():
    zone = time_zone("Europe/Berlin")
    start = day_start(date(2024, 10, 27), zone) - 600
    days = list(split_by_day(start, start + 26 * 3600, zone))
    assert [(day.day, seconds) for day, seconds in days] == [(26, 600), (27, 90_000), (28, 3000)]
