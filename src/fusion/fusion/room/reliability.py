"""Each source's reliability, as a confusion matrix of reported against true labels."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from math import prod
from pathlib import Path

from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.scores import NONE

SIMULATED_MODEL = Path(__file__).parents[1] / "data" / "room_simulated.model"

# Until a room is measured: somewhat under each system's accuracy on unseen people.
UNMEASURED = {
    "floor": 0.95,
    "gait": 0.96,
    "body": 0.9,
    "motion": 0.85,
    "body_head": 0.7,
    "glasses": 0.6,
}
_OTHER_SOURCES = 0.8
# Shoes on the ankle take a quick descent of stairs for a run.
# The floor has met only simulated falls.
_UNMEASURED_LABELS = {("gait", "run"): 0.8, ("floor", "fall"): 0.75}
# How often a source misses a movement that it has a label for.
MISSED = 0.15
# The unmeasured figures weigh as much as this many episodes.
PRIOR_EPISODES = 3.0
# How often a source with no label for a movement gives a certain other one, such as the floor's
# `crouch` for picking something up.
NEAREST_LABEL = 0.3

Evidence = Mapping[str, tuple[str, float]]


class Reliability:
    """Each source's confusion counts, smoothed towards a prior."""

    def __init__(self, counts: Mapping[tuple[str, str, str], int] | None = None) -> None:
        """`counts` is by source, true label and reported label; NONE may stand for either."""
        self.can_report: Mapping[str, Collection[str]] = {}
        """The room labels of each source whose labels are known. On any other, it abstains."""
        self._counts = Counter(counts or {})
        self._by_truth: Counter[tuple[str, str]] = Counter()
        self._by_report: Counter[tuple[str, str]] = Counter()
        for (source, true, reported), count in self._counts.items():
            self._by_truth[source, true] += count
            self._by_report[source, reported] += count

    @classmethod
    def fit(cls, episodes: Iterable[tuple[str, Evidence]]) -> "Reliability":
        """Count the confusions in episodes, each a true label and the sources' evidence."""
        return cls(
            Counter(
                (s, true, reported)
                for true, reports in episodes
                for s, (reported, _) in reports.items()
            )
        )

    def precision(self, source: str, label: str) -> float:
        """How often this source is right when it gives this label."""
        prior = PRIOR_EPISODES * _unmeasured(source, label)
        right = self._counts[source, label, label]
        return (right + prior) / (self._by_report[source, label] + PRIOR_EPISODES)

    def posterior(self, evidence: Evidence) -> dict[str, float]:
        """Naive Bayes over the labels that were given, and NONE for "nothing happened"."""

        def likelihood(source: str, true: str, reported: str, confidence: float) -> float:
            if reported == NONE and self.abstains(source, true):
                true = NONE  # it would be just as silent if nothing had happened
            # A doubted label counts in part as a mild silence, and a doubted silence as nothing.
            belief = min(max(confidence, 0.0), 1.0)
            otherwise = 1.0 if reported == NONE else _usual_silence(true)
            return self._report_probability(source, true, reported) ** belief * otherwise ** (
                1 - belief
            )

        weights = {
            true: prod(likelihood(source, true, *reports) for source, reports in evidence.items())
            for true in sorted({NONE, *(reported for reported, _ in evidence.values())})
        }
        total = sum(weights.values())
        return {label: weight / total for label, weight in weights.items()}

    def to_file(self) -> ModelFile:
        """The counts as a `room` model."""
        counts = [[*key, count] for key, count in sorted(self._counts.items())]
        return ModelFile("room", "default", {"counts": counts})

    @classmethod
    def load(cls, path: Path | str) -> "Reliability":
        """Read a `room` model."""

        def build(model: ModelFile) -> Reliability:
            counts = {
                (s, true, reported): int(n) for s, true, reported, n in model.settings["counts"]
            }
            if min(counts.values(), default=0) < 0:
                raise ValueError("a count is negative")
            return cls(counts)

        return load_model(path, "room", build)

    def abstains(self, source: str, label: str) -> bool:
        """Whether the source is known to have no word for this room label."""
        known = self.can_report.get(source)
        return known is not None and label != NONE and label not in known

    def _report_probability(self, source: str, true: str, reported: str) -> float:
        """P(the source gives `reported` | `true`)."""
        accuracy = _unmeasured(source, reported)
        if reported == NONE:
            prior = MISSED if true in self.can_report.get(source, ()) else _usual_silence(true)
        elif self.abstains(source, true):
            prior = NEAREST_LABEL
        else:
            prior = 0.6 * accuracy if reported == true else 0.4 * (1 - accuracy)
        seen = self._counts[source, true, reported]
        return (seen + PRIOR_EPISODES * prior) / (self._by_truth[source, true] + PRIOR_EPISODES)


def _unmeasured(source: str, label: str) -> float:
    return _UNMEASURED_LABELS.get((source, label), UNMEASURED.get(source, _OTHER_SOURCES))


def _usual_silence(true: str) -> float:
    """A source may simply have no word for a movement, so until measured, silence weighs little."""
    return 0.75 if true == NONE else 0.4
