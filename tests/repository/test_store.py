import csv
import json
import sqlite3
from dataclasses import replace

import numpy as np
import pytest

from fusion.repository.store import Query, Repository
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import Event

TRACE = Block(np.array([1.0, 1.001]), np.array([[700.0, np.nan], [900.0, 0.5]]), ("force", "x"))
JUMP = Event("floor", "jump", 1.0, 1.5, 0.9, {"landing": None}, (0.5, 0.0, 0.0), trace=TRACE)
OTHERS = [
    Event("floor", "step", 3.0, 3.5, location=(2.0, 0.0, 0.0)),
    Event(
        "body", "=cmd()|'; DROP TABLE movements;--", 5.0, 9.0, attributes={"@x": "-1+2", "n": -3}
    ),
]


@pytest.fixture
def path(tmp_path):
    with Repository(tmp_path / "m.db", writable=True) as repository:
        run = repository.begin_run("test")
        for event in (*OTHERS, JUMP):
            repository.put(event, run)
    return tmp_path / "m.db"


def test_a_revision_replaces_the_row_and_keeps_its_trace(path):
    landed = replace(JUMP, revision=1, attributes={"landing": 1.5}, next_id="next", trace=None)
    with Repository(path, writable=True) as repository:
        repository.put(landed, 1)
        repository.put(JUMP, 1)  # an older revision, come late
        found = repository.get(JUMP.id)
    assert found == landed
    assert np.array_equal(found.trace.values, TRACE.values, equal_nan=True)
    assert np.array_equal(found.trace.times, TRACE.times)


def test_a_second_recording_with_the_same_times_overwrites_nothing(path):
    with Repository(path, writable=True) as repository:
        repository.put(replace(JUMP, label="crouch"), repository.begin_run("again"))
        assert [(run, e.label) for run, e in repository.find(Query(until=2))] == [
            (1, "jump"),
            (2, "crouch"),
        ]


@pytest.mark.parametrize(
    ("options", "starts"),
    [
        ([], [1, 3, 5]),
        (["--label", "jump", "--label", "step"], [1, 3]),
        (["--label", OTHERS[1].label], [5]),
        (["--since", 3.2, "--until", 6, "--source", "floor"], [3]),
        (["--near", "1.8,0.1"], [3]),
        (["--limit", 1], [1]),
        (["--since", "2020-01-01"], []),
    ],
)
def test_queries(sentient, path, options, starts):
    found = json.loads(sentient("movements", path, "--json", *options).stdout)
    assert [event["start"] for event in found["events"]] == starts


def test_exported_text_is_never_a_formula(sentient, path, tmp_path):
    sentient("movements", path, "--csv", "out.csv")
    *_, row = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (row["label"], row["'@x"], row["n"]) == (f"'{OTHERS[1].label}", "'-1+2", "-3")
    assert "already exists" in sentient("movements", path, "--csv", "out.csv", status=2).stderr


@pytest.mark.parametrize("writable", [False, True])
def test_other_files_are_refused_and_left_alone(tmp_path, writable):
    (tmp_path / "text.db").write_text("time,force\n" * 50)
    with sqlite3.connect(tmp_path / "other.db") as other:
        other.execute("CREATE TABLE notes (text)")
    for name in ("text.db", "other.db"):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=name):
            Repository(tmp_path / name, writable)
        assert (tmp_path / name).read_bytes() == before


def test_a_later_format_is_refused(path):
    with sqlite3.connect(path) as db:
        db.execute("PRAGMA user_version = 4")
    with pytest.raises(InputError, match="format 4"):
        Repository(path)


def test_a_missing_repository_is_not_made_by_reading(sentient, tmp_path):
    assert "no such repository" in sentient("movements", "absent.db", status=2).stderr
    assert not list(tmp_path.iterdir())


def test_a_radius_may_be_as_large_as_a_float(path):
    with Repository(path) as repository:
        assert JUMP.id in [e.id for _, e in repository.find(Query(near=(0, 0), radius=1e200))]
