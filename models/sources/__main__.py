"""Download and convert what the shipped models learn from: `python -m models.sources [SET...]`.

The sets go where the models and benchmarks look: $SENTIENT_DATA, or ../shared/data. A file that is
there already is kept. It needs git 2.35 or later.
"""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from benchmarks.data import DATA
from models.sources.convert import CONVERTERS, copy
from models.sources.download import checksum, download
from sentient_core.errors import InputError

SOURCES = Path(__file__).with_name("sources.yaml")
TABLES = Path(__file__).with_name("tables")
"""Our indexes and model-labelled instants, under the names that the sets have them by."""


def fetch(source: Mapping[str, Any], host: str, out: Path) -> None:
    """One entry of sources.yaml. Nothing reaches `out` unless all of it has the right checksum."""
    copies, url = source.get("copies", {}), f"{host}/{source['repository']}"
    with tempfile.TemporaryDirectory() as scratch:
        raw, converted = Path(scratch, "raw"), Path(scratch, "converted")
        raw.mkdir()
        download(url, source["commit"], [*source.get("files", ()), *copies.values()], raw)
        if (found := checksum(raw)) != source["sha256"]:
            raise InputError(f"{url}: its files have the checksum {found}, not {source['sha256']}")
        for name, original in copies.items():
            copy(raw / original, converted / source["set"] / name)
        if "files" in source:
            CONVERTERS[source["set"]](raw, converted / source["set"])
        _add_missing(converted, out)


def _add_missing(folder: Path, out: Path) -> None:
    for path in folder.rglob("*"):
        target = out / path.relative_to(folder)
        if path.is_file() and not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, draft := target.with_name(f".{target.name}"))
            draft.rename(target)


def main() -> None:
    """Fetch the named sets, or all."""
    sources = yaml.safe_load(SOURCES.read_text())
    sets = list(dict.fromkeys(source["set"] for source in sources))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", metavar="SET", help=", ".join(sets))
    parser.add_argument("--out", type=Path, default=DATA)
    parser.add_argument("--host", default="https://github.com", help="or a mirror of it")
    options = parser.parse_args()
    if unknown := set(options.sets) - set(sets):
        parser.error(f"{unknown.pop()} is none of {', '.join(sets)}")
    try:
        for source in sources:
            if source["set"] in (options.sets or sets):
                print(f"{source['set']}, from {source['repository']}", flush=True)
                fetch(source, options.host, options.out)
        _add_missing(TABLES, options.out)
    except (InputError, OSError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
