"""The base station's model: chains, their symbol tables, and the grammar that joins them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from recognition.body import tilt
from recognition.body.rejection import Rejection
from recognition.body.vocabulary import REST, Vocabulary
from recognition.hmm.emissions import CategoricalEmissions
from recognition.hmm.network import Chain, Network, join_chains
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN
from sentient_core.files.model_file import ModelFile

MAX_STATES = 4000
UNKNOWN_WEIGHT = 1e-2
"""How much less readily than a known action an unknown one is supposed."""


@dataclass(frozen=True)
class BodyModel:
    """The joined HMM (Guenterberg et al., 4.3 and 4.4), and its rejection thresholds (5.4)."""

    vocabulary: Vocabulary
    streams: Sequence[str]
    """The motes and then any streams of tilts, in the order of a frame's symbols."""
    frame_rate: float
    stay: Mapping[str, Array]
    """Each chain's staying probabilities. REST and UNKNOWN may be among the chains."""
    emissions: CategoricalEmissions
    scale: float = 1.0
    """Multiplies the log-likelihoods, since neither motes nor frames are truly independent."""
    rest_weight: float = 1.0
    """Below one where actions were labelled together with the idle time around them."""
    rejection: Rejection | None = None
    votes: Sequence[Array] = ()
    """For each stream, the (symbols, chains) probability that its mote means each chain."""
    open_set: bool = False
    """Whether it had real negative examples, and so may find UNKNOWN even between rests."""
    walking_symbols: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """For each mote with a stream of tilts, the symbols that set their reference."""

    def __post_init__(self) -> None:
        states = sum(map(len, self.stay.values()))
        tables = self.emissions.log_tables
        if not (0 < states <= MAX_STATES and 0 < self.frame_rate <= 100 and 0 < self.scale < 100):
            raise ValueError("its size, rate or scale is out of range")
        if len(tables) != len(self.streams) or any(t.shape[1:] != (states,) for t in tables):
            raise ValueError("its tables do not fit its motes and states")
        if self.votes and (
            UNKNOWN not in self.stay
            or [x.shape for x in self.votes] != [(len(t), len(self.stay)) for t in tables]
            or not all(((x >= 0) & (x <= 1)).all() for x in self.votes)
        ):
            raise ValueError("its votes do not fit its motes and chains")
        actions = set(self.vocabulary.actions)
        if any(len(pair) != 2 or not set(pair) <= actions for pair in self.vocabulary.detours):
            raise ValueError("its detours are not pairs of its actions")
        tilts = {mote + tilt.SUFFIX: tilt.LEVELS for mote in self.walking_symbols}
        sizes = {x: len(table) for x, table in zip(self.streams, tables, strict=True)}
        if tilts != {name: sizes[name] for name in sizes if name.endswith(tilt.SUFFIX)}:
            raise ValueError("its streams of tilts do not fit its motes")
        if self.rejection:
            self.rejection.check(self.vocabulary.actions, len(self.streams))

    @property
    def motes(self) -> list[str]:
        """The first of the `streams`: those that are motes."""
        return [name for name in self.streams if not name.endswith(tilt.SUFFIX)]

    @cached_property
    def network(self) -> Network:
        """The chains, joined by the vocabulary's grammar."""
        names = [name for name in self.stay if name != UNKNOWN]
        grammar = {name: self._followers(name) for name in names}
        start = {name: self.rest_weight if name == REST else 1.0 for name in names}
        if UNKNOWN in self.stay and (postures := sorted(self.vocabulary.postures)):
            grammar[UNKNOWN] = dict.fromkeys(postures, 1 / len(postures))
            for posture in postures:
                grammar[posture][UNKNOWN] = UNKNOWN_WEIGHT / max(len(grammar[posture]), 1)
        elif UNKNOWN in self.stay and self.open_set:
            grammar[UNKNOWN] = dict.fromkeys(names, 1 / len(names))
            for name in names:
                grammar[name][UNKNOWN] = start[UNKNOWN] = self.rest_weight / len(names)
        chains = {name: Chain.left_right(stay) for name, stay in self.stay.items()}
        return join_chains(chains, grammar, start, end=list(chains))

    def alignment_scores(self, symbols: Array) -> dict[str, float]:
        """For each chain, the log-likelihood of its best alignment to (frames, streams)."""
        sizes = np.array([len(stay) for stay in self.stay.values()])
        firsts = np.cumsum(sizes) - sizes
        frames = self.emissions.log_likelihoods(symbols)
        best = np.full(sizes.sum(), -np.inf)
        best[firsts] = frames[0, firsts]
        for frame in frames[1:]:
            before = np.concatenate([best[:1], best[:-1]])
            before[firsts] = -np.inf
            best = np.maximum(best, before) + frame
        return dict(zip(self.stay, best[firsts + sizes - 1].tolist(), strict=True))

    def _followers(self, name: str) -> dict[str, float]:
        followers = self.vocabulary.followers(name)
        if followers == [REST]:
            direct = dict.fromkeys(self.vocabulary.actions, 1 / len(self.vocabulary.actions))
            return {x: self.rest_weight * weight for x, weight in {REST: 1.0, **direct}.items()}
        return {follower: 1 / len(followers) for follower in followers}

    def add_to(self, model: ModelFile, part: str = "base") -> None:
        """Store it in a model file, under the name `part`."""
        model.settings[part] = {
            "vocabulary": asdict(self.vocabulary),
            "streams": self.streams,
            "alphabets": [len(table) for table in self.emissions.log_tables],
            "frame_rate": self.frame_rate,
            "stay": self.stay,
            "scale": self.scale,
            "rest_weight": self.rest_weight,
            "rejection": self.rejection and asdict(self.rejection),
            "open_set": self.open_set,
            "walking_symbols": self.walking_symbols,
        }
        model.arrays[f"{part}.tables"] = np.vstack(self.emissions.log_tables).astype(np.float16)
        if self.votes:
            model.arrays[f"{part}.votes"] = np.vstack(self.votes).astype(np.float16)

    @classmethod
    def read(cls, model: ModelFile, part: str = "base") -> "BodyModel":
        """The inverse of `add_to`. Raises KeyError or ValueError for a damaged model."""
        about: dict[str, Any] = model.settings[part]

        def by_stream(name: str) -> list[Array]:
            return np.split(
                model.arrays[name].astype(np.float64), np.cumsum(about["alphabets"])[:-1]
            )

        built = cls(
            Vocabulary(**about["vocabulary"]),
            about["streams"],
            about["frame_rate"],
            {name: np.array(stay, np.float64) for name, stay in about["stay"].items()},
            CategoricalEmissions(by_stream(f"{part}.tables")),
            about["scale"],
            about["rest_weight"],
            about["rejection"] and Rejection(**about["rejection"]),
            by_stream(f"{part}.votes") if f"{part}.votes" in model.arrays else (),
            bool(about.get("open_set")),
            {mote: list(map(int, own)) for mote, own in about.get("walking_symbols", {}).items()},
        )
        labels = {*built.vocabulary.actions, *built.vocabulary.lasting}
        if labels != set(built.network.names) - {REST, UNKNOWN}:
            raise ValueError("its chains are not those of its labels")
        return built
