"""Where a mote is worn: what its name suggests, and what its symbols show."""

import re
from collections.abc import Sequence

import numpy as np

from recognition.body.trunk.model import FRAME_RATE, GAITS, TrunkModel
from sentient_core.errors import InputError

TRUNK, POCKET, THIGH, WRIST, HEAD = "trunk", "pocket", "thigh", "wrist", "head"
SITES = (TRUNK, POCKET, THIGH, WRIST)
"""Those that the signal can tell apart. A head passes for a trunk."""
SEES_FALLS = (TRUNK, HEAD, None)
"""A sensor at an unknown site is read as one on the trunk."""

_SITE_OF_WORD = {
    **dict.fromkeys(["waist", "trunk", "back", "chest", "hip", "belt"], TRUNK),
    "pocket": POCKET,
    **dict.fromkeys(["thigh", "leg"], THIGH),
    **dict.fromkeys(["wrist", "watch", "forearm", "hand"], WRIST),
    **dict.fromkeys(["head", "forehead"], HEAD),
}
"""Best first."""
_NO_MODEL = re.compile(r"arm|elbow|knee|shank|shin|ankle|foot|forefoot|shoe|ear")

EVIDENCE_FLOOR = 0.03
"""Added to each site's probability. It bounds what one symbol can say."""
OTHER_MOVEMENT = 0.5
"""The weight of a frame that is not gait, against one that is."""
SURE_FRAMES = round(10 * FRAME_RATE)
"""So much gait that agrees settles the site: a later change is a move, and revises nothing."""
MEMORY_FRAMES = round(120 * FRAME_RATE)
"""The frames of movement over which old evidence fades."""
LEAD = 8.0
"""Nats by which a site must lead the one in use, or the trunk, to replace it."""
NAME_LEAD, NAME_DRIFT = 30.0, 1.0
"""Nats that a name is worth, at once and in each frame. Only plain evidence overrules it."""
MOST_DOUBT = 60.0
"""Nats. After handling, no site trails by more."""
IN_HAND = 1.0
"""Nats a frame for the wrist, while the sensor moves as in a hand and the site is still open."""


def named_site(name: str) -> str | None:
    """The site that a sensor's name gives, if there is a model for it. A limb prevails."""
    words = _words(name)
    named = [site for word, site in _SITE_OF_WORD.items() if word in words]
    return named[-1] if named and not has_no_model(name) else None


def has_no_model(name: str) -> bool:
    """Whether a name gives a site that the shipped model does not know, as in `left_ankle`."""
    return any(map(_NO_MODEL.fullmatch, _words(name)))


def best_mote(names: Sequence[str]) -> str:
    """The only mote, or else the one that is named after the best site."""
    if len(names) == 1:
        return names[0]
    for word, site in _SITE_OF_WORD.items():
        for name in names:
            if word in _words(name) and named_site(name) == site:
                return name
    raise InputError(
        f"the motes ({', '.join(names)}) need a model of their own, since the shipped one reads "
        "a mote named waist, back, chest, pocket, thigh or wrist: make one with "
        "`sentient train body`, and give it with --model or under 'models: body:' in the room file"
    )


def _words(name: str) -> list[str]:
    return re.findall("[a-z]+", name.lower())


class SiteTracker:
    """Sums each symbol's evidence of the site."""

    def __init__(self, model: TrunkModel, named: str | None = None) -> None:
        self.site = self.named = named
        """None until the signal or the name says."""
        evidence = np.log(model.site_probabilities() + EVIDENCE_FLOOR)
        # A pocket is on the thigh, so each lends the other most of its evidence.
        evidence[:, 1:3] += 0.75 * (evidence[:, 1:3].max(axis=1, keepdims=True) - evidence[:, 1:3])
        in_gait, in_hand = (
            model.probability_of(GAITS) > 0.6,
            model.probability_of(["handling"]) > 0.5,
        )
        weights = np.where(in_gait, 1, OTHER_MOVEMENT * (np.ptp(evidence, axis=1) > 1))
        favoured = np.array([site == named for site in SITES], float)
        favoured[1:3] = np.maximum(favoured[1:3], 0.9 * favoured[1:3].max())
        self._evidence = weights[:, None] * (evidence + NAME_DRIFT * favoured)
        # The last entries are those that MISSING picks.
        self._telling, self._in_gait, self._in_hand = (
            np.append(flags, False).tolist()
            for flags in (weights > 0, in_gait, in_hand & (not named))
        )
        self._suggests = [SITES[index] for index in self._evidence.argmax(axis=1)]
        self._totals = NAME_LEAD * favoured
        self._gait_frames = 0

    @property
    def sure(self) -> bool:
        """Whether enough gait has been seen to settle the site."""
        return self._gait_frames >= SURE_FRAMES or self.named == HEAD

    def update(self, symbol: int, handled: bool) -> None:
        """Take one frame, and whether the sensor is being handled."""
        if handled:
            self._totals = np.maximum(self._totals - self._totals.max(), -MOST_DOUBT)
        if self._in_hand[symbol] and not self.sure:
            self._totals[SITES.index(WRIST)] += IN_HAND
        elif self._telling[symbol] and self.named != HEAD:
            self._gait_frames += self._in_gait[symbol] and self._suggests[symbol] == self.site
            self._totals = self._totals * (1 - 1 / MEMORY_FRAMES) + self._evidence[symbol]
        else:
            return
        scores = self._totals.tolist()
        best = SITES[scores.index(max(scores))]
        rival = scores[SITES.index(self.site or TRUNK)]
        if self.site is None and best == TRUNK:
            rival = max(scores[1:])
        if max(scores) - rival > LEAD:
            self.site, self._gait_frames = best, 0
