"""Fetches some files of a public git repository, at a pinned commit and with a pinned checksum."""

import hashlib
import subprocess
from collections.abc import Sequence
from pathlib import Path

from sentient_core.errors import InputError


def download(url: str, commit: str, patterns: Sequence[str], folder: Path) -> None:
    """Check out into `folder` only the files that match. Git fetches no other file's content."""

    def git(*arguments: str) -> None:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise InputError(f"{url}: git {arguments[0]} failed: {done.stderr.strip()}")

    git("init", "--quiet")
    git("config", "core.autocrlf", "false")
    git("remote", "add", "origin", url)
    git("sparse-checkout", "set", "--no-cone", *(f"/{pattern}" for pattern in patterns))
    git("fetch", "--quiet", "--depth=1", "--filter=blob:none", "origin", commit)
    git("checkout", "--quiet", commit)


def checksum(folder: Path) -> str:
    """The SHA-256 of every checked-out file's name and content."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*")):
        if name.partition("/")[0] != ".git" and (folder / name).is_file():
            digest.update(
                f"{name}\0".encode() + hashlib.sha256((folder / name).read_bytes()).digest()
            )
    return digest.hexdigest()
