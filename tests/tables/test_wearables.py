import numpy as np
import pytest

from sentient_bags.open_input import open_recording
from sentient_core.errors import InputError
from sentient_core.events import Label
from tests.tables.reading import nodding, read, table, write

HEADER = "time,ax,ay,az,gx,gy,gz"
TIMES, SI = nodding()
G_AND_DEGREES = np.repeat([1 / 9.80665, 180 / np.pi], 3)
STATED = "Time (s)," + ",".join(
    f"{kind} {axis} [{unit}]"
    for kind, unit in (("Acc", "g"), ("Gyro", "\u00b0/s"))
    for axis in "XYZ"
)


@pytest.mark.parametrize(
    ("header", "scale", "hints", "warnings"),
    [
        (HEADER, 1, {}, []),
        (STATED, G_AND_DEGREES, {}, []),
        (HEADER, G_AND_DEGREES, {"units": "g,deg/s"}, []),
        (HEADER, G_AND_DEGREES, {}, ["read as g", "read as deg/s"]),
        (HEADER, np.repeat([1, 180 / np.pi], 3), {}, ["read as deg/s"]),
        ("", 1, {}, ["has no header"]),
    ],
)
@pytest.mark.parametrize("amplitude", [0.02, 0.5])
def test_units_become_si(tmp_path, caplog, header, scale, hints, warnings, amplitude):
    times, values = nodding(amplitude=amplitude)
    path = write(tmp_path / "a.csv", table(header, times, values * scale).encode("cp1252"))
    block = read(path, sensor="head", **hints)
    assert block.channels == ("ax", "ay", "az", "gx", "gy", "gz")
    np.testing.assert_allclose(block.values, values, atol=1e-5)
    assert len(caplog.messages) == len(warnings)
    assert all(text in caplog.text for text in warnings)


def test_fast_rotation_stays_in_radians(tmp_path, caplog):
    times, values = nodding(rate=500, amplitude=2.4, frequency=2)
    block = read(write(tmp_path / "head.csv", table(HEADER, times, values)))
    assert block.column("gy").max() == pytest.approx(30.16, abs=0.01)
    assert not caplog.text


def test_only_gait_can_do_without_gravity(tmp_path, caplog):
    swing = np.maximum(np.sin(6 * TIMES), 0)[:, None] * [4, 1, 2]
    text = table("time,ax,ay,az", TIMES, swing)
    np.testing.assert_allclose(read(write(tmp_path / "left_foot.csv", text)).values, swing, 1e-6)
    assert "holds no gravity" in caplog.text
    with pytest.raises(InputError, match=r"waist.csv.*--units"):
        read(write(tmp_path / "waist.csv", text))


@pytest.mark.parametrize("scale", [np.repeat([1670, 1], 3), np.repeat([1, 30_000], 3)])
def test_raw_counts_are_refused(tmp_path, scale):
    with pytest.raises(InputError, match="--units"):
        read(write(tmp_path / "head.csv", table(HEADER, TIMES, SI * scale)))


def test_a_table_of_the_wrong_kind_is_refused(tmp_path):
    with pytest.raises(InputError, match="inertial sensor's table"):
        read(write(tmp_path / "a.csv", table(HEADER, TIMES, SI)), sensor="floor")
    with pytest.raises(InputError, match="has no column ax, ay, az"):
        read(write(tmp_path / "b.csv", table("time,force,x,y", TIMES, SI[:, :3])), sensor="head")


def test_a_folder_holds_sensors_labels_and_a_room(tmp_path, caplog):
    write(tmp_path / "Left Wrist.CSV", table("time,ax,ay,az,gx,gy", TIMES, SI[:, :5]))
    write(tmp_path / "floor.csv", table("time,force", TIMES + 1, 700 + TIMES))
    write(tmp_path / "labels.csv", "start,end,label\n2,3,sit\n0,1.5,walk\n")
    write(tmp_path / "scores.csv", "trial,score\n1,0.5\n2,0.7\n")
    recording = open_recording(write(tmp_path / "room.yaml", "person: anna").parent)
    assert set(recording.topics) == {"floor/strain", "left_wrist/imu/samples"}
    assert recording.labels == [Label(0, 1.5, "walk"), Label(2, 3, "sit")]
    assert recording.room_file == tmp_path / "room.yaml"
    assert "scores.csv" in caplog.text
    due = [record.time for record in recording.records(block_seconds=0.1)]
    assert due == sorted(due)
    assert due[-1] == pytest.approx(10.99)


@pytest.mark.parametrize("row", ["2000,3000,sit", "2,3,sit"])
def test_labels_beside_a_table_in_milliseconds(tmp_path, row):
    write(tmp_path / "waist.csv", table(HEADER.replace("time", "time (ms)"), TIMES * 1000, SI))
    write(tmp_path / "labels.csv", f"start,end,label\n{row}\n")
    assert open_recording(tmp_path).labels == [Label(2, 3, "sit")]


def test_tables_on_different_clocks_are_refused(tmp_path):
    write(tmp_path / "waist.csv", table(HEADER, TIMES, SI))
    write(tmp_path / "wrist.csv", table(HEADER, TIMES + 1.7e9, SI))
    with pytest.raises(InputError, match="share one clock"):
        open_recording(tmp_path)


def test_a_room_file_alone_is_a_recording_without_topics(tmp_path):
    with pytest.raises(InputError, match="holds no bag"):
        open_recording(tmp_path)
    room = write(tmp_path / "room.yaml", "cameras: []")
    for path in (room, tmp_path):
        recording = open_recording(path)
        assert (recording.topics, recording.room_file, list(recording.records())) == ({}, room, [])


def jumping_jacks():
    """In flight for 60% of the time, so that the usual sample reads next to nothing."""
    bounce = np.maximum(np.sin(2 * np.pi * 2.1 * TIMES) - 0.3, 0)
    return np.outer(9.80665 * bounce / bounce.mean(), [0.1, 0, 1]) + 0.05 * np.sin(SI[:, :3] * 99)


@pytest.mark.parametrize("unit", [1, 9.80665])
@pytest.mark.parametrize("kind", ["jumping", "asleep", "stuck"])
def test_a_stretch_that_is_not_1_g_does_not_hide_the_unit(tmp_path, kind, unit):
    values = jumping_jacks() if kind == "jumping" else SI[:, :3].copy()
    values[:700] = {"jumping": values[:700], "asleep": 0, "stuck": 156.9}[kind]
    path = write(tmp_path / "waist.csv", table("time,ax,ay,az", TIMES, values / unit))
    np.testing.assert_allclose(read(path).values, values, atol=1e-4)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (np.full((1000, 3), -19.613) + (np.arange(1000) % 40 == 7)[:, None], "stuck"),
        (np.full((1000, 3), 2.0), "stuck"),
        (np.zeros((1000, 3)), "zeros"),
        (np.zeros((0, 3)), "no rows"),
        (1670 * SI[:, :3], "raw counts"),
    ],
)
def test_one_bad_sensor_does_not_cost_the_others(tmp_path, caplog, rows, cause):
    bad = write(tmp_path / "right_foot.csv", table("time,ax,ay,az", TIMES[: len(rows)], rows))
    with pytest.raises(InputError, match=cause):
        list(open_recording(tmp_path).records())
    write(tmp_path / "left_foot.csv", table(HEADER, TIMES, SI))
    assert {r.topic for r in open_recording(tmp_path).records()} == {"left_foot/imu/samples"}
    (warning,) = caplog.messages
    assert str(bad) in warning and cause in warning
