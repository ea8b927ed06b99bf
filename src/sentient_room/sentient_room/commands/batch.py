"""Runs one system over many inputs, in this process or in several, and keeps their order."""

import logging
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import NamedTuple

from sentient_bringup.followers.repository_nodes import repository_nodes
from sentient_bringup.input_options import InputOptions
from sentient_bringup.system import Result, RoomRecording, System
from sentient_core.errors import GraphError, InputError
from sentient_core.offline import OfflineGraph
from sentient_core.warning_log import collect_warnings

log = logging.getLogger("sentient")


class InputResult(NamedTuple):
    """What came of one input: its result, or the reason why it was refused."""

    input: str
    """Exactly as it was given."""
    result: Result
    simulated: bool = False
    error: str = ""


Work = Callable[[str], InputResult]


def analyse_input(
    system: System, input_options: InputOptions, repository: Path | None, name: str
) -> InputResult:
    """Open one input and play it through the system, storing its movements in any `repository`."""
    try:
        with collect_warnings() as warnings:
            take = system.open(Path(name), input_options)
            result = _analyse_into(repository, system, take) if repository else system.analyse(take)
    except InputError as error:
        return InputResult(name, {}, error=str(error))
    return InputResult(name, {**result, "warnings": list(map(str, warnings))}, take.room.simulated)


def _analyse_into(repository: Path, system: System, take: RoomRecording) -> Result:
    ports = OfflineGraph(system.nodes(take.room)).ports
    storing = repository_nodes(ports, repository, str(take.recording.path), take.room)
    if not storing:
        raise InputError(f"{system.name} finds no movements for --repository to store")
    return system.collect(take, system.collector(take.room), storing)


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
