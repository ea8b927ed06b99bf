import json
import subprocess
import sys
from itertools import count

import numpy as np
import psutil
import pytest
from geometry_msgs.msg import Vector3
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from sentient_msgs.srv import GetMovement, QueryMovements

from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_core.stamps import header
from tests.graph.rig import PATIENCE, jumping
from tests.tables.reading import nodding, signal, table, write

pytestmark = pytest.mark.live


def events(process):
    return json.loads(process.stdout)["events"]


def outline(process):
    return [(e["label"], round(e["start"], 3), round(e["end"], 3)) for e in events(process)]


def test_a_real_jump_is_printed_with_its_height_and_stored(sentient, shared_data):
    printed = sentient("run", "--play", shared_data("floor/cmj-hawkin/trial1.csv"), "--speed", 4)
    assert all(
        word in printed.stdout for word in ("crouch", "jump", "drop_land", "height by flight")
    )
    (jump,) = events(sentient("movements", "movements.db", "--label", "jump", "--json"))
    assert jump["attributes"]["height_flight"] == pytest.approx(0.278, abs=0.01)


def test_live_offline_and_the_recorded_bag_give_the_same_events(sentient, many_jumps):
    offline = sentient("analyse", "floor", many_jumps, "--json")
    live = sentient("run", "--play", many_jumps, "--speed", 20, "--record", "bag", "--json")
    assert [e["label"] for e in events(offline)].count("jump") == 6
    assert events(live) == events(offline)
    assert outline(sentient("analyse", "floor", "bag", "--json")) == outline(offline)
    again = sentient("run", "--play", "bag", "--speed", 20, "--json")
    assert outline(again) == outline(offline)
    assert "floor/events" in again.stderr  # said to be made afresh


def test_the_graph_listens_on_loopback_alone_serves_its_movements_and_ticks(rig, one_jump):
    ticks = []
    rig.node.create_subscription(Clock, "/clock", ticks.append, 10)
    graph = rig.start("--play", one_jump, "--loop", "--speed", 2, "--use-sim-time")
    rig.until(lambda: rig.jumps() and ticks)

    processes = [psutil.Process(graph.process.pid), *graph.workers().values()]
    assert {c.laddr.ip for p in processes for c in p.net_connections()} == {"127.0.0.1"}
    assert 0 <= ticks[-1].clock.sec <= jumping().times[-1]

    ask = QueryMovements.Request(labels=["jump"], limit=1)
    (found,) = rig.until(lambda: rig.call(QueryMovements, "movements/query", ask).movements)
    answer = rig.call(GetMovement, "movements/get", GetMovement.Request(id=found.id))
    assert answer.found and max(answer.movement.trace.values[::3]) > 1000
    assert not rig.call(GetMovement, "movements/get", GetMovement.Request(id="none")).found


def test_two_rooms_in_two_namespaces_do_not_mix(rig, sentient, one_jump, floor_room):
    quiet = rig.start(floor_room, "--repository", "quiet.db")
    rig.until(lambda: quiet.running)
    busy = rig.start(
        "--play", one_jump, "--repository", "busy.db", "--speed", 4, namespace="next_door"
    )
    assert busy.process.wait(PATIENCE) == 0
    assert quiet.interrupt() == 0
    assert events(sentient("movements", "busy.db", "--label", "jump", "--json"))
    assert events(sentient("movements", "quiet.db", "--json")) == []


def test_a_bag_without_our_sensors_still_plays_whole(sentient, shared_data):
    played = sentient(
        "run", "--play", shared_data("bags/rosbag2_humble_talker"), "--speed", 10, "--json"
    )
    assert json.loads(played.stdout)["replay"]["messages"]["topic"] == 10


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give a room file"),
        (["."], "put --play before it"),
        (["room.yaml", "--loop"], "name it with --play"),
        (["--play", "absent.csv"], "absent.csv"),
        (["--play", "jump.csv", "--record", "jump.csv"], "already exists"),
        (["--play", "jump.csv", "--repository", "jump.csv"], "jump.csv"),
        (["--play", "jump.csv", "--only", "kitchen"], "no node or process 'kitchen'"),
        (["--play", "jump.csv", "--systems", "gait"], "gait was chosen"),
        (["--play", "jump.csv", "--namespace", "a b"], "not a ROS namespace"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_touched(sentient, one_jump, arguments, cause):
    before = one_jump.read_bytes()
    assert cause in sentient("run", *arguments, status=2).stderr
    assert one_jump.read_bytes() == before


def test_a_domain_that_is_no_number_is_refused(sentient, one_jump, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "kitchen")
    assert "ROS_DOMAIN_ID is 'kitchen'" in sentient("run", "--play", one_jump, status=2).stderr


def test_a_closed_pipe_ends_the_graph_in_order(one_jump, tmp_path):
    command = [sys.executable, "-m", "sentient_room", "run", "--play", one_jump, "--loop"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as graph:
        graph.stdout.close()
        try:
            _, notices = graph.communicate(timeout=PATIENCE)
        finally:
            graph.kill()
    assert graph.returncode == 0
    assert "the movements are in" in notices and "Traceback" not in notices


def test_a_replayed_wearable_is_checked_by_its_driver_and_recorded_once(sentient, tmp_path):
    times, values = nodding(seconds=6)
    spiked = values.copy()
    spiked[200, 1] = 150
    path = write(tmp_path / "head.csv", table("time,ax,ay,az,gx,gy,gz", times, *spiked.T))
    run = sentient("run", "--play", path, "--speed", 10, "--record", tmp_path / "bag")
    assert (run.stdout + run.stderr).count("wild samples are replaced") == 1
    bag = open_recording(tmp_path / "bag", ReadOptions())
    assert "head/imu/samples_raw" not in bag.topics
    np.testing.assert_allclose(signal(bag, "head/imu/samples").values, values, atol=0.05)


def test_a_mote_without_a_model_yet_can_be_recorded(rig):
    (rig.folder / "room.yaml").write_text("motes: [{name: knee}, {name: ankle}]")
    graph = rig.start("room.yaml", "--record", "bag")
    publisher = rig.node.create_publisher(Imu, "knee/imu/data_raw", 100)
    stamps = count(1, 0.02)

    def send():
        publisher.publish(Imu(header=header(next(stamps)), linear_acceleration=Vector3(z=9.8)))

    heard = f"messages on /{rig.namespace}/knee/imu/data_raw"
    rig.until(lambda: graph.running and rig.figure("recorder", heard) >= 100, meanwhile=send)
    assert graph.interrupt() == 0
    assert "body is left out" in graph.output
    records = open_recording(rig.folder / "bag", ReadOptions()).records(["knee/imu/data_raw"])
    assert len(list(records)) >= 100
