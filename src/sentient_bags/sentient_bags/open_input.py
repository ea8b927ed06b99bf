"""Opens any INPUT: a bag, a table or a device's export, a folder of them, or a room file."""

from collections.abc import Sequence
from pathlib import Path

from sentient_bags.folder import (
    BAG_SUFFIXES,
    METADATA,
    ROOM_SUFFIXES,
    bag_files_in,
)
from sentient_bags.recording import ReadOptions, Recording
from sentient_bags.table_recording import open_table, open_tables, sensor_files
from sentient_bags.tables.sensors import name_words
from sentient_bags.tables.triads import kind_of
from sentient_core.errors import InputError
from sentient_core.files.source import TEXT_SUFFIXES, stem_and_suffix


def open_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """Tell what kind of INPUT `path` is, and open it.

    Opening reads only the start of a table; a fault further on shows when it is read.
    """
    options = options or ReadOptions()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.name == METADATA:
        path = path.parent
    if path.is_dir():
        return _open_folder(path, options)
    if stem_and_suffix(path)[1] in BAG_SUFFIXES:
        return _open_bag(path, [path], options)
    if stem_and_suffix(path)[1] in ROOM_SUFFIXES:
        return Recording(path, {}, lambda _topics, _seconds: iter(()), room_file=path)
    return open_table(path, options)


def open_together(paths: Sequence[Path], options: ReadOptions) -> list[Recording]:
    """Open each INPUT; but neighbouring files of different quantities are one sensor's export."""
    kinds = {path: kind_of(name_words(path))[0] for path in paths if path.is_file()}
    split = [path for path, kind in kinds.items() if kind]
    if len({kinds[path] for path in split}) < 2 or len({path.parent for path in split}) > 1:
        return [open_recording(path, options) for path in paths]
    others = [open_recording(path, options) for path in paths if path not in split]
    return [open_tables(split[0].parent, options, only=split), *others]


def _open_folder(folder: Path, options: ReadOptions) -> Recording:
    files, tables = bag_files_in(folder), sensor_files(folder, (*TEXT_SUFFIXES, ".c3d"))
    described = (folder / METADATA).exists()
    if files and tables and not described:
        raise InputError(
            f"{folder}: holds both a bag ({files[0].name}) and tables; name the file to read"
        )
    if described and not files and not tables:
        raise InputError(f"{folder}: has a bag's {METADATA}, but no .mcap or .db3 file")
    return _open_bag(folder, files, options) if files else open_tables(folder, options)


def _open_bag(path: Path, files: list[Path], options: ReadOptions) -> Recording:
    # Imported here, so that a table does not wait for the standard messages to load.
    from sentient_bags.bag_recording import open_bag

    return open_bag(path, files, options)
