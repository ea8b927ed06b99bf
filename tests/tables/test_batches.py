"""`analyse` over many inputs."""

import csv
import json

import numpy as np

from sentient_room import Analysis
from sentient_room.commands.result_csv import result_csv
from tests.tables.reading import table, write


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_workers_keep_the_order_and_go_on_past_a_bad_input(tmp_path, sentient):
    times = np.arange(3000) / 500
    for name, weight in (("=a.csv", 600), ("c.csv", 3000)):
        write(tmp_path / name, table("time,force", times, weight + np.sin(40 * times)))
    write(tmp_path / "b.csv", "no table")
    command = ("analyse", "floor", "=a.csv", "b.csv", "c.csv", "--json", "--csv", "out.csv")
    done = sentient(*command, "--jobs", 2, "--keep-going", status=2)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(line["input"], "error" in line) for line in lines] == [
        ("=a.csv", False),
        ("b.csv", True),
        ("c.csv", False),
    ]
    assert done.stderr.index("error: b.csv") < done.stderr.index("warning: c.csv")
    assert "1 of 3 inputs were refused: b.csv" in done.stderr
    rows = rows_of(tmp_path / "out.csv")
    assert [(row["input"], row["label"]) for row in rows] == [
        ("'=a.csv", "static"),
        ("c.csv", "static"),
    ]
    stopped = sentient(*command, "--jobs", 2, "--force", status=2)
    assert len(stopped.stdout.splitlines()) == 1
    assert rows_of(tmp_path / "out.csv") == rows


def test_the_csv_has_a_column_for_every_attribute_of_any_input(tmp_path):
    event = {"label": "@jump", "start": -1.0, "end": 2.0, "confidence": 0.5}
    with result_csv(tmp_path / "out.csv", False) as add:
        add(Analysis("a", {"events": [{**event, "attributes": {"start": 7}}]}, [], "p1"))
        more = {"height": np.float64(0.3), "on": [1]}
        add(Analysis("b", {"events": [{**event, "attributes": more}]}, [], "p2"))
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "input,label,start,end,confidence,person,start_,height,on",
        "a,'@jump,-1.0,2.0,0.5,p1,7,,",
        "b,'@jump,-1.0,2.0,0.5,p2,,0.3,[1]",
    ]
