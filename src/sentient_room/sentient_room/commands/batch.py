"""Runs one system over many inputs, in this process or in several, and keeps their order."""

import logging
import os
import re
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import NamedTuple

from sentient_bringup.input_options import InputOptions
from sentient_bringup.system import System
from sentient_core.errors import GraphError, InputError
from sentient_core.files.source import stem_and_suffix
from sentient_room.api.analysis import Analysis, analyse_input

log = logging.getLogger("sentient")


class Refusal(NamedTuple):
    """An input that was refused, exactly as it was given, and why."""

    input: str
    error: str


InputResult = Analysis | Refusal
Work = Callable[[str], InputResult]


def try_input(
    system: System, options: InputOptions, repository: Path | None, person_from: str, name: str
) -> InputResult:
    """Analyse one input. `person_from` is `file` or `folder`, to name its person after that."""
    if person_from:
        path = Path(os.path.abspath(name))
        stem = path.parent.name if person_from == "folder" else stem_and_suffix(path)[0]
        options = replace(options, person=person_name(stem))
    try:
        return analyse_input(system, options, repository, name)
    except InputError as error:
        return Refusal(name, str(error))


def person_name(text: str) -> str:
    """A name that can be part of a topic. Other alphabets keep their code points, to stay apart."""
    spelt = re.sub(r"[^\0-\x7f]", lambda letter: f"u{ord(letter[0]):x}", text)
    name = "_".join(re.findall("[A-Za-z0-9]+", spelt))
    return name if name[:1].isalpha() else f"p{name}"


def run_in_order(
    work: Work, inputs: Sequence[str], jobs: int
) -> Generator[InputResult, None, None]:
    """Each input's outcome, from up to `jobs` processes. Closing the generator ends them.

    What a worker logs is held back until its input's turn, so the output is that of one process.
    """
    if min(jobs, len(inputs)) == 1:
        yield from map(work, inputs)
        return
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import active_children, get_context

    others = set(active_children())
    # A forked worker starts at once, but would wait for ever on the threads of a loaded Polars.
    context = get_context("spawn" if "polars" in sys.modules else "fork")
    pool = ProcessPoolExecutor(min(jobs, len(inputs)), context, _start_worker, (work,))
    running = deque(pool.submit(_work_on, name) for name in inputs)
    try:
        for name in inputs:
            try:
                outcome, notices = running.popleft().result()
            except BrokenExecutor:
                raise GraphError(
                    f"a worker was killed before {name} was done, perhaps for want of memory; "
                    "try fewer --jobs"
                ) from None
            for level, text in notices:
                log.log(level, "%s", text)
            yield outcome
    finally:
        workers = set(active_children()) - others
        pool.shutdown(wait=not running, cancel_futures=True)
        for worker in workers:
            worker.terminate()


_work: Work
_notices = BufferingHandler(sys.maxsize)


def _start_worker(work: Work) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    log.handlers, log.propagate = [_notices], False
    log.setLevel(logging.INFO)


def _work_on(name: str) -> tuple[InputResult, list[tuple[int, str]]]:
    _notices.flush()
    outcome = _work(name)
    return outcome, [(record.levelno, record.getMessage()) for record in _notices.buffer]
