"""Public recordings of what a day holds: desk work, exercise, handling, pockets and wrists.

Casale et al. 2012, Daphnet (Bächlin et al. 2010), DSADS (Barshan and Altun 2010), timed up-and-go
tests (Matey-Sanz et al. 2023) and WEDA-FALL (Marques).
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data import DATA
from sentient_bags.tables.labels import read_labels
from sentient_core.arrays import Array
from sentient_core.events import Label

HELD_OUT = {
    "casale": ("p04", "p15"),
    "daphnet": ("S06",),
    "dsads": ("p7",),
    "tug": ("s04", "s10", "s16", "s21"),
    "weda": ("U03", "U07", "U11", "U13", "U23", "U27", "U31"),
}
"""The people who are scored. They served neither training nor tuning."""


class Wearing(NamedTuple):
    """One sensor of one recording."""

    path: Path
    times: Array
    force: Array
    """(n, 3) in m/s^2."""
    labels: list[Label]

    @property
    def name(self) -> str:
        """The recording's name."""
        return self.path.parent.name


def wearings(source: str, sensor: str, held_out: bool) -> Iterator[Wearing]:
    """A set's recordings from one sensor: those of the people held out, or of the others."""
    for path in sorted((DATA / "body" / source).rglob(f"{sensor}.csv.gz")):
        if path.parent.name.startswith(HELD_OUT[source]) == held_out:
            rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(4))
            rows = rows[rows[:, 1:].any(axis=1)]  # DSADS fills lost samples with zeros
            labels = path.with_name("labels.csv")
            spans = list(read_labels(labels)) if labels.exists() else []
            yield Wearing(path, rows[:, 0], rows[:, 1:], spans)
