"""Classroom software saves several trials side by side, as `Run #1` and `Run #2`."""

import re

from sentient_bags.tables.table import Table
from sentient_core.files.columns import to_column

_RUN = re.compile(r"\b(?:run|trial|data set) ?#? ?(\d+)\b:?|^latest:", re.IGNORECASE)


def keep_first_run(table: Table) -> None:
    """Skip the columns of later runs, which would otherwise pass for more plates or sensors."""
    runs = [match and match[0] for match in (_RUN.search(c.title) for c in table.columns)]
    names = list(dict.fromkeys(filter(None, runs)))
    if len(names) > 1:
        table.warn(
            "runs",
            f"holds {len(names)} runs, and only '{names[0]}' is read; save each run by itself",
        )
    columns = list(table.columns)
    for at, run in enumerate(runs):
        if run and run != names[0]:
            columns[at] = to_column("skip")
        elif run:
            columns[at] = columns[at]._replace(
                words=to_column(_RUN.sub("", columns[at].title)).words
            )
    table.columns = tuple(columns)
