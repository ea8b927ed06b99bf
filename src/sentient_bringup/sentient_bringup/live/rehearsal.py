"""On a first replay, compiles the other sensors' kernels while the cameras compile theirs."""

import logging
import multiprocessing
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile

from sentient_bags.recording import LIVE_BLOCK_SECONDS
from sentient_bringup.checked_recording import with_signal_checks
from sentient_bringup.live.plan import Plan
from sentient_bringup.live.supervisor import SHARING_GROUPS
from sentient_core.offline import OfflineGraph

# A graph whose kernels are compiled is up sooner than this.
_START_SECONDS = 6.0
_PLAYED_SECONDS = 20.0


@contextmanager
def rehearsal(plan: Plan) -> Iterator[Callable[[], bool]]:
    """If the graph is slow to start, play the recording's opening offline, in a child process.

    A replay waits for the cameras, and the other nodes would compile only after that, as their
    data comes. Yields a function to ask, once the graph is up, whether the child is still at work.
    """
    # A fork would inherit Polars without its threads.
    waits = plan.recording and "polars" not in sys.modules
    if not waits or not any(node.package == "visual_hull" for node in plan.nodes):
        yield lambda: False
        return
    begins = time.monotonic() + _START_SECONDS
    child = multiprocessing.get_context("fork").Process(target=_rehearse, args=(plan,), daemon=True)
    child.start()

    def is_working() -> bool:
        if time.monotonic() < begins:
            child.kill()
        return child.is_alive()

    try:
        yield is_working
    finally:
        child.kill()
        child.join()


def _rehearse(plan: Plan) -> None:
    assert plan.recording is not None
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it
    logging.disable()
    time.sleep(_START_SECONDS)
    with suppress(Exception):  # the graph itself will meet it, and say so
        nodes = [node for node in plan.nodes if node.process in SHARING_GROUPS]
        graph, recording = OfflineGraph(nodes), with_signal_checks(plan.recording)
        records = recording.records([*filter(graph.has_listener, plan.played)], LIVE_BLOCK_SECONDS)
        until = next(records).time + _PLAYED_SECONDS
        graph.run(takewhile(lambda record: record.time < until, records))
