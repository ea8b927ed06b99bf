"""The download of the public sets, against a git server on loopback."""

import gzip
import socket
import subprocess
import time

import pytest

from models.sources.__main__ import fetch
from models.sources.download import checksum
from sentient_core.errors import InputError

TRIAL = " 0,-256, 0, 0, 0, 1024, 9, 9, 9;\n" * 8


@pytest.fixture
def served(tmp_path):
    """A source with two people, of whom it takes one, and its host."""
    folder = tmp_path / "lab" / "falls"
    (folder / "SA01").mkdir(parents=True)
    (folder / "SA01" / "F01_SA01_R01.txt").write_text(TRIAL)
    digest = checksum(folder)
    (folder / "SA03").mkdir()
    (folder / "SA03" / "F01_SA03_R01.txt").write_text(TRIAL)

    def git(*arguments):
        command = ["git", "-c", "user.name=t", "-c", "user.email=t@example.org", *arguments]
        return subprocess.run(
            command, cwd=folder, check=True, capture_output=True, text=True
        ).stdout

    for step in ("init", "add .", "commit -m data", "config uploadpack.allowFilter true"):
        git(*step.split())
    git("config", "uploadpack.allowAnySHA1InWant", "true")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--listen=127.0.0.1", f"--port={port}", f"--base-path={tmp_path}", "--export-all"]
    with subprocess.Popen([f"{git('--exec-path').strip()}/git-daemon", *options]) as daemon:
        while daemon.poll() is None:
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", port)):
                    break
            time.sleep(0.05)
        source = {"set": "body/sisfall", "repository": "lab/falls", "files": ["SA01/*.txt"]}
        source |= {"commit": git("rev-parse", "HEAD").strip(), "sha256": digest}
        yield source, f"git://127.0.0.1:{port}"
        daemon.terminate()


def test_only_the_named_people_are_fetched_and_converted_to_si(served, tmp_path):
    fetch(*served, tmp_path / "data")
    (trial,) = (tmp_path / "data").rglob("*.gz")
    assert trial == tmp_path / "data/body/sisfall/SA01/F01_R01.csv.gz"
    assert (
        gzip.decompress(trial.read_bytes()).split()[1:] == [b"0.00,-9.81,0.00,0.00,0.00,1.09"] * 2
    )


@pytest.mark.parametrize(
    ("key", "cause"), [("sha256", "have the checksum"), ("commit", "git fetch failed")]
)
def test_other_content_than_the_pinned_is_refused_and_leaves_nothing(served, tmp_path, key, cause):
    source, host = served
    with pytest.raises(InputError, match=cause):
        fetch({**source, key: "1" * 40}, host, tmp_path / "data")
    assert not (tmp_path / "data").exists()
