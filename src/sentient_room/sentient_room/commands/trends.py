"""`trends`: a row for each person and day, and how their movement changes."""

import csv
import logging
import sys
from pathlib import Path
from typing import Any, TextIO

from fusion.days.changes import FEWEST_BASELINE_DAYS, LASTING_DAYS
from fusion.days.history import History, PersonHistory
from sentient_bringup.terminal import make_console, plain_table, printable
from sentient_core.files.outputs import new_output
from sentient_core.files.plain_json import to_json
from sentient_core.files.spreadsheet import safe_cell
from sentient_viz.days.words import change_sentence, day_measure

log = logging.getLogger("sentient")

_TOTALS = ("watched", "steps", "time_walk", "rises", "night_rises", "falls")
_MEDIANS = ("rise_time", "gait_speed", "stride_variability", "asymmetry", "rise_power")
_MOST_COLUMNS = 7


def trends(path: Path, history: History, csv_file: Path | None, as_json: bool, force: bool) -> None:
    """Print or export each day's figures."""
    if csv_file == Path("-"):
        _write_csv(history, sys.stdout)
    elif csv_file:
        with (
            new_output(csv_file, force) as draft,
            draft.open("w", encoding="utf-8", newline="") as file,
        ):
            _write_csv(history, file)
        log.info("wrote %s", csv_file)
    elif as_json:
        result = {"input": str(path), "simulated": history.simulated, "days": history.rows}
        signs = {"changes": _changes(history, False), "early_signs": _changes(history, True)}
        print(to_json(result | signs))
    elif not history.people:
        print("no rise, walk or activity is stored for those days")
    else:
        for person in history.people:
            _print_person(person, history.simulated)


def _changes(history: History, early: bool) -> list[dict[str, Any]]:
    return [
        {**trend.change._asdict(), "person": person.name}
        for person in history.people
        for trend in person.trends.values()
        if trend.change and trend.early == early
    ]


def _write_csv(history: History, file: TextIO) -> None:
    names, writer = history.columns, csv.writer(file)
    writer.writerow(names)
    writer.writerows([safe_cell(row.get(name)) for name in names] for row in history.rows)


def _print_person(person: PersonHistory, simulated: bool) -> None:
    console, rows = make_console(), person.rows.values()
    times = sorted({key for row in rows for key in row if key.startswith("time_")} - {*_TOTALS})
    further = [
        times[first : first + _MOST_COLUMNS] for first in range(0, len(times), _MOST_COLUMNS)
    ]
    console.print(printable(person.name) + " (simulated)" * simulated, style="bold")
    for keys in (_TOTALS, *further, _MEDIANS):
        if columns := {key: day_measure(key) for key in keys if any(row.get(key) for row in rows)}:
            table = plain_table("day", *(printable(column.name) for column in columns.values()))
            table.columns[0].no_wrap = True
            for row in rows:
                figures = (column.text(row.get(key)) for key, column in columns.items())
                table.add_row(row["day"] + "*" * (row.get("enough_wear") is False), *figures)
            console.print(table, "")
    if any(row.get("enough_wear") is False for row in rows):
        console.print("* too little wear: left out of baselines and changes")
    changed = [trend for trend in person.trends.values() if trend.change]
    for trend in changed:
        kind = "early sign" if trend.early else "lasting change"
        console.print(printable(f"{kind}: {change_sentence(trend)}"), style="bold yellow")
    if all(trend.early for trend in person.trends.values()):
        needed = FEWEST_BASELINE_DAYS + LASTING_DAYS
        console.print(f"a lasting change shows after {needed} days with enough wear")
    elif not changed:
        console.print("no lasting change")
