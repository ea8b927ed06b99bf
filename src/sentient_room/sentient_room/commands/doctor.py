"""`doctor`: what is wrong with this install, a room or a recording, and how to mend it."""

import importlib
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from sentient_bringup.input_options import InputOptions
from sentient_core.errors import GraphError, InputError
from sentient_core.findings import Finding
from sentient_core.live.echo_check import echo_fault

_MODULES = (
    "rclpy",
    "sentient_msgs.msg",
    "tf2_msgs.msg",
    "cv_bridge",
    "numba",
    "hmmlearn",
    "rosbags",
    "mcap",
)
_REINSTALL = "run `make install`, or pip install the project into a virtual environment"
_LEAST_SHARED_MEMORY = 128 << 20


def doctor(path: Path | None, input_options: InputOptions, pictures: Path | None) -> None:
    """Print the findings. A problem raises `GraphError` in the install, else `InputError`."""
    if problems := _show("install", _install_findings()):
        raise GraphError(f"the install has {len(problems)} problem(s), first: {problems[0]}")
    if path is not None:
        from sentient_room.doctor.diagnosis import diagnose

        if problems := _show(str(path), diagnose(path, input_options, pictures)):
            raise InputError(f"{path}: has {len(problems)} problem(s), first: {problems[0]}")


def _show(title: str, findings: Iterator[Finding]) -> list[str]:
    print(title)
    problems = []
    for text, remedy, warning in findings:
        print(f"  {'PROBLEM' if remedy else 'warning' if warning else 'ok':<8} {text}", flush=True)
        if remedy:
            print(f"           {remedy}", flush=True)
            problems.append(text)
    return problems


def _install_findings() -> Iterator[Finding]:
    for name in _MODULES:
        try:
            importlib.import_module(name)
        except ImportError as error:
            yield Finding(f"{name} does not load: {error}", _REINSTALL)
            return
    yield Finding(f"Python {sys.version.split()[0]}, with rclpy, our messages and every library")

    import cv2

    if int(cv2.__version__.partition(".")[0]) >= 5:
        yield Finding("cv_bridge fails on OpenCV 5", "pip install 'opencv-python-headless<5'")
    if Path("/dev/shm").is_dir() and shutil.disk_usage("/dev/shm").free < _LEAST_SHARED_MEMORY:
        yield Finding(
            "/dev/shm has under 128 MB free, so images will take the slow way, over UDP"
            " (in a container, pass --shm-size=512m)"
        )
    if cause := echo_fault():
        yield Finding(
            f"ROS 2 does not work: {cause}",
            "check RMW_IMPLEMENTATION and ROS_DOMAIN_ID, and that lo is up",
        )
    else:
        network, domain = (
            os.environ.get("SENTIENT_NETWORK", "loopback"),
            os.environ.get("ROS_DOMAIN_ID", "0"),
        )
        yield Finding(f"a ROS 2 node hears itself (network {network}, domain {domain})")
