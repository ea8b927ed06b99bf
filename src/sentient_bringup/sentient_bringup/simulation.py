"""The simulator as a source of recordings: performances seen by a whole room's sensors."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sensor_msgs.msg import CompressedImage
from sentient_msgs.msg import Samples

from floor_driver.config import Floor
from floor_driver.geometry import cell_places, tile_centres
from sentient_bags.memory import block_records, in_time_order
from sentient_bags.recording import FLOOR_TOPIC, Recording
from sentient_bringup import aliases
from sentient_bringup.room import Room
from sentient_bringup.system import RoomRecording
from sentient_core.arrays import Array
from sentient_core.devices.images import to_compressed_image
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.offline import Record
from sentient_core.protocols.glasses import CAMERA_TOPIC
from sentient_core.stamps import header
from sentient_core.wearables import EAR, HEAD, LEFT_FOOT, RIGHT_FOOT, samples_topic
from sentient_sim import scenarios
from sentient_sim.faults import SevereFaults, during
from sentient_sim.imu import ImuErrors, simulate_imu
from sentient_sim.load_cells import CellErrors, Tiles, strain_blocks
from sentient_sim.performance import Performance
from sentient_sim.vision.cameras import GlassesCamera, ImagingConditions, RoomCamera
from sentient_sim.vision.lens import corner_lenses
from visual_hull.config import compressed_topic, optical_frame

__getattr__ = aliases.SIMULATION

SYSTEMS = ("floor", "body", "gait", "glasses", "hull", "motion")
MOTES = ("waist", "chest", "right_wrist", "right_thigh", "left_ankle")
CAMERAS = ("north_east", "north_west", "south_west", "south_east")
EMPTY_SECONDS = 0.3
"""The cameras show the room without its people for this long, to give the hull a background."""

_MOTE_RATE, _IMU_RATE, _GLASSES_CAMERA_RATE = 50.0, 100.0, 2.5
_TILES = 5
_COAT = np.array([70, 50, 40], np.uint8)
"""The colour of what blocks a view."""


@dataclass(frozen=True)
class SimulatedSensors:
    """Which systems to simulate, and how well their sensors work."""

    systems: Collection[str] = SYSTEMS
    """Whose sensors the room has."""
    faults: bool = False
    """A board before one camera, lost packets, and strong drift in light, cells and gyroscopes."""
    severe_faults: bool = False
    """Those, and outages of seconds and parts that slip or die: see `SevereFaults`."""
    floor_rate: float = 1000.0
    camera_size: tuple[int, int] = (640, 480)
    camera_rate: float = 25.0

    def __post_init__(self) -> None:
        if unknown := set(self.systems) - set(SYSTEMS):
            raise InputError(f"'{min(unknown)}' is none of the systems {', '.join(SYSTEMS)}")
        if not self.systems:
            raise InputError(f"choose at least one of the systems {', '.join(SYSTEMS)}")
        if not (100 <= self.floor_rate <= 10_000 and 1 <= self.camera_rate <= 120):
            raise InputError("the floor runs at 100 to 10000 Hz, and cameras at 1 to 120 a second")


def simulate_daily_life(
    seed: int = 0, seconds: float | None = None, labels: str = "room", **sensors: Any
) -> RoomRecording:
    """Daily life, cut to `seconds`; without them, one round of every episode.

    `labels` names the vocabulary, and `sensors` are the fields of `SimulatedSensors`. The truth is
    `scenarios.daily_life(seed, seconds)`.
    """
    life = scenarios.daily_life(seed, _checked(seconds))
    return simulate_performances([life], SimulatedSensors(**sensors), labels, seed, seconds)


def simulate_floor(
    seed: int = 0, seconds: float | None = None, two_people: bool = False
) -> RoomRecording:
    """The floor alone: all seven of its classes, or two people jumping at once."""
    if two_people:
        people = scenarios.two_jumpers(seed, max(3, int(_checked(seconds) / 3)))
    else:
        people = [scenarios.floor_movements(seed, _checked(seconds))]
    return simulate_performances(people, SimulatedSensors(("floor",)), "floor", seed, seconds)


def simulate_performances(
    people: Sequence[Performance],
    sensors: SimulatedSensors,
    labels: str = "room",
    seed: int = 0,
    seconds: float | None = None,
) -> RoomRecording:
    """Record performances with the simulated sensors. The first person wears the wearables."""
    rig = _Rig(people, sensors, seed, seconds or max(person.duration for person in people))

    def read(topics: Collection[str], block_seconds: float) -> Iterator[Record]:
        return in_time_order(s.read(block_seconds) for t, s in rig.streams.items() if t in topics)

    truth = [
        Label(start, min(end, rig.seconds), name)
        for person in people
        for start, end, name in person.labels(labels)
        if (start + end) / 2 < rig.seconds
    ]
    kinds = {topic: stream.kind for topic, stream in rig.streams.items()}
    recording = Recording(Path(f"simulated_{seed}"), kinds, read, labels=sorted(truth))
    return RoomRecording(recording, Room.model_validate({"simulated": True, **rig.sections}))


def _checked(seconds: float | None) -> float:
    if seconds is not None and not 1 <= seconds <= scenarios.LONGEST:
        raise InputError(f"a simulation lasts from 1 to {scenarios.LONGEST:.0f} s, not {seconds:g}")
    return seconds or 0.0


class _Stream(NamedTuple):
    kind: type
    read: Callable[[float], Iterable[Record]]
    """From the seconds in a block. Nothing is computed until it is read."""


class _Rig:
    """The room file's sections, and a stream for each topic."""

    def __init__(
        self, people: Sequence[Performance], sensors: SimulatedSensors, seed: int, seconds: float
    ) -> None:
        self._people, self._sensors, self._seed = people, sensors, seed
        self.seconds = seconds
        self._faulty = sensors.faults or sensors.severe_faults
        self._severe = SevereFaults(seed, seconds) if sensors.severe_faults else None
        self.sections: dict[str, Any] = {}
        self.streams: dict[str, _Stream] = {}
        if "floor" in sensors.systems:
            self._add_floor()
        if "body" in sensors.systems:
            self._wear(MOTES, _MOTE_RATE, motes=[{"name": name} for name in MOTES])
        if "gait" in sensors.systems:
            self._wear((LEFT_FOOT, RIGHT_FOOT), _IMU_RATE, shoes={"left": {}, "right": {}})
        if "glasses" in sensors.systems:
            self._wear((HEAD,), _IMU_RATE, glasses={})
            self.streams[f"{CAMERA_TOPIC}/compressed"] = _Stream(CompressedImage, self._glasses)
        if "motion" in sensors.systems:
            self._wear((EAR,), _MOTE_RATE, ear={})
        if "motion" in sensors.systems or "hull" in sensors.systems:
            self._add_cameras()

    def _add_floor(self) -> None:
        side, rate = scenarios.ROOM_SIDE / _TILES, self._sensors.floor_rate
        floor = Floor(tiles=(_TILES, _TILES), tile_size=(side, side), rate=rate)
        bounds = tile_centres(floor)[:, None] + np.array([[-side / 2], [side / 2]])
        tiles = Tiles(bounds, cell_places(floor).reshape(-1, 4, 2))
        errors = CellErrors(0.6, 0.01, 2.0, 0.02) if self._faulty else CellErrors()

        def read(block_seconds: float) -> Iterator[Record]:
            blocks = strain_blocks(self._people, tiles, rate, errors, self._seed)
            if self._severe:
                blocks = self._severe.apply_to_floor(blocks, "floor")
            cut = (block[block.times < self.seconds] for block in blocks)
            return block_records(FLOOR_TOPIC, takewhile(len, cut), block_seconds)

        self.sections["floor"] = floor
        self.streams[FLOOR_TOPIC] = _Stream(Samples, read)

    def _wear(self, sites: Sequence[str], rate: float, **section: Any) -> None:
        faulty = ImuErrors(angular_rate_bias=0.015, angular_rate_drift=3e-4, dropped=0.03)
        errors = faulty if self._faulty else ImuErrors()

        def read(site: str, block_seconds: float) -> Iterator[Record]:
            block, _ = simulate_imu(
                self._people[0].motion, site, rate, errors=errors, seed=self._seed
            )
            if self._severe:
                block = self._severe.apply_to_imu(block, site, link=f"{sites[0]} link")
            kept = block[block.times < self.seconds]
            return block_records(samples_topic(site), [kept], block_seconds)

        self.sections |= section
        for site in sites:
            self.streams[samples_topic(site)] = _Stream(Samples, partial(read, site))

    def _add_cameras(self) -> None:
        size, rate = self._sensors.camera_size, self._sensors.camera_rate
        lenses = corner_lenses(len(CAMERAS), size)

        def read(index: int, _block_seconds: float) -> Iterator[Record]:
            seats = [seat for person in self._people for seat in person.seats]
            camera = RoomCamera(lenses[index], self._conditions(index), self._seed, seats)
            motions, name = [person.motion for person in self._people], CAMERAS[index]
            yield from self._frames(
                compressed_topic(name),
                name,
                "cameras",
                rate,
                lambda time: camera.frame(motions if time >= EMPTY_SECONDS else [], time),
            )

        self.sections["volume"] = {}
        self.sections["cameras"] = [
            {"name": name, "projection": lens.projection.tolist(), "size": size}
            for name, lens in zip(CAMERAS, lenses, strict=True)
        ]
        for index, name in enumerate(CAMERAS):
            self.streams[compressed_topic(name)] = _Stream(CompressedImage, partial(read, index))

    def _conditions(self, camera: int) -> ImagingConditions:
        if not self._faulty:
            return ImagingConditions()
        left = np.random.default_rng([self._seed, 10]).uniform(0.25, 0.6)
        board = (left, 0.45, left + 0.15, 1.0) if camera == self._seed % len(CAMERAS) else None
        return ImagingConditions(noise=3.0, drift=0.15, occluder=board)

    def _glasses(self, _block_seconds: float) -> Iterator[Record]:
        view = partial(GlassesCamera(seed=self._seed).frame, self._people[0].motion)
        topic = f"{CAMERA_TOPIC}/compressed"
        return self._frames(topic, HEAD, f"{HEAD} link", _GLASSES_CAMERA_RATE, view)

    def _frames(
        self, topic: str, name: str, link: str, rate: float, view: Callable[[float], Array]
    ) -> Iterator[Record]:
        times, blocked = np.arange(int(np.ceil(self.seconds * rate))) / rate, np.empty((0, 2))
        if severe := self._severe:
            times = times[
                ~during(severe.outages(link), times) & (times < severe.failure_time(name))
            ]
            blocked = severe.outages(f"{name} view")
        for time in times.tolist():
            image = view(time) // 8 + _COAT if during(blocked, time) else view(time)
            stamped = header(time, optical_frame(name))
            yield Record(time, topic, to_compressed_image(image, stamped, 80))
