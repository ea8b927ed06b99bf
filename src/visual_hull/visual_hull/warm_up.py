"""Loads the compiled kernels before the first image, which would otherwise wait for them."""

import gc
from functools import cache

import numpy as np

from visual_hull.config import Camera, Volume
from visual_hull.flow.meter import FlowMeter
from visual_hull.pipeline import HullPipeline
from visual_hull.rig.calibration import Calibration, Lens
from visual_hull.silhouettes.view import View

_SIDE = 64


@cache
def warm_up(flow: bool) -> None:
    """With rare garbage collection, since the compiler makes millions of objects that it keeps."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        _watch_posts(flow)
    finally:
        gc.set_threshold(*thresholds)


def _watch_posts(flow: bool) -> None:
    """Three cameras watch two posts appear."""
    volume = Volume(min=(-0.6, -0.6, 0), max=(0.6, 0.6, 1.6), voxel=0.1)
    lens = Lens.of([[_SIDE, 0, _SIDE / 2], [0, _SIDE, _SIDE / 2], [0, 0, 1]], None)
    views = []
    for cos, sin in ((1, 0), (0.8, 0.6), (0.8, -0.6)):
        rotation = np.array([[cos, sin, 0], [0, 0, -1], [-sin, cos, 0]], float)
        calibration = Calibration(lens, rotation, np.array([0, 0.8, 3]))
        views.append(View(Camera(name="a"), calibration, (_SIDE, _SIDE), volume))
    pipeline, meter = HullPipeline(volume, views), FlowMeter()
    image = np.full((_SIDE, _SIDE, 3), 100, np.uint8)
    for time in (0.0, 0.5, 1.0):
        pipeline.push(time, [image] * len(views))
        if flow:
            meter.push(time, [image], [(0, 0, _SIDE, _SIDE)])
        image[16:49, 21:28] = image[16:49, 37:44] = (0, 0, 255)
