"""The repository's tables, as the steps from an empty file to the present format."""

import sqlite3
import time

APPLICATION_ID = int.from_bytes(b"SNTR", "big")

_VERSION_1 = (
    "CREATE TABLE runs (run INTEGER PRIMARY KEY, input TEXT NOT NULL)",
    # Recordings often start at zero, so time and place are unique only within one run.
    """CREATE TABLE movements (
        id TEXT NOT NULL, run INTEGER NOT NULL REFERENCES runs, revision INTEGER NOT NULL,
        source TEXT NOT NULL, person TEXT NOT NULL, label TEXT NOT NULL,
        start_time REAL NOT NULL, end_time REAL NOT NULL, confidence REAL,
        x REAL, y REAL, z REAL, attributes TEXT NOT NULL,
        previous_id TEXT NOT NULL, next_id TEXT NOT NULL, trace_channels TEXT, trace BLOB,
        PRIMARY KEY (id, run)
    )""",
    "CREATE INDEX movements_by_time ON movements (run, start_time)",
    "CREATE INDEX movements_by_label ON movements (label, run, start_time)",
    f"PRAGMA application_id = {APPLICATION_ID}",
)
# No step rewrites a row, since a file of format 1 may hold many gigabytes.
_VERSION_2 = (
    "ALTER TABLE runs ADD COLUMN session TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE movements ADD COLUMN stored_at REAL",
    "CREATE TABLE upgrades (from_version INTEGER NOT NULL, time REAL NOT NULL)",
    "CREATE INDEX movements_by_age ON movements (stored_at, end_time)",
    "CREATE INDEX traces_by_age ON movements (stored_at, end_time) WHERE trace IS NOT NULL",
    "CREATE INDEX traces_by_time ON movements (run, start_time) WHERE trace IS NOT NULL",
)
DAILY_MEASURES = (
    *("steps", "cadence", "speed", "stride_time_cv", "si"),
    *("duration", "peak_power", "peak_angular_velocity"),
)
# Their sizes as text: thousandths plus one, and 0 where absent. SQLite takes this very expression
# from the index, so that a year's trends read no row. To change it is to change the format.
PACKED_MEASURES = "printf('{}', {})".format(
    ",".join(["%d"] * len(DAILY_MEASURES)),
    ", ".join(f"abs(json_extract(attributes, '$.{name}')) * 1000 + 1.5" for name in DAILY_MEASURES),
)
_VERSION_3 = (
    "ALTER TABLE runs ADD COLUMN timezone TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE runs ADD COLUMN watched_until REAL",
    "CREATE INDEX movements_by_kind ON movements "
    f"(label, source, person, start_time, end_time, run, {PACKED_MEASURES})",
    """CREATE TABLE alarms (
        id TEXT PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, rule TEXT NOT NULL,
        happened REAL NOT NULL, opened REAL NOT NULL, urgent INTEGER NOT NULL, state TEXT NOT NULL,
        text TEXT NOT NULL, person TEXT NOT NULL, label TEXT NOT NULL, event_id TEXT NOT NULL,
        sensor TEXT NOT NULL, acknowledged REAL, ended REAL, "by" TEXT NOT NULL,
        reason TEXT NOT NULL, late INTEGER NOT NULL, test INTEGER NOT NULL, problem TEXT NOT NULL
    )""",
    """CREATE TABLE firings (
        id TEXT PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, alarm TEXT NOT NULL,
        rule TEXT NOT NULL, time REAL NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL
    )""",
    """CREATE TABLE deliveries (
        id TEXT PRIMARY KEY, run INTEGER NOT NULL REFERENCES runs, firing TEXT NOT NULL,
        alarm TEXT NOT NULL, "action" TEXT NOT NULL, time REAL NOT NULL, state TEXT NOT NULL,
        attempts INTEGER NOT NULL, problem TEXT NOT NULL
    )""",
    """CREATE TABLE gaps (
        run INTEGER NOT NULL REFERENCES runs, sensor TEXT NOT NULL, state TEXT NOT NULL,
        start REAL NOT NULL, "end" REAL NOT NULL, cause TEXT NOT NULL,
        PRIMARY KEY (run, sensor, state, start)
    )""",
    """CREATE TABLE signals (
        event_id TEXT NOT NULL, run INTEGER NOT NULL REFERENCES runs, sensor TEXT NOT NULL,
        start_time REAL NOT NULL, end_time REAL NOT NULL, stored_at REAL NOT NULL,
        trace_channels TEXT NOT NULL, trace BLOB NOT NULL,
        PRIMARY KEY (event_id, run, sensor)
    )""",
    "CREATE INDEX alarms_by_time ON alarms (opened)",
    "CREATE INDEX alarms_by_event ON alarms (event_id)",
    "CREATE INDEX firings_by_alarm ON firings (alarm)",
    "CREATE INDEX deliveries_by_alarm ON deliveries (alarm)",
    'CREATE INDEX gaps_by_time ON gaps ("end")',
)
_STEPS = (_VERSION_1, _VERSION_2, _VERSION_3)
FORMAT_VERSION = len(_STEPS)


def upgrade(db: sqlite3.Connection) -> None:
    """Bring an empty file or an older format up to date, in one transaction."""
    with db:
        db.execute("BEGIN IMMEDIATE")
        # Read under the lock: another process may have just done the same.
        (version,) = db.execute("PRAGMA user_version").fetchone()
        for step in _STEPS[version:]:
            for statement in step:
                db.execute(statement)
        if 0 < version < FORMAT_VERSION:
            db.execute("INSERT INTO upgrades VALUES (?, ?)", (version, time.time()))
        db.execute(f"PRAGMA user_version = {max(version, FORMAT_VERSION)}")
