"""What the launch files start, which can be checked without launch_ros."""

import ast
import json

import pytest

from benchmarks.data import ROOT
from sentient_bringup.live.launch_plan import launch_plan
from sentient_core.errors import InputError

SOURCE = ast.parse((ROOT / "launch" / "room.launch.py").read_text())
(TABLE,) = [node.value for node in SOURCE.body if isinstance(node, ast.AnnAssign)]
DEFAULTS = {row.elts[0].value: row.elts[1].value for row in TABLE.elts}


@pytest.fixture
def plan(tmp_path):
    room = tmp_path / "room.yaml"
    room.write_text("floor:\nshoes: {left: {}, right: {}}")
    given = {**DEFAULTS, "room": str(room), "record": str(tmp_path / "bag")}
    return lambda **more: json.loads(json.dumps(launch_plan({**given, **more})))


def test_the_same_nodes_start_in_groups_or_in_a_process_each(plan):
    grouped, single = plan()["processes"], plan(process_per_node="true")["processes"]
    respawned = {process["name"]: process["respawn"] for process in grouped}
    assert respawned == {
        "floor+wearables": True,
        "room": True,
        "repository": True,
        "recorder": False,
    }
    nodes = {name: values for process in grouped for name, _, values in process["nodes"]}
    assert nodes.keys() == {process["name"] for process in single}
    for process in single:
        assert nodes[process["name"]].keys() == process["parameters"].keys()


def test_bag_limits_reach_the_recorder_and_bad_ones_are_named(plan):
    ((_, _, values),) = plan(max_bag_size="2MB", max_bag_files="3")["processes"][-1]["nodes"]
    assert (values["max_bag_size"], values["max_bag_files"]) == (2_000_000, 3)
    with pytest.raises(InputError, match="max_bag_duration"):
        plan(max_bag_duration="soon")


def test_the_launch_files_import_nothing_that_the_systems_python_lacks():
    ours = {path.name for path in ROOT.glob("src/*")}
    for path in ROOT.glob("launch/*.py"):
        imports = [
            n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)
        ]
        assert imports and not {node.module.partition(".")[0] for node in imports} & ours
