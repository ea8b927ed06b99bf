"""`calibrate`: the cameras' poses from a checkerboard on the floor, or from their heights."""

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from sentient_bringup.room import load_room
from sentient_bringup.terminal import make_console, plain_table
from sentient_core.arrays import Array
from sentient_core.devices.capture import read_frames
from sentient_core.errors import InputError
from sentient_core.files.outputs import check_output, new_output
from visual_hull.cameras.file_cameras import snapshot
from visual_hull.config import Camera
from visual_hull.rig.checkerboard import Board, BoardImage, PoseEstimate, locate_cameras
from visual_hull.rig.levelling import level
from visual_hull.rig.loading import configured_lens, configured_pose, fit_lens

log = logging.getLogger("sentient")


def calibrate(
    room_file: Path,
    board: str | None,
    square: float | None,
    out: Path,
    images: Path | None = None,
    force: bool = False,
    heights: str | None = None,
) -> None:
    """Write the room to `out` with a `pose` for each camera.

    `board` counts inner corners, as in "9x6", and `square` is in metres. The board is looked for
    in each camera's source, or in its picture NAME.* in the folder `images`. With `heights`
    instead, metres as in "2.1,2.4,1.2", the cameras keep their calibration and gain a floor.
    """
    if (heights is None) == (board is None) or (board is None) != (square is None):
        raise InputError("give either --board and --square, or --heights")
    check_output(out, force)
    room = load_room(room_file)
    if not room.cameras:
        raise InputError(f"{room_file}: lists no cameras")
    if board is not None and square is not None:
        pattern = _board(board, square)
        found = locate_cameras(pattern, {c.name: _board_image(c, images) for c in room.cameras})
        poses, unit = list(found.values()), "pixels"
    else:
        poses, unit = _levelled(room.cameras, heights or ""), "m"

    content = room.model_dump(mode="json", exclude_unset=True)
    table = plain_table("camera", "x (m)", "y (m)", "z (m)", f"error ({unit})")
    for entry, (calibration, error) in zip(content["cameras"], poses, strict=True):
        entry["pose"] = {key: [round(v, 6) for v in values] for key, values in calibration.pose}
        table.add_row(entry["name"], *(f"{v:.3f}" for v in calibration.position), f"{error:.2f}")
    portable = _relative(content, room_file.resolve().parent, out.resolve().parent)
    with new_output(out, force) as draft:
        text = yaml.safe_dump(
            portable, sort_keys=False, default_flow_style=None, allow_unicode=True
        )
        draft.write_text(text, encoding="utf-8")
    make_console().print(table)
    log.info("wrote %s; see the floor through each camera with `sentient doctor`", out)


def _levelled(cameras: Sequence[Camera], text: str) -> list[PoseEstimate]:
    words = text.replace(",", " ").split()
    heights = [float(word) for word in words if re.fullmatch(r"[0-9]{0,2}\.?[0-9]+", word)]
    if not len(heights) == len(words) == len(cameras) > 1 or max(heights) > 30:
        names = ", ".join(camera.name for camera in cameras)
        raise InputError(
            f"--heights '{text}' should be each lens's metres above the floor, such as 2.1,1.4, "
            f"for two or more cameras: {names}"
        )
    given = []
    for camera in cameras:
        if (calibration := configured_pose(camera)) is None:
            raise InputError(f"camera {camera.name} has no pose to set a floor under; use --board")
        given.append(calibration)
    pairs = zip(level(given, heights), heights, strict=True)
    return [PoseEstimate(found, abs(found.position[2] - height)) for found, height in pairs]


def _board(board: str, square: float) -> Board:
    counts = re.fullmatch(r"([0-9]{1,2})[xX]([0-9]{1,2})", board)
    if counts is None or min(map(int, counts.groups())) < 3:
        raise InputError(f"--board '{board}' should count inner corners, 3 or more, such as 9x6")
    if not 0.005 <= square <= 1:
        raise InputError(f"--square {square:g} should be a square's side in metres, such as 0.115")
    return Board(int(counts[1]), int(counts[2]), square)


def _board_image(camera: Camera, images: Path | None) -> BoardImage:
    lens = configured_lens(camera)
    if lens is None:
        raise InputError(
            f"camera {camera.name} has no calibrated lens: give it a `calibration` file, such as "
            "ROS camera_calibration writes, or a `matrix`"
        )
    pixels = _picture(camera, images)
    return BoardImage(pixels, fit_lens(camera, lens, (pixels.shape[1], pixels.shape[0])))


def _picture(camera: Camera, images: Path | None) -> Array:
    if images is not None:
        path = min(images.glob(f"{camera.name}.*"), default=None)
        if path is None:
            raise InputError(f"{images}: has no picture {camera.name}.* for camera {camera.name}")
        return camera.rotate_image(next(read_frames(path)).pixels)
    pixels = snapshot(camera)
    if pixels is None:
        raise InputError(
            f"camera {camera.name} is a topic: save a picture of it, and pass --images"
        )
    return pixels


def _relative(value: Any, folder: Path, new_folder: Path) -> Any:
    """Paths inside the old room file's folder, as the new one must write them."""
    if isinstance(value, dict):
        return {key: _relative(item, folder, new_folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_relative(item, folder, new_folder) for item in value]
    if isinstance(value, str) and value.startswith(f"{folder}{os.sep}"):
        return os.path.relpath(value, new_folder)
    return value
