"""Indoors or outdoors on 15-Scene photographs, and our GIST against lear_gist's."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.data import DATA
from benchmarks.datasets.scenes import photographs, take_of
from imu_glasses.gist import Gist
from imu_glasses.scene_features import SIZE, central_square
from sentient_bringup.system import Training
from sentient_bringup.systems.scene import SYSTEM
from sentient_core.devices.capture import read_image

REFERENCE = DATA / "glasses" / "gist-reference"
SETTINGS = {
    "no_arg": ((8, 8, 4), 4),
    "nblocks2": ((8, 8, 4), 2),
    "ops_4_4_4": ((4, 4, 4), 4),
    "ops_8_8_8": ((8, 8, 8), 4),
}
FOLDS = 4


def gist_error(name: str) -> float:
    """The largest difference from lear_gist's output with one of its SETTINGS."""
    pixels = read_image(REFERENCE / "scene.ppm")[..., ::-1]
    ours = Gist(len(pixels), *SETTINGS[name]).describe(pixels)
    return float(np.abs(ours - np.loadtxt(REFERENCE / f"scene.{name}.result")).max())


def banding_errors() -> list[float]:
    """For each photograph, the most by which the camera's quick GIST strays from the exact one."""
    exact, banded = Gist(SIZE), Gist(SIZE, banded=True)
    squares = (central_square(read_image(file)[..., 0]) for file in photographs())
    return [float(np.abs(banded.describe(x) - exact.describe(x)).max()) for x in squares]


def balanced_accuracy(recipe: str, model: Path) -> float:
    """Every other photograph was used for tuning, and is only ever trained on here."""
    files, matrix = photographs(), np.zeros((2, 2))
    for fold in range(FOLDS):
        held = files[1::2][fold::FOLDS]
        rest = [file for file in files if file not in held]
        SYSTEM.train([take_of(rest)], Training(recipe)).save(model, overwrite=True)
        matrix += SYSTEM.evaluate([take_of(held, model)])["confusion"]["matrix"]
    return float(np.mean(np.diag(matrix) / matrix.sum(axis=1)))


def main() -> None:
    print(f"GIST against lear_gist: differs by at most {max(map(gist_error, SETTINGS)):.1e}")
    usual, worst = np.percentile(banding_errors(), [50, 100])
    print(f"the camera's GIST against the exact one: {usual:.1e} usually, {worst:.1e} at most")
    with tempfile.TemporaryDirectory() as folder:
        for recipe in ("paper", "default"):
            accuracy = balanced_accuracy(recipe, Path(folder) / "scene.model")
            print(f"{recipe}: balanced accuracy {accuracy:.1%}")


if __name__ == "__main__":
    main()
