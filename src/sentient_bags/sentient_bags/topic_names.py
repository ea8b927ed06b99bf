"""Gives a bag's topics the names that the room's nodes read."""

import logging
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from sentient_bags.tables.signal import FLOOR
from sentient_core.errors import InputError
from sentient_core.wearables import HEAD, imu_topic, samples_topic

log = logging.getLogger("sentient")

_SENSOR_TOPIC = re.compile(
    r"(.+/)??(floor/strain|\w+/imu/(?:data_raw|samples)|cameras/\w+/image_raw(?:/compressed)?)"
)


def is_sensor_topic(topic: str) -> bool:
    """Whether a room's sensor would publish under this name."""
    match = _SENSOR_TOPIC.fullmatch(topic)
    return match is not None and not match[1]


def relative_names(path: Path, topics: Collection[str], remap: Mapping[str, str]) -> dict[str, str]:
    """Map each recorded topic to its name after remapping, without the room's namespace."""
    names = {topic: topic.strip("/") for topic in topics}
    moved = set()
    for old, new in remap.items():
        start = f"{old.strip('/')}/"
        found = [topic for topic in topics if f"{topic.strip('/')}/".startswith(start)]
        if exact := [topic for topic in found if topic.strip("/") == old.strip("/")]:
            found = exact
        if not found:
            held = ", ".join(sorted(topics)[:12])
            raise InputError(f"{path}: --remap names {old}, but the bag holds {held}")
        for topic in found:
            names[topic] = f"{new.strip('/')}/{topic.strip('/')[len(start) :]}".strip("/")
        moved.update(found)
    spaces = {match[1] or "" for name in names.values() if (match := _SENSOR_TOPIC.fullmatch(name))}
    if len(spaces) == 1:
        (space,) = spaces
        return {t: name if t in moved else name.removeprefix(space) for t, name in names.items()}
    if spaces and "" not in spaces:
        log.warning(
            "%s: holds several rooms; choose one with --remap /%s:=/", path, min(spaces).strip("/")
        )
    return names


def imu_to_adopt(
    imus: Collection[str], topics: Collection[str], sensor: str | None
) -> tuple[str, str] | None:
    """A bag's only `Imu` topic, or its only raw one, and the name that it should have."""
    named = sensor not in (None, FLOOR)
    wearer = sensor if sensor and named else HEAD
    raw = list(imus) if len(imus) == 1 else [topic for topic in imus if topic.endswith("data_raw")]
    if len(raw) != 1 or {imu_topic(wearer), samples_topic(wearer)} & set(topics):
        return None
    return (raw[0], imu_topic(wearer)) if named or not is_sensor_topic(raw[0]) else None
