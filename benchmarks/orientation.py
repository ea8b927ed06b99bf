"""Inclination error on BROAD without the magnetometer, against the `vqf` package."""

import numpy as np

from benchmarks.datasets.broad import Trial, load_trial, trial_files
from benchmarks.datasets.classyglass import take_of
from sentient_bringup.systems.orientation import SYSTEM
from sentient_core.arrays import Array


def own_quaternions(trial: Trial) -> Array:
    return SYSTEM.analyse(take_of(trial.imu))["quaternion"]


def vqf_quaternions(trial: Trial) -> Array:
    from vqf import VQF

    force, turn = (np.ascontiguousarray(part) for part in np.hsplit(trial.imu.values, 2))
    return np.roll(VQF(1 / trial.rate).updateBatch(turn, force)["quat6D"], -1, axis=1)


def headline() -> dict[str, float]:
    errors = [
        trial.inclination_error(own_quaternions(trial)) for trial in map(load_trial, trial_files())
    ]
    return {"inclination error (degrees)": float(np.mean(errors))}


def main() -> None:
    errors = []
    for path in trial_files():
        trial = load_trial(path)
        errors.append(
            [trial.inclination_error(f(trial)) for f in (own_quaternions, vqf_quaternions)]
        )
        print("{}: ours {:.3f}, vqf {:.3f} degrees".format(path.stem, *errors[-1]))
    own, peer = np.mean(errors, axis=0)
    print(f"mean: ours {own:.3f}, vqf {peer:.3f} degrees; ratio {own / peer:.2f}")


if __name__ == "__main__":
    main()
