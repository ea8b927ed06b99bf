"""Runs a peer for `trunk_gait.py`, in any Python: trunk_gait_peers.py mobgap|skdh WALKS.npz."""

import json
import sys
import time
import warnings
from importlib.util import find_spec

import numpy as np

RATE = 100
GRAVITY = 9.80665


def mobgap(values: np.ndarray, height: float) -> list[tuple]:
    """Its pipeline for healthy people, with the sensor at 0.6 of their height."""
    import pandas as pd
    from mobgap.consts import SF_SENSOR_COLS
    from mobgap.data import GaitDatasetFromData
    from mobgap.pipeline import MobilisedPipelineHealthy

    table = pd.DataFrame(np.c_[values[:, :3], np.degrees(values[:, 3:])], columns=SF_SENSOR_COLS)
    person = {"height_m": height, "sensor_height_m": 0.6 * height, "cohort": "HA"}
    data = GaitDatasetFromData(
        {"walk": {"LowerBack": table}},
        RATE,
        {"walk": person},
        {"walk": {"measurement_condition": "laboratory"}},
    )
    found = MobilisedPipelineHealthy().run(data[0]).per_wb_parameters_
    return [
        (x.start / RATE, x.end / RATE, x.n_raw_initial_contacts, x.walking_speed_mps)
        for x in found.itertuples()
    ]


def skdh(values: np.ndarray, height: float) -> list[tuple]:
    """Its gait classifier and lumbar gait, with bouts as short as ours."""
    from skdh.context import PredictGaitLumbarLgbm
    from skdh.gait import GaitLumbar

    signals = {"time": np.arange(len(values)) / RATE, "accel": values[:, :3] / GRAVITY, "fs": RATE}
    gait = PredictGaitLumbarLgbm().predict(**signals)
    bouts = np.column_stack([gait["Gait Bout Start Index"], gait["Gait Bout Stop Index"]])
    if not len(bouts):
        return []
    found = GaitLumbar(min_bout_time=3).predict(
        **signals, gyro=values[:, 3:], height=height, gait_bouts=bouts
    )
    numbers, speeds = np.array(found["Bout N"]), np.array(found.get("gait speed", []), float)
    return [
        (
            start := float(_seconds(np.array(found["Bout Starts"])[own][0])),
            start + np.array(found["Bout Duration"])[own][0],
            own.sum(),
            np.nanmean(speeds[own]),
        )
        for own in (numbers == number for number in np.unique(numbers))
    ]


def _seconds(time: object) -> float:
    return time.timestamp() if hasattr(time, "timestamp") else float(time)


def main(name: str, path: str) -> dict | None:
    """Each walk's bouts as (start, end, steps, speed), and the CPU seconds once warmed up."""
    if not find_spec(name):
        return None
    warnings.simplefilter("ignore")
    file, run = np.load(path), {"mobgap": mobgap, "skdh": skdh}[name]
    walks = [(file[f"arr_{n}"], height) for n, height in enumerate(file["heights"].tolist())]
    run(*walks[0])
    begun, bouts = time.process_time(), [np.array(run(*walk), float).tolist() for walk in walks]
    return {"bouts": bouts, "seconds": time.process_time() - begun}


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
