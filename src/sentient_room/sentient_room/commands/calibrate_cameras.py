"""`calibrate`: the cameras' lenses and poses from a board, or their floor from their heights."""

import logging
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import yaml

from sentient_bringup.room import load_room
from sentient_bringup.terminal import make_console, plain_table
from sentient_core.devices.capture import Frame, read_frames
from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output, new_output
from visual_hull.cameras.file_cameras import snapshot
from visual_hull.config import Camera
from visual_hull.rig.boards.footage import Footage
from visual_hull.rig.boards.lenses import WIDE_COVERAGE, LensEstimate, fit_lens_to
from visual_hull.rig.boards.pattern import CELLS, Board, to_pdf
from visual_hull.rig.boards.poses import CameraViews, PoseEstimate, Solution, locate_cameras
from visual_hull.rig.levelling import in_frame, level, lies_on_floor
from visual_hull.rig.loading import configured_lens, configured_pose, fit_lens

log = logging.getLogger("sentient")

PRINTED_SQUARE_PIXELS = 240
MOST_MARKED_SQUARES = 2000
_OLD_LENS_KEYS = ("calibration", "projection", "entry", "units", "up", "fit")


def calibrate(
    room_file: Path,
    board: str | None,
    square: float | None,
    out: Path,
    images: Path | None = None,
    force: bool = False,
    heights: str | None = None,
    lenses_only: bool = False,
) -> None:
    """Write the room to `out` with a `pose` for each camera, and a lens for each that had none.

    `board` counts inner corners, as in "9x6", and `square` is in metres. The board is looked for
    in each camera's source, or in NAME.* or NAME/ in the folder `images`. `heights`, metres as in
    "2.1,2.4,1.2", set the floor. With `lenses_only`, every lens is found anew, and no pose.
    """
    if (board is None) != (square is None) or (board is None and (heights is None or lenses_only)):
        raise InputError("give either --board and --square, or --heights")
    check_output(out, force)
    room = load_room(room_file)
    if not room.cameras:
        raise InputError(f"{room_file}: lists no cameras")
    metres = None if heights is None else _heights(room.cameras, heights)
    lenses: dict[str, LensEstimate] = {}
    if board is not None and square is not None:
        pattern = _board(board, square)
        footage = {c.name: Footage(c.name, pattern, _frames(c, images)) for c in room.cameras}
        unknown = [c.name for c in room.cameras if lenses_only or configured_lens(c) is None]
        lenses = {name: _lens(name, pattern, footage[name]) for name in unknown}
        poses = {} if lenses_only else _poses(room.cameras, pattern, footage, lenses, metres)
    else:
        poses = _levelled({camera.name: _given_pose(camera) for camera in room.cameras}, metres)

    content = room.model_dump(mode="json", exclude_unset=True)
    for camera, entry in zip(room.cameras, content["cameras"], strict=True):
        _update(entry, camera, lenses.get(camera.name), poses.get(camera.name))
    portable = _relative(content, room_file.resolve().parent, out.resolve().parent)
    with new_output(out, force) as draft:
        text = yaml.safe_dump(
            portable, sort_keys=False, default_flow_style=None, allow_unicode=True
        )
        draft.write_text(text, encoding="utf-8")
    _show(lenses, poses, "m" if board is None else "pixels")
    log.info("wrote %s; see the floor through each camera with `sentient doctor`", out)


def write_board(out: Path, board: str, square: float, force: bool = False) -> None:
    """Write a ChArUco board to print: a PDF of its true size, or a PNG."""
    pattern, kind = _board(board, square), out.suffix.lower()
    if kind not in (".pdf", ".png"):
        raise InputError(f"{out}: the name must end in .pdf or .png")
    picture = pattern.picture()
    if kind == ".pdf":
        content = to_pdf(pattern)
    else:
        cell = np.ones((PRINTED_SQUARE_PIXELS // CELLS,) * 2, np.uint8)
        content = cv2.imencode(".png", np.kron(picture, cell))[1].tobytes()
    with new_output(out, force) as draft:
        draft.write_bytes(content)
    height, width = np.multiply(picture.shape, 1000 * square / CELLS)
    log.info(
        "wrote %s, %.0f x %.0f mm; print it, measure a square, and calibrate with --board %s "
        "--square %g, or the size that you measure",
        *(out, width, height, board, square),
    )


def _lens(name: str, board: Board, footage: Footage) -> LensEstimate:
    found = fit_lens_to(name, board, footage.sightings.values(), footage.size)
    if found.coverage < WIDE_COVERAGE:
        log.warning(
            "camera %s: the board covered only %.0f%% of the picture, so the lens is a guess near "
            "the edges",
            *(name, 100 * found.coverage),
        )
    return found


def _poses(
    cameras: Sequence[Camera],
    board: Board,
    footage: Mapping[str, Footage],
    lenses: Mapping[str, LensEstimate],
    heights: Sequence[float] | None,
) -> dict[str, PoseEstimate]:
    at_rest = not lenses and all(own.resting for own in footage.values())
    views = {}
    for camera in cameras:
        own, found = footage[camera.name], lenses.get(camera.name)
        lens = found.lens if found else configured_lens(camera)
        assert lens is not None
        sightings = {0: own.resting} if at_rest and own.resting else own.sightings
        views[camera.name] = CameraViews(fit_lens(camera, lens, own.size), sightings, own.still)
    solution = locate_cameras(board, views)
    if heights is None:
        return _on_floor(solution)
    levelled = _levelled(solution.cameras, heights)
    return {n: p._replace(calibration=levelled[n].calibration) for n, p in solution.cameras.items()}


def _on_floor(solution: Solution) -> dict[str, PoseEstimate]:
    """With the origin where the board lay at the start, or else at the end."""
    poses, boards = solution
    calibrations = [pose.calibration for pose in poses.values()]
    places = np.array([*(b[:3, 3] for b in boards), *(c.position for c in calibrations)])
    flat = [b for b in (boards[0], boards[-1]) if lies_on_floor(calibrations, b, places)]
    if not flat and len(boards) > 1:
        raise InputError(
            "the board lies on the floor neither at the start nor at the end, so the floor is not "
            "known; pass the cameras' --heights, or for lenses alone, --lenses"
        )
    if not flat:
        log.warning("the board is taken for the floor, but seems to stand up; if so, add --heights")
    floor = flat[0] if flat else boards[0]
    return {n: p._replace(calibration=in_frame(p.calibration, floor)) for n, p in poses.items()}


def _levelled(
    poses: Mapping[str, PoseEstimate], heights: Sequence[float] | None
) -> dict[str, PoseEstimate]:
    assert heights is not None
    levelled = level([pose.calibration for pose in poses.values()], heights)
    return {
        name: PoseEstimate(found, abs(found.position[2] - height))
        for name, found, height in zip(poses, levelled, heights, strict=True)
    }


def _given_pose(camera: Camera) -> PoseEstimate:
    if (calibration := configured_pose(camera)) is None:
        raise InputError(f"camera {camera.name} has no pose to set a floor under; use --board")
    return PoseEstimate(calibration, 0.0)


def _heights(cameras: Sequence[Camera], text: str) -> list[float]:
    words = text.replace(",", " ").split()
    heights = [float(word) for word in words if re.fullmatch(r"[0-9]{0,2}\.?[0-9]+", word)]
    if not len(heights) == len(words) == len(cameras) > 1 or max(heights) > 30:
        names = ", ".join(camera.name for camera in cameras)
        raise InputError(
            f"--heights '{text}' should be each lens's metres above the floor, such as 2.1,1.4, "
            f"for two or more cameras: {names}"
        )
    return heights


def _board(board: str, square: float) -> Board:
    counts = re.fullmatch(r"([0-9]{1,2})[xX]([0-9]{1,2})", board)
    if counts is None or min(map(int, counts.groups())) < 3:
        raise InputError(f"--board '{board}' should count inner corners, 3 or more, such as 9x6")
    if (int(counts[1]) + 1) * (int(counts[2]) + 1) > MOST_MARKED_SQUARES:
        raise InputError(f"--board '{board}' has over {MOST_MARKED_SQUARES} squares")
    if not 0.005 <= square <= 1:
        raise InputError(f"--square {square:g} should be a square's side in metres, such as 0.115")
    return Board(int(counts[1]), int(counts[2]), square)


def _frames(camera: Camera, images: Path | None) -> Iterable[Frame]:
    if images is not None:
        found = [*images.glob(f"{camera.name}.*"), *images.glob(camera.name)]
        if not found:
            raise InputError(f"{images}: has no picture {camera.name}.* for camera {camera.name}")
        frames, offset = read_frames(min(found)), 0.0
    elif camera.source_kind == "file":
        frames, offset = read_frames(Path(camera.source), camera.rate), camera.time_offset
    elif (pixels := snapshot(camera)) is not None:
        return [Frame(0.0, pixels)]
    else:
        raise InputError(
            f"camera {camera.name} is a topic: save a picture of it, and pass --images"
        )
    return (Frame(time + offset, camera.rotate_image(pixels)) for time, pixels in frames)


def _update(
    entry: dict[str, Any], camera: Camera, lens: LensEstimate | None, pose: PoseEstimate | None
) -> None:
    calibration = pose.calibration if pose else None
    if lens:
        # The file that gives way to the new lens may also have held the pose.
        calibration = calibration or (None if camera.calibration_gone else configured_pose(camera))
        for key in _OLD_LENS_KEYS:
            entry.pop(key, None)
        entry["matrix"] = lens.lens.matrix.round(3).tolist()
        entry["distortion"] = lens.lens.distortion[:5].round(6).tolist()
        entry["size"] = list(lens.lens.size or ())
    if calibration:
        entry["pose"] = {key: [round(v, 6) for v in values] for key, values in calibration.pose}


def _show(lenses: Mapping[str, LensEstimate], poses: Mapping[str, PoseEstimate], unit: str) -> None:
    if lenses:
        table = plain_table("camera", "focal length (pixels)", "views", "covered", "error (pixels)")
        for name, (lens, error, views, coverage) in lenses.items():
            figures = f"{lens.matrix[0, 0]:.1f}", str(views), f"{coverage:.0%}", f"{error:.2f}"
            table.add_row(name, *figures)
        make_console().print(table)
    if poses:
        table = plain_table("camera", "x (m)", "y (m)", "z (m)", "views", f"error ({unit})")
        for name, (calibration, error, views) in poses.items():
            place = (f"{axis:.3f}" for axis in calibration.position)
            table.add_row(name, *place, str(views), f"{error:.2f}")
        make_console().print(table)


def _relative(value: Any, folder: Path, new_folder: Path) -> Any:
    """Paths inside the old room file's folder, as the new one must write them."""
    if isinstance(value, dict):
        return {key: _relative(item, folder, new_folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_relative(item, folder, new_folder) for item in value]
    if isinstance(value, str) and value.startswith(f"{folder}{os.sep}"):
        return os.path.relpath(value, new_folder)
    return value
