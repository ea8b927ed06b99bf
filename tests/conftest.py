import os
import subprocess
import sys

import pytest
from hypothesis import settings

from sentient_core.live.network import choose_network

choose_network("loopback")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Test processes that run side by side must not hear each other, nor a room on domain 0.
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
# No test uses the person model unasked. Workers inherit "off", so the first value is kept apart.
_POSE = os.environ.setdefault("SENTIENT_TEST_POSE", os.environ.get("SENTIENT_POSE", ""))
os.environ["SENTIENT_POSE"] = "off"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


@pytest.fixture
def shared_data():
    """Finds a public data set, and skips the test where it is absent."""
    from benchmarks.data import DATA

    def find(name):
        if not (DATA / name).exists():
            pytest.skip(f"the public recordings '{name}' are not in {DATA}")
        return DATA / name

    return find


@pytest.fixture
def person_model(monkeypatch):
    """Turns the person model on, and skips the test where it is not installed."""
    from visual_hull.pose import weights

    monkeypatch.setenv("SENTIENT_POSE", _POSE)
    if step := weights.missing_step():
        pytest.skip(f"the person model is absent: {step}")


@pytest.fixture
def sentient(tmp_path):
    """Runs the command in a scratch folder, checks its exit status, and gives the process."""

    def run(*arguments, status=0, timeout=300):
        command = [sys.executable, "-m", "sentient_room", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=timeout
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
