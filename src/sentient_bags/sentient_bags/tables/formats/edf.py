"""The European Data Format of physiological recorders, EDF and EDF+, read with edfio."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timezone
from typing import Any

import numpy as np

from sentient_bags.tables.table import Table, array_table
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.source import Source

MAX_PACKED_BYTES = 1 << 30
_SLICE_ROWS = 100_000


def open_edf(source: Source, hints: Mapping[str, str]) -> list[Table]:
    """A table for each rate that its signals have, timed by the recorder's own clock."""
    import edfio

    content = source.path if source.opener is None else source.start(MAX_PACKED_BYTES + 1)
    if isinstance(content, bytes) and len(content) > MAX_PACKED_BYTES:
        raise InputError(f"{source.path}: is over 1 GB; unpack it first")
    with _refusing_damage(source) as complaints:
        edf = edfio.read_edf(content, header_encoding="latin-1")
        if not edf.is_continuous:
            raise InputError(f"{source.path}: is EDF+D, with gaps; save each stretch as EDF+C")
        start = 0.0
        with suppress(ValueError):  # An anonymised file has no date.
            start = datetime.combine(edf.startdate, edf.starttime, timezone.utc).timestamp()
        by_rate: dict[float, list[Any]] = {}
        for signal in edf.signals:
            by_rate.setdefault(signal.sampling_frequency, []).append(signal)
        tables = [
            _table(source, signals, start, round(edf.duration * rate), hints)
            for rate, signals in by_rate.items()
            if 0 < edf.duration * rate < np.inf
        ]
    if not tables:
        raise InputError(f"{source.path}: holds no samples")
    for complaint in complaints[:1]:
        tables[0].warn("damage", f"is read as far as it can be ({complaint.message})")
    return tables


def _table(
    source: Source, signals: Sequence[Any], start: float, rows: int, hints: Mapping[str, str]
) -> Table:
    rate = signals[0].sampling_frequency
    titles = [f"{x.label} ({x.physical_dimension})".removesuffix(" ()") for x in signals]

    def arrays() -> Iterator[Array]:
        for first in range(0, rows, _SLICE_ROWS):
            stop = min(first + _SLICE_ROWS, rows)
            with _refusing_damage(source):
                columns = [signal.get_data_slice(first / rate, stop / rate) for signal in signals]
                values = np.column_stack([start + np.arange(first, stop) / rate, *columns])
            yield values

    table = array_table(source.path, ["time (s)", *titles], arrays, hints)
    table.wall_clocks = {0}
    return table


@contextmanager
def _refusing_damage(source: Source) -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always", UserWarning)
        try:
            yield complaints
        except (ValueError, ArithmeticError, LookupError, OSError, UnboundLocalError) as error:
            raise InputError(f"{source.path}: cannot be read as EDF ({error})") from None
