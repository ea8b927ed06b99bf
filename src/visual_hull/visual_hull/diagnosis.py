"""What `sentient doctor` says of the cameras: from their calibration, and from their footage."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.outputs import new_output
from sentient_core.findings import Finding
from sentient_core.offline import Record
from sentient_core.warning_log import Problem
from visual_hull.cameras.file_cameras import snapshot
from visual_hull.cameras.thumbnails import is_blank, thumbnail
from visual_hull.config import Camera, Volume
from visual_hull.pose.stage import blank_picture, lone_camera_problem
from visual_hull.rig.calibration import Calibration
from visual_hull.rig.coverage import GOOD, Coverage
from visual_hull.rig.coverage_map import coverage_text, draw_coverage
from visual_hull.rig.floor_grid import draw_floor_grid
from visual_hull.rig.loading import (
    calibration_of,
    check_shared_volume,
    fit_lens,
    floor_problem,
    geometry_problems,
    size_warning,
    visibility,
)
from visual_hull.stage import AGREEMENT_KEY, VisualHull, VisualHullParameters

FOOTAGE_SECONDS, LONGEST_SECONDS = 15.0, 120.0
"""Footage is checked for the first of these once somebody is seen, and at most for the second."""
WORTHWHILE = 0.1
"""The share of the floor that another camera must gain, to be suggested for a sound rig."""


def check_rig(cameras: Sequence[Camera], volume: Volume, pictures: Path | None) -> list[Finding]:
    """From the calibrations and one picture a camera. Drawings go into the folder `pictures`."""
    findings, usable = [], {}
    for camera in cameras:
        try:
            seen = _look_through(camera, volume)
        except InputError as error:
            findings.append(_problem(error))
            continue
        if seen is None:
            findings.append(Finding(f"camera {camera.name}: its topics tell the rest when it runs"))
            continue
        usable[camera.name] = seen.calibration
        findings += [_describe(camera, seen.calibration, volume), *seen.doubts]
        if pictures is not None:
            grid = draw_floor_grid(seen.pixels, seen.calibration, volume)
            advice = "the yellow grid should lie on the floor"
            findings.append(_save(grid, pictures / f"{camera.name}.png", advice))
    if problem := floor_problem(usable):
        return [*findings, problem]
    if len(usable) == len(cameras) > 1:
        findings += _check_coverage(volume, usable, pictures)
    return findings


def check_lone_camera(camera: Camera) -> list[Finding]:
    """Whether a room's only camera gives a picture, and the person model can read it."""
    try:
        pixels = snapshot(camera)
    except InputError as error:
        return [_problem(error)]
    if problem := lone_camera_problem(camera):
        return [problem]
    if pixels is not None and is_blank(thumbnail(pixels)):
        return [blank_picture(camera)]
    return [Finding(f"camera {camera.name} is the only one: it gives movements, and no hull")]


def check_footage(given: Mapping[str, Any], records: Iterable[Record]) -> list[Finding]:
    """Play the opening of `records` through a stage with the `given` parameters, and judge it."""
    host: Any = _RecordingHost()
    parameters = VisualHullParameters(**{k: v for k, v in given.items() if v is not None})
    cameras, volume = parameters.cameras, parameters.volume
    stage = VisualHull(parameters, host)
    try:
        stage.connect()
        stage.start()
        end = None
        for time, topic, message in records:
            end = time + LONGEST_SECONDS if end is None else end
            end = min(end, time + FOOTAGE_SECONDS) if AGREEMENT_KEY in host.figures else end
            if time > end:
                break
            if callback := host.callbacks.get(topic.lstrip("/")):
                callback(message)
        stage.finish()
    except InputError as error:
        return [_problem(error)]
    # `check_rig` has said what the calibration shows, unless part of that comes with the images.
    known = [calibration_of(camera, volume) for camera in cameras]
    whole = all(
        c is not None and (c.lens.size or camera.background or camera.source_kind != "topic")
        for camera, c in zip(cameras, known, strict=True)
    )
    said = ("coverage", "floor", "size") if whole else ()
    findings = [
        _problem(text) if isinstance(text, Problem) else Finding(text, warning=True)
        for key, text in host.warnings.items()
        if key.split()[0] not in said
    ]
    if AGREEMENT_KEY not in host.figures:
        return [*findings, Finding("nobody is seen, so the views' agreement was not measured")]
    if any(finding.remedy for finding in findings):
        return findings
    share = host.figures[AGREEMENT_KEY]
    return [*findings, Finding(f"the views agree: {share:.0%} of each silhouette fits the others")]


class _RecordingHost:
    """A stage's host that keeps its warnings and figures, and drops its messages."""

    wanted = False

    def __init__(self) -> None:
        self.callbacks: dict[str, Callable[[Any], None]] = {}
        self.warnings: dict[str, str] = {}
        self.figures: dict[str, Any] = {}
        self.warn, self.report = self.warnings.setdefault, self.figures.__setitem__

    def subscribe(self, topic: str, _type: type, callback: Any, *_: Any, **__: Any) -> None:
        self.callbacks[topic.lstrip("/")] = callback

    def poll(self, *_: Any) -> None:
        pass

    def publisher(self, *_: Any, **__: Any) -> "_RecordingHost":
        return self

    def publish(self, _message: Any) -> None:
        pass


class _Snapshot(NamedTuple):
    calibration: Calibration
    pixels: Array
    doubts: list[Finding]


def _look_through(camera: Camera, volume: Volume) -> _Snapshot | None:
    given, pixels = calibration_of(camera, volume), snapshot(camera)
    if given is None:
        return None
    if pixels is None:
        if given.lens.size is None:
            return None
        pixels = np.zeros((*given.size[::-1], 3), np.uint8)
    calibration = given.with_lens(fit_lens(camera, given.lens, (pixels.shape[1], pixels.shape[0])))
    doubt = None if given.lens.size else size_warning(camera.name, calibration)
    return _Snapshot(calibration, pixels, [doubt] if doubt else [])


def _describe(camera: Camera, calibration: Calibration, volume: Volume) -> Finding:
    x, y, z = calibration.position
    share = visibility(volume, {camera.name: calibration}).mean()
    place = f"({x:.2f}, {y:.2f}, {z:.2f}) m"
    text = f"camera {camera.name} is at {place} and sees {share:.0%} of the volume"
    if not camera.masks and not camera.background:
        text += "; it has no `background`, so start with the room empty"
    return Finding(text)


def _check_coverage(
    volume: Volume, calibrations: dict[str, Calibration], pictures: Path | None
) -> list[Finding]:
    try:
        check_shared_volume(volume, calibrations)
    except InputError as error:
        return [_problem(error)]
    views = visibility(volume, calibrations).sum(axis=0)
    coverage = Coverage(volume, list(calibrations.values()))
    placed = (
        f"a person is placed within {GOOD} m on {coverage.good_share:.0%} of the volume's floor"
    )
    findings = [
        Finding(
            f"two or more cameras see {np.mean(views > 1):.0%} of the volume, "
            f"and all of them {np.mean(views == len(calibrations)):.0%}"
        ),
        Finding(f"\n{' ' * 11}".join([placed, *coverage_text(coverage)])),
        *geometry_problems(calibrations, coverage).values(),
    ]
    (x, y, z), share = coverage.suggest()
    if share > coverage.good_share + WORTHWHILE or not coverage.is_adequate:
        place = f"({x:.1f}, {y:.1f}, {z:.1f}) m"
        findings.append(Finding(f"another camera near {place} would raise that to {share:.0%}"))
    if pictures is not None:
        picture = draw_coverage(coverage, calibrations)
        findings.append(_save(picture, pictures / "rig-coverage.png", "the coverage, from above"))
    return findings


def _save(picture: Array, path: Path, caption: str) -> Finding:
    try:
        with new_output(path) as draft:
            draft.write_bytes(cv2.imencode(".png", picture)[1].tobytes())
    except InputError as error:
        return Finding(str(error).partition("; ")[0], "choose another folder for the pictures")
    return Finding(f"{path}: {caption}")


def _problem(error: InputError | Problem) -> Finding:
    cause, _, remedy = str(error).partition("; ")
    return Finding(cause, remedy or "mend this camera's entry in the room file")
