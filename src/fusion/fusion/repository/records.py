"""Alarms, firings, deliveries and gaps as rows. Each table's columns are its record's fields."""

import sqlite3
from collections.abc import Sequence
from dataclasses import astuple, fields
from typing import Any, TypeVar

from sentient_core.protocols.alarms import FALSE, Alarm, Delivery, Firing
from sentient_core.protocols.sensor_states import Gap

Record = Alarm | Firing | Delivery | Gap
R = TypeVar("R", Alarm, Firing, Delivery, Gap)

_TABLES = {Alarm: "alarms", Firing: "firings", Delivery: "deliveries", Gap: "gaps"}


def write_record(db: sqlite3.Connection, record: Record, run: int) -> None:
    """Add a record, or update it within the run where it began."""
    kind = type(record)
    key = "run, sensor, state, start" if kind is Gap else "id"
    updates = ", ".join(f"{column} = excluded.{column}" for column in _columns(kind))
    # A mark may be made in the file, unknown to the rules, which repeat their log after a restart.
    guard = f"WHERE state != '{FALSE}' OR excluded.state = '{FALSE}'" if kind is Alarm else ""
    db.execute(
        f"INSERT INTO {_TABLES[kind]} (run, {', '.join(_columns(kind))}) "
        f"VALUES (?{', ?' * len(fields(kind))}) "
        f"ON CONFLICT ({key}) DO UPDATE SET {updates} {guard}",
        (run, *astuple(record)),
    )


def read_records(
    db: sqlite3.Connection, kind: type[R], condition: str, values: Sequence[Any]
) -> list[R]:
    """The records of one kind that meet an SQL condition, which may end in an order."""
    select = f"SELECT {', '.join(_columns(kind))} FROM {_TABLES[kind]} WHERE {condition}"
    flags = [field.type is bool for field in fields(kind)]
    rows: list[list[Any]] = [
        [bool(value) if flag else value for value, flag in zip(row, flags, strict=True)]
        for row in db.execute(select, values)
    ]
    return [kind(*row) for row in rows]


def _columns(kind: type[Record]) -> list[str]:
    return [f'"{field.name}"' for field in fields(kind)]
