"""Each system's headline measures against the committed table: `python -m benchmarks.headline`.

It runs every benchmark module's `headline()`, and fails if a figure has fallen or is gone. After a
change that is meant to move one, `--update` writes the table anew. A measure whose name has "error"
or "false" in it is better when lower.
"""

import json
import logging
import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

from benchmarks.data import DATA
from visual_hull.pose.weights import missing_step

TABLE = Path(__file__).with_suffix(".json")
TOLERANCE = 0.01
"""The share of a figure by which another processor's rounding may move it."""

Figures = Mapping[str, Mapping[str, float]]


def measure(module: str) -> dict[str, float]:
    """One module's figures."""
    logging.disable(logging.WARNING)
    figures = import_module(f"benchmarks.{module}").headline()
    return {name: round(float(value), 4) for name, value in figures.items()}


def regressions(expected: Figures, measured: Figures) -> Iterator[str]:
    """A line for each expected figure that is worse, or that was not measured."""
    for module, figures in expected.items():
        for name, before in figures.items():
            now = measured.get(module, {}).get(name, float("nan"))
            sign = -1 if "error" in name or "false" in name else 1
            if not sign * (now - before) >= -TOLERANCE * abs(before):
                yield f"{module}: {name} is {now:g}, and was {before:g}"


def main(update: bool) -> int:
    """Print every figure, and give the exit status."""
    if not DATA.is_dir():
        print(f"skipped: there are no public recordings in {DATA}")
        return 0
    scripts = sorted(TABLE.parent.glob("*.py"))
    modules = [path.stem for path in scripts if "\ndef headline(" in path.read_text()]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        measured = dict(zip(modules, pool.map(measure, modules), strict=True))
    text = json.dumps(measured, indent=2)
    print(text)
    if update:
        TABLE.write_text(text + "\n")
    expected = json.loads(TABLE.read_text())
    if step := missing_step():
        print(f"The figures with the person model are left out: {step}")
        expected = {
            module: {name: x for name, x in figures.items() if "with the model" not in name}
            for module, figures in expected.items()
        }
    worse = list(regressions(expected, measured))
    print("\n".join(worse) or "No headline figure has fallen.")
    return 1 if worse else 0


if __name__ == "__main__":
    sys.exit(main("--update" in sys.argv))
