"""What holds the docs, the packaging and the code to each other."""

import ast
import html
import re
import shlex
from importlib.util import find_spec
from pathlib import Path

import pytest
import typer
import yaml

from benchmarks.data import ROOT
from sentient_bringup.room import Room
from sentient_room.cli.program import app
from sentient_viz import RVIZ_CONFIG
from tests.project import graph_picture, reference

PAGES = [ROOT / "README.md", ROOT / "bags" / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
COMMANDS = typer.main.get_command(app).commands


def test_the_page_of_nodes_is_true():
    for path, text in reference.pages().items():
        assert path.read_text() == text, f"run python -m tests.project.reference for {path}"


def test_the_readmes_picture_is_of_the_real_wiring():
    packages, arrows = graph_picture.wiring()
    titles = re.findall(
        r"<title>([a-z].*)</title>", html.unescape(graph_picture.PICTURE.read_text())
    )
    drawn = {*packages, *(f"{a}->{b}" for a, b in arrows)}
    assert set(titles) == drawn, "run python -m tests.project.graph_picture"


def test_every_shipped_model_says_how_it_is_rebuilt():
    page = (ROOT / "docs" / "results" / "data.md").read_text()
    for model in ROOT.glob("src/*/*/data/*.model"):
        (module,) = re.findall(
            rf"^\|.*`{model.name}`.*`python -m (models\.\w+)`", page, re.MULTILINE
        )
        assert find_spec(module)


def test_every_stage_is_an_executable_under_the_name_that_launch_uses():
    offered = {stage: (package, name) for package, name, stage in reference.executables()}
    for path in ROOT.glob("src/*/*/**/*.py"):
        module = ".".join(path.with_suffix("").relative_to(ROOT / "src").parts[1:])
        for name in re.findall(r"^class (\w+)\(Stage\[", path.read_text(), re.MULTILINE):
            node = reference.NodeSpec(name, f"{module}:{name}")
            assert offered.get(node.stage) == (node.package, node.executable)


def test_rviz_shows_topics_that_the_room_publishes():
    displays = yaml.safe_load(RVIZ_CONFIG.read_text())["Visualization Manager"]["Displays"]
    ports = reference.OfflineGraph(reference.whole_room()).ports.values()
    published = {t: port.message_type.__name__ for own in ports for t, port in own.outputs.items()}
    shown = {d["Topic"]["Value"]: d["Class"].rpartition("/")[2] for d in displays if "Topic" in d}
    assert shown and shown.items() <= published.items()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_docs_commands_links_and_room_files_exist(page):
    text = page.read_text()
    for line in re.findall(r"^sentient (.*)", text.replace("\\\n", " "), re.MULTILINE):
        name, *words = shlex.split(line, comments=True)
        command = getattr(COMMANDS[name], "commands", {}).get("".join(words[:1]), COMMANDS[name])
        known = {option for parameter in command.params for option in parameter.opts}
        assert {word for word in words if word.startswith("--")} <= known | {"--help"}, line
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", text):
        titles = re.findall(r"^#+ (.*)", (page.parent / (link or page.name)).read_text(), re.M)
        assert anchor in {re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles}
    for block in re.findall(r"```yaml\n(.*?)```", text, re.DOTALL):
        Room.model_validate(yaml.safe_load(block))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_an_example(name):
    assert COMMANDS[name].epilog.startswith(f"Example: sentient {name}")


@pytest.mark.parametrize(
    "folder", sorted(ROOT.glob("src/*/setup.cfg")), ids=lambda p: p.parent.name
)
def test_package_xml_names_the_ros_packages_that_the_code_imports(folder):
    package = folder.parent
    ours = {path.name for path in ROOT.glob("src/*")} - {package.name}
    imported = {name for path in package.glob("*/**/*.py") for name in _imports(path)}
    needed = {
        n for n in imported if n in ours or re.search("rclpy|cv_bridge|_(msgs|srvs|interfaces)", n)
    }
    needed.discard("hri_msgs")  # used only where it is installed
    assert needed <= set(re.findall(r"depend>(\w+)<", (package / "package.xml").read_text()))


def _imports(path: Path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_each_packages_readme_names_its_nodes():
    for package, name, _ in reference.executables():
        assert f"`{name}`" in (ROOT / "src" / package / "README.md").read_text(), (package, name)
