"""Streaming Viterbi decoding with bounded delay and constant memory."""

from typing import NamedTuple

import numpy as np

from recognition.hmm.network import Network
from sentient_core.arrays import Array
from sentient_core.kernels import kernel, subkernel


class DecodedFrames(NamedTuple):
    """Frames whose state is final, following on from those decided before."""

    states: Array
    entered: Array
    """Whether each frame starts a chain."""
    fit: Array
    """Each frame's log-likelihood in its state."""


class StreamingViterbi:
    """Decides a frame once all surviving paths agree on it, which gives the exact Viterbi path.

    A frame still open `max_delay` frames later follows the best path so far. Paths that disagree
    are then dropped, so the output never breaks the grammar. Decisions are made every
    `check_every` frames of the stream, and so do not depend on the cut into blocks.

    A `beam` drops the paths that trail the best by more than that log-likelihood, so clear evidence
    is decided early and only doubt waits for `max_delay`.
    """

    def __init__(
        self, network: Network, max_delay: int, check_every: int | None = None, beam: float = np.inf
    ) -> None:
        self.network = network
        self._beam = float(beam)
        self._check_every = check_every or min(max(max_delay // 8, 1), 64)
        if not 1 <= self._check_every <= max_delay:
            raise ValueError("the delay must be at least one frame, and at least check_every")
        ring = (max_delay + 1, len(network))
        self._edges = np.zeros(ring, np.uint32)
        self._fits = np.zeros(ring)
        self._work = np.zeros(len(network)), np.zeros((ring[0] + 2, len(network) + 2), np.uint32)
        self._scores = np.zeros(len(network))
        self._counts = np.zeros(2, np.int64)  # frames seen, frames decided

    def push(self, log_likelihoods: Array) -> DecodedFrames:
        """Take (frames, states). A frame that no surviving path can explain is passed over."""
        frames = np.ascontiguousarray(log_likelihoods, np.float64)
        if frames.ndim != 2 or frames.shape[1] != len(self.network):
            raise ValueError(f"expected (frames, {len(self.network)}), not {frames.shape}")
        return self._decode(frames, finish=False)

    def preview(self) -> DecodedFrames:
        """The best path so far through the open frames. Later frames may overturn it."""
        counts = self._counts.copy()
        path = self._decode(np.empty((0, len(self.network))), finish=True)
        self._counts[:] = counts
        return path

    def finish(self) -> DecodedFrames:
        """Decide the remaining frames, and be ready for a new stream."""
        ending = self._scores + self.network.log_end
        if np.isfinite(ending).any():
            self._scores = ending
        decided = self._decode(np.empty((0, len(self.network))), finish=True)
        self._counts[:] = 0
        return decided

    def _decode(self, frames: Array, finish: bool) -> DecodedFrames:
        size = len(frames) + int(self._counts[0] - self._counts[1])
        states, entered, fit = np.empty(size, np.int64), np.empty(size, np.bool_), np.empty(size)
        net = self.network
        count = _decode(
            frames,
            (net.log_start, net.first_edge, net.source, net.log_weight, net.enters),
            (self._edges, self._fits),
            self._work,
            self._scores,
            self._counts,
            self._check_every,
            self._beam,
            finish,
            (states, entered, fit),
        )
        return DecodedFrames(states[:count], entered[:count], fit[:count])


def decode(network: Network, log_likelihoods: Array) -> DecodedFrames:
    """The exact best path through a whole sequence of (frames, states)."""
    length = len(log_likelihoods) + 1
    decoder = StreamingViterbi(network, length, check_every=length)
    decoder.push(log_likelihoods)
    return decoder.finish()


@kernel
def _decode(
    frames: Array,
    network: tuple,
    rings: tuple,
    work: tuple,
    scores: Array,
    counts: Array,
    check_every: int,
    beam: float,
    finish: bool,
    out: tuple,
) -> int:
    log_start, first_edge, source, log_weight, enters = network
    (edges, fits), (arriving, survivors), (states, entered, fit) = rings, work, out
    ring, offset = len(edges), counts[1]
    for index in range(len(frames) + finish):
        if index == len(frames):
            last, state = counts[0] - 1, _best_state(scores)
        else:
            row = counts[0] % ring
            _best_arrivals(scores, first_edge, source, log_weight, arriving, edges[row])
            _observe(arriving if counts[0] else log_start, frames[index], scores, fits[row])
            counts[0] += 1
            if counts[0] % check_every:
                continue
            last, state = _settle(scores, beam, source, edges, survivors, counts, check_every)
        # Write the path that is in `state` at frame `last`, back to the first open frame.
        for frame in range(last, counts[1] - 1, -1):
            edge = edges[frame % ring, state]
            states[frame - offset], fit[frame - offset] = state, fits[frame % ring, state]
            entered[frame - offset] = frame == 0 or enters[edge]
            state = np.int64(source[edge])
        counts[1] = last + 1
    return int(counts[1] - offset)


@subkernel
def _best_arrivals(
    scores: Array, first_edge: Array, source: Array, log_weight: Array, arriving: Array, by: Array
) -> None:
    for state in range(len(scores)):
        best, best_edge = -np.inf, np.uint32(0)
        for edge in range(first_edge[state], first_edge[state + 1]):
            score = scores[source[edge]] + log_weight[edge]
            better = score > best
            best_edge = np.uint32(edge) if better else best_edge
            best = score if better else best
        arriving[state] = best
        by[state] = best_edge


@subkernel
def _observe(arriving: Array, frame: Array, scores: Array, fits: Array) -> None:
    top = -np.inf
    for state in range(len(scores)):
        fits[state] = frame[state]
        score = arriving[state] + frame[state]
        scores[state] = score if score < np.inf else -np.inf  # NaN too
        top = scores[state] if scores[state] > top else top
    for state in range(len(scores)):
        # Taking off the top keeps precision over days.
        scores[state] = scores[state] - top if top > -np.inf else arriving[state]


@subkernel
def _best_state(scores: Array) -> int:
    best = 0
    for state in range(len(scores)):
        best = state if scores[state] > scores[best] else best
    return best


@subkernel
def _settle(
    scores: Array,
    beam: float,
    source: Array,
    edges: Array,
    survivors: Array,
    counts: Array,
    check_every: int,
) -> tuple[int, int]:
    """Prune by the beam, and give the newest frame that can or must be decided, and its state."""
    newest, ring = counts[0] - 1, len(edges)
    forced = newest - (ring - check_every)
    # Row `depth` of `ancestors` lists the survivors' distinct ones, and ends with their number.
    ancestors, marks = survivors[:-2], survivors[-2:]
    size = 0
    for state in range(len(scores)):
        scores[state] = scores[state] if scores[state] >= -beam else -np.inf
        marks[0, state], ancestors[0, size] = 0, state
        size += scores[state] > -np.inf

    depth, best = 0, _best_state(scores)
    while size > 1 and newest - depth > forced and newest - depth > counts[1]:
        by, ancestors[depth, -1], distinct = edges[(newest - depth) % ring], size, 0
        for index in range(size):
            parent = source[by[ancestors[depth, index]]]
            ancestors[depth + 1, distinct] = parent
            distinct += marks[0, parent] != depth + 1
            marks[0, parent] = depth + 1
        depth, best, size = depth + 1, np.int64(source[by[best]]), distinct
    if size > 1:
        if newest - depth != forced:
            return counts[1] - 1, 0
        # The delay has run out. Mark the descendants of the best, and drop the other paths.
        for state in range(len(scores)):
            marks[depth % 2, state] = state == best
        for level in range(depth - 1, -1, -1):
            by = edges[(newest - level) % ring]
            for index in range(ancestors[level, -1]):
                own = ancestors[level, index]
                marks[level % 2, own] = marks[(level + 1) % 2, source[by[own]]]
        for state in range(len(scores)):
            scores[state] = scores[state] if marks[0, state] else -np.inf
    return newest - depth, best
