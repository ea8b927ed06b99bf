"""Each fault shows in /diagnostics, and the graph recovers by itself."""

import resource
import socket
from dataclasses import replace
from itertools import cycle

import numpy as np
import psutil
import pytest
from rclpy.serialization import deserialize_message
from rosbags.rosbag2 import Reader
from sentient_msgs.msg import Samples

from fusion.repository.store import Query, Repository
from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_core.live.node import qos_profile
from sentient_core.qos import Qos
from sentient_core.samples import to_block, to_samples
from sentient_core.stamps import to_seconds
from tests.graph.rig import PATIENCE, jumping

pytestmark = pytest.mark.live


class Sensor:
    """Someone else's driver."""

    def __init__(self, rig, best_effort=False):
        self._rig, self.clock = rig, 100.0
        profile = qos_profile(Qos.SENSOR, best_effort)
        self._publisher = rig.node.create_publisher(Samples, "floor/strain", profile)

    def send(self, block, gap=0.0):
        start = self.clock + gap
        for part in replace(block, times=block.times + start).split(0.25):
            self._publisher.publish(to_samples(part))
            self._rig.pause(0.02)
        self.clock = start + len(block.times) / 1000

    def stand_until_heard(self):
        """A best-effort link drops what is sent while it forms, and no count says when it has."""
        self._rig.until(lambda: self._rig.messages, meanwhile=lambda: self.send(jumping()[:250]))


def stored_jumps(path):
    with Repository(path) as repository:
        return [event for _, event in repository.find(Query(labels=["jump"]))]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def recorded_until(bag):
    records = open_recording(bag, ReadOptions()).records(["floor/strain"])
    return max(to_block(record.message).times[-1] for record in records)


def test_killing_the_recorder_and_the_repository_loses_next_to_nothing(rig, many_jumps):
    graph = rig.start("--play", many_jumps, "--record", "bag", "--speed", 1.5)
    rig.until(lambda: rig.jumps() and stored_jumps(rig.folder / "movements.db"))
    committed = stored_jumps(rig.folder / "movements.db")[0]
    reached = to_seconds(rig.messages[-1].header.stamp)
    for name in ("recorder", "repository"):
        graph.workers()[name].kill()

    rig.until(
        lambda: rig.complained("recorder process ended") and rig.complained("repository process")
    )
    rig.until(lambda: graph.process.poll() is not None)
    assert graph.process.returncode == 0, graph.output
    assert recorded_until(rig.folder / "bag") > reached - 1.5  # a second of wall time
    assert recorded_until(rig.folder / "bag_2") == pytest.approx(jumping(6).times[-1])
    stored = stored_jumps(rig.folder / "movements.db")
    assert stored[0].id == committed.id
    assert stored[-1].id == rig.jumps()[-1].id


def test_what_is_published_while_the_repository_is_down_is_stored_once_it_is_back(rig, floor_room):
    graph, sensor = rig.start(floor_room), Sensor(rig)
    rig.until(lambda: graph.running)
    sensor.stand_until_heard()
    sensor.send(jumping())
    rig.until(lambda: stored_jumps(rig.folder / "movements.db"))
    supervisor = psutil.Process(graph.process.pid)
    supervisor.suspend()
    try:
        graph.workers()["repository"].kill()
        sensor.send(jumping())
        rig.until(lambda: len(rig.jumps()) == 2)
    finally:
        supervisor.resume()
    rig.until(lambda: len(stored_jumps(rig.folder / "movements.db")) >= 2)
    assert graph.interrupt() == 0
    stored = stored_jumps(rig.folder / "movements.db")
    assert [jump.id for jump in stored] == [jump.id for jump in rig.jumps()]


def test_a_full_disk_is_shown_and_no_movement_is_lost(rig, floor_room):
    graph, sensor = rig.start(floor_room, "--record", "bag"), Sensor(rig)
    rig.until(lambda: graph.running)
    sensor.stand_until_heard()
    writers = [graph.workers()[name] for name in ("recorder", "repository")]
    for writer in writers:
        writer.rlimit(resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
    sensor.send(jumping())
    rig.until(lambda: rig.complained("messages are lost") and rig.complained("movements wait"))

    for writer in writers:
        writer.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    rig.until(lambda: rig.all_well("recorder") and rig.all_well("repository"))
    sensor.send(jumping(), gap=5)
    rig.until(lambda: len(rig.jumps()) == 2)
    assert graph.interrupt() == 0
    assert len(stored_jumps(rig.folder / "movements.db")) == 2
    # As it is stored: our reader takes a gap in the stamps alone for a clock that was set.
    with Reader(rig.folder / "bag") as bag:
        *_, last = (data for link, _, data in bag.messages() if link.topic == "/floor/strain")
    assert to_block(deserialize_message(last, Samples)).times[-1] > sensor.clock - 1


def test_a_looping_bag_starts_afresh_and_ctrl_c_leaves_nothing_behind(rig, one_jump):
    graph = rig.start("--play", one_jump, "--loop", "--speed", 4, "--record", "bag")
    rig.until(lambda: rig.jumps() and len(stored_jumps(rig.folder / "movements.db")) >= 2)
    rig.until(lambda: rig.complained("jumped back") and graph.output.count(" crouch ") >= 3)
    workers = list(graph.workers().values())
    assert graph.interrupt() == 0
    assert not any(worker.is_running() for worker in workers)
    assert (rig.folder / "bag" / "bag_0.mcap").read_bytes().endswith(b"\x89MCAP0\r\n")
    assert "Traceback" not in graph.output


def test_the_workers_end_when_the_command_is_killed(rig, floor_room):
    graph = rig.start(floor_room)
    rig.until(lambda: graph.running)
    workers = list(graph.workers().values())
    graph.process.kill()
    graph.process.wait(PATIENCE)
    assert workers
    rig.until(lambda: all(map(has_ended, workers)))


def test_a_best_effort_sensor_with_bad_samples_and_a_clock_that_jumps_back(rig, floor_room):
    graph = rig.start(floor_room)
    silent = f"no data on /{rig.namespace}/floor/strain"
    rig.until(lambda: graph.running and rig.complained(f"{silent}, which nothing publishes"))
    sensor = Sensor(rig, best_effort=True)
    rig.statuses.clear()
    rig.until(lambda: any(silent in status.message.split("; ") for status in rig.statuses))
    sensor.stand_until_heard()
    clean = jumping()
    times, values = clean.times.copy(), clean.values.copy()
    values[100:105] = np.nan
    times[200], times[300:302] = times[199], times[[301, 300]]
    sensor.send(replace(clean, times=times, values=values))
    rig.until(lambda: len(rig.jumps()) == 1 and rig.complained("NaN"))
    sensor.send(clean, gap=100)
    rig.until(lambda: len(rig.jumps()) == 2 and rig.complained("gap"))
    sensor.send(clean, gap=-200)
    rig.until(lambda: len(rig.jumps()) == 3 and rig.complained("jumped back"))
    heights = [jump.attributes["height_flight"] for jump in rig.jumps()]
    assert heights == pytest.approx([heights[0]] * 3, abs=0.005)


def test_nodes_start_in_any_order_and_come_back_after_dying(rig, floor_room):
    late = ("repository", "movement_relator", "floor_recogniser")
    graphs = [rig.start(floor_room, "--only", ",".join(late))]
    rig.until(lambda: graphs[0].running)
    sensor = Sensor(rig)
    graphs.append(rig.start(floor_room, "--only", "grf_extractor"))
    rig.until(lambda: graphs[1].running)
    graphs[1].workers()["floor"].kill()
    rig.until(lambda: rig.complained("floor process ended"))
    rig.until(
        lambda: stored_jumps(rig.folder / "movements.db"), meanwhile=lambda: sensor.send(jumping())
    )


def test_a_sensor_is_unplugged_and_plugged_in_again(rig):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        room = rig.folder / "room.yaml"
        source = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        room.write_text(f"floor: {{source: '{source}', columns: [force], rate: 250}}")
        graph = rig.start(room)
        rig.until(lambda: graph.running)
        server.accept()[0].close()
        rig.until(lambda: rig.complained("is not connected"))
        with server.accept()[0] as plug:
            parts = cycle(jumping()[::4].split(0.1))

            def send_lines():
                forces = next(parts).values[:, 0]
                plug.sendall("".join(f"{force:.1f}\n" for force in forces).encode())
                rig.pause(0.1)

            rig.until(rig.jumps, meanwhile=send_lines)
