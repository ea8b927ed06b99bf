"""Accepts or rejects a decoded action, by its likelihood and its state entropy."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sentient_core.arrays import Array

PRIOR_EXAMPLES = 30
"""An action with this many examples is held half to its own usual fit, half to that of all."""
CLIP_PRIOR_EXAMPLES = 5
"""The same for clips, whose actions differ more in how well they fit."""
LIKELIHOOD_SHARE = 0.02
"""The share of held-out examples that fall under the usual threshold.

The entropy and the chain of the unknown reject a few more, and people differ, so this keeps a new
person's loss within 5%.
"""
CLIP_LEEWAY = 1.5
"""The likelihood that a clip's action may always lose, however alike its examples were."""
ENTROPY_SHARE = 0.005
LEEWAY = 0.4
"""The share of its usual lead over the unknown that an action may always lose.

Examples that are all alike would otherwise set a threshold that no new person could meet.
"""


class Evidence(NamedTuple):
    """The measures of one decoded action, on which it is accepted or rejected."""

    action: str
    fits: Array
    """(motes,) log-likelihood a frame, over that of an unknown movement if the model has one.

    NaN for a mote that was silent.
    """
    entropy: float
    """Of the time spent in each state, as a share of what the action's chain expects."""
    rivals: Array
    """The log-likelihood a frame of each action from the same posture, less this action's."""


@dataclass(frozen=True)
class Rejection:
    """Thresholds on an action's likelihood and state entropy (Guenterberg et al., 5.4)."""

    usual_fits: Mapping[str, Sequence[float]]
    """Each action's mean `Evidence.fits`, so that one threshold serves any action and motes."""
    min_likelihood: float
    min_entropy: float
    spread: float
    """The deviation of the likelihood among rightly recognised examples."""
    sharpness: float
    """Turns `Evidence.rivals` into log-odds."""

    @classmethod
    def fit(
        cls,
        right: Sequence[Evidence],
        wrong: Sequence[Evidence],
        names: Collection[str],
        share: float | None = None,
        clips: bool = False,
    ) -> "Rejection":
        """Fit the thresholds of the actions `names` to held-out examples.

        `right` and `wrong` are those that were recognised rightly and wrongly.

        `share` of them all fall under the threshold. `clips` says that there are no postures.
        """
        fits = np.ma.masked_invalid([evidence.fits for evidence in right])
        overall = fits.mean(axis=0).filled(0)
        usual, prior = {}, CLIP_PRIOR_EXAMPLES if clips else PRIOR_EXAMPLES
        for name in names:
            own = fits[[evidence.action == name for evidence in right]]
            total = own.filled(0).sum(axis=0) + prior * overall
            usual[name] = (total / (own.count(axis=0) + prior)).tolist()
        likelihoods = [_likelihood(evidence, usual) for evidence in right]
        lead = max(float(overall.sum()), 0) / len(overall) ** 0.5
        every = likelihoods + [_likelihood(evidence, usual) for evidence in wrong]
        least = min(_low_end(every, LIKELIHOOD_SHARE), -CLIP_LEEWAY if clips else -LEEWAY * lead)
        if share is not None:
            least = float(np.quantile(every, share))
        entropies = [evidence.entropy for evidence in right]
        return cls(
            usual,
            least,
            min(_low_end(entropies, ENTROPY_SHARE), 0.8),
            float(np.std(likelihoods)) + 1e-6,
            _best_sharpness(right, wrong),
        )

    def check(self, actions: Collection[str], motes: int) -> None:
        """Raises ValueError unless the thresholds are finite and fit this model."""
        numbers = [self.min_likelihood, self.min_entropy, self.spread, self.sharpness]
        fits = np.array([self.usual_fits[name] for name in actions], np.float64)
        if fits.shape != (len(actions), motes) or not np.isfinite([*numbers, *fits.flat]).all():
            raise ValueError("its rejection thresholds do not fit its actions and motes")

    def likelihood(self, evidence: Evidence) -> float:
        """The length-normalised log-likelihood, above what is usual for the action."""
        return _likelihood(evidence, self.usual_fits)

    def accepts(self, evidence: Evidence) -> bool:
        """Whether the action passes both thresholds."""
        fits = self.likelihood(evidence) >= self.min_likelihood
        return fits and evidence.entropy >= self.min_entropy

    def rejection_confidence(self, evidence: Evidence) -> float:
        """The confidence of a rejection: 0.5 at the threshold, rising to 1 far below it."""
        shortfall = max(self.min_likelihood - self.likelihood(evidence), 0) / self.spread
        return float(1 / (1 + np.exp(-2 * shortfall)))

    def confidence(self, evidence: Evidence) -> float:
        """The posterior probability of an accepted action against the other actions."""
        return _posterior(evidence, self.sharpness)


def state_entropy(shares: Array) -> float:
    """The entropy, in nats, of the time spent in each of a chain's states (equation 18)."""
    shares = shares[shares > 0] / shares.sum()
    return float(-(shares * np.log(shares)).sum())


def _likelihood(evidence: Evidence, usual: Mapping[str, Sequence[float]]) -> float:
    excess = evidence.fits - usual[evidence.action]
    return float(np.nansum(excess) / np.sqrt(max(np.isfinite(excess).sum(), 1)))


def _low_end(values: Sequence[float], share: float) -> float:
    """A low quantile. Few values do not show their tail, so the threshold then lies lower."""
    return float(np.quantile(values, share) - 20 * np.std(values) / max(len(values), 10))


def _posterior(evidence: Evidence, sharpness: float) -> float:
    return float(np.exp(-np.logaddexp.reduce(sharpness * evidence.rivals)))


def _best_sharpness(right: Sequence[Evidence], wrong: Sequence[Evidence]) -> float:
    """The one whose confidences best foretell which examples were right (Brier's score)."""

    def loss(sharpness: float) -> float:
        doubts = sum((1 - _posterior(evidence, sharpness)) ** 2 for evidence in right)
        return doubts + sum(_posterior(evidence, sharpness) ** 2 for evidence in wrong)

    return min((0.5, 1.0, 2.0, 4.0, 8.0, 16.0), key=loss)
