"""Our loopback profiles, in network namespaces of the test's own."""

import os
import shutil
import subprocess
import sys

import pytest

from benchmarks.stock_camera_speed import ISOLATED
from sentient_core.live.network import network_setup

pytestmark = pytest.mark.live

# A process takes the lowest free pair of DDS ports. Sockets hold those of the first 60, which as
# real processes would cost a minute.
CROWDED = """
import os, socket, subprocess, sys
first = 7410 + 250 * int(os.environ["ROS_DOMAIN_ID"])
taken = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(2 * 60)]
for number, each in enumerate(taken):
    each.bind(("127.0.0.1", first + number))
sys.exit(subprocess.run(sys.argv[1:]).returncode)
"""


@pytest.fixture(autouse=True)
def needs_namespaces():
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"]).returncode:
        pytest.skip("may not make network namespaces")


def test_a_graph_connects_behind_sixty_other_processes(one_jump, tmp_path):
    run = [sys.executable, "-m", "sentient_room", "run", "--play", one_jump, "--speed", "20"]
    done = subprocess.run(
        [*ISOLATED, sys.executable, "-c", CROWDED, *run], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert b" jump " in done.stdout


@pytest.mark.skipif(not shutil.which("ddsperf"), reason="needs Cyclone DDS's ddsperf")
@pytest.mark.parametrize("ours", [True, False], ids=["our profile", "defaults"])
def test_cyclone_processes_meet_and_only_our_profile_keeps_them_off_the_cable(ours, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
    profile = network_setup("loopback").environment["CYCLONEDDS_URI"]
    script = """
        sysctl -qw net.ipv6.conf.default.disable_ipv6=1 2> /dev/null
        ip link add cable type veth peer far || exit 77
        ip address add 192.0.2.1/24 dev cable && ip link set far up && ip link set cable up
        sleep 1
        ddsperf -D 30 pong > /dev/null & pong=$!
        ddsperf -D 0.5 -Qminmatch:1 -Qinitwait:20 ping 10Hz > /dev/null; met=$?
        kill $pong; grep cable: /proc/net/dev; exit $met
    """
    environment = {"PATH": os.environ["PATH"], "CYCLONEDDS_URI": profile if ours else ""}
    done = subprocess.run(
        [*ISOLATED, "sh", "-c", script], env=environment, capture_output=True, text=True
    )
    if done.returncode == 77:
        pytest.skip("may not make a veth pair")
    assert done.returncode == 0, done.stderr
    packets_sent = int(done.stdout.split()[10])
    assert (packets_sent == 0) == ours
