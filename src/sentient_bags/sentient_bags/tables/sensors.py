"""Which of an export's columns and files belong to one inertial sensor, and what it is called."""

import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sentient_bags.tables.layout import WrongColumnsError
from sentient_bags.tables.table import Table
from sentient_bags.tables.triads import ACCELERATIONS, Kind, Triad, kind_of
from sentient_core.errors import InputError
from sentient_core.files.columns import words_of
from sentient_core.files.source import stem_and_suffix
from sentient_core.wearables import LEFT_FOOT, RIGHT_FOOT

log = logging.getLogger("sentient")

# Names that say nothing of where a sensor is worn.
_GENERIC = re.compile(r"(imu|inertial|sensors?|raw|data|log|sheet|cal|and|mag| |\d)*")
_RATE = re.compile(r"[\d.]+ ?hz", re.IGNORECASE)
_FOOT = re.compile(r"(left|right|l|r)_?(?:foot|shoe)|(?:foot|shoe)_?(left|right|l|r)")
_SIDES = {LEFT_FOOT: {"left", "l", "lf"}, RIGHT_FOOT: {"right", "r", "rf"}}
_OTHER_LIMB = re.compile(r"hand|wrist|arm|elbow|shoulder|ear|hip|thigh|knee|shank|shin|leg|pocket")


@dataclass
class InertialSensor:
    """The triads of one sensor, from one file or several."""

    name: str
    """Fit for a topic."""
    triads: list[Triad] = field(default_factory=list)
    placed: bool = True
    """False where the name is only that of an export, or of a quantity."""


def topic_name(text: str) -> str:
    """Any name as part of a topic: `Left Wrist` gives left_wrist."""
    plain = unicodedata.normalize("NFKD", text.lower()).encode("ascii", "ignore").decode()
    name = "_".join(re.findall("[a-z0-9]+", plain))
    if foot := _FOOT.fullmatch(name):
        return LEFT_FOOT if (foot[1] or foot[2])[0] == "l" else RIGHT_FOOT
    return (name if name[:1].isalpha() else f"mote_{name}")[:64].rstrip("_")


def sensor_name(path: Path) -> str:
    """The name of the sensor whose file this is: `Left Wrist.CSV` gives left_wrist."""
    return topic_name(stem_and_suffix(path)[0])


def name_words(path: Path) -> tuple[str, ...]:
    """The words of a file's name, without its suffix and any rate."""
    return words_of(_RATE.sub("", path.name[: len(stem_and_suffix(path)[0])]))


def gather_sensors(root: Path, triads: Sequence[Triad]) -> list[InertialSensor]:
    """Sort the triads of the export at `root` into sensors, in the order in which they appear.

    Files whose names differ only in a quantity, such as `hip_acc.csv` and `hip_gyro.csv`, are one
    sensor's. Within a file, the titles' other words tell sensors apart.
    """
    by_files: dict[tuple[Path, str], list[Triad]] = {}
    split = any(kind_of(name_words(triad.table.path))[0] for triad in triads)
    for triad in triads:
        path = triad.table.path
        kind, rest, _ = kind_of(name_words(path))
        if not kind:
            rest = "" if split and _GENERIC.fullmatch(rest) else path.name
        by_files.setdefault((path.parent, rest), []).append(triad)
    groups = _with_strays_joined(list(by_files.items()))
    sensors = [
        sensor for (folder, rest), own in groups for sensor in _sensors_of(root, folder, rest, own)
    ]
    names = [sensor.name for sensor in sensors]
    for sensor in sensors:
        if names.count(sensor.name) > 1:
            first, second = [s.triads[0].table.path for s in sensors if s.name == sensor.name][:2]
            raise InputError(f"{root}: {first.name} and {second.name} name the same sensor")
    return sensors


def select_sensors(
    root: Path, sensors: list[InertialSensor], wanted: str | None, hints: Mapping[str, str]
) -> list[InertialSensor]:
    """Apply `--sensor`; then give the one sensor that a system reads the name `wanted`."""
    names = [sensor.name for sensor in sensors]
    if "sensor" in hints:
        if topic_name(hints["sensor"]) not in names:
            raise InputError(f"{root}: --sensor must be one of {', '.join(names)}")
        sensors = [sensors[names.index(topic_name(hints["sensor"]))]]
    elif wanted in names or (
        wanted in (LEFT_FOOT, RIGHT_FOOT) and {LEFT_FOOT, RIGHT_FOOT} & {*names}
    ):
        return sensors
    if not wanted or not sensors:
        return sensors
    if len(sensors) > 1:
        log.warning(
            "%s: holds the sensors %s, and only the first is read; choose another with --sensor",
            *(root, ", ".join(names)),
        )
    return [replace(sensors[0], name=wanted)]


def with_feet_named(root: Path, sensors: list[InertialSensor]) -> list[InertialSensor]:
    """For gait: one left and one right sensor, unless named for another limb, are the feet."""
    low = [sensor for sensor in sensors if not _OTHER_LIMB.search(sensor.name)]
    sides = [[s for s in low if marks & set(s.name.split("_"))] for marks in _SIDES.values()]
    names = [own[0].name for own in sides if len(own) == 1]
    if len(set(names)) < 2 or names == list(_SIDES):
        return sensors
    log.info("%s: %s and %s are read as the left and right foot", root, *names)
    feet = dict(zip(names, _SIDES, strict=True))
    return [replace(sensor, name=feet.get(sensor.name, sensor.name)) for sensor in sensors]


def missing_axes(table: Table, triads: Sequence[Triad]) -> InputError:
    """The error for a table without a whole acceleration."""
    partial = [triad for triad in triads if triad.kind in ACCELERATIONS]
    missing = [f"a{axis}" for axis in "xyz" if not (partial and axis in partial[0].axes)]
    titles = ", ".join(column.title for column in table.columns[:12])
    only_turning = triads and all(triad.kind is Kind.ANGULAR_RATE for triad in triads)
    remedy = (
        "if the accelerometer has a file of its own, name the folder that holds both"
        if only_turning
        else "if they have other names, pass --columns, such as 'time,ax,ay,az'"
    )
    return (InputError if partial else WrongColumnsError)(
        f"{table.path}: has no column {', '.join(missing)}, which an inertial sensor needs "
        f"(it has {titles}); {remedy}"
    )


def is_acceleration(triad: Triad) -> bool:
    """Whether the triad can be a sensor's acceleration."""
    return triad.kind in ACCELERATIONS and len(triad.axes) == 3


_Group = tuple[tuple[Path, str], list[Triad]]


def _with_strays_joined(groups: list[_Group]) -> list[_Group]:
    """A lone gyroscope's file goes with a lone accelerometer's, though their names differ more."""
    sensing = [group for group in groups if any(map(is_acceleration, group[1]))]
    strays = [triad for group in groups if group not in sensing for triad in group[1]]
    if len(sensing) == 1 and len(groups) <= 3:
        kinds = {triad.kind for triad in sensing[0][1]}
        by_quantity = all(kind_of(name_words(own[0].table.path))[0] for _, own in groups)
        if by_quantity and not kinds & {triad.kind for triad in strays}:
            return [(sensing[0][0], [*sensing[0][1], *strays])]
    for path in dict.fromkeys(triad.table.path for triad in strays):
        log.warning("%s: is left out, since no file of its sensor holds acceleration", path)
    return sensing


def _sensors_of(root: Path, folder: Path, rest: str, triads: list[Triad]) -> list[InertialSensor]:
    paths = list(dict.fromkeys(triad.table.path for triad in triads))
    if len(paths) == 1:
        name = sensor_name(paths[0])
    else:
        name = topic_name(rest) if rest else sensor_name(folder.resolve())
    placed = len(paths) == 1 and not _GENERIC.fullmatch(kind_of(name_words(paths[0]))[1])
    if folder != root and root in folder.parents and not placed:
        name = sensor_name(folder)  # An archive with a folder for each sensor.
    accelerations = list(filter(is_acceleration, triads))
    # A fused estimate such as `linear_acceleration` is often named for no chip, and is no sensor.
    measured = [triad for triad in accelerations if triad.kind is not Kind.LINEAR]
    keys = list(dict.fromkeys(triad.sensor for triad in measured or accelerations))
    if len(keys) == 1:
        return [InertialSensor(name, triads, placed)]
    alone = paths == [root]
    sensors = []
    for number, key in enumerate(keys, 1):
        label = key if key and not key[0].isdigit() else f"sensor {key or number}"
        own = [triad for triad in triads if triad.sensor == key]
        sensors.append(InertialSensor(topic_name(label if alone else f"{name} {label}"), own))
    for triad in triads:
        if triad.sensor not in keys and triad.kind is Kind.ANGULAR_RATE:
            triad.table.warn(triad.title, f"'{triad.title}' fits none of its accelerometers")
    return sensors
