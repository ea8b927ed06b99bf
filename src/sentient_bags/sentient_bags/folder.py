"""The files that make up a recording's folder, found in any letter case and packed or not."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from sentient_bags.recording import ReadOptions
from sentient_core.errors import InputError
from sentient_core.files.source import TEXT_SUFFIXES, stem_and_suffix
from sentient_core.files.yaml_file import read_yaml
from sentient_core.time_zones import time_zone

ROOM_SUFFIXES = (".yaml", ".yml")
BAG_SUFFIXES = (".mcap", ".db3", ".bag", ".zstd", ".zst", ".active")
METADATA = "metadata.yaml"


def files_in(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """The files with these suffixes, less hidden ones and the lock files of office programs."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    return [path for path in paths if stem_and_suffix(path)[1] in suffixes and not path.is_dir()]


def room_file_in(folder: Path) -> Path | None:
    """The folder's `room.yaml`, if it has one."""
    return _only(folder, "room", ROOM_SUFFIXES)


def labels_file_in(folder: Path) -> Path | None:
    """The folder's `labels.csv`; or else its `labels.json` or `labels.eaf`, or its only .eaf."""
    named = _only(folder, "labels", TEXT_SUFFIXES) or _only(folder, "labels", (".json", ".eaf"))
    documents = files_in(folder, (".eaf",))
    return named or (documents[0] if len(documents) == 1 else None)


def read_room_file(path: Path) -> Any:
    """Parse a room file, with keys in lower case except in sections that hold the user's names."""
    return read_yaml(path, fold_keys=True, keep=("places", "attributes", "payload"))


def room_sections(room_file: Path | None) -> dict[str, Any]:
    """The room file as it is written. Whoever loads it as a room checks it."""
    content = read_room_file(room_file) if room_file else None
    return content if isinstance(content, dict) else {}


def with_zone(options: ReadOptions, room_file: Path | None) -> ReadOptions:
    """The options with the hint `timezone`, from `--timezone` or else from the room file."""
    room = options.room or room_file
    name = options.timezone or str(room_sections(room).get("timezone") or "")
    try:
        time_zone(name)
    except InputError as error:
        raise InputError(f"{'--' if options.timezone else f'{room}: '}timezone: {error}") from None
    return replace(options, hints={**options.hints, "timezone": name})


def room_settings(room_file: Path | None) -> list[tuple[str, Any]]:
    """Every key and value of the room file, at any depth."""
    found = list(room_sections(room_file).items())
    for key, value in found:
        if isinstance(value, dict):
            found += value.items()
        elif isinstance(value, list):
            found += [(key, item) for item in value]
    return found


def bag_files_in(folder: Path) -> list[Path]:
    """A bag's storage files; of one that is there both plain and compressed, the plain one."""
    files = files_in(folder, BAG_SUFFIXES)
    return [path for path in files if path.with_suffix("") not in files]


def _only(folder: Path, stem: str, suffixes: tuple[str, ...]) -> Path | None:
    found = [path for path in files_in(folder, suffixes) if stem_and_suffix(path)[0] == stem]
    if len(found) > 1:
        raise InputError(f"{folder}: holds both {found[0].name} and {found[1].name}; keep one")
    return found[0] if found else None
