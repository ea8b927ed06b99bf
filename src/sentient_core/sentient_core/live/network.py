"""Keeps DDS on this machine, unless the user joins a network or has DDS settings of their own."""

import logging
import os
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from sentient_core.errors import InputError

log = logging.getLogger("sentient")

SETTING = "SENTIENT_NETWORK"
AUTO, LOOPBACK, LAN = "auto", "loopback", "lan"

_DATA = Path(__file__).parents[1] / "data"
_FAST_DDS_3, _FAST_DDS_2 = "FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"
_CYCLONE, _RANGE = "CYCLONEDDS_URI", "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PROFILES = {
    _FAST_DDS_3: _DATA / "loopback.xml",
    _FAST_DDS_2: _DATA / "loopback_fastdds2.xml",
    _CYCLONE: _DATA / "loopback_cyclonedds.xml",
}
_FAST_DDS_VARIABLES = (
    _FAST_DDS_3,
    _FAST_DDS_2,
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_ENVIRONMENT_FILE",
)
# Fast DDS reads these from the working directory.
_FAST_DDS_FILES = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
_SKIP_FILES, _QOS_FROM_XML = "SKIP_DEFAULT_XML_FILE", "RMW_FASTRTPS_USE_QOS_FROM_XML"
_FIRST_RCLPY_WITH_FAST_DDS_3 = 9
_RCLPY_WHEELS = ("ros-rclpy", "ros-jazzy-rclpy")
_TOLD = "_SENTIENT_LAN_NOTICE_GIVEN"
_OPEN_TO_ALL = "anyone on this network can read the room's topics and query its repository"


class NetworkSetup(NamedTuple):
    """What puts a process and its children on a network."""

    environment: dict[str, str | None]
    """The variables to set, or with None to remove. Applying them again gives no notice."""
    notice: str = ""
    """What the user should be told, once."""


def network_setup(network: str | None = None) -> NetworkSetup:
    """The environment for `network`, which by default is SENTIENT_NETWORK's, or else `auto`.

    `loopback` overrides the user's DDS settings, `lan` leaves DDS as the environment has it, and
    `auto` is `lan` where the user has DDS settings and otherwise `loopback`.
    """
    network = network or os.environ.get(SETTING) or AUTO
    if network not in (AUTO, LOOPBACK, LAN):
        raise InputError(f"the network is '{AUTO}', '{LOOPBACK}' or '{LAN}', not '{network}'")
    own, secured = _user_settings(), _check_security()
    if network == LAN or (network == AUTO and own):
        _check_profile_files(own)
        # Our profile, inherited or exported for other tools, would keep the network out.
        ours = {name: None for name in _PROFILES if _is_our_profile(name)}
        if _is_our_profile(_FAST_DDS_3) and not own:
            ours |= dict.fromkeys((_SKIP_FILES, _QOS_FROM_XML))
        notice = "" if secured or os.environ.get(_TOLD) else f"without SROS 2, {_OPEN_TO_ALL}"
        if network == AUTO:
            notice = (
                f"using your DDS settings ({', '.join(own)}), so the graph is not held to "
                "loopback; --network loopback overrides them"
            )
        return NetworkSetup({**ours, SETTING: LAN, _TOLD: "1"}, notice)
    environment = {**dict.fromkeys(own.keys() & os.environ.keys()), **_loopback_environment()}
    if all(os.environ.get(name) == value for name, value in environment.items()):
        return NetworkSetup(environment)
    ignored = f"your DDS settings ({', '.join(own)}) are ignored on loopback" if own else ""
    return NetworkSetup(environment, "; ".join(filter(None, [ignored, _loopback_caveat()])))


def choose_network(network: str | None = None) -> None:
    """Apply `network_setup` to this process, and log its notice. Call before `rclpy.init()`."""
    environment, notice = network_setup(network)
    for name, value in environment.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
    if notice:
        log.warning("%s", notice)


def _check_security() -> bool:
    """Whether SROS 2 is enforced; an `InputError` where it is asked for and cannot be had."""
    if os.environ.get("ROS_SECURITY_ENABLE") != "true":
        return False
    if "fastrtps" in _middleware() and any(map(_version, _RCLPY_WHEELS)):
        raise InputError(
            "ROS_SECURITY_ENABLE asks for SROS 2, and the Fast DDS that pip installs is built "
            "without it; build with colcon on ROS 2 from apt (docs/start/install.md), or unset it"
        )
    return os.environ.get("ROS_SECURITY_STRATEGY") == "Enforce"


def _middleware() -> str:
    return os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp"


def _user_settings() -> dict[str, str]:
    """The variables and files by which the user has configured the middleware in use."""
    fast_dds = "fastrtps" in _middleware()
    names = ["ROS_STATIC_PEERS", *(_FAST_DDS_VARIABLES if fast_dds else ())]
    if "cyclonedds" in _middleware():
        names.append(_CYCLONE)
    # Sourcing ROS 2 sets SUBNET, and our profile is stricter than LOCALHOST.
    if os.environ.get(_RANGE) == "OFF":
        names.append(_RANGE)
    found = {n: os.environ[n] for n in names if os.environ.get(n) and not _is_our_profile(n)}
    if fast_dds and os.environ.get(_SKIP_FILES) != "1":
        found |= {name: name for name in _FAST_DDS_FILES if Path(name).is_file()}
    return found


def _is_our_profile(variable: str) -> bool:
    """By content, since the user may have exported the copy in a clone."""
    if variable not in _PROFILES:
        return False
    try:
        content = Path(os.environ.get(variable, "").removeprefix("file://")).read_bytes()
    except OSError:
        return False
    return any(content == profile.read_bytes() for profile in _PROFILES.values())


def _check_profile_files(settings: Mapping[str, str]) -> None:
    # Fast DDS would go on with its defaults, which reach the whole subnet.
    for name in settings.keys() & {_FAST_DDS_3, _FAST_DDS_2}:
        if not Path(settings[name]).is_file():
            raise InputError(f"{settings[name]}: no such file; correct {name}, or unset it")


def _loopback_environment() -> dict[str, str | None]:
    if "fastrtps" not in _middleware() and "cyclonedds" not in _middleware():
        # The second is Humble's name for the first.
        return {SETTING: LOOPBACK, _RANGE: "LOCALHOST", "ROS_LOCALHOST_ONLY": "1"}
    return {
        SETTING: LOOPBACK,
        # Cyclone's too, since it is the default middleware of an install that lacks Fast DDS.
        _CYCLONE: f"file://{_PROFILES[_CYCLONE]}",
        _FAST_DDS_3: str(_PROFILES[_FAST_DDS_3]),
        # Fast DDS 3 warns of the old variable.
        _FAST_DDS_2: None if _has_fast_dds_3() else str(_PROFILES[_FAST_DDS_2]),
        _SKIP_FILES: "1",
        _QOS_FROM_XML: "1",
        # These two would add transports of their own to the profile's.
        _RANGE: "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": None,
    }


def _loopback_caveat() -> str:
    if "fastrtps" in _middleware():
        return ""
    if "cyclonedds" in _middleware():
        return (
            "Cyclone DDS discovers and sends on loopback only, but opens its ports on every "
            "interface; only a firewall can promise that no other host reaches them"
        )
    return (
        f"{_middleware()} is asked to stay on localhost, but that cannot be promised: "
        "its own settings decide"
    )


def _has_fast_dds_3() -> bool:
    """By rclpy's version, since ROS_DISTRO is not set where ROS 2 comes from pip."""
    major = _version("rclpy").partition(".")[0]
    return major.isdecimal() and int(major) >= _FIRST_RCLPY_WITH_FAST_DDS_3


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""
