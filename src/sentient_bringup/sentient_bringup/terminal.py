"""Results as tables for the terminal. Users' text is never taken for markup."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import datetime, tzinfo
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sentient_core.events import CALENDAR_FROM, Event
from sentient_core.measures import describe


def make_console(stderr: bool = False) -> Console:
    """A console that takes no text for markup, and does not wrap in a pipe."""
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    return console


@contextmanager
def progress_bar(total: int) -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """A bar on standard error, where that is a terminal and there are several inputs.

    Yields a context manager that hides the bar while one input's result is printed, and counts it.
    """
    console = make_console(stderr=True)
    if total < 2 or not console.is_terminal:
        yield nullcontext
        return
    from rich import progress

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    # With no thread to refresh it, workers can be forked safely.
    bar = progress.Progress(
        *columns, console=console, auto_refresh=False, transient=True, redirect_stdout=False
    )
    task = bar.add_task("", total=total)

    @contextmanager
    def printing() -> Iterator[None]:
        bar.advance(task)
        bar.stop()
        yield
        bar.start()

    with bar:
        yield printing


def plain_table(*headers: str) -> Table:
    """A table with a rule under its headers and no frame."""
    return Table(*headers, box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)


def format_number(value: Any) -> str:
    """A value in four significant digits, a date's seconds in full, and `-` for None."""
    if value is None:
        return "-"
    return f"{value:.4g}" if isinstance(value, float) and abs(value) < 1e3 else _in_full(value)


def _in_full(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.3f}" if value >= CALENDAR_FROM else f"{value:.0f}"


def format_details(event: Event, zone: tzinfo | None = None) -> str:
    """An event's sources and main measures, on one line."""
    sources = "+".join(event.attributes.get("sources", ()))
    figures = ", ".join(describe(event.attributes, 2 if sources else 4, zone))
    return printable("  ".join(filter(None, [sources, figures])))


def format_time(seconds: float, zone: tzinfo | None = None) -> str:
    """The date and time in `zone` where the clock is the calendar's, and else seconds."""
    if seconds < CALENDAR_FROM:
        return f"{seconds:7.2f} s"
    return f"{datetime.fromtimestamp(seconds, zone):%Y-%m-%d %H:%M:%S.%f}"[:-4]


def event_line(event: Event, revisions: bool = True, zone: tzinfo | None = None) -> Text:
    """One line of the live log. `revisions` marks an event that was sent before."""
    ongoing = event.attributes.get("ongoing")
    span = "begins " if ongoing else f"{event.end - event.start:5.2f} s"
    revised = revisions and event.revision and ongoing is None
    return Text.assemble(
        (f"{format_time(event.start, zone)}  {span}  {event.source:<7} ", "dim"),
        (f"{printable(event.label):<12}", "bold cyan"),
        f" {event.confidence:.2f}  {format_details(event, zone)}",
        ("  (revised)" if revised else "", "dim"),
    )


def printable(text: str) -> str:
    """The text with `?` for each control character, which a terminal would obey."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def event_table(events: Iterable[Mapping[str, Any]], zone: tzinfo | None = None) -> Table | str:
    """A row for each event of a result's JSON."""
    table = plain_table("start", "length", "source", "label", "confidence", "details")
    for row in events:
        event = Event(
            *(row[key] for key in ("source", "label", "start", "end", "confidence", "attributes"))
        )
        table.add_row(
            format_time(event.start, zone),
            f"{event.end - event.start:6.2f} s",
            event.source,
            printable(event.label),
            f"{event.confidence:.2f}",
            format_details(event, zone),
        )
    return table if table.rows else "no movement found"


def show_scores(scores: Mapping[str, Any], console: Console) -> None:
    """Print the scores of `evaluate`, and their confusion matrix if they have one."""
    table = plain_table("score", "value")
    for name, value in _flattened(scores):
        table.add_row(name, format_number(value))
    console.print(table)
    if confusion := scores.get("confusion"):
        labels = confusion["labels"]
        matrix = plain_table("true \\ recognised", *(str(n + 1) for n in range(len(labels))))
        for number, (label, row) in enumerate(zip(labels, confusion["matrix"], strict=True), 1):
            matrix.add_row(
                f"{number} {label}", *(format_number(count) if count else "." for count in row)
            )
        console.print()
        console.print(matrix)


def _flattened(scores: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for name, value in scores.items():
        if isinstance(value, Mapping) and name != "confusion":
            yield from _flattened(value, f"{prefix}{name}.")
        elif not isinstance(value, Mapping | list):
            yield prefix + name, value
