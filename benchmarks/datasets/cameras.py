"""The public multi-camera recordings, as the contents of room files."""

from typing import Any

import yaml

from benchmarks.data import DATA

CAMERAS = DATA / "cameras"


def utrecht() -> dict[str, Any]:
    """A person who sits nearly still, in four distorted views with footage of the empty room."""
    folders = {f"cam{n}": CAMERAS / "utrecht" / f"cam{n}" for n in range(1, 5)}
    cameras = [
        {
            "name": name,
            "calibration": str(folder / "config.xml"),
            "units": "mm",
            "up": "-z",
            "source": str(folder / "video.avi"),
            "background": str(folder / "background.avi"),
        }
        for name, folder in folders.items()
    ]
    return {"volume": {"min": [-1.5, -1.5, 0], "max": [2, 1.5, 2.2]}, "cameras": cameras}


def pose2sim(background: bool = False) -> dict[str, Any]:
    """A person who balances on the spot. The backgrounds have people elsewhere in them."""
    folder = CAMERAS / "pose2sim"
    cameras = [
        {
            "name": name,
            "calibration": str(folder / "Calib_qualisys.toml"),
            "fit": "scale",
            "source": str(folder / f"{name}.mp4"),
            "background": str(folder / f"{name}_ext.png") if background else "",
        }
        for name in ("cam01", "cam02", "cam03", "cam04")
    ]
    return {"volume": {"min": [-2.5, -1.5, 0], "max": [1, 1.5, 2.2]}, "cameras": cameras}


def described(name: str) -> dict[str, Any]:
    """A set that comes with its own room file, such as `utrecht4` or `office/first_15s`."""
    room = yaml.safe_load((CAMERAS / name / "room.yaml").read_text())
    for camera in room["cameras"]:
        paths = camera.keys() & {"source", "calibration", "background"}
        camera.update({key: str(CAMERAS / name / camera[key]) for key in paths})
    return room


def dancer() -> dict[str, Any]:
    """Eight silhouettes of one instant."""
    cameras = [
        {
            "name": path.stem,
            "calibration": str(path.with_name("dancer_par.txt")),
            "source": str(path),
            "masks": True,
        }
        for path in sorted((CAMERAS / "dancer").glob("*.pbm"))
    ]
    return {"volume": {"min": [-2, -2, 0], "max": [2, 2, 2.4]}, "cameras": cameras}
