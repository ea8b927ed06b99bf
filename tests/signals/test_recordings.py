"""Faults of whole recordings, from opening them to the result, its warnings and the doctor."""

import json
import socket
import threading
import time

import numpy as np
import pytest
from geometry_msgs.msg import Vector3, Wrench, WrenchStamped

from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems import system_named
from sentient_core.block import Block, join_blocks
from sentient_core.errors import InputError
from sentient_core.samples import to_block
from sentient_core.signals.clock.offsets import OffsetFinder
from sentient_core.stamps import header, to_seconds
from sentient_core.warning_log import collect_warnings
from sentient_room.commands.report import report
from sentient_room.doctor import device_probe
from sentient_room.doctor.diagnosis import diagnose
from tests.bags.others import EPOCH, SI, TIMES, foreign_bag, imus
from tests.graph.rig import jumping, write_floor
from tests.tables.reading import signal, table, write

LEFT, RIGHT = "left_foot/imu/data_raw", "right_foot/imu/data_raw"


def opened(path, system="room", **options):
    return system_named(system).open(path, InputOptions(**options))


def analysed(path, system="floor", **options):
    with collect_warnings() as warnings:
        return system_named(system).analyse(opened(path, system, **options)), warnings


def jump_of(result):
    (jump,) = (event["attributes"] for event in result["events"] if event["label"] == "jump")
    return jump


def stamps_of(recording, topic):
    records = recording.records([topic], 0.1)
    return np.array([to_seconds(r.message.header.stamp) for r in records]) - recording.origin


def doctored(path):
    findings = list(diagnose(path, InputOptions(), None))
    return " ".join(f.text for f in findings), [f.text for f in findings if f.remedy]


@pytest.mark.parametrize(
    ("left", "right", "warning"),
    [
        (EPOCH + TIMES, 12 + TIMES, "its clock differs"),
        (40 + TIMES, 37 + TIMES, "its clock differs"),
        (EPOCH + TIMES, EPOCH - 37 + TIMES, "its clock differs"),
        (50 + TIMES, np.where(TIMES < 3, 50, -2) + TIMES, "jump back"),
        (50 + TIMES, np.where(TIMES < 3, 50, EPOCH) + TIMES, "jump ahead"),
    ],
    ids=["one boot", "two boots", "TAI", "a reboot", "a clock that is set"],
)
def test_a_bags_topics_come_onto_one_clock(tmp_path, caplog, left, right, warning):
    messages = [*imus(f"/{LEFT}", stamps=left), *imus(f"/{RIGHT}", stamps=right)]
    recording = opened(foreign_bag(tmp_path / "bag", messages, "mcap")).recording
    for topic in (LEFT, RIGHT):
        np.testing.assert_allclose(stamps_of(recording, topic), TIMES, atol=1e-4)
    assert warning in caplog.text


def test_stamps_are_kept_in_a_bag_that_was_not_recorded_in_real_time(tmp_path, caplog):
    messages = [*imus(f"/{LEFT}"), *imus(f"/{RIGHT}", stamps=EPOCH + 20 + TIMES)]
    converted = [(topic, EPOCH + row / 1e4, imu) for row, (topic, _, imu) in enumerate(messages)]
    recording = opened(foreign_bag(tmp_path / "bag", converted, "mcap")).recording
    np.testing.assert_allclose(stamps_of(recording, RIGHT), 20 + TIMES, atol=1e-4)
    assert not caplog.text


def test_a_plate_that_is_stamped_in_bursts_gives_the_same_jump(tmp_path):
    jump = jumping()[::5]
    rows = np.arange(len(jump))
    stamps = EPOCH + (rows // 30 + 1) * 0.15 + rows % 30 * 5e-5
    messages = (
        ("/plate", at, WrenchStamped(header=header(at), wrench=Wrench(force=Vector3(z=force))))
        for at, force in zip(stamps.tolist(), jump.values[:, 0].tolist(), strict=True)
    )
    result, (warning,) = analysed(foreign_bag(tmp_path / "bag", messages, "mcap"))
    even, _ = analysed(write_floor(tmp_path / "even.csv", jump))
    assert jump_of(result)["flight_time"] == pytest.approx(jump_of(even)["flight_time"], abs=0.002)
    assert "stamped in bursts" in warning


def test_a_stated_rate_is_used_or_refused(tmp_path):
    (tmp_path / "take").mkdir()
    timed = write_floor(tmp_path / "take" / "floor.csv", jumping()[::4])
    assert opened(timed, rate=250)
    with pytest.raises(InputError, match="250 Hz on floor/strain, not at --rate 100"):
        opened(timed, rate=100)
    with pytest.raises(InputError, match="not at --rate 80"):
        opened(foreign_bag(tmp_path / "bag", imus(f"/{LEFT}")), rate=80)
    write(tmp_path / "take" / "left_foot.csv", table("ax,ay,az", *SI.T[:3]))
    recording = opened(tmp_path / "take", rate=100).recording
    np.testing.assert_allclose(signal(recording, "left_foot/imu/samples").times, TIMES)


def test_a_wearables_table_is_checked_as_its_driver_would(tmp_path, caplog):
    values = SI.copy()
    values[200, 1] = 150
    path = write(tmp_path / "head.csv", table("time,ax,ay,az,gx,gy,gz", TIMES, *values.T))
    records = opened(path, "orientation").recording.records(None, 0.1)
    np.testing.assert_allclose(
        join_blocks([to_block(r.message) for r in records]).values, SI, atol=1e-5
    )
    assert "wild samples are replaced, as on ay at 2.00 s" in caplog.text


def with_a_wild_sample(path):
    jump = jumping()[::10]
    values = jump.values.copy()
    values[np.flatnonzero(values < 20)[20]] = 3995
    return write_floor(path, Block(jump.times, values, jump.channels))


def test_a_mended_fault_is_told_in_the_json_the_report_and_by_the_doctor(sentient, tmp_path):
    path, good = with_a_wild_sample(tmp_path / "wild.csv"), tmp_path / "good.csv"
    done = sentient("analyse", "floor", path, write_floor(good, jumping()[::10]), "--json")
    mended, sound = map(json.loads, done.stdout.splitlines())
    height = jump_of(sound)["height_flight"]
    assert jump_of(mended)["height_flight"] == pytest.approx(height, abs=1e-3)
    assert "wild samples" in mended["warnings"][0] and sound["warnings"] == []

    report(path, InputOptions(), (), (None, None), tmp_path / "page.html", False)
    assert "wild samples are replaced" in (tmp_path / "page.html").read_text()
    text, problems = doctored(path)
    assert "wild samples" in text and not problems


def test_a_slow_load_cell_is_described_and_fails_the_doctor(tmp_path):
    path = write_floor(tmp_path / "slow.csv", jumping()[::100])
    _, warnings = analysed(path)
    text, (problem,) = doctored(path)
    assert "1 force plate without centre of pressure, at 10 Hz" in text and "tiles" not in text
    assert "too few to time a jump" in problem and warnings[0].startswith(problem)


def jump_with_a_late_waist(folder):
    """A jump on a plate, and at a waist whose clock has gained 2.4 s."""
    jump, times = jumping()[::10], np.arange(2000) / 100
    force = np.interp(times - 8, jump.times, jump.values[:, 0])
    noise = np.random.default_rng(0).normal(0, 0.05, (len(times), 4))
    waist = np.outer(force / force[0], [0, 0, 9.80665]) + noise[:, :3]
    write(folder / "floor.csv", table("time,force", times, force + 20 * noise[:, 3]))
    write(folder / "waist.csv", table("time,ax,ay,az", times + 2.4, waist))
    return folder


def test_a_clock_that_has_gained_is_noticed_and_its_remedy_works(tmp_path):
    _, (warning,) = analysed(jump_with_a_late_waist(tmp_path), "room")
    assert "add -2.4 to the `time_offset` of waist" in warning
    assert ["the clocks differ" in problem for problem in doctored(tmp_path)[1]] == [True]
    for key in ("motes: [{name: waist, time_offset: -2.4}]", "floor: {time_offset: 2.4}"):
        write(tmp_path / "room.yaml", key)
        result, warnings = analysed(tmp_path, "room")
        assert [event["label"] for event in result["events"]].count("jump") == 1 and not warnings


@pytest.mark.parametrize(("drift", "told"), [(0.0, False), (2.0, True)])
def test_clocks_that_drift_apart_are_noticed_while_the_room_runs(drift, told):
    rng, times = np.random.default_rng(0), np.arange(12_000) / 20
    shaking = np.repeat(rng.random(200) < 0.3, 60) * rng.normal(0, 0.4, len(times))
    finder, found = OffsetFinder(["waist", "wrist"]), []
    for rows in np.split(np.arange(len(times)), 60):
        found += finder.push("waist", times[rows], 1 + shaking[rows])
        found += finder.push("wrist", times[rows] + drift * (rows[0] > 2400), 1 + 2 * shaking[rows])
    assert set(found) == ({("wrist", "waist", 2.0)} if told else set())


def test_the_doctor_listens_to_a_board(tmp_path, monkeypatch):
    monkeypatch.setattr(device_probe, "LISTENING_SECONDS", 1.0)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)

        def board():
            with server.accept()[0] as link:
                link.sendall(b"booting\n" + b"ax:0.01,ay:0.02,az:16384\n" * 50)
                time.sleep(1.5)

        sender = threading.Thread(target=board)
        sender.start()
        source = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        shoe = f"{{source: '{source}', columns: [ax, ay, az], rate: 100}}"
        text, problems = doctored(write(tmp_path / "room.yaml", f"shoes: {{left: {shoe}}}"))
        sender.join()
    assert "sends left_foot/imu/samples: an accelerometer, at 100 Hz" in text
    assert ["raw counts" in problem for problem in problems] == [True]


@pytest.mark.parametrize(
    ("system", "name", "rate"),
    [
        ("floor", "floor/bmc/jump1.txt", None),
        ("floor", "floor/bmc/GRFZjump.txt", 600),
        ("floor", "floor/cmj-acl/BFR003_squat_jump.csv.gz", None),
        ("floor", "floor/cmj-hawkin/trial1.csv", None),
        ("floor", "floor/jumps-ufsm/Single-SJ-Fz.txt", 1000),
        ("floor", "floor/opencap/subject4_100hz/STS1_grf.mot", None),
        ("floor", "floor/opencap/subject4_100hz/DJ1_grf.mot", None),
        ("floor", "floor/labs/nimble/run_5ms.mot.gz", None),
        ("floor", "floor/labs/jmu/drop01.csv.gz", None),
        ("floor", "floor/labs/omcs/walk.csv.gz", None),
        ("gait", "gait/tripod/preferred", None),
        ("gait", "room/sfu/sub1/ADLs-NW-1", None),
        ("gait", "gait/running", None),
        ("body", "body/dsads/p5_a18_jumping", None),
        ("body", "body/sisfall/SA04/F11_R04.csv.gz", 50),
        ("body", "gait/mobilise/Test11_Trial1/back.csv.gz", None),
        ("orientation", "room/sfu/sub2/Falls-trip-2", None),
        ("orientation", "body/sisfall/SA01/F01_R01.csv.gz", 50),
        ("orientation", "body/sisfall/SA02/D04_R01.csv.gz", 50),
    ],
)
def test_good_recordings_give_no_warning(shared_data, system, name, rate):
    assert analysed(shared_data(name), system, rate=rate)[1] == []


@pytest.mark.parametrize(("other", "told"), [("chest", True), ("right_thigh", False)])
def test_one_burst_at_another_time_blames_no_limbs_clock(other, told):
    times = np.arange(600) / 20
    burst = np.random.default_rng(0).normal(0, 0.5, 600) * (abs(times - 10) < 1)
    finder = OffsetFinder(["waist", other])
    finder.push("waist", times, 1 + burst)
    finder.push(other, times, 1 + np.roll(burst, 160))
    assert bool(finder.finish()) == told
