"""Reads the numbers in one line of a board's text, with or without labels."""

import re
from collections.abc import Sequence

_NUMBER = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan)"
_SEPARATOR = re.compile(rb"\s*[,;|]\s*|\s+")
_LABEL = rb"\"?([A-Za-z_][\w.]*)\"?\s*(?:[(\[][^()\[\]]*[)\]]\s*)?[:=]\s*"
_PAIR = re.compile(_LABEL + rb"(" + _NUMBER + rb")(?![\d.x])")
_ANY_LABEL = re.compile(_LABEL)
_ANY_NUMBER = re.compile(_NUMBER)


def parse_line(line: bytes, columns: Sequence[str] | None) -> list[float] | None:
    """The line's number for each of `columns`, or all that it has; None if it is no such sample.

    Fields are parted by commas, semicolons, bars or white space. They may carry labels, as in
    `ax:5.1`, `ax = 5.1 g` or JSON. Labels that name all the columns go by name, others by place.
    """
    if (row := _plain(line)) is not None:
        return row if columns is None or len(row) == len(columns) else None
    pairs = _PAIR.findall(line)
    named = {label.decode().lower(): float(number) for label, number in pairs}
    if columns and len(named) == len(pairs) and named.keys() >= set(columns) - {"skip"}:
        return [named.get(name, 0.0) for name in columns]
    # One label may lead several numbers, as in `acc: 1,2,3 gyro: 4,5,6`.
    row = _plain(_ANY_LABEL.sub(b" ", line).translate(None, b"{}[]()>").strip())
    row = [float(number) for _, number in pairs] if row is None else row
    return row if columns is None or len(row) == len(columns) else None


def line_labels(line: bytes) -> list[str]:
    """The labels of a line's numbers, in lower case."""
    return [label.decode().lower() for label, _ in _PAIR.findall(line)]


def resembles_sample(line: bytes, fields: int) -> bool:
    """Whether a line that does not parse was a damaged sample, rather than a message."""
    return len(_ANY_NUMBER.findall(line)) > fields / 2


def _plain(line: bytes) -> list[float] | None:
    try:
        return list(map(float, line.split(b",")))
    except ValueError:
        pass
    try:
        return list(map(float, _SEPARATOR.split(line.rstrip(b",;|"))))
    except ValueError:
        return None
