"""From the room file's cameras to calibrations, with a message for whatever is amiss.

Images of another size or orientation than the calibration's are refused. Where a file states no
size, that is judged by the principal point, which shows only gross mismatches.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.findings import Finding
from visual_hull.config import Camera, Volume
from visual_hull.rig.calibration import Calibration, Lens, Size
from visual_hull.rig.calibration_files import CalibrationData, read_calibration
from visual_hull.rig.coverage import Coverage

OFF_CENTRE = 0.22
"""Of the image's sides. A principal point this far out on both means another image size."""
FAR_OFF_CENTRE, DOUBTFUL_CENTRE = 0.5, 0.14
"""The same on either side alone; and where it only may, since images can be cropped."""
FURTHEST = 200.0  # m
STEEPEST = 0.8
"""The sine of the steepest angle at which a camera is believed to look up."""
_SET_FLOOR = "set the floor with `sentient calibrate ROOM.yaml --heights ...`, or from a board"
_HINT = "check its calibration, `units` and `up`, and the room's `volume`"


@contextmanager
def naming_camera(camera: Camera) -> Iterator[None]:
    """A context that puts the camera's name before any complaint."""
    try:
        yield
    except (InputError, ValueError) as error:
        named = str(error).startswith(f"camera {camera.name}")
        raise InputError(str(error) if named else f"camera {camera.name}: {error}") from None


def configured_lens(camera: Camera) -> Lens | None:
    """The lens in the room file, or None where that leaves the lens to a `CameraInfo` topic."""
    with naming_camera(camera):
        return _described(camera, Volume())[0]


def configured_pose(camera: Camera) -> Calibration | None:
    """The calibration in its own world, which may have no floor; None where it has no pose."""
    with naming_camera(camera):
        lens, placed = _described(camera, Volume())
        return Calibration.from_pose(lens, camera.pose) if lens and camera.pose else placed


def calibration_of(
    camera: Camera, volume: Volume, announced: Lens | None = None
) -> Calibration | None:
    """In metres with z up; None while the lens has yet to be `announced` in a `CameraInfo`."""
    with naming_camera(camera):
        lens, placed = _described(camera, volume)
        lens = lens or announced
        if camera.pose is not None and (lens is not None or camera.source_kind == "topic"):
            return None if lens is None else Calibration.from_pose(lens, camera.pose)
        if placed is None:
            lack = "has no pose" if lens else "is not calibrated"
            raise InputError(
                f"camera {camera.name} {lack}: give it a `projection`, a `calibration` file with "
                "its rotation and translation, or a lens and a `pose` (see `sentient calibrate`)"
            )
        distance = np.linalg.norm(placed.position - volume.centre)
        if distance > FURTHEST:
            raise ValueError(
                f"it is {distance:.0f} m from the volume, which it cannot share; {_HINT}"
            )
        return placed


def fit_lens(camera: Camera, lens: Lens, size: Size) -> Lens:
    """The lens for images of `size`, which must be the calibration's unless `fit` is `scale`."""
    if _is_turned(lens, size):
        upright = ("landscape", "portrait")[:: 1 if size[0] > size[1] else -1]
        raise InputError(
            f"camera {camera.name}: its images are {upright[0]}, of size {size[0]}x{size[1]}, but "
            f"it is calibrated for {upright[1]} ones; turn them with `rotate: 90` or `270`, "
            "or state the calibrated `size` if they were only cropped"
        )
    if lens.size is None:
        offsets = abs(lens.matrix[:2, 2] / size - 0.5)
        if offsets.min() > OFF_CENTRE or offsets.max() > FAR_OFF_CENTRE:
            x, y = 2 * lens.matrix[:2, 2]
            raise InputError(
                f"camera {camera.name}: its images' size is {size[0]}x{size[1]}, but its "
                f"calibration suits about {x:.0f}x{y:.0f}; state the calibrated `size`, and add "
                "`fit: scale` if the images were resized"
            )
        return replace(lens, size=size)
    if lens.size != size and camera.fit == "exact":
        raise InputError(
            f"camera {camera.name}: its images' size is {size[0]}x{size[1]}, but it is calibrated "
            f"for {lens.size[0]}x{lens.size[1]}; calibrate it at that size, or add `fit: scale` "
            "if the images were only resized"
        )
    return lens.resized(size, *letterbox(lens.size, size))


def size_warning(name: str, calibration: Calibration) -> Finding | None:
    """For a calibration that states no size: whether it was likely made for another."""
    centre = calibration.lens.matrix[:2, 2]
    if abs(centre / calibration.size - 0.5).max() <= DOUBTFUL_CENTRE:
        return None
    return Finding(
        f"camera {name}: its principal point is far from its images' middle, so its calibration "
        "may be for another size; state the calibrated `size`, and `fit: scale` if it is",
        warning=True,
    )


def _is_turned(lens: Lens, size: Size) -> bool:
    """Whether the lens is for portrait images and these are landscape, or the reverse."""
    if lens.size is not None:
        return (lens.size[0] - lens.size[1]) * (size[0] - size[1]) < 0
    as_they_are, turned = (abs(lens.matrix[:2, 2] / s - 0.5).sum() for s in (size, size[::-1]))
    return bool(turned < 0.1 and as_they_are > 0.2)


def letterbox(original: Size, size: Size) -> tuple[float, tuple[float, float]]:
    """The scale and shift that fit one image into the middle of another."""
    scale = min(size[0] / original[0], size[1] / original[1])
    return scale, ((size[0] - scale * original[0]) / 2, (size[1] - scale * original[1]) / 2)


def visibility(volume: Volume, calibrations: Mapping[str, Calibration]) -> Array:
    """(cameras, samples): which of an even spread of points in the volume each camera sees."""
    axes = [np.linspace(a, b, 49)[1::2] for a, b in zip(volume.min, volume.max, strict=True)]
    points = np.array(np.meshgrid(*axes)).reshape(3, -1)
    return np.array([camera.pixels(points) >= 0 for camera in calibrations.values()])


def check_shared_volume(volume: Volume, calibrations: Mapping[str, Calibration]) -> None:
    """Raises InputError for cameras that cannot be carved together at all."""
    seen = visibility(volume, calibrations)
    shared = seen[:, seen.sum(axis=0) > 1]
    for cameras, fault in (
        (seen.sum(axis=1) == 0, "sees none of the volume, so shares none with the others"),
        (shared.sum(axis=1) == 0, "shares no volume with any other camera"),
    ):
        names = [name for name, at_fault in zip(calibrations, cameras, strict=True) if at_fault]
        if names:
            others = f" (likewise {', '.join(names[1:])})" if names[1:] else ""
            raise InputError(f"camera {names[0]} {fault}{others}; {_HINT}")
    places = np.array([camera.position for camera in calibrations.values()])
    if np.ptp(places, axis=0).max() < 0.05:
        raise InputError(f"cameras {', '.join(calibrations)} all stand in one place; {_HINT}")


def geometry_problems(
    calibrations: Mapping[str, Calibration], coverage: Coverage
) -> dict[str, Finding]:
    """What keeps a rig that can be carved from giving right answers, by kind."""
    if problem := floor_problem(calibrations):
        return {"floor": problem}
    if coverage.is_adequate:
        return {}
    x, y, z = coverage.suggest().position
    sights = np.array([c.position - coverage.focus for c in calibrations.values()])[:, :2]
    sights /= np.maximum(np.linalg.norm(sights, axis=1, keepdims=True), 1e-9)
    degrees = np.degrees(np.arccos(min(abs(sights @ sights.T).min(), 1)))
    text = (
        f"the cameras cannot place a person: their lines of sight cross at {degrees:.0f} degrees "
        f"at most, which leaves {coverage.typical:.1f} m of doubt"
    )
    if not np.isfinite(coverage.typical):
        text = "the cameras cannot place a person: no two of them see a trunk's height together"
    remedy = f"set two at about a right angle, or add a camera near ({x:.1f}, {y:.1f}, {z:.1f}) m"
    return {"coverage": Finding(text, remedy)}


def floor_problem(calibrations: Mapping[str, Calibration]) -> Finding | None:
    """Whether the cameras' poses show that the plane z = 0 is not the floor."""
    for name, calibration in calibrations.items():
        if np.linalg.norm(calibration.position) < 0.01:
            text = f"the calibration has no floor: its world is the frame of camera {name}"
            return Finding(text, _SET_FLOOR)
    for name, calibration in calibrations.items():
        if calibration.position[2] < 0 or calibration.rotation[2, 2] > STEEPEST:
            fault = "is under the floor" if calibration.position[2] < 0 else "looks at the ceiling"
            remedy = f"set `up` to the calibration's upward axis, or {_SET_FLOOR}"
            return Finding(f"camera {name} {fault}", remedy)
    return None


def _described(camera: Camera, volume: Volume) -> tuple[Lens | None, Calibration | None]:
    lens, placed, projection = _contents(camera)
    if projection is not None:
        placed = _facing(projection, camera, volume)
        lens = placed.lens
    elif placed is not None:
        placed = placed.in_room(camera.units, camera.up)
    if lens is None:
        return None, None
    distortion = lens.distortion if camera.distortion is None else camera.distortion
    lens = Lens.of(lens.matrix, distortion, camera.size or lens.size)
    return lens, placed and placed.with_lens(lens)


def _contents(camera: Camera) -> CalibrationData:
    if camera.projection:
        return CalibrationData(projection=np.array(camera.projection))
    if not camera.calibration:
        return CalibrationData(Lens.of(camera.matrix, None) if camera.matrix else None)
    try:
        return read_calibration(Path(camera.calibration), camera.entry or camera.name)
    except ValueError as error:
        raise InputError(f"{camera.calibration}: {error}") from None


def _facing(projection: Array, camera: Camera, volume: Volume) -> Calibration:
    """A negative determinant means a flipped sign, or left-handed axes: the volume tells which."""
    placed = Calibration.from_projection(projection).in_room(camera.units, camera.up)
    if placed.mirrored and placed.rotation[2] @ (volume.centre - placed.position) < 0:
        return replace(placed, rotation=-placed.rotation, translation=-placed.translation)
    return placed
