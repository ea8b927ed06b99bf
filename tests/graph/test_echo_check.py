"""The doctor's verdict on ROS 2, from stand-ins for a middleware that misbehaves."""

import sys

import pytest

from sentient_core.live.echo_check import echo_fault

HEAR = "print('heard', flush=True)"


@pytest.mark.parametrize(
    ("script", "fault"),
    [
        (f"{HEAR}; os.kill(os.getpid(), 9)", ""),
        ("sys.exit('no such middleware')", "no such middleware"),
        ("pass", "no message came back"),
    ],
)
def test_the_message_decides_and_not_how_the_process_ends(script, fault):
    assert echo_fault([sys.executable, "-c", f"import os, sys; {script}"]) == fault


@pytest.mark.parametrize(("script", "fault"), [("echo heard", ""), (":", "no message came back")])
def test_a_process_that_hangs_is_not_waited_for(script, fault):
    assert echo_fault(["sh", "-c", f"{script}; exec sleep 600"], seconds=2) == fault
