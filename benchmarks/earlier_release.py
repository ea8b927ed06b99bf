"""Commit a4c4d0b beside this tree, for speeds that are stated as ratios to it."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.data import ROOT

COMMIT = "a4c4d0b"


class Tree(NamedTuple):
    """A version of the product, run with this environment's libraries."""

    name: str
    root: Path
    kernels: Path
    """Its own folder for Numba's cache, so that it starts with nothing compiled."""

    def command(self, *arguments: object) -> list[str]:
        """The `sentient` command with these arguments."""
        return [sys.executable, "-m", "sentient_bringup", *map(str, arguments)]

    @property
    def environment(self) -> dict[str, str]:
        """The variables under which `command` is this tree's."""
        sources = [str(path.parent) for path in sorted(self.root.glob("src/*/setup.py"))]
        paths = os.pathsep.join([*sources, *filter(None, [os.environ.get("PYTHONPATH")])])
        return {**os.environ, "PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(self.kernels)}


def both_trees(folder: Path) -> tuple[Tree, Tree]:
    """That commit, unpacked into `folder`, and this tree."""
    earlier = folder / COMMIT
    if not earlier.exists():
        archive = subprocess.check_output(["git", "archive", COMMIT, "src"], cwd=ROOT)
        earlier.mkdir()
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
    return Tree(COMMIT, earlier, folder / "kernels_then"), Tree("now", ROOT, folder / "kernels_now")
