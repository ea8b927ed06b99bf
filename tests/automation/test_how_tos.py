"""Runs the commands of the how-to pages, as they stand there."""

import json
import re
import shlex

import pytest
from sensor_msgs.msg import Joy
from std_msgs.msg import Bool
from typer.testing import CliRunner

from benchmarks.data import ROOT
from sentient_bags.open_input import open_recording
from sentient_bags.recording import ReadOptions
from sentient_bringup.live.player import STEP_SECONDS
from sentient_bringup.room import load_room
from sentient_core.event_messages import to_event
from sentient_room.cli.program import app
from sentient_room.doctor.automation import check_automation

pytestmark = pytest.mark.live


def page(name, folder, edit=lambda text: text):
    """The page's first block of commands. Its first room file is saved in the folder."""
    (folder / "bags").symlink_to(ROOT / "bags")
    text = (ROOT / "docs" / "how-to" / name).read_text()
    if room := re.search(r"```yaml\n(.*?)```", text, re.DOTALL):
        (folder / "room.yaml").write_text(edit(room[1]))
    lines = re.search(r"```sh\n(.*?)```", text, re.DOTALL)[1].splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines]


@pytest.fixture
def in_process(tmp_path, monkeypatch):
    """Runs a command that starts no graph, and gives what it prints."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    return run


def test_rules(sentient, in_process, tmp_path, bench):
    doctor, rules, run = page("rules.md", tmp_path)
    assert "'lamp': when jump with the given height_flight: topic lamp" in in_process(*doctor)
    assert "lamp on  (jump)  would send topic lamp" in in_process(*rules)
    offline = json.loads(in_process(*rules, "--json"))["rules"]

    lamp = bench.listen("lamp", Bool)
    result = json.loads(sentient(*run, "--namespace", bench.namespace, "--json").stdout)
    assert [(x["state"], x["sent"]) for x in result["rules"]] == [("on", True), ("off", True)]
    # On a busy machine the rules' clock, which is the newest stamp, gains the player's lead.
    for live, own in zip(result["rules"], offline, strict=True):
        assert -0.5 <= live["time"] - own["time"] <= 0.5 + 2 * STEP_SECONDS
    bench.until(lambda: len(lamp) >= 2)
    assert [message.data for message in lamp] == [True, False]


def test_home_assistant(sentient, in_process, tmp_path, broker, monkeypatch):
    monkeypatch.setenv("MQTT_PASSWORD", broker.PASSWORD)
    commands = page("home-assistant.md", tmp_path, lambda t: t.replace("1883", str(broker.port)))
    output = [in_process(*command) for command in commands[:-1]]
    output.append(sentient(*commands[-1], "--record", "again"))
    state = "sentient/sentient_room/"
    assert {(state + "presence", "ON"), (state + "availability", "online")} <= set(broker.messages)
    assert broker.latest[state + "availability"] == "offline"
    assert not any("gait_speed" in topic for topic in broker.latest)
    written = b"".join(path.read_bytes() for path in (tmp_path / "again").iterdir())
    assert broker.PASSWORD not in repr((written, output)) and b"MQTT_PASSWORD" not in written


def test_joy_and_that_a_replay_sends_nothing_unasked(sentient, tmp_path, broker, server):
    more = {
        "mqtt": broker.settings,
        "home_assistant": {},
        "rules": [{"name": "r", "when": "crouch", "do": [{"webhook": server.url}, {"mqtt": "t"}]}],
    }
    lines = "".join(f"{key}: {json.dumps(value)}\n" for key, value in more.items())
    (run,) = page("joy.md", tmp_path, lambda text: text + lines)
    assert "would send webhook, mqtt t" in sentient(*run).stdout
    assert not broker.messages and not server.requests
    bag = open_recording(tmp_path / "game", ReadOptions())
    assert bag.topics["floor/joy"] is Joy
    assert any(record.message.buttons[1] for record in bag.records(["floor/joy"]))
    assert not to_event(next(bag.records(["rules/firings"])).message).attributes["sent"]


def test_view(sentient, tmp_path):
    week, _, report, trends = page("view.md", tmp_path)
    sentient(*(word for word in week if word != "--view"), "--out", "week")
    (tmp_path / "week" / "movements.db").rename(tmp_path / "movements.db")
    sentient(*trends)
    assert len((tmp_path / "days.csv").read_text().splitlines()) > 7
    sentient(*report[:2], *report[6:])  # the simulated week ends today
    assert "simulated" in (tmp_path / "week.html").read_text().lower()

    done = sentient("demo", "--view", 0, "--seconds", 3, "--speed", 4, "--systems", "floor")
    assert re.search(r"view is at http://127\.0\.0\.1:\d+/\n", done.stderr)
    assert "warning" not in done.stderr


@pytest.mark.parametrize(
    ("rule", "problem"),
    [
        ("when: flal", "waits for flal, which body never says"),
        ("when: {label: [fall, lyign]}", "did you mean lying"),
        ("when: {label: walk, source: gait}", "listens to gait, which gives no events"),
        ("when: {label: fall, person: Resident}", "names nobody known"),
        ("when: {label: present}", "that takes a floor or cameras"),
        ("when: {zone: far}", "the zone far lies outside"),
        ("when: fall, do: {topic: t, type: std_msgs/Bool, message: {data: 1}}", "takes boolean"),
        ("when: fall, do: {webhook: {env: NO_SUCH_KEY}}", "NO_SUCH_KEY is not set"),
        ("when: stand_up, unless: [walk, jump], within: 3", None),
    ],
)
def test_the_doctor_finds_what_would_stop_a_rule(tmp_path, rule, problem):
    floor = "floor: {tiles: [2, 2]}\nzones: {far: {centre: [9, 9], radius: 1}}"
    sensors = floor if "far" in rule else "motes: [{name: waist}]"
    path = tmp_path / "room.yaml"
    path.write_text(f"{sensors}\nrules: [{{name: r, {rule}}}]")
    problems = [f"{f.text} {f.remedy}" for f in check_automation(load_room(path)) if f.remedy]
    assert [problem in text for text in problems] == [True] * bool(problem)


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/rules/*")), ids=lambda path: path.stem)
def test_the_doctor_passes_the_examples(path, monkeypatch, server):
    monkeypatch.setenv("ALARM_URL", server.url)
    monkeypatch.setenv("MQTT_PASSWORD", "x")
    findings = list(check_automation(load_room(path)))
    assert findings and not any(finding.remedy for finding in findings) and not server.requests
