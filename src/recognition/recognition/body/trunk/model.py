"""The base station's part of the trunk model: what each of the mote's symbols stands for."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sentient_core.arrays import Array
from sentient_core.files.model_file import ModelFile

SHIPPED_MODEL = Path(__file__).parents[2] / "data" / "trunk.model"
RELEASED_MODEL = SHIPPED_MODEL.with_name("trunk_0_1.model")
"""That of 0.1.0, whose packets motes and bags may still hold."""
MOTE = "trunk"
"""The name of the model's one mote."""
FRAME_RATE = 4.0
GAITS = ("walking", "running", "stairs")
_ANYWHERE = ("inert", "still", "handling")
_ON_LIMBS = ("fidget", "walking", "stand_to_sit", "sit_to_stand")
CLASSES = (
    *_ANYWHERE,
    *("seated", "swaying", "fidget", "roll", "cycling", "exercise"),
    *GAITS,
    *("stand_to_sit", "sit_to_stand", "lie_down", "get_up"),
    *("bend", "straighten", "jump", "stumble", "fall"),
    *(f"leg.{name}" for name in _ON_LIMBS),
    "thigh.walking",
    *(f"wrist.{name}" for name in (*_ON_LIMBS, "running", "exercise")),
)
"""What the mote's network tells apart: at any site, on the trunk, and then on a limb.

It does not know which way is up, so it sees a posture only in the way that the wearer sways.
"""
_PREFIX_OF_CLASS, _, _MOVEMENT_OF_CLASS = np.array([name.rpartition(".") for name in CLASSES]).T
OTHER_SITES = 0.1
"""The weight that a movement keeps when it looks like one at another site than the sensor's."""

LABELS = (
    *("standing", "sitting", "upright", "lying", "resting", "not_worn"),
    *(*GAITS, "cycling", "exercise"),
    *("stand_to_sit", "sit_to_stand", "lie_down", "get_up", "bend", "jump", "stumble", "fall"),
)
"""What the base station's events can say, besides `unknown`."""


@dataclass(frozen=True)
class TrunkModel:
    """Each symbol's class probabilities, which the HMM uses as a hybrid recogniser would."""

    probabilities: Array
    """(symbols, classes), in the order of CLASSES."""

    def __post_init__(self) -> None:
        values = self.probabilities
        if values.shape[1:] != (len(CLASSES),) or not ((values >= 0) & (values <= 1)).all():
            raise ValueError("its class probabilities do not fit the trunk's classes")

    def probability_of(self, classes: Iterable[str]) -> Array:
        """(symbols,): the probability of any of these movements, at whichever site."""
        return self.probabilities @ np.isin(_MOVEMENT_OF_CLASS, list(classes))

    def given_site(self, prefixes: Collection[str]) -> dict[str, Array]:
        """Each movement's (symbols,) probability, at a site whose classes have these prefixes."""
        own = np.isin(_PREFIX_OF_CLASS, list(prefixes)) | np.isin(CLASSES, _ANYWHERE)
        weighted = self.probabilities * np.where(own, 1, OTHER_SITES)
        weighted /= np.maximum(weighted.sum(axis=1, keepdims=True), 1e-12)
        return {x: weighted @ (x == _MOVEMENT_OF_CLASS) for x in _MOVEMENT_OF_CLASS.tolist()}

    def site_probabilities(self) -> Array:
        """(symbols, 4): that a symbol suits the trunk, a pocket, the thigh, and the wrist."""
        anywhere = np.isin(CLASSES, [*_ANYWHERE, "seated", "swaying", "fidget", "cycling"])
        trunk, leg, thigh, wrist = (x == _PREFIX_OF_CLASS for x in ("", "leg", "thigh", "wrist"))
        on_thigh = thigh | (leg & (_MOVEMENT_OF_CLASS != "walking"))
        return self.probabilities @ (np.array([trunk, leg, on_thigh, wrist]) | anywhere).T

    def add_to(self, model: ModelFile) -> None:
        """Store it beside the mote's codebook."""
        model.settings["trunk"] = {"classes": CLASSES, "frame_rate": FRAME_RATE}
        model.arrays["trunk.probabilities"] = self.probabilities.astype(np.float32)

    @classmethod
    def read(cls, model: ModelFile) -> "TrunkModel":
        """The inverse of `add_to`. A class that an older model lacks never occurs."""
        stored = model.arrays["trunk.probabilities"]
        probabilities = np.zeros((len(stored), len(CLASSES)))
        probabilities[:, [CLASSES.index(x) for x in model.settings["trunk"]["classes"]]] = stored
        return cls(probabilities)
