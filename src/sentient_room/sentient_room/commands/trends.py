"""`trends`: how a person's movement changes from day to day."""

from collections.abc import Mapping
from pathlib import Path

from fusion.repository import trends as measures
from fusion.repository.ownership import is_own
from fusion.repository.store import Query, Repository
from fusion.room.vocabulary import read_vocabulary
from sentient_bringup.terminal import make_console, plain_table, printable
from sentient_core.files.plain_json import to_json

_COLUMNS = {
    measures.RISE_TIME: ("time to rise", "{:.2f} s"),
    measures.GAIT_SPEED: ("gait speed", "{:.2f} m/s"),
    measures.STRIDE_VARIABILITY: ("stride variability", "{:.1f} %"),
    measures.ASYMMETRY: ("asymmetry |SI|", "{:.1f} %"),
}


def trends(path: Path, person: str, vocabulary: Path | None, as_json: bool) -> None:
    """Print each day's figures and any lasting change, for one person or all but visitors."""
    meanings = read_vocabulary(vocabulary)
    with Repository(path) as repository:
        own = (
            (run, event)
            for run, event in repository.find(Query(distinct=True))
            if measures.is_measured(event, meanings) and is_own(repository, run, event, person)
        )
        days = measures.daily_figures(own, meanings)
    changes = measures.lasting_changes(days)
    if as_json:
        listed = [{"day": day, **figures} for day, figures in days.items()]
        print(
            to_json({"input": str(path), "days": listed, "changes": [c._asdict() for c in changes]})
        )
        return

    console = make_console()
    table = plain_table("day", *(title for title, _ in _COLUMNS.values()), "time spent")
    for day, figures in days.items():
        table.add_row(day, *(_shown(name, figures.get(name)) for name in _COLUMNS), _spent(figures))
    console.print(table if days else "no rise, walk or activity is stored yet")
    for change in changes:
        name, now, before = change.measure, change.now, change.baseline
        console.print(
            f"lasting change: {_title(name)} has been about {_shown(name, now)} "
            f"since {change.since} ({change.days} days); its baseline is {_shown(name, before)}",
            style="bold yellow",
        )
    needed = measures.FEWEST_BASELINE_DAYS + measures.LASTING_DAYS
    if not changes:
        console.print(
            "no lasting change" if len(days) >= needed else f"a change shows after {needed} days"
        )


def _title(measure: str) -> str:
    return _COLUMNS[measure][0] if measure in _COLUMNS else printable(measure.replace("_", ": ", 1))


def _shown(measure: str, value: float | None) -> str:
    if value is None:
        return "-"
    if measure not in _COLUMNS:
        return f"{value / 60:.0f} min" if value >= 120 else f"{value:.0f} s"
    return _COLUMNS[measure][1].format(value)


def _spent(figures: Mapping[str, float]) -> str:
    longest = sorted((name for name in figures if name not in _COLUMNS), key=lambda n: -figures[n])
    return ", ".join(
        f"{printable(n.removeprefix('time_'))} {_shown(n, figures[n])}" for n in longest
    )
