"""Zones by name, the machine's own, and days that are not 24 hours long."""

import time
from datetime import date, datetime

import numpy as np
import pytest

from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_core.errors import InputError
from sentient_core.time_zones import day_start, time_zone, to_unix
from tests.tables.reading import nodding, signal, write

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
    [("UTC", 0), ("Europe/London", 1), ("+05:30", 5.5), ("UTC-7", -7), ("-03:30", -3.5)],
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


def logged(folder, stamps, title="time"):
    values = nodding(len(stamps) / 10, rate=10)[1][:, :3]
    rows = (f"{stamp},{x},{y},{z}" for stamp, (x, y, z) in zip(stamps, values, strict=True))
    return write(folder / "waist.csv", "\n".join([f"{title},ax,ay,az", *rows])).parent


def clock_of(first, zone, suffix=""):
    """200 stamps at 10 Hz from a Unix time on, as a clock in the zone shows them."""
    moments = (datetime.fromtimestamp(first + n / 10, time_zone(zone)) for n in range(200))
    return [f"{moment:%Y-%m-%dT%H:%M:%S.%f}{suffix}" for moment in moments]


@pytest.mark.parametrize(
    ("stamps", "title", "given", "room", "stated"),
    [
        (clock_of(NOON_UTC, "-07:00"), "time", None, "", ""),
        (clock_of(NOON_UTC, "+02:00"), "time", "Europe/Berlin", "Asia/Tokyo", ""),
        (clock_of(NOON_UTC, "+09:00"), "time", None, "Asia/Tokyo", ""),
        (clock_of(NOON_UTC, "+09:00", "+09:00"), "time", None, "", "+09:00"),
        (clock_of(NOON_UTC, "UTC", "Z"), "time", "Asia/Tokyo", "", ""),
        (clock_of(NOON_UTC, "UTC"), "timeUTC", None, "", ""),
        (NOON_UTC + np.arange(200) / 10, "time", "Asia/Tokyo", "", ""),
        (45_488 + 5 / 24 + np.arange(200) / 864_000, "time", None, "", ""),
    ],
    ids=["machine", "option", "room", "offset", "Z", "title", "Unix", "spreadsheet"],
)
def test_a_date_is_read_in_its_zone(tmp_path, los_angeles, stamps, title, given, room, stated):
    write(logged(tmp_path, stamps, title) / "room.yaml", f"timezone: '{room}'")
    dated = isinstance(stamps[0], str) and title == "time"
    if dated:
        first = stamps[0].removesuffix("+09:00")
        write(tmp_path / "labels.csv", f"start,end,label\n{first},{stamps[10]},sit\n")
    recording = open_recording(tmp_path, ReadOptions(timezone=given))
    np.testing.assert_allclose(signal(recording).times - NOON_UTC, np.arange(200) / 10, atol=1e-4)
    assert (recording.timezone, recording.dated) == (stated, True)
    assert recording.start == pytest.approx(NOON_UTC, abs=1e-3)
    assert recording.labels == [(NOON_UTC, NOON_UTC + 1, "sit")] * dated


@pytest.mark.parametrize(
    ("change", "fixed"), [(1_710_064_800, "-08:00"), (1_730_624_400, "-07:00")], ids=["on", "back"]
)
@pytest.mark.parametrize("follows", [True, False])
def test_time_runs_on_where_the_clocks_change(tmp_path, caplog, change, fixed, follows):
    logged(tmp_path, clock_of(change - 10, "America/Los_Angeles" if follows else fixed))
    times = signal(open_recording(tmp_path, ReadOptions(timezone="America/Los_Angeles"))).times
    np.testing.assert_allclose(times - change, np.arange(200) / 10 - 10, atol=1e-4)
    assert not caplog.text


def test_the_day_on_which_the_clocks_go_back_has_25_hours():
    first, second = (day_start(date(2024, 10, n), time_zone("Europe/Berlin")) for n in (27, 28))
    assert second - first == 25 * 3600
