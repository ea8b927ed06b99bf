"""Draws the README's node graph from the real wiring: `python -m tests.project.graph_picture`.

It needs Graphviz. A test holds the picture's nodes and arrows to the wiring.
"""

import subprocess

from benchmarks.data import ROOT
from sentient_bringup.live.plan import RunOptions, plan_room
from sentient_bringup.room import Room
from sentient_bringup.simulation import simulate_daily_life
from sentient_core.offline import OfflineGraph

PICTURE = ROOT / "docs" / "pictures" / "graph.svg"
SENSORS = {
    "floor": {"source": "/dev/ttyUSB0"},
    "motes": [{"name": "waist"}],
    "shoes": {"left": {}, "right": {}},
    "glasses": {},
    "rules": [{"name": "alarm", "when": "fall", "do": {"webhook": "http://127.0.0.1:1/"}}],
}
LEFT_OUT = ("_monitor", "_identifier", "_profile", "head_camera", "motion_", "ear_")
"""Helpers beside the main flow."""
COLOURS = {"recognition": "#fdebc8", "fusion": "#d5ecd9", "sentient_automation": "#f6d9dc"}


def wiring():
    """Each node's package, and the arrows that no longer path implies."""
    _, simulated = simulate_daily_life(0, 1.0, systems=["hull"])
    room = Room.model_validate(SENSORS).changed(cameras=simulated.cameras)
    every = plan_room(room, None, RunOptions()).nodes
    nodes = [node for node in every if not any(part in node.name for part in LEFT_OUT)]
    ports = OfflineGraph([node.for_replay() for node in nodes]).ports
    after = {
        a: {b for b in ports if b != a and ports[a].outputs.keys() & ports[b].inputs.keys()}
        for a in ports
    }

    def beyond(name):
        return {far for near in after[name] for far in (*after[near], *beyond(near))}

    arrows = {(a, b) for a in after for b in after[a] - beyond(a)}
    return {node.name: node.package for node in nodes}, arrows


def main():
    packages, arrows = wiring()
    lines = [
        "digraph {rankdir=LR; bgcolor=white; nodesep=0.12; ranksep=0.25",
        'edge [arrowsize=0.5, color="#666677"]',
        'node [shape=box, style="rounded,filled", penwidth=0, height=0.3]',
        "node [fontname=Helvetica, fontsize=10]",
        *(f'{name} [fillcolor="{COLOURS.get(own, "#dbe7f5")}"]' for name, own in packages.items()),
        *(f"{a} -> {b}" for a, b in sorted(arrows)),
        "}",
    ]
    subprocess.run(["dot", "-Tsvg", "-o", PICTURE], input="\n".join(lines), text=True, check=True)


if __name__ == "__main__":
    main()
