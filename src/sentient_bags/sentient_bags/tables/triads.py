"""Finds the groups of x, y and z columns in which a table holds inertial measurements."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from sentient_bags.tables.table import Table
from sentient_bags.tables.time_column import guess_time_titles, time_columns
from sentient_core.files.columns import Column, words_of
from sentient_core.files.units import quantity_of

MAX_SENSORS = 64


class Kind(Enum):
    """What a triad measures, by its name. Accelerations come in order of preference."""

    TOTAL = "total acceleration"
    ACCELERATION = "acceleration"
    LINEAR = "acceleration without gravity"
    GRAVITY = "gravity"
    ANGULAR_RATE = "angular rate"
    OTHER = "something else"


ACCELERATIONS = (Kind.TOTAL, Kind.ACCELERATION, Kind.LINEAR)

_ACC = (
    r"(?:acc(?:el|l)?s?|acc?eler(?:a[tc]ion|omet(?:er|re|ro))s?|beschleunigung|\u52a0\u901f\u5ea6)"
)
_GYRO = (
    r"(?:gyr(?:o(?:scope|skop|meter)?)?s?|omega|ang(?:ular)? ?(?:vel(?:ocity)?|rate|speed)"
    r"|rotation(?:al)? ?(?:rate|velocity)|giroscopio|\u89d2\u901f\u5ea6)"
)
# Searched for in a name's words; the first that is found decides.
_KINDS = [
    (kind, re.compile(rf"\b(?:imu)?(?:{pattern})\b"))
    for kind, pattern in (
        (
            Kind.OTHER,
            r"mag(?:n\w*)?|compass|euler|angles?|orientation|quat\w*|attitude|rotation ?vector"
            r"|covariance|bias|std|var|jerk|delta|inc|location|baro\w*|gps|metadata|annotation"
            rf"|ang(?:ular)? ?{_ACC}|counts?",
        ),
        (Kind.ANGULAR_RATE, _GYRO),
        (Kind.TOTAL, rf"total ?{_ACC}|{_ACC} ?(?:with|including) ?g(?:ravity)?|g ?force"),
        (
            Kind.LINEAR,
            rf"(?:lin(?:ear)?|user|free|body|earth|global|world) ?{_ACC}"
            rf"|{_ACC} (?:without g(?:ravity)?|lin(?:ear)?|user|free|earth)",
        ),
        (Kind.GRAVITY, r"grav(?:ity)?"),
        (Kind.ACCELERATION, _ACC),
    )
]
# These name a quantity only at the start or end of a title.
_LETTERS = {
    **dict.fromkeys(("a", "ac"), Kind.ACCELERATION),
    **dict.fromkeys(("g", "gy", "w", "rate"), Kind.ANGULAR_RATE),
}
_BY_UNIT = {"acceleration": Kind.ACCELERATION, "angular rate": Kind.ANGULAR_RATE}
_STEM = rf"[a-z]*(?:{_ACC}|{_GYRO}|gravity)|(?:imu)?[agw]|axis"
_AXES = [
    re.compile(pattern)
    for pattern in (
        r"(?P<before>.*)\b(?P<axis>[xyz])\b(?P<after>.*)",
        rf"(?P<before>.*\b(?:{_STEM}))(?P<axis>[xyz])\b(?P<after>.*)",
        rf"(?P<before>.*)\b(?P<axis>[xyz])(?P<after>(?:{_STEM})\b.*)",
    )
]
# Axes that are named after the body, as x forward, y to the side and z up.
_BODY_AXES = {
    **dict.fromkeys(("ap", "anteroposterior", "forward", "fwd", "sagittal", "roll"), "x"),
    **dict.fromkeys(("ml", "mediolateral", "lateral", "sideways", "side", "pitch"), "y"),
    **dict.fromkeys(("v", "vt", "vert", "vertical", "up", "yaw"), "z"),
}
_BODY_AXIS = re.compile(rf"(?P<before>.*)\b(?P<axis>{'|'.join(_BODY_AXES)})\b(?P<after>.*)")
_NUMBERED_AXIS = re.compile(r"(?P<before>.*[a-z].*) (?P<axis>[0-3])(?P<after>)")
_COUNTS = ("lsb", "raw", "counts", "adc", "no/units")
_INFERIOR = re.compile(r"\b(?:uncal\w*|high ?g|hg|earth|global|world|free\w*|filt\w*)\b")
# Words that tell one stream of a sensor from another, or say nothing.
_FILLERS = re.compile(
    r"\b(?:axis|raw|cal|calibrated|corrected|ln|wr|low ?g|field|values?|data|motion|rotation|msg"
    r"|event|sensors? (?=[a-z])|(?:[agw]|ac|gy|rate)$|^(?:imu)?(?:[agw]|ac|gy|rate))\b"
)
_SELECTOR = re.compile(r"(sensor|device|imu|node|mote|tag|mac|data|event|)(type|id|name|address|)")
# These may as well number the rows or label the activity, so they select only by naming quantities.
_VAGUE = re.compile(r"id|name|tag|(data|event).*|.*type")
_REFINED = (Kind.TOTAL, Kind.LINEAR, Kind.GRAVITY, Kind.OTHER)
_ANDROID_TYPES = {"1": "accelerometer", "4": "gyroscope", "9": "gravity", "10": "linear acc"}


@dataclass(frozen=True)
class Triad:
    """The columns of one three-axis measurement."""

    table: Table
    """Shows only this measurement's rows, where the file interleaves several."""
    kind: Kind | None
    """None where neither title, unit nor file name says."""
    sensor: str
    """The words that tell its sensor from others in the file; often empty."""
    axes: dict[str, int]
    """The column of each of x, y and z that it has."""
    inferior: bool = False
    """Uncalibrated, coarse, filtered or not in the sensor's frame: a last resort."""
    clock: int | None = None
    """Its own time column, where the file has one for each measurement."""

    @property
    def title(self) -> str:
        """The title of its first column, for messages."""
        return self.table.columns[min(self.axes.values())].title.strip()


def kind_of(words: Sequence[str]) -> tuple[Kind | None, str, bool]:
    """What a name says is measured; the rest of it; and whether it marks an inferior stream."""
    text = " ".join(words)
    kind = next((kind for kind, pattern in _KINDS if pattern.search(text)), None)
    rest = text
    for _, pattern in _KINDS:
        rest = pattern.sub("", rest)
    rest = _FILLERS.sub("", " ".join(_INFERIOR.sub("", rest).split()))
    return kind, " ".join(dict.fromkeys(rest.split())), _INFERIOR.search(text) is not None


def find_triads(table: Table, name: Sequence[str] = ()) -> list[Triad]:
    """The table's triads, in the order of its columns.

    `name` holds the words of the file's name, which say what bare `x`, `y` and `z` measure.
    """
    triads = _by_axis(table, _AXES)
    for pattern in (_BODY_AXIS, _NUMBERED_AXIS):
        kinds = {triad.kind for triad in triads}
        triads += [
            triad
            for triad in _by_axis(table, [pattern])
            if len(triad.axes) == 3 and triad.kind not in kinds and (triad.kind or not kinds)
        ]
    triads.sort(key=lambda triad: min(triad.axes.values()))
    triads = [own for triad in _with_clocks(table, triads) for own in _by_selectors(table, triad)]
    named, _, inferior = kind_of(name)
    found = []
    for triad in triads:
        if named and _yields_to_name(triad, named, name):
            triad = replace(triad, kind=named)
        if triad.kind is not Kind.OTHER and (triad.kind or not triad.sensor):
            found.append(replace(triad, inferior=triad.inferior or inferior))
    return found


def _yields_to_name(triad: Triad, named: Kind, name: Sequence[str]) -> bool:
    """Whether the file's name says more of what a triad measures than its titles do."""
    words = set(triad.table.columns[min(triad.axes.values())].words)
    if words <= {*"xyz012", "axis", "value", "values"}:
        return triad.kind is None or (triad.kind is Kind.ACCELERATION and named in _REFINED)
    negated = {"no", "with", "without", "removed"} & set(name)
    return named is Kind.GRAVITY and "acceleration" in words and not negated


def name_bare_axes(table: Table, name: Sequence[str], only_typed: bool = False) -> bool:
    """Name the columns of a table without a header as an inertial sensor's, if their count fits.

    `only_typed` asks for a column that names each row's quantity, such as ACC or GYRO.
    """
    words = [at for at in range(table.width) if at not in table.numeric]
    table.ragged = bool(words)
    typed = [at for at in words if _names_kinds(table.categories(at, MAX_SENSORS))]
    table.ragged = bool(typed)
    titles, others = guess_time_titles(table)
    if typed and len(others) >= 3:
        titles.update({typed[0]: "sensor", **dict(zip(others, "xyz", strict=False))})
    elif only_typed:
        return False
    elif len(others) == 3 and kind_of(name)[0]:
        titles.update(zip(others, "xyz", strict=True))
    elif len(others) in (3, 6):
        titles.update(zip(others, ("ax", "ay", "az", "gx", "gy", "gz"), strict=False))
    else:
        return False
    table.name_columns(dict(sorted(titles.items())))
    return True


def _by_axis(table: Table, patterns: Sequence[re.Pattern[str]]) -> list[Triad]:
    """Columns whose titles differ only in their axis. A title that recurs starts another triad."""
    groups: dict[tuple[str, Kind | None, bool], list[dict[str, int]]] = {}
    clocks = set(time_columns(table))
    for at, column in enumerate(table.columns):
        text = " ".join(column.words)
        match = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
        if match and at not in clocks:
            stem = " ".join(f"{match['before']} {match['after']}".split())
            raw = "raw" in column.words or column.unit in _COUNTS
            repeats = groups.setdefault((stem, _column_kind(stem, column), raw), [{}])
            axis = _BODY_AXES.get(match["axis"], match["axis"])
            if axis in repeats[-1]:
                repeats.append({})
            repeats[-1][axis] = at
    triads = []
    for (stem, kind, raw), repeats in groups.items():
        _, sensor, inferior = kind_of(stem.split())
        for number, axes in enumerate(repeats, 1):
            if not set(axes) <= set("xyz"):
                if sorted(axes) not in (list("012"), list("123")):
                    continue
                axes = {axis: axes[key] for axis, key in zip("xyz", sorted(axes), strict=True)}
            if number > 1 and len(axes) < len(repeats[0]) and kind in _LETTERS.values():
                title = table.columns[min(axes.values())].title
                raise table.error(f"has two columns for {title}; mark one 'skip' with --columns")
            own = f"{sensor} {number}".strip() if len(repeats) > 1 else sensor
            triads.append(Triad(table, kind, own, axes, inferior or raw))
    return triads


def _column_kind(stem: str, column: Column) -> Kind | None:
    words, quantity = stem.split(), quantity_of(column.unit)
    if named := kind_of(words)[0]:
        return named
    if words in (["b"], ["h"], ["m"]):
        return Kind.OTHER  # A magnetic field, whose G is the gauss.
    # Some loggers write "gx (g)" for an acceleration, so the unit outranks a mere letter.
    if quantity in _BY_UNIT:
        return _BY_UNIT[quantity]
    if column.unit and (quantity or not words):
        return Kind.OTHER
    ends = (word.removeprefix("imu") for word in words[-1:] + words[:1])
    return next((_LETTERS[word] for word in ends if word in _LETTERS), None)


def _with_clocks(table: Table, triads: Sequence[Triad]) -> list[Triad]:
    """Where time columns stand before several triads, each goes by the last one before it."""
    clocks = [at for at in time_columns(table) if at in table.numeric]
    firsts = [min(triad.axes.values()) for triad in triads]
    led = [
        first for first, triad in zip(firsts, triads, strict=True) if triad.kind is not Kind.OTHER
    ]
    # A column of offsets from the first clock never advances.
    if sum(first - 1 in clocks and _advances(table, first - 1) for first in led) < 2:
        return list(triads)
    return [
        replace(triad, clock=max((at for at in clocks if at < first), default=None))
        for first, triad in zip(firsts, triads, strict=True)
    ]


def _advances(table: Table, at: int) -> bool:
    stamps = table.head([at])[:, 0]
    steps = np.diff(stamps[np.isfinite(stamps)])
    return not len(steps) or bool(np.sum(steps > 0) > 2 * np.sum(steps < 0))


def _by_selectors(table: Table, triad: Triad) -> Iterator[Triad]:
    """One triad for each sensor or quantity that a column such as `sensor_type` interleaves."""
    parts = [triad]
    for at, column in enumerate(table.columns):
        if triad.kind is Kind.OTHER or not (column.name and _SELECTOR.fullmatch(column.name)):
            continue
        # Rows of other quantities may be longer, as a quaternion's are.
        table.ragged |= triad.kind is None and at not in table.numeric
        found = table.categories(at, MAX_SENSORS)
        gives_kind = triad.kind is None and _names_kinds(_type_names(table, column, found))
        if not gives_kind and (len(found) < 2 or _VAGUE.fullmatch(column.name)):
            continue
        table.used.add(at)
        names = _type_names(table, column, found) if gives_kind else list(found)
        parts = [
            _selected(part, at, code, name, gives_kind)
            for part in parts
            for name, code in zip(names, found.values(), strict=True)
        ]
    for part in parts:
        # Not every sensor measures every quantity.
        if len(parts) == 1 or len(part.table.head(list(part.axes.values()), 1)):
            yield part


def _selected(triad: Triad, at: int, code: float, name: str, gives_kind: bool) -> Triad:
    view = triad.table.where([at], lambda values: values[:, 0] == code)
    if not gives_kind:
        return replace(triad, table=view, sensor=" ".join([*triad.sensor.split(), *words_of(name)]))
    kind, _, inferior = kind_of(words_of(name))
    kind = kind or _LETTERS.get(name.lower(), Kind.OTHER)
    return replace(triad, table=view, kind=kind, inferior=inferior)


def _type_names(table: Table, column: Column, found: dict[str, float]) -> list[str]:
    """The categories, with numbered types of sensor spelled out."""
    if "type" in column.name and table.device.sensor_types:
        names = {str(number): name for number, name in enumerate(table.device.sensor_types)}
    elif "type" in column.name and {"1", "4"} <= set(found) and "3" not in found:
        table.note("types", f"'{column.title}' is read as Android's types of sensor")
        names = _ANDROID_TYPES
    else:
        names = {}
    return [names.get(name, name) for name in found]


def _names_kinds(names: Sequence[str] | dict[str, float]) -> bool:
    kinds = [kind_of(words_of(name))[0] or _LETTERS.get(name.lower()) for name in names]
    return any(kind in ACCELERATIONS for kind in kinds)
