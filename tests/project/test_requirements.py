"""The lower bounds are stated in three places, which must agree."""

import re
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement

import sentient_room
from benchmarks.data import ROOT

tomllib = pytest.importorskip("tomllib")

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# Module: rosdep key and pip name. rosdep has no key for our other libraries.
LIBRARIES = {
    "cv2": ("python3-opencv", "opencv-python-headless"),
    "h5py": ("python3-h5py", "h5py"),
    "jinja2": ("python3-jinja2", "jinja2"),
    "numba": ("python3-numba", "numba"),
    "numpy": ("python3-numpy", "numpy"),
    "paho": ("python3-paho-mqtt", "paho-mqtt"),
    "pydantic": ("python3-pydantic", "pydantic"),
    "rich": ("python3-rich", "rich"),
    "rosbags": ("python3-rosbags-pip", "rosbags"),
    "scipy": ("python3-scipy", "scipy"),
    "serial": ("python3-serial", "pyserial"),
    "sklearn": ("python3-sklearn", "scikit-learn"),
    "typer": ("python3-typer", "typer"),
    "yaml": ("python3-yaml", "pyyaml"),
}


def lower_bounds(lines):
    return {
        requirement.name: specifier.version
        for requirement in map(Requirement, lines)
        for specifier in requirement.specifier
        if specifier.operator == ">="
    }


BOUNDS = lower_bounds(PROJECT["dependencies"])


def test_the_colcon_recipe_installs_every_library_from_its_lower_bound():
    names = {Requirement(line).name for line in PROJECT["dependencies"]}
    assert {name for name in names if not name.startswith(("ros-", "cv-bridge"))} == set(BOUNDS)
    lines = re.findall(r"^[^#\s].*", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    assert lower_bounds(line for line in lines if not line.startswith("coverage")) == BOUNDS


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("src/*/package.xml")), ids=lambda path: path.parent.name
)
def test_package_xml_states_the_version_and_its_libraries_bounds(path):
    package = ElementTree.parse(path)
    assert package.findtext("version") == sentient_room.__version__
    code = "\n".join(file.read_text() for file in path.parent.glob("*/**/*.py"))
    imported = set(re.findall(r"^\s*(?:from|import) (\w+)", code, re.MULTILINE))
    needed = {key: BOUNDS.get(name) for m, (key, name) in LIBRARIES.items() if m in imported}
    stated = {entry.text: entry.get("version_gte") for entry in package.iter("exec_depend")}
    assert needed.items() <= stated.items()
