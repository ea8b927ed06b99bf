"""JSON that holds samples: as records, one a line, as columns, or as rows with titles."""

import csv
import io
import json
import logging
import re
from collections.abc import Iterator
from functools import partial
from types import UnionType
from typing import Any, NamedTuple

from sentient_core.errors import InputError
from sentient_core.files.source import Source
from sentient_core.files.text import read_text

log = logging.getLogger("sentient")

MAX_BYTES = 256 << 20
_FEWEST_SAMPLES = 20

_AXIS_KEY = re.compile(
    r"(?:^|[\W_]|^[ag]|acc|gyro?)[xyz]$|[a-z][XYZ]$|^[XYZ]$|(?i:time(stamp)?s?)$"
)

Record = dict[str, Any]


class _Series(NamedTuple):
    name: str
    records: list[Record]
    about: Record
    """The single numbers in the objects around it."""


def as_text(source: Source) -> Source:
    """The file's samples as CSV, with a column for each nested key.

    The numbers beside the series, such as its rate, become the lines above the header.
    """
    text = read_text(source, MAX_BYTES)
    try:
        try:
            content = json.loads(text)
        except json.JSONDecodeError:
            content = [json.loads(line) for line in text.split("\n") if line.strip()]
        found = sorted(_series(content, "", {}), key=lambda series: -len(series.records))
        records = _joined(source, found) if found else []
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.path}: is not valid JSON: {error}") from None
    if len(records) < 2:
        raise InputError(f"{source.path}: is JSON without a list of samples; export it as CSV")
    table = io.StringIO()
    table.writelines(
        f"{_one_line(key)}={value}\n" for key, value in list(found[0].about.items())[:50]
    )
    writer = csv.DictWriter(table, list({key: None for record in records for key in record}))
    writer.writeheader()
    writer.writerows(records)
    return Source(source.path, partial(io.BytesIO, table.getvalue().encode(errors="replace")))


def _joined(source: Source, found: list[_Series]) -> list[Record]:
    """The longest series. Others with the same keys are interleaved, as further `sensor`s."""
    longest, *others = (
        (x.name, [dict(_leaves(one, "")) for item in x.records for one in _unbatched(item)])
        for x in found
        if x is found[0] or len(x.records) >= _FEWEST_SAMPLES
    )
    alike = [longest]
    for name, records in others:
        if records[0].keys() == longest[1][0].keys() and name not in dict(alike):
            alike.append((name, records))
        else:
            log.warning("%s: its list '%s' is left out; export it as CSV", source.path, name)
    if len(alike) == 1:
        return longest[1]
    return [{"sensor": name, **record} for name, records in alike for record in records]


def _series(value: Any, name: str, about: Record) -> Iterator[_Series]:
    """Lists of records, columns of equal length, and rows beside a list of their titles."""
    if _is_list_of(value, dict):
        yield _Series(name, value, about)
    if not isinstance(value, dict):
        return
    about = about | {key: item for key, item in value.items() if type(item) in (int, float)}
    columns = {key: item for key, item in value.items() if _is_list_of(item, int | float | str)}
    longest = max(map(len, columns.values()), default=0)
    columns = {key: item for key, item in columns.items() if len(item) == longest}
    if len(columns) > 1:
        rows = zip(*columns.values(), strict=True)
        yield _Series(name, [dict(zip(columns, row, strict=True)) for row in rows], about)
    for key, item in value.items():
        yield from _series(item, _one_line(key), about)
        if _is_list_of(item, list) and (titles := _titles(value, len(item[0]))):
            yield _Series(name, [dict(zip(titles, row, strict=False)) for row in item], about)


def _titles(parent: Record, width: int) -> list[str]:
    for item in parent.values():
        if _is_list_of(item, str) and len(item) == width:
            return item
        if _is_list_of(item, dict) and len(item) == width and all("name" in x for x in item):
            return [f"{x['name']} ({x.get('units', '')})" for x in item]
    return []


def _unbatched(record: Record) -> list[Record]:
    """A record for each sample, where one stamp covers lists of one or more sensors' samples.

    A shorter list, as from a slower sensor, is spread evenly over the records.
    """
    batches: dict[str, list[Any]] = {}
    for key, item in record.items():
        if isinstance(item, dict):
            item = samples if len(samples := _unbatched(item)) > 1 else samples[0]
        elif not _is_batch(key, item):
            continue
        batches[key] = item if isinstance(item, list) else [item]
    count = max(map(len, batches.values()), default=1)
    records = [{key: x for key, x in record.items() if key not in batches} for _ in range(count)]
    for key, samples in batches.items():
        for at, sample in enumerate(samples):
            records[at * count // len(samples)][key] = sample
    # A lone object beside a batch, such as a header with the stamp, holds for all of it.
    shared = {
        key: samples[0]
        for key, samples in batches.items()
        if isinstance(record[key], dict) and len(samples) == 1
    }
    return [one | shared for one in records]


def _is_batch(key: str, item: Any) -> bool:
    """Whether a list holds samples: objects with x, y and z, rows of three, or one axis's."""
    if _is_list_of(item, dict):
        return all({*"xyz"} <= {name[-1:].lower() for name in sample} for sample in item)
    if _is_list_of(item, list):
        return all(len(row) == 3 for row in item) and not re.search("(?i)matrix|rot|cov", key)
    return _is_list_of(item, int | float) and bool(_AXIS_KEY.search(key))


def _is_list_of(value: Any, kind: type | UnionType) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, kind) for x in value)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _leaves(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        # A stamp leads the values that go by it.
        for key, item in sorted(items, key=lambda pair: "time" not in str(pair[0]).lower()):
            yield from _leaves(item, f"{name} {key}".strip())
    else:
        yield name, _one_line(value) if isinstance(value, str) else value
