"""C3D: its force plates as ezc3d calibrates them, and its other analog channels."""

import struct
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sentient_bags.tables.table import Table, array_table
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.source import Source
from sentient_core.files.units import normalise_unit, quantity_of

# ezc3d holds the whole file in memory, many times over.
MAX_BYTES = 256 << 20
_BLOCK = 512
_INTEL, _MIPS = 84, 86
_INERTIAL = ("acceleration", "angular rate")


def open_c3d(source: Source, hints: Mapping[str, str]) -> Table:
    """Each plate's force and centre of pressure in the laboratory's frame, at the analog rate.

    Analog channels in a unit of acceleration or angular rate follow under their own labels.
    """
    path, content = source.path, bytearray(source.start(MAX_BYTES + 1))
    if len(content) < 2 * _BLOCK or content[1] != 0x50:
        raise InputError(f"{path}: is not a C3D file")
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES >> 20} MB for C3D")
    try:
        if content[(content[0] - 1) * _BLOCK + 3] == _MIPS:
            _to_little_endian(content)
    except (IndexError, ValueError, struct.error):
        raise InputError(f"{path}: cannot be read as C3D: it is damaged") from None
    # ezc3d trusts the header, and invents samples where the file ends early.
    points, analogs, first, last, _, scale, data_block = struct.unpack_from("<5HfH", content, 2)
    if content[(content[0] - 1) * _BLOCK + 3 :][:1] != bytes([_INTEL]):
        scale = struct.unpack_from("<h", content, 12)[0]  # DEC keeps a float's sign in this word.
    frame_bytes = (4 * points + analogs) * (4 if scale < 0 else 2)
    if len(content) < (data_block - 1) * _BLOCK + (last - first + 1) * frame_bytes:
        raise InputError(f"{path}: is cut short: it ends before its last frame")
    columns, rate = _load(path, content)
    if not columns:
        raise InputError(f"{path}: holds no force plate, and no inertial channel with a unit")
    values = np.column_stack(list(columns.values()))
    return array_table(path, list(columns), lambda: iter([values]), hints, f"rate={rate:f}")


def _load(path: Path, content: bytearray) -> tuple[dict[str, Array], float]:
    """In a process of its own, since ezc3d can crash on a damaged file."""
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import get_context

    with tempfile.NamedTemporaryFile(suffix=".c3d") as copy:
        copy.write(content)
        copy.flush()
        try:
            with ProcessPoolExecutor(1, get_context("fork")) as pool:
                return pool.submit(_columns_and_rate, copy.name).result()
        except (OSError, RuntimeError, ValueError, IndexError, KeyError, MemoryError) as error:
            cause = "it is damaged" if isinstance(error, BrokenExecutor) else error
            raise InputError(f"{path}: cannot be read as C3D: {cause}") from None


def _columns_and_rate(path: str) -> tuple[dict[str, Array], float]:
    import ezc3d

    content = ezc3d.c3d(path, extract_forceplat_data=True)
    columns = {}
    # Where the file states no unit of length, ezc3d assumes metres.
    has_length_unit = any(map(str.strip, content["parameters"]["POINT"]["UNITS"]["value"]))
    for number, plate in enumerate(content["data"]["platform"], 1):
        length_unit = f" [{plate['unit_position']}]" if has_length_unit else ""
        for axis, force, place in zip(
            "xyz", plate["force"], plate["center_of_pressure"], strict=True
        ):
            columns[f"f{axis} {number} [{plate['unit_force']}]"] = force
            columns[f"cop {axis} {number}{length_unit}"] = place
    analog = content["parameters"]["ANALOG"]
    labels, units = (analog[key]["value"] for key in ("LABELS", "UNITS"))
    for label, unit, values in zip(labels, units, content["data"]["analogs"][0], strict=False):
        if quantity_of(normalise_unit(unit)) in _INERTIAL:
            columns[f"{label} [{unit}]"] = values
    filled = {title: values for title, values in columns.items() if values.size}
    # ezc3d derives the header's rate from that of the markers, which a file without any lacks.
    return filled, content["header"]["analogs"]["frame_rate"] or float(analog["RATE"]["value"][0])


def _to_little_endian(content: bytearray) -> None:
    """Rewrite a file from a MIPS processor, which ezc3d refuses, as one from an Intel."""

    def swap(start: int, size: int, count: int) -> None:
        np.frombuffer(content, f"u{size}", count, start).byteswap(inplace=True)

    scale, data_block = struct.unpack_from(">fH", content, 12)
    for start, size, count in ((2, 2, 5), (12, 4, 1), (16, 2, 2), (20, 4, 1), (294, 2, 4)):
        swap(start, size, count)
    swap(304, 4, 18)  # The times of the header's events.
    at = (content[0] - 1) * _BLOCK + 4
    content[at - 1] = _INTEL
    while letters := abs(struct.unpack_from("b", content, at)[0]):
        is_parameter, link = struct.unpack_from("b", content, at + 1)[0] > 0, at + 2 + letters
        swap(link, 2, 1)
        if is_parameter and (size := struct.unpack_from("b", content, link + 2)[0]) > 1:
            shape = content[link + 4 : link + 4 + content[link + 3]]
            swap(link + 4 + len(shape), size, int(np.prod(list(shape))))
        if not (onward := struct.unpack_from("<H", content, link)[0]):
            break
        at = link + onward
    size, start = 4 if scale < 0 else 2, (data_block - 1) * _BLOCK
    swap(start, size, (len(content) - start) // size)
