"""Reads calibrations as ROS, OpenCV, Pose2Sim, Anipose, FreeMoCap and Caliscope save them."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import cv2
import numpy as np

from sentient_core.arrays import Array
from sentient_core.files.text import read_text
from sentient_core.files.yaml_file import MAX_BYTES, parse_yaml
from visual_hull.rig.calibration import Calibration, Lens, Size

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

# In lower case, without underscores.
_MATRIX = (
    "cameramatrix",
    "matrix",
    "intrinsicmatrix",
    "intrinsics",
    "intrinsic",
    "k",
    "mtx",
    "intrinsicmat",
    "cameramat",
)
_DISTORTION = (
    *("distortioncoefficients", "distortioncoeffs", "distcoeffs", "distortions", "distortion"),
    *("distortionvalues", "distortionvector", "dist", "d"),
)
_ROTATION = (
    *("rotationvector", "rotationvectors", "rotationvalues", "rotationmatrix", "rotation"),
    *("rvec", "rvecs", "rmat", "r"),
)
_TRANSLATION = (
    *("translationvector", "translationvectors", "translationvalues", "translationmatrix"),
    *("translation", "tvec", "tvecs", "t"),
)
_PROJECTION = ("projectionmatrix", "projection", "p")
_BOARD_POSES = ("tvecs", "translationvectors")
"""With more than one vector, these are the board's poses while the lens was calibrated."""
_FISHEYE_MODELS = ("equidistant", "fisheye")


class CalibrationData(NamedTuple):
    """A file gives a lens, a lens and its place, or a projection; lengths are as it has them."""

    lens: Lens | None = None
    placed: Calibration | None = None
    projection: Array | None = None


def read_calibration(path: Path, entry: str) -> CalibrationData:
    """`entry` picks one of several cameras. Raises ValueError for what is no calibration."""
    text = read_text(path, MAX_BYTES).strip()
    suffix = path.suffix.lower()
    try:
        if suffix == ".toml":
            return _contents(_camera_table(tomllib.loads(text), entry))
        if suffix == ".xml":
            return _contents(_xml_fields(text))
        if suffix in (".yaml", ".yml", ".json"):
            return _contents(_camera_table(_yaml_fields(text, path), entry))
    except (ElementTree.ParseError, tomllib.TOMLDecodeError) as error:
        raise ValueError(f"it is not valid {suffix[1:].upper()}: {error}") from None
    except (TypeError, RecursionError, OverflowError):
        raise ValueError("its values are not laid out as a calibration's") from None
    projections = _text_projections(text)
    return CalibrationData(projection=projections[_pick({n: n for n in projections}, entry)])


def lens_of(matrix: object, distortion: object, size: Size | None, model: str) -> Lens:
    """With a distortion model as ROS names it."""
    if model not in ("", "plumb_bob", "rational_polynomial", *_FISHEYE_MODELS):
        raise ValueError(
            f"its distortion model '{model}' is not supported; calibrate it as plumb_bob, "
            "rational_polynomial or equidistant"
        )
    return Lens.of(matrix, distortion, size, fisheye=model in _FISHEYE_MODELS)


def _camera_table(fields: Mapping[str, Any], entry: str) -> Mapping[str, Any]:
    """A file's one camera, or of several the one whose key or `name` is `entry`."""
    if _is_camera(fields):
        return fields
    nested = fields.get("cameras")
    tables = nested if isinstance(nested, dict) else fields
    cameras = {str(key): table for key, table in tables.items() if _is_camera(table)}
    names = {str(table.get("name", key)): key for key, table in cameras.items()}
    return cameras[_pick({**{key: key for key in cameras}, **names}, entry)]


def _is_camera(table: object) -> bool:
    return isinstance(table, dict) and any(_plain(key) in _MATRIX + _PROJECTION for key in table)


def _plain(key: object) -> str:
    return str(key).lower().replace("_", "")


def _xml_fields(text: str) -> dict[str, Any]:
    root = ElementTree.fromstring(re.sub(r"<\?xml.*?\?>", "", text))
    return {field.tag: (field.findtext("data") or field.text or "").split() for field in root}


def _yaml_fields(text: str, path: Path) -> dict[str, Any]:
    # OpenCV's dialect has a first line and tags of its own.
    fields = parse_yaml(re.sub(r"^%YAML.*|!!opencv-matrix", "", text), path)
    if not isinstance(fields, dict):
        raise ValueError("it holds no camera matrix")
    return {key: v.get("data", v) if isinstance(v, dict) else v for key, v in fields.items()}


def _text_projections(text: str) -> dict[str, Array]:
    """Twelve numbers alone, or a line a camera: its name or image file, then twelve numbers."""
    rows = [re.findall(r"[^\s,;\[\]]+", line.partition("#")[0]) for line in text.splitlines()]
    named = {Path(row[0]).stem: row[1:] for row in rows if len(row) == 13}
    found = named or {"": [word for row in rows if len(row) > 1 for word in row]}
    try:
        return {name: np.array(words, float).reshape(3, 4) for name, words in found.items()}
    except ValueError:
        raise ValueError("it is not YAML, XML or TOML by name, nor 3 rows of 4 numbers") from None


def _pick(keys: Mapping[str, str], entry: str) -> str:
    """The key of the camera called `entry`. `keys` has the key for each name that one goes by."""

    def bare(name: str) -> str:
        return re.sub(r"[\W_]|(?<![0-9])0+(?=[0-9])", "", name.lower())

    if not keys:
        raise ValueError("it holds no camera matrix")
    if entry in keys or len(set(keys.values())) == 1:
        return keys.get(entry, next(iter(keys.values())))
    # Caliscope only numbers its cameras, so cam2 is its camera 2.
    for wanted in (bare(entry), re.sub(r"^\D+", "", bare(entry))):
        alike = {key for name, key in keys.items() if bare(name) == wanted}
        if len(alike) == 1:
            return alike.pop()
    raise ValueError(f"it has no camera '{entry}'; set `entry` to one of {', '.join(keys)}")


def _contents(given: Mapping[str, Any]) -> CalibrationData:
    # Caliscope writes "null" for what it has not yet calibrated.
    fields = {_plain(key): value for key, value in given.items() if value not in (None, "null")}
    matrix = _numbers(fields, _MATRIX, 9)
    if matrix is None:
        projection = _numbers(fields, _PROJECTION, 12)
        if projection is None:
            raise ValueError("it holds no camera matrix")
        return CalibrationData(projection=projection.reshape(3, 4))
    distortion = _numbers(fields, _DISTORTION, 0, 4, 5, 8, 12, 14)
    if distortion is None and any("dist" in key for key in fields.keys() - {"distortionmodel"}):
        raise ValueError("its distortion has an unknown name; call it distortion_coefficients")
    fisheye = any(fields.get(key) in (True, ["1"]) for key in ("fisheye", "fisheyemodel"))
    model = fields.get("distortionmodel", "")
    model = "fisheye" if fisheye else "".join(model)
    lens = lens_of(matrix, distortion, _size(fields), model)
    if any(np.size(fields.get(name, 0)) > 3 for name in _BOARD_POSES):
        return CalibrationData(lens)
    rotation, translation = _numbers(fields, _ROTATION, 3, 9), _numbers(fields, _TRANSLATION, 3)
    if rotation is None or translation is None:
        return CalibrationData(lens)
    turn = cv2.Rodrigues(rotation)[0] if len(rotation) == 3 else rotation.reshape(3, 3)
    if not np.allclose(turn @ turn.T, np.eye(3), atol=0.01):
        raise ValueError("its rotation matrix is no rotation")
    return CalibrationData(lens, Calibration(lens, turn, translation))


def _size(fields: Mapping[str, Any]) -> Size | None:
    size = _numbers(fields, ("size", "imagesize"), 2)
    if size is not None:
        return int(size[0]), int(size[1])
    width = _numbers(fields, ("imagewidth", "width"), 1)
    height = _numbers(fields, ("imageheight", "height"), 1)
    return None if width is None or height is None else (int(width[0]), int(height[0]))


def _numbers(fields: Mapping[str, Any], names: tuple[str, ...], *counts: int) -> Array | None:
    name = next((name for name in names if name in fields), None)
    if name is None:
        return None
    try:
        values = np.array(fields[name], np.float64).ravel()
    except ValueError:
        values = np.array([np.nan])
    if len(values) not in counts or not np.isfinite(values).all():
        raise ValueError(f"its '{name}' should be {' or '.join(map(str, counts))} numbers")
    return values
