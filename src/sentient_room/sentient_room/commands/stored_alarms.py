"""`alarms list`, `alarms export` and `backup`: what a repository holds of alarms."""

import csv
import getpass
import logging
import math
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np

from fusion.repository.store import Repository
from sentient_bringup.terminal import printable
from sentient_core.errors import InputError
from sentient_core.events import CALENDAR_FROM
from sentient_core.files.outputs import new_output
from sentient_core.files.plain_json import to_json
from sentient_core.measures import format_duration
from sentient_core.protocols.alarms import FALSE, Alarm, Delivery
from sentient_core.time_zones import time_zone, to_unix

log = logging.getLogger("sentient")


def list_stored(path: Path, since: str, until: str, as_json: bool) -> None:
    """Print the alarms and gaps of a span. Times are in the zone of the latest run."""
    with Repository(path) as repository:
        zone = time_zone(max(repository.zones().items(), default=(0, ""))[1])
        span = _moment(since, zone), _moment(until, zone)
        gaps = repository.gaps(*span)
        found = [
            (alarm, repository.firings(alarm.id), repository.deliveries(alarm.id))
            for alarm in repository.alarms(*span)
        ]
    if as_json:
        alarms = [
            {**asdict(alarm), "firings": [*map(asdict, fired)], "deliveries": [*map(asdict, sent)]}
            for alarm, fired, sent in found
        ]
        print(to_json({"input": str(path), "alarms": alarms, "gaps": [*map(asdict, gaps)]}))
        return
    for alarm, firings, deliveries in found:
        print(alarm_line(alarm, zone))
        for firing in firings:
            own = "; ".join(delivery_text(x) for x in deliveries if x.firing == firing.id)
            print(printable(f"  {shown_time(firing.time, zone)}  {firing.kind:8}  {own}".rstrip()))
    if not found:
        print("no alarm")
    for gap in gaps:
        what = f"{gap.sensor or 'the room'}: {gap.state.replace('_', ' ')}"
        length, cause = format_duration(gap.end - gap.start), gap.cause and f" ({gap.cause})"
        print(printable(f"{shown_time(gap.start, zone)}  gap       {what} for {length}{cause}"))


def mark_stored_false(path: Path, name: str, by: str) -> None:
    """Mark an alarm that has ended, which a running room may no longer remember."""
    with Repository(path) as repository:
        alarm = _find(repository, name)
    if alarm.is_on:
        raise InputError(f"the alarm {alarm.id[:8]} is open; answer it without --repository")
    with Repository(path, writable=True) as repository:
        repository.mark_false(alarm.id, by or user_name())
    print(alarm_line(replace(alarm, state=FALSE)))


def export_signals(path: Path, name: str, out: Path, label: str, force: bool) -> None:
    """Write a table a sensor, and `labels.csv` with the span that was taken for a fall."""
    with Repository(path) as repository:
        alarm = _find(repository, name)
        signals = repository.signals(alarm.id)
    if not signals:
        raise InputError(
            f"{path}: holds no signal of the alarm {alarm.id[:8]}; signals are stored 10 s after "
            "a fall, and last as long as traces unless the alarm is marked false"
        )
    with new_output(out, force) as folder:
        folder.mkdir()
        for signal in signals:
            block, table = signal.samples, folder / f"{Path(signal.sensor).name}.csv"
            rows, names = np.c_[block.times, block.values], ",".join(["time", *block.channels])
            np.savetxt(table, rows, "%.6f", ",", header=names, comments="")
        label = label or ("not_fall" if alarm.state == FALSE else "fall")
        with (folder / "labels.csv").open("w", encoding="utf-8", newline="") as file:
            span = signals[0].start, signals[0].end
            csv.writer(file).writerows([("start", "end", "label"), (*span, label)])
    log.info("wrote %s", out)


def back_up(path: Path, out: Path, force: bool) -> None:
    """Copy a repository as of one instant."""
    if out.exists() and path.exists() and out.samefile(path):
        raise InputError(f"{out}: is the repository itself; name another file")
    if Path(f"{out}-wal").exists():
        raise InputError(f"{out}: is in use, or has a -wal file of its own; name another file")
    with Repository(path) as repository, new_output(out, force) as draft:
        repository.copy_to(draft)
    log.info("wrote %s", out)


def alarm_line(alarm: Alarm, zone: tzinfo | None = None) -> str:
    """An alarm and what has become of it, for the terminal."""
    state = alarm.state if alarm.urgent or not alarm.is_on else "on"
    by = alarm.by if alarm.is_on else ""
    notes = "; ".join(filter(None, (by and f"by {by}", alarm.reason, alarm.problem)))
    line = f"{shown_time(alarm.opened, zone)}  {alarm.id[:8]}  {state:12}  {alarm.text}"
    return printable(line + (notes and f" [{notes}]"))


def delivery_text(delivery: Delivery) -> str:
    """Such as `webhook: waiting (Connection refused)`."""
    return f"{delivery.action}: {delivery.state}" + (delivery.problem and f" ({delivery.problem})")


def shown_time(seconds: float, zone: tzinfo | None = None) -> str:
    """A date and time, or seconds where the clock is a recording's own."""
    if seconds < CALENDAR_FROM:
        return f"{seconds:.2f} s"
    return f"{datetime.fromtimestamp(seconds, zone):%Y-%m-%d %H:%M:%S}"


def user_name() -> str:
    """Who runs the command."""
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "the command line"


def _find(repository: Repository, name: str) -> Alarm:
    found = [alarm for alarm in repository.alarms() if name and alarm.id.startswith(name)]
    if len(found) != 1:
        count = "several alarms have" if found else "no alarm has"
        raise InputError(f"{repository.path}: {count} the id '{name}'; see `sentient alarms list`")
    return found[0]


def _moment(text: str, zone: tzinfo) -> float | None:
    with suppress(ValueError):
        if math.isfinite(seconds := float(text)):
            return seconds
    try:
        return to_unix(datetime.fromisoformat(text.replace("Z", "+00:00")), zone) if text else None
    except (ValueError, OverflowError):
        raise InputError(f"'{text}' is neither seconds nor like 2026-03-01T08:00") from None
