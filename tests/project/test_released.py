"""The Python that each release's manual and examples show still runs."""

import gzip
import importlib
import pkgutil
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.data import ROOT
from sentient_bringup import opening, system
from sentient_bringup.input_options import InputOptions
from sentient_bringup.room_recording import RoomRecording
from sentient_sim.person import Person
from sentient_sim.script import Script
from tests.sim.test_mocap import sliding_bvh

RELEASES = ("dbacc8b", "a4c4d0b")
PACKAGES = "|".join(path.parent.name for path in ROOT.glob("src/*/setup.cfg"))


def git(*arguments):
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        pytest.skip(f"the releases are not in this copy's history: {done.stderr}")
    return done.stdout


def released(release, pattern):
    names = git("ls-tree", "-r", "--name-only", release).split()
    return {name: git("show", f"{release}:{name}") for name in names if re.search(pattern, name)}


@pytest.mark.parametrize("release", RELEASES)
def test_the_manuals_python_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests/stored/version_1/movements.db", tmp_path)
    (tmp_path / "walk.bvh.gz").write_bytes(gzip.compress(sliding_bvh().encode()))
    another = Script(Person.random(2)).do("wait").perform()
    ran = 0
    for name, text in released(release, r"\.md$").items():
        # What the pages leave to the reader.
        names = {
            "times": np.arange(0, 1, 0.01),
            "another": another,
            "motion": another.motion,
            "time": 0.5,
        }
        for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
            exec(compile(block, f"{release}:{name}", "exec"), names)
            ran += 1
    assert ran >= 2


@pytest.mark.parametrize("release", RELEASES)
def test_the_names_in_the_manuals_prose_import(release):
    text = "\n".join(released(release, r"\.md$").values())
    names = set(re.findall(rf"`((?:{PACKAGES})(?:\.\w+)+)", text))
    assert "sentient_core.network.choose_network" in names
    for name in names - {name for name in names if name.endswith((".py", ".md", ".csv"))}:
        pkgutil.resolve_name(name)


def test_the_released_example_sensor_imports(tmp_path, monkeypatch):
    (tmp_path / "chair_sensor").mkdir()
    for name, text in released("a4c4d0b", r"^examples/chair_sensor/chair_sensor/").items():
        (tmp_path / "chair_sensor" / name.rpartition("/")[2]).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    try:
        chair = importlib.import_module("chair_sensor.system").SYSTEM
        importlib.import_module("chair_sensor.stage")
    finally:
        for name in [name for name in sys.modules if name.startswith("chair_sensor")]:
            del sys.modules[name]
    assert isinstance(chair, system.System) and chair.name == "chair"


def test_an_old_path_gives_the_very_module_or_class():
    import sentient_core.network

    from sentient_core.live import network

    assert sentient_core.network is network
    assert opening.Opening is system.Opening is InputOptions
    assert system.Take is RoomRecording
