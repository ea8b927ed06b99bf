"""Writes the node reference from the code: `python -m tests.project.reference`.

Each package's README ends with its nodes and their parameters. docs/reference/nodes.md holds what
all nodes share, and each topic's type and QoS.
"""

import configparser
import inspect
import json
import re
from collections import defaultdict

from pydantic_core import to_jsonable_python
from sentient_msgs.msg import Event

from benchmarks.data import ROOT
from sentient_bags.message_types import type_name
from sentient_bringup.followers.web_view import ViewOptions
from sentient_bringup.live import player_node
from sentient_bringup.live.plan import RECORDER, RunOptions, plan_room
from sentient_bringup.room import Room
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.systems import system_named
from sentient_core.offline import OfflineGraph, Ports
from sentient_core.qos import Qos
from sentient_core.wiring import NodeSpec

PAGE = ROOT / "docs" / "reference" / "nodes.md"
LAMP = {"topic": "lamp", "type": "std_msgs/Bool", "message": {"data": True}}
ACTING = {
    "joy": {},
    "home_assistant": {},
    "mqtt": {"host": "127.0.0.1"},
    "rules": [{"name": "lamp", "when": {"label": "jump"}, "do": LAMP}],
}
MARKER = "<!-- `python -m tests.project.reference` writes the rest of this file. -->\n"
TYPES = "The manual gives each topic's [type and QoS](../../docs/reference/nodes.md#topics).\n\n"
PLACEHOLDERS = {
    r"^(waist|chest|right_wrist|right_thigh|left_ankle)/transcript": "MOTE/transcript",
    r"^waist/imu/": "SENSOR/imu/",
    r"^waist/kinematics": "MOTE/kinematics",
    r"^cameras/\w+/": "cameras/NAME/",
    "/resident/": "/PERSON/",
}
"""The names that the example room chose, and what stands for them in the reference."""
TEMPLATE = """\
# Nodes, topics and parameters

<!-- `python -m tests.project.reference` writes this file. -->

Start a node with `ros2 run PACKAGE NODE --ros-args -p NAME:=VALUE`. Give nested parameters as JSON
text. Each package's README lists the topics and parameters of its nodes.

| Package | Nodes |
|---|---|
{packages}

Every node in this table also has:

| Name | Kind | Meaning |
|---|---|---|
| `/diagnostics` | topic | Health, each second: silence, message loss, bad samples, time jumps |
| `lossless` | parameter | Subscribe only to reliable publishers, as in a replay |
| `qos_overrides.*` | parameters | History, depth and reliability of each topic |
| `~/finish` | service | Publish pending results, and reset |
| `~/get_status` | service | Its connections and progress, for the player |

## Topics

Topics are relative to the room's namespace, and names in capitals come from the room file. A topic
marked "on demand" is published only while it has a subscriber, and `--record` leaves it out.

| Topic | Type | QoS |
|---|---|---|
{topics}

## QoS profiles

All publishers are reliable. Subscribers also [accept best-effort publishers](network.md#qos).

| Profile | Depth | Durability |
|---|---|---|
{profiles}
"""


def executables():
    """(package, executable, `module:Class`) of every stage that a package offers."""
    for path in sorted(ROOT.glob("src/*/setup.cfg")):
        setup = configparser.ConfigParser()
        setup.read(path)
        for line in setup.get("options.entry_points", "console_scripts", fallback="").split("\n"):
            name, _, target = line.partition(" = ")
            if target.endswith(".main"):
                yield path.parent.name, name, target.removesuffix(".main")


def whole_room():
    recording, room = simulate_daily_life(0, 1.0)
    room = room.changed(models={"scene": str(ROOT / "tests/stored/version_1/scene_default.model")})
    room = Room.model_validate({**room.model_dump(by_alias=True, exclude_defaults=True), **ACTING})
    options = RunOptions(record=ROOT / "no such bag", send=True, view=ViewOptions(8080))
    camera = {"name": "hall", "source": "0", "publish": "compressed"}
    home = Room.model_validate({"motes": [{"name": "waist"}], "cameras": [camera]})
    return [*plan_room(room, recording, options).nodes, *system_named("room").nodes(home)]


def pages():
    """The text that each generated file should have, by its path."""
    examples = {node.stage: node for node in reversed(whole_room())}
    packages = defaultdict(dict)
    for package, name, stage in executables():
        packages[package][name] = examples.get(stage, NodeSpec(name, stage))
    sections = {package: TYPES + _node_sections(nodes) for package, nodes in packages.items()}
    sections["sentient_bringup"] = _player_section()
    texts = {PAGE: _overview(packages)}
    for package, text in sections.items():
        readme = ROOT / "src" / package / "README.md"
        texts[readme] = f"{readme.read_text().partition(MARKER)[0]}{MARKER}\n{text}"
    return texts


def _overview(packages):
    rows = [
        f"| [{p}](../../src/{p}/README.md) | {_listed(nodes)} |" for p, nodes in packages.items()
    ]
    ports = [_ports(node) for nodes in packages.values() for node in nodes.values()]
    topics = {topic: port for own in ports for topic, port in own.inputs.items()}
    topics |= {topic: port for own in ports for topic, port in own.outputs.items()}
    profiles = [
        f"| {qos.name.lower()} | {qos.value.depth} | "
        f"{'transient-local' if qos.value.latched else 'volatile'} |"
        for qos in Qos
    ]
    return TEMPLATE.format(
        packages="\n".join(rows),
        topics="\n".join(_topic_rows(topics)),
        profiles="\n".join(profiles),
    )


def _topic_rows(topics):
    """Topics of one namespace share a row where their type and QoS are the same."""
    groups = defaultdict(list)
    for topic, (kind, qos, on_demand) in topics.items():
        if topic not in ("/diagnostics", LAMP["topic"]):
            name = _general(re.sub(r"^\w+/imu/", "SENSOR/imu/", topic))
            profile = (Qos.HISTORY if kind is Event else qos).name.lower()
            key = name.partition("/")[0], _type(kind), profile + ", on demand" * on_demand
            groups[key].append(name)
    rows = (f"| {_listed(sorted(t))} | `{kind}` | {qos} |" for (_, kind, qos), t in groups.items())
    return sorted(rows, key=str.lower)


def _node_sections(nodes):
    sections, described = [], {}
    for name, node in nodes.items():
        stage = node.stage_type()
        summary = inspect.getdoc(stage).split("\n\n")[0].replace("\n", " ")
        rows, shared = [], defaultdict(list)
        for key, field in stage.parameters_type().model_fields.items():
            row = _parameter_row(key, _default(field), field.description or "")
            if described.setdefault(row, name) != name:
                shared[described[row]].append(key)
            else:
                rows.append(row)
        sections += [f"## `{name}`", summary, _connections(node), _parameter_table(rows)]
        sections += [f"Also {_listed(keys)}, as for `{other}`." for other, keys in shared.items()]
    return "\n\n".join(filter(None, sections)) + "\n"


def _player_section():
    parameters = player_node.PARAMETERS.items()
    rows = [_parameter_row(key, _shown(value), text) for key, (value, text) in parameters]
    return f"## Parameters of `player`\n\n{_parameter_table(rows)}\n"


def _connections(node):
    ports = _ports(node)
    lines = [
        f"- {verb} {_listed(_general(topic) for topic in topics if topic != LAMP['topic'])}."
        for verb, topics in (("Subscribes to", ports.inputs), ("Publishes", ports.outputs))
        if topics
    ]
    lines += [f"- Serves `{s}` (`sentient_msgs/{k.__name__}`)." for s, k in ports.services.items()]
    return "\n".join(lines)


def _ports(node):
    if node.name == RECORDER:  # it reads whatever it is told to
        return Ports()
    return OfflineGraph([node]).ports[node.name]


def _general(topic):
    for pattern, placeholder in PLACEHOLDERS.items():
        topic = re.sub(pattern, placeholder, topic)
    return topic


def _type(kind):
    return type_name(kind).replace("/msg", "")


def _listed(names):
    return ", ".join(f"`{name}`" for name in dict.fromkeys(names))


def _parameter_table(rows):
    return "\n".join(["| Parameter | Default | Meaning |", "|---|---|---|", *rows]) if rows else ""


def _parameter_row(key, default, description):
    meaning = " ".join(description.split()).replace("|", "\\|")
    return f"| `{key}` | {default} | {meaning} |"


def _default(field):
    if field.is_required():
        return "required"
    return _shown(to_jsonable_python(field.get_default(call_default_factory=True)))


def _shown(value):
    return "" if value in (None, "", [], {}) else f"`{json.dumps(value)}`"


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
