"""What teaching needs to know of each system that can learn movements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from sentient_bringup.registry import PLUGINS, system_named
from sentient_bringup.room import Room
from sentient_bringup.system import System, Training, imu_driver
from sentient_bringup.systems.body.wiring import TAUGHT
from sentient_bringup.systems.hull import SYSTEM as HULL
from sentient_core.errors import InputError
from sentient_core.wearables import EAR, HEAD
from sentient_core.wiring import NodeSpec


@dataclass(frozen=True)
class TeachingProfile:
    """How one system is taught."""

    system: System
    sensors: Callable[[Room], Sequence[NodeSpec]]
    """The nodes that need no model, up to the topics that a take keeps."""
    lasting: bool = False
    """It learns activities that go on, not movements with a start and an end."""
    learns_ordinary: bool = True
    """It trains on ordinary activity labelled `unknown`. Else that only tests the model."""
    rest_label: str = ""
    """What it calls the stillness before and after a movement, if it must be told."""
    fixed_labels: bool = False
    """It can learn only the labels that it has."""
    note: str = ""
    """What a user must know before using the model."""
    settings: tuple[str, ...] = ()
    """Flags that mark the finished model."""

    def training(self, room: Room) -> Training:
        """The options to train with. Activities are added to the model that is in use."""
        if not self.lasting:
            return Training()
        from recognition.glasses.activities import SHIPPED_MODEL, SIMULATED_MODEL

        return Training(extend=Path(SIMULATED_MODEL if room.simulated else SHIPPED_MODEL))


def _motes(room: Room) -> list[NodeSpec]:
    return [imu_driver(mote.name, mote, "wearables") for mote in room.motes]


def _glasses(room: Room) -> list[NodeSpec]:
    return [imu_driver(HEAD, room.glasses, "wearables")] if room.glasses else []


def _cameras_and_ear(room: Room) -> list[NodeSpec]:
    hull = HULL.nodes(room, flow=True) if HULL.present(room) else []
    return [*hull, *([imu_driver(EAR, room.ear, "wearables")] if room.ear else [])]


def profile_of(name: str) -> TeachingProfile:
    """Refuses a system that learns no movements."""
    system = system_named(name)

    def drivers(room: Room) -> list[NodeSpec]:
        return [n for n in system.nodes(room) if n.devices or n.package == "floor_driver"]

    if name == "body":
        return TeachingProfile(system, _motes, settings=(TAUGHT,))
    if name == "motion":
        return TeachingProfile(system, _cameras_and_ear)
    if name == "glasses":
        return TeachingProfile(system, _glasses, lasting=True, learns_ordinary=False)
    if name == "floor":
        note = "This model replaces the shipped one, and knows only the movements taught here."
        return TeachingProfile(system, drivers, False, False, "static", True, note)
    if name in PLUGINS and type(system).train is not System.train:
        return TeachingProfile(system, drivers)
    raise InputError(f"{name} learns no movements; teach body, motion, glasses or floor")
