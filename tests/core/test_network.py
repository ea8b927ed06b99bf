import os
import shutil
from pathlib import Path

import pytest

import sentient_core
from sentient_core.errors import InputError
from sentient_core.live import network
from sentient_core.live.network import choose_network

DATA = Path(sentient_core.__file__).parent / "data"
PROFILE = "FASTDDS_DEFAULT_PROFILES_FILE"
CYCLONE = {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}


@pytest.fixture
def choose(monkeypatch, tmp_path, caplog):
    """Chooses as a command and then its child do, on a copy of the environment."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.xml").write_text("<profiles/>")

    def run(variables, network=None):
        monkeypatch.setattr(os, "environ", dict(variables))
        choose_network(network)
        parent = dict(os.environ)
        choose_network()
        assert os.environ == parent
        return parent, caplog.messages

    return run


@pytest.mark.parametrize(
    "variables",
    [{}, {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}, {"ROS_LOCALHOST_ONLY": "1"}],
    ids=["pip", "sourced", "localhost only"],
)
def test_with_no_settings_it_is_loopback_without_a_word(choose, variables):
    environment, notices = choose(variables)
    assert environment[PROFILE] == str(DATA / "loopback.xml")
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "SYSTEM_DEFAULT"
    assert "ROS_LOCALHOST_ONLY" not in environment and not notices


@pytest.mark.parametrize(
    "variables",
    [
        {PROFILE: "mine.xml"},
        {"FASTRTPS_DEFAULT_PROFILES_FILE": "mine.xml"},
        {"ROS_DISCOVERY_SERVER": "127.0.0.1:11811"},
        {"ROS_STATIC_PEERS": "127.0.0.1"},
        {"CYCLONEDDS_URI": "<General/>", **CYCLONE},
    ],
    ids=lambda variables: next(iter(variables)),
)
def test_the_users_settings_are_kept_and_named_once(choose, variables):
    environment, (notice,) = choose(variables)
    assert environment.items() >= {**variables, "SENTIENT_NETWORK": "lan"}.items()
    assert len(environment) == len(variables) + 2
    assert next(iter(variables)) in notice and "not held to loopback" in notice


def test_a_profile_in_the_working_directory_counts_too(choose):
    Path("DEFAULT_FASTDDS_PROFILES.xml").write_text("<profiles/>")
    environment, (notice,) = choose({})
    assert PROFILE not in environment and "DEFAULT_FASTDDS_PROFILES.xml" in notice


def test_asking_for_loopback_overrides_them_and_says_so(choose):
    environment, (notice,) = choose({PROFILE: "mine.xml", "ROS_DISCOVERY_SERVER": "x"}, "loopback")
    assert environment[PROFILE] == str(DATA / "loopback.xml")
    assert "ROS_DISCOVERY_SERVER" not in environment and "ignored" in notice


def test_a_copy_of_our_profile_is_loopback_and_does_not_keep_a_lan_out(choose):
    shutil.copy(DATA / "loopback.xml", "copy.xml")
    assert choose({PROFILE: "copy.xml"})[0]["SENTIENT_NETWORK"] == "loopback"
    environment, (notice,) = choose({PROFILE: "copy.xml"}, "lan")
    assert PROFILE not in environment and "anyone on this network can read" in notice


def test_security_is_refused_where_fast_dds_lacks_it(choose, monkeypatch):
    secure = {"ROS_SECURITY_ENABLE": "true", "ROS_SECURITY_STRATEGY": "Enforce"}
    monkeypatch.setattr(network, "_RCLPY_WHEELS", ("pytest",))
    with pytest.raises(InputError, match="SROS 2"):
        choose(secure, "lan")
    monkeypatch.setattr(network, "_RCLPY_WHEELS", ())
    assert not choose(secure, "lan")[1]


def test_cyclone_gets_its_own_loopback_profile(choose):
    environment, (notice,) = choose(CYCLONE)
    assert environment["CYCLONEDDS_URI"] == f"file://{DATA / 'loopback_cyclonedds.xml'}"
    assert environment.items() >= CYCLONE.items() and "only a firewall" in notice


def test_another_middleware_is_kept_and_nothing_is_promised(choose):
    environment, (notice,) = choose({"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"})
    assert environment["RMW_IMPLEMENTATION"] == "rmw_zenoh_cpp" and "cannot be promised" in notice


def test_a_missing_profile_is_refused(choose):
    with pytest.raises(InputError, match=r"absent\.xml: no such file"):
        choose({PROFILE: "absent.xml"})
