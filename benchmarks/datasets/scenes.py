"""Photographs of 15-Scene (Lazebnik, Schmid and Ponce 2006).

The grouping of its categories into indoor and outdoor is model-labelled.
"""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.data import DATA
from imu_glasses.config import Glasses
from sentient_bringup.room import Room
from sentient_bringup.system import RoomRecording
from sentient_bringup.systems.scene import picture_recording
from sentient_core.devices.capture import read_image
from sentient_core.events import Label

FOLDER = DATA / "glasses" / "scenes"


def photographs() -> list[Path]:
    """In the order of class and category, so that every nth is a fair sample."""
    return sorted(FOLDER.glob("*/*.jpg"))


def take_of(files: Sequence[Path], model: Path | None = None) -> RoomRecording:
    labels = [Label(n, n + 1, file.parent.name) for n, file in enumerate(files)]
    recording = picture_recording(
        FOLDER, lambda: ((n, read_image(file, grey=True)) for n, file in enumerate(files)), labels
    )
    return RoomRecording(
        recording, Room(glasses=Glasses(), models={"scene": str(model)} if model else {})
    )
