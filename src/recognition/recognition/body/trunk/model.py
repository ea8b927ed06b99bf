"""The base station's part of the trunk model: what each of the mote's symbols stands for."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sentient_core.arrays import Array
from sentient_core.files.model_file import ModelFile

SHIPPED_MODEL = Path(__file__).parents[2] / "data" / "trunk.model"
MOTE = "trunk"
"""The name of the model's one mote."""
FRAME_RATE = 4.0
GAITS = ("walking", "running", "stairs")
CLASSES = (
    *("still", "fidget", "roll", "handling"),
    *GAITS,
    *("stand_to_sit", "sit_to_stand", "lie_down", "get_up"),
    *("bend", "straighten", "jump", "stumble", "fall"),
)
"""What the mote's network tells apart. It does not know which way is up, so it sees no posture."""

LABELS = (
    *("standing", "sitting", "upright", "lying"),
    *GAITS,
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
        """(symbols,): the probability of any of these classes."""
        return self.probabilities[:, [CLASSES.index(name) for name in classes]].sum(axis=1)

    def add_to(self, model: ModelFile) -> None:
        """Store it beside the mote's codebook."""
        model.settings["trunk"] = {"classes": CLASSES, "frame_rate": FRAME_RATE}
        model.arrays["trunk.probabilities"] = self.probabilities.astype(np.float32)

    @classmethod
    def read(cls, model: ModelFile) -> "TrunkModel":
        """The inverse of `add_to`."""
        order = [list(model.settings["trunk"]["classes"]).index(name) for name in CLASSES]
        return cls(model.arrays["trunk.probabilities"].astype(np.float64)[:, order])
