"""Falls, pets and stillness on a simulated tiled floor."""

from functools import cache

import numpy as np
import pytest

from benchmarks.datasets.simulated_floor import on_load_cells
from benchmarks.floor_falls import FALLS, NO_FALLS, WAIT, acted
from floor_driver.config import Floor
from floor_driver.geometry import cell_loads
from sentient_bags.memory import recording_of
from sentient_bringup.pipeline import play_offline
from sentient_bringup.room import Room
from sentient_bringup.systems.floor import SYSTEM
from sentient_core.block import Block, join_blocks
from sentient_core.event_messages import to_event
from sentient_core.samples import to_block
from tests.floor.playing import events_of, moving, only

FLOOR = Floor(tiles=(5, 5), tile_size=(0.8, 0.8))


def strain(person):
    records = on_load_cells([person], FLOOR, rate=100).recording.records()
    return join_blocks([to_block(record.message) for record in records])


@cache
def fall(to):
    person = acted(2100, [*FALLS["trip"], WAIT, ("get_up", {"to": to})])
    return person, strain(person)


def heard(block, topic, seconds=10.0):
    messages, nodes = [], SYSTEM.nodes(Room(floor=FLOOR))
    play_offline(
        nodes, recording_of({"floor/strain": block}), {topic: messages.append}, (), seconds
    )
    return messages


def with_load(block, newtons, x, y=0.0):
    places = np.column_stack(np.broadcast_arrays(x, y, block.times)[:2])
    loads = cell_loads(FLOOR, np.broadcast_to(newtons, len(block)), places)
    return Block(block.times, block.values + loads, block.channels)


def empty(seconds):
    channels = tuple(f"cell_{n}" for n in range(FLOOR.cell_count))
    return Block(np.arange(100 * seconds) / 100, np.zeros((100 * seconds, len(channels))), channels)


def test_a_fall_is_revised_under_one_id_until_its_body_stands():
    person, block = fall("stand")
    # Half a minute more of lying, and a gap in the samples.
    lying = block[(block.times > 4) & (block.times <= 5)]
    longer = [block[block.times <= 4], *[lying] * 35, block[block.times > 4]]
    values = np.vstack([part.values for part in longer])
    times = np.arange(len(values)) / 100
    block = Block(times + 2 * (times > 20), values, block.channels)
    falls = [e for e in map(to_event, heard(block, "floor/events")) if e.label == "fall"]
    assert len({event.id for event in falls}) == 1
    states = [event.attributes["on_feet"] for event in falls]
    assert states[:3] == [None, False, False] and states[-2:] == [False, True]
    assert falls[0].attributes["impact"] == pytest.approx(person.motion.impacts[0].time, abs=0.25)


@pytest.mark.parametrize("block_seconds", [0.1, 10.0])
def test_a_fall_overrules_the_decoder_and_sitting_up_is_not_standing(block_seconds):
    events = events_of(fall("sit")[1], FLOOR, block_seconds)
    assert moving(events) == ["fall"]
    found = only(events, "fall").attributes
    assert (found["on_feet"], found["got_up"]) == (False, True)
    postures = [event.attributes["posture"] for event in events if event.label == "static"]
    assert postures[:2] == ["standing", "lying"] and "standing" not in postures[1:]


def test_a_helper_who_comes_and_goes_does_not_end_a_fall():
    lying = fall("sit")[1]
    lying = lying[lying.times < 5]
    values = np.vstack([lying.values, *[lying.values[-100:]] * 16])
    block = Block(np.arange(len(values)) / 100, values, lying.channels)
    x, y, _ = only(events_of(lying, FLOOR), "fall").location
    away = np.interp(block.times, [7, 10, 14, 17], [0, 1, 1, 0])[:, None]
    path = (1 - away) * -1.8 * np.sign([x, y]) + away * (np.array([x, y]) - 0.3 * np.sign([x, y]))
    events = events_of(with_load(block, 650.0 * (block.times > 6), *path.T), FLOOR)
    assert only(events, "fall").attributes["on_feet"] is False


def test_a_hard_seat_and_a_jump_are_no_falls():
    assert "fall" not in moving(events_of(strain(acted(2101, NO_FALLS[1])), FLOOR))


@pytest.mark.parametrize(
    ("floor", "sees"),
    [(Floor(), True), (Floor(tiles=(1, 1)), False), (Floor(columns=("force",)), False)],
)
def test_only_a_floor_that_can_see_a_fall_offers_the_label(floor, sees):
    assert ("fall" in SYSTEM.labels(Room(floor=floor))) == sees


@pytest.mark.parametrize(("newtons", "person"), [(190.0, False), (280.0, True)])
def test_a_dog_is_no_presence_and_a_child_is(newtons, person):
    block = empty(7)
    bounce = 1 + 0.3 * np.sin(15 * block.times) * (block.times < 4)
    block = with_load(
        block, newtons * bounce * (block.times > 1), np.minimum(block.times, 4) / 2 - 1
    )
    assert any(state.contacts for state in heard(block, "floor/state")) == person
    assert bool(events_of(block, FLOOR)) == person


def test_a_still_floor_is_worked_on_seldom_and_wakes_at_once():
    block = empty(12)
    block = with_load(block, 700.0 * (block.times >= 10.21), 0.1)
    blocks = [to_block(message) for message in heard(block, "floor/grf", 0.04)]
    assert sum(4 < part.times[0] < 10 for part in blocks) <= 13
    assert max(len(part) for part in blocks if "force_1" in part.channels) <= 80
    stamps = [state.header.stamp.sec for state in heard(block, "floor/state", 0.04)]
    assert (stamps.count(6), stamps.count(11)) == (2, pytest.approx(25, abs=2))


def test_the_wrench_is_the_force_and_its_torque_about_the_origin():
    message = heard(with_load(empty(1), 700.0, 0.5, -0.2), "floor/wrench")[-1]
    force, torque = message.wrench.force, message.wrench.torque
    assert (force.z, torque.x, torque.y) == pytest.approx((700, -140, -350), abs=1)
    assert message.header.frame_id == "map"
