"""What `colcon test` runs. The whole suite is in `tests/`, at the top of the repository."""

import subprocess
import sys


def test_every_library_loads_and_a_node_hears_itself():
    command = [sys.executable, "-m", "sentient_room", "doctor"]
    doctor = subprocess.run(command, capture_output=True, text=True)
    assert doctor.returncode == 0, doctor.stdout + doctor.stderr
