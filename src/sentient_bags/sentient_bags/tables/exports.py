"""From the files of an export or of a recording's folder to a signal for each sensor."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sentient_bags.tables.floor import has_named_cells, join_plates, open_floor
from sentient_bags.tables.formats import detection
from sentient_bags.tables.layout import WrongColumnsError
from sentient_bags.tables.plate_columns import find_plates, name_bare_columns
from sentient_bags.tables.plate_titles import plate_and_role
from sentient_bags.tables.runs import keep_first_run
from sentient_bags.tables.sensors import (
    InertialSensor,
    gather_sensors,
    is_acceleration,
    missing_axes,
    name_words,
    select_sensors,
    sensor_name,
    topic_name,
    with_feet_named,
)
from sentient_bags.tables.signal import FLOOR, Signal
from sentient_bags.tables.table import Table
from sentient_bags.tables.triads import Kind, Triad, find_triads, kind_of, name_bare_axes
from sentient_bags.tables.wearable import OWN_TITLE, open_wearable, shows_gravity
from sentient_core.errors import InputError
from sentient_core.files.source import TEXT_SUFFIXES, Source, stem_and_suffix
from sentient_core.files.text import read_text
from sentient_core.warning_log import Problem
from sentient_core.wearables import EAR, HEAD, LEFT_FOOT, RIGHT_FOOT

log = logging.getLogger("sentient")

MAX_TABLES = 100
KNOWN_SENSORS = (FLOOR, HEAD, EAR, LEFT_FOOT, RIGHT_FOOT)
NOT_SENSORS = ("labels", "actions", "rules", "vocabulary", "readme", "license", "licence", "notes")
_EMPTY = ("is empty", "no rows of numbers")
_PLATE_NUMBER = re.compile(r"(?<![a-z])(f|fp|(force)?[ _]?plate)[ _]?\d+")


@dataclass(frozen=True)
class ExportOptions:
    """What the command line and the room file say about how to read an export."""

    rate: float | None = None
    """Hz, for tables without a clock."""
    sensor: str | None = None
    """The sensor that a system reads: `floor`, or a wearable's name. None takes all there are."""
    hints: Mapping[str, str] = field(default_factory=dict)
    cells: bool = False
    """Whether a room file describes the floor's load cells."""


def read_file(source: Source, request: ExportOptions) -> dict[str, Signal]:
    """The sensors of one file, which may be a zip or a workbook, by name."""
    members = detection.members(source)
    if members is None:
        return _read_lone(source, request)
    files = [file for file in members if sensor_name(file.path) not in NOT_SENSORS]
    if len(files) == 1 and detection.members(files[0]) is None:
        return _read_lone(files[0], request, named_after=source.path)
    if signals := read_files(source.path, files, request):
        return signals
    raise InputError(f"{source.path}: holds no table of acceleration or of force")


def read_files(root: Path, files: Sequence[Source], request: ExportOptions) -> dict[str, Signal]:
    """The sensors of a folder or an archive, by name. Files that hold none are reported."""
    if len(files) > MAX_TABLES:
        raise InputError(f"{root}: holds more than the limit of {MAX_TABLES} tables")
    signals: dict[str, Signal] = {}
    tables: list[Table] = []
    triads: list[Triad] = []
    skipped: list[tuple[Source, InputError, list[Table]]] = []
    empty: list[InputError] = []
    metadata = _metadata(files)
    for file in files:
        own: list[Table] = []
        try:
            own = _tables_in(file, request, metadata)
            if sensor_name(file.path) != FLOOR:
                triads += _inertial_triads(own)
            elif FLOOR in signals:
                raise InputError(f"{root}: has two files that name the same sensor, floor")
            else:
                signals[FLOOR] = _floor(own, request)
            tables += own
        except InputError as error:
            if _may_skip(root, file, files, error):
                skipped.append((file, error, own))
            elif str(error).endswith(_EMPTY):
                empty.append(error)
            else:
                raise
    plates = [table for *_, own in skipped for table in own if table.columns and _has_plates(table)]
    if plates and not signals and (request.sensor == FLOOR or not triads):
        signals[FLOOR] = _floor_of_files(root, plates, request)
        tables += plates
    for silent in empty:
        if not signals and not triads:
            raise silent
        log.warning(Problem(f"{silent}; record it again. The other sensors are read without it"))
    for file, reason, own in skipped:
        if not any(table in tables for table in own):
            _report_skipped(file, reason)
    sensors = _sensors(root, triads, request)
    wanted = _wanted_name(root, sensors, request.sensor)
    if request.sensor != FLOOR:
        sensors = select_sensors(root, sensors, wanted, request.hints)
    return _with_wearables(signals, sensors, tables, request)


def _read_lone(
    source: Source, request: ExportOptions, named_after: Path | None = None
) -> dict[str, Signal]:
    tables, name = _tables_in(source, request), sensor_name(source.path)
    wanted = request.sensor or (name if name in KNOWN_SENSORS else None)
    if not tables[0].columns and wanted is None:
        _name_any_columns(tables[0], request)
    plates = [table for table in tables if table.columns and _has_plates(table)]
    try:
        inertial = wanted != FLOOR or (tables[0].columns and not plates)
        triads = _inertial_triads(tables, guess=not plates and wanted != FLOOR) if inertial else []
        if triads and not any(map(is_acceleration, triads)):
            raise missing_axes(tables[0], triads)
    except InputError as error:
        if wanted not in (None, FLOOR) or not (plates or isinstance(error, WrongColumnsError)):
            raise
        bare = wanted is None and not request.cells and tables[0].width > 1
        if bare and not plates and (axes := _bare_axes(tables[0])):
            raise WrongColumnsError(
                f"{source.path}: '{axes.title}' and its two other axes name no quantity, and show "
                "no gravity in m/s^2 or g. For an accelerometer, pass --units, such as mg or "
                "g/4096; otherwise name them with --columns"
            ) from None
        if bare and not any(map(find_plates, tables)) and not has_named_cells(tables[0]):
            raise _neither(tables[0]) from None
        triads = []
    if wanted == FLOOR and triads:
        raise InputError(f"{source.path}: is an inertial sensor's table, with no column of force")
    signals = {}
    if wanted in (None, FLOOR) and (plates or not triads):
        signals[FLOOR] = _floor(plates or tables, request)
    sensors = _sensors(source.path, triads, request)
    if named_after and len(sensors) == 1 and not sensors[0].placed:
        sensors = [replace(sensors[0], name=sensor_name(named_after))]
    if wanted != FLOOR:
        sensors = select_sensors(source.path, sensors, wanted, request.hints)
    return _with_wearables(signals, sensors, tables, request)


def _sensors(root: Path, triads: Sequence[Triad], request: ExportOptions) -> list[InertialSensor]:
    sensors = gather_sensors(root, triads)
    for_gait = request.sensor in (LEFT_FOOT, RIGHT_FOOT) and "sensor" not in request.hints
    return with_feet_named(root, sensors) if for_gait else sensors


def _name_any_columns(table: Table, request: ExportOptions) -> None:
    """A table without a header is a floor's if it can be, unless its rows carry words."""
    words = name_words(table.path)
    if len(table.numeric) < table.width and name_bare_axes(table, words, only_typed=True):
        return
    try:
        name_bare_columns(table, request.cells)
    except WrongColumnsError:
        if not name_bare_axes(table, words):
            raise


def _tables_in(file: Source, request: ExportOptions, metadata: str = "") -> list[Table]:
    """A container among other files gives the tables of its members, but no deeper."""
    members = detection.members(file)
    if members is not None and len(members) == 1:
        members = [replace(members[0], path=file.path.with_suffix(members[0].path.suffix))]
    tables = [
        table
        for member in ([file] if members is None else members)
        for table in detection.open_tables(member, request.hints, metadata)
    ]
    if not tables:
        raise InputError(f"{file.path}: is empty")
    for table in tables:
        keep_first_run(table)
    return tables


def _inertial_triads(tables: Sequence[Table], guess: bool = False) -> list[Triad]:
    """With `guess`, a bare x, y and z that measure 1 g are an acceleration."""
    triads: list[Triad] = []
    for table in tables:
        words = name_words(table.path)
        if not table.columns and not name_bare_axes(table, words) and len(tables) == 1:
            raise WrongColumnsError(
                f"{table.path}: has {len(table.numeric)} columns and no header, unlike an "
                "inertial sensor's table; name them with --columns, such as 'time,ax,ay,az'"
            )
        triads += find_triads(table, words)
    if guess and not any(map(is_acceleration, triads)):
        for triad in [t for t in triads if t.kind is None and shows_gravity(t)]:
            triad.table.warn("bare", "its x, y and z show gravity, and are read as acceleration")
            triads[triads.index(triad)] = replace(triad, kind=Kind.ACCELERATION)
    named = [triad for triad in triads if triad.kind]
    whole = any(map(is_acceleration, named))
    if not whole and not (
        named and all(t.kind in (Kind.ANGULAR_RATE, Kind.GRAVITY) for t in named)
    ):
        raise missing_axes(tables[0], named)
    return named


def _bare_axes(table: Table) -> Triad | None:
    return next((t for t in find_triads(table) if t.kind is None and len(t.axes) == 3), None)


def _has_plates(table: Table) -> bool:
    """Beside an accelerometer, a column such as `weight` or `steps (N)` is no force plate."""
    plates = find_plates(table)
    titles = [table.columns[at] for plate in plates for at in plate.values()]
    if any(re.search("f[xyz]|for(?!ward)|grf", column.name) for column in titles):
        return True
    if len(plates) < 2 and not any(column.unit for column in titles):
        return False
    unknown = any(key.words for key, _ in filter(None, map(plate_and_role, titles)))
    return not (unknown and any(map(is_acceleration, find_triads(table))))


def _floor(tables: Sequence[Table], request: ExportOptions) -> Signal:
    if len(tables) > 1 and (plates := [t for t in tables if t.columns and _has_plates(t)]):
        return _floor_of_files(tables[0].path, plates, request)
    return open_floor(tables[0], request.rate, request.cells)


def _floor_of_files(root: Path, tables: Sequence[Table], request: ExportOptions) -> Signal:
    """Files that differ only in a plate's number are one floor; others are separate trials."""
    names = [sensor_name(table.path) for table in tables]
    if (chosen := topic_name(request.hints.get("sensor", ""))) in names:
        tables = [tables[names.index(chosen)]]
    elif len({_PLATE_NUMBER.sub("", name) for name in names}) > 1 or len(set(names)) < len(names):
        raise InputError(
            f"{root}: holds several tables of force ({', '.join(names[:8])}); to read several "
            "recordings, name each of them, or choose one with --sensor"
        )
    signals = [open_floor(table, request.rate, request.cells) for table in tables]
    return signals[0] if len(signals) == 1 else join_plates(signals)


def _wanted_name(root: Path, sensors: Sequence[InertialSensor], wanted: str | None) -> str | None:
    """A folder's tables keep their names, unless it is the export of one sensor."""
    if any(sensor.name in KNOWN_SENSORS for sensor in sensors):
        return None
    if len(sensors) != 1:
        one_file = len({sensor.triads[0].table.path for sensor in sensors}) == 1
        return wanted if wanted in KNOWN_SENSORS and (one_file or root.is_file()) else None
    (sensor,) = sensors
    own_layout = all(OWN_TITLE.fullmatch(triad.title) for triad in sensor.triads)
    if wanted in KNOWN_SENSORS:
        return wanted if not sensor.placed or not own_layout else None
    return wanted if not sensor.placed and not own_layout else None


def _with_wearables(
    signals: dict[str, Signal],
    sensors: Sequence[InertialSensor],
    tables: Sequence[Table],
    request: ExportOptions,
) -> dict[str, Signal]:
    for sensor in sensors:
        signals[sensor.name] = open_wearable(sensor.triads, sensor.name, request.rate)
    for table in tables:
        table.note_unused()
    zone = next((table.stated_zone for table in tables if table.stated_zone), "")
    return {name: signal._replace(timezone=zone) for name, signal in signals.items()}


def _may_skip(root: Path, file: Source, files: Sequence[Source], error: InputError) -> bool:
    """A fault in a sensor's own file is an error; a device's other files may hold anything."""
    kind, suffix = kind_of(name_words(file.path))[0], stem_and_suffix(file.path)[1]
    if sensor_name(file.path) in KNOWN_SENSORS:
        return False
    if isinstance(error, WrongColumnsError) or kind is Kind.OTHER:
        return True
    if kind:
        return str(error).endswith(_EMPTY)
    from_device = any(kind_of(name_words(other.path))[0] for other in files)
    strict = suffix in (*TEXT_SUFFIXES, ".cwa", ".gt3x", ".c3d", ".edf")
    return from_device or not strict or file.path.parent != root


def _report_skipped(file: Source, reason: InputError) -> None:
    kind = kind_of(name_words(file.path))[0]
    about = re.search(
        "meta|info|device|time$|battery|light|pressure", stem_and_suffix(file.path)[0]
    )
    if kind is Kind.OTHER or about:
        log.info(
            "%s: is not used, since it holds no acceleration, angular rate or force", file.path
        )
    else:
        log.warning("skipped %s", reason)


def _metadata(files: Sequence[Source]) -> str:
    """The text of a small file that describes the export, such as which phone made it."""
    for file in files:
        if stem_and_suffix(file.path)[0] == "metadata" and len(file.start(4097)) <= 4096:
            return read_text(file, 1 << 20)
    return ""


def _neither(table: Table) -> InputError:
    titles = ", ".join(column.title for column in table.columns[:12])
    return WrongColumnsError(
        f"{table.path}: has no columns of acceleration or of vertical force (it has {titles}). "
        "Under other names they need --columns, such as 'time,ax,ay,az' or 'time,force'; raw, "
        "uncalibrated load cells need a room file that describes them (--room)"
    )
