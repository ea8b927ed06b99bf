"""Reads each public export, and compares it with the rate, duration and value in its index."""

import csv
import logging
import shlex
import sys
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from benchmarks.data import DATA
from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_core.block import join_blocks
from sentient_core.errors import InputError
from sentient_core.samples import to_block

EXPORTS = DATA / "exports"
TOLERANCE = 0.02


class Reading(NamedTuple):
    """The first sensor of an export: Hz, seconds, and m/s^2 or N as the index defines them."""

    rate: float
    duration: float
    value: float
    gyroscope: bool


def index_rows() -> list[dict[str, str]]:
    """The rows of both indexes."""
    texts = ((EXPORTS / name).read_text("utf-8") for name in ("index.csv", "unread.csv"))
    return [row for text in texts for row in csv.DictReader(text.splitlines())]


def measure(row: Mapping[str, str]) -> Reading:
    """With no options but those that the row allows."""
    words = shlex.split(row["options"])
    hints = {name.lstrip("-"): value for name, value in zip(words[::2], words[1::2], strict=True)}
    rate = float(hints.pop("rate", 0)) or None
    recording = open_recording(EXPORTS / row["input"], ReadOptions(rate, hints=hints))
    first = list(recording.topics)[:1]
    block = join_blocks([to_block(record.message) for record in recording.records(first)])
    if row["kind"] == "force":
        total = np.nansum(block.columns([c for c in block.channels if c.startswith("force")]), 1)
        value = np.median(total[total > 100]) if (total > 100).any() else 0.0
    else:
        value = np.nanmedian(np.linalg.norm(block.columns(["ax", "ay", "az"]), axis=1))
    duration = block.times[-1] - block.times[0]
    return Reading((len(block) - 1) / duration, duration, float(value), "gx" in block.channels)


def is_right(row: Mapping[str, str], reading: Reading) -> bool:
    expected = [float(row[key]) for key in ("rate_hz", "duration_s", "truth")]
    close = np.allclose(reading[:3], expected, rtol=TOLERANCE, atol=5e-4)
    return close and reading.gyroscope == (row["gyroscope"] == "yes")


def judge(row: Mapping[str, str]) -> tuple[str, str]:
    """`right`, `refused` or `wrong`, and what was read or said."""
    try:
        reading = measure(row)
    except InputError as error:
        return "refused", str(error)
    found = "{:.2f} Hz, {:.3f} s, {:.3f}".format(*reading[:3])
    return "right" if is_right(row, reading) else "wrong", found


def headline() -> dict[str, float]:
    verdicts = [judge(row)[0] for row in index_rows()]
    return {"exports right": verdicts.count("right"), "false readings": verdicts.count("wrong")}


def main(formats: list[str] | None = None) -> None:
    counts = dict.fromkeys(("right", "refused", "wrong"), 0)
    for row in index_rows():
        if not formats or row["format"] in formats:
            verdict, found = judge(row)
            counts[verdict] += 1
            print(f"{row['format']:<22} {verdict:<8} {found}")
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main(sys.argv[1:])
