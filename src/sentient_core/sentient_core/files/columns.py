"""A column's title, split into its words and its unit."""

import re
from typing import NamedTuple

from sentient_core.files.units import normalise_unit, quantity_of

_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_NO_UNIT = re.compile(r"\d+|[xyzlr]|left|right", re.IGNORECASE)
_RATE = re.compile(r"(?:[ _,;@]+|\bat )?(?<![\d.])([1-9]\d*(?:\.\d+)?) ?hz(?![a-z])", re.IGNORECASE)
# The frequency in such a title is a filter's.
_FILTERED = re.compile(r"filt|cut|pass|butter|(?<![a-z])[lh]pf?(?![a-z])", re.IGNORECASE)
_WORDS = re.compile(
    r"CoP|[A-Z]{2,}(?=[vxyz](?![a-z]))|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_A-Za-z]+"
)
_TIME = re.compile(
    r"(abs|rel|relative|unix|epoch|elapsed|sample|header)?(time|timestamp|stamp)s?(utc)?"
    r"|t|ts|epoch?|elapsed|datetime|seconds(elapsed)?|secs?|ms|millis|milliseconds|zeit|temps|tiempo"
)
_COUNTER = re.compile(
    r"(sub)?(sample|frame|packet|row)s?(counter|count|number|num|no|index|id)?"
    r"|index|counter|seq|sequence|unnamed0|n|"
)


class Column(NamedTuple):
    """What a table's header says of one column."""

    title: str
    """As the file has it."""
    words: tuple[str, ...]
    """In lower case, without the unit: `Acc X [g]` has acc and x."""
    unit: str
    """As `normalise_unit` spells it; empty where none is stated."""
    rate: float | None = None
    """Hz, where the header gives this column a rate of its own."""

    @property
    def name(self) -> str:
        """The words, joined."""
        return "".join(self.words)

    @property
    def is_time(self) -> bool:
        """Whether the title can mean nothing but the rows' time."""
        return _TIME.fullmatch(self.name) is not None

    @property
    def is_counter(self) -> bool:
        """Whether the title says that the column counts rows, frames or packets."""
        return _COUNTER.fullmatch(self.name) is not None


def words_of(text: str) -> tuple[str, ...]:
    """Split a title into lower-case words: `rawGyro_X2` gives raw, gyro, x and 2."""
    return tuple(word.lower() for word in _WORDS.findall(text))


def to_column(title: str) -> Column:
    """Parse a title. Its unit is in brackets, or at the end as in `time_ms` and `Force / N`."""
    name, unit = title.strip()[:400].translate(_WIDE_BRACKETS), ""
    rate = None if _FILTERED.search(name) else _RATE.search(name)
    if rate:
        name = re.sub(r"\(\s*\)|\[\s*\]", "", name.replace(rate[0], ""))
    brackets = [m for m in _BRACKETS.finditer(name) if not _NO_UNIT.fullmatch(m[0][1:-1])]
    if known := [m for m in brackets if quantity_of(normalise_unit(m[0][1:-1]))] or brackets:
        last = known[-1]
        name, unit = f"{name[: last.start()]} {name[last.end() :]}", normalise_unit(last[0][1:-1])
    if not unit:
        name, unit = _split_suffix(name.strip())
    column = Column(title, words_of(name), unit, float(rate[1]) if rate else None)
    if (
        not unit
        and column.words
        and quantity_of(last_word := normalise_unit(column.words[-1])) == "time"
    ):
        # As in `millis` and `ChipTimeUS`.
        timed = column.is_time or ("time" in column.name and last_word != "s")
        return column._replace(unit=last_word) if timed else column
    return column


def _split_suffix(name: str) -> tuple[str, str]:
    for gap in re.finditer(r"\s+in\s+|[\s_/,]+", name):
        unit = normalise_unit(name[gap.end() :])
        if gap.start() and quantity_of(unit):
            return name[: gap.start()], unit
    return name, ""
