"""The activity classifier (Windau and Itti, III.B), stored as means and covariances.

Those are all that adding an activity needs, so a model can be extended without its recordings.

In the shipped model, a random forest has 70% of the vote among the shipped activities: by the
Student's t alone, a brisk walk on a stiffer sensor passes for stairs. Extending a model does not
retrain its forest.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from recognition.glasses.calibration import ConfidenceCalibration
from recognition.glasses.forest import Forest
from recognition.glasses.moments import Moments, StudentT
from recognition.glasses.recipes import RECIPES, text_list
from recognition.hmm.emissions import GaussianEmissions
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.probability import softmax

SHIPPED_MODEL = Path(__file__).parents[1] / "data" / "glasses.model"
SIMULATED_MODEL = SHIPPED_MODEL.with_name("glasses_simulated.model")
MAX_ACTIVITIES = 100

# Windows overlap and features repeat each other, so a likelihood overstates the evidence.
_TEMPERING = 0.06
_FOREST_SHARE = 0.7


class Component(NamedTuple):
    """One mode of an activity, such as the start of a walk."""

    activity: str
    variant: str = ""


@dataclass(frozen=True)
class ActivityModel:
    """Gives each activity's probability for a window of features."""

    recipe: str
    window: float
    """Seconds."""
    features: tuple[str, ...]
    moments: Mapping[Component, Moments]
    calibration: ConfidenceCalibration | None = None
    """Without one, the model never says `unknown`, and its confidence is raw."""
    forest: Forest | None = None
    """Helps to tell apart the activities that it was trained on. New examples do not change it."""

    @cached_property
    def activities(self) -> tuple[str, ...]:
        """The activities that it has examples of."""
        return tuple(dict.fromkeys(component.activity for component in self.moments))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The columns of `probabilities`: the activities, and `unknown` if it is calibrated."""
        rejects = self.calibration is not None and UNKNOWN not in self.activities
        return (*self.activities, UNKNOWN) if rejects else self.activities

    def with_examples(self, examples: Mapping[str, Array]) -> "ActivityModel":
        """A model that also has (windows, features) of new activities, or more of known ones."""
        return self.with_components({Component(name): rows for name, rows in examples.items()})

    def with_components(self, examples: Mapping[Component, Array]) -> "ActivityModel":
        """As `with_examples`, for particular modes of the activities."""
        moments = dict(self.moments)
        for component, windows in examples.items():
            new = Moments.of(windows)
            moments[component] = moments[component].merged(new) if component in moments else new
        return replace(self, moments=moments)

    def probabilities(self, features: Array, tilts: Array | None = None) -> Array:
        """(windows, labels) from (windows, features), and the head's (windows,) tilts in rad."""
        if RECIPES[self.recipe].naive:
            return softmax(self._by_activity(self._naive_bayes.log_likelihoods(features)))
        distances = self._student.distances(features)
        known = softmax(_TEMPERING * self._by_activity(self._student.log_likelihoods(distances)))
        if self.forest is not None:
            columns = [self.activities.index(name) for name in self.forest.classes]
            votes = self.forest.probabilities(features) * known[:, columns].sum(axis=1)[:, None]
            known[:, columns] += _FOREST_SHARE * (votes - known[:, columns])
        if self.calibration is None:
            return known
        upright = np.zeros(len(features)) if tilts is None else tilts
        unknown = self.calibration.unknown(distances.min(axis=1), upright)
        probabilities = np.zeros((len(features), len(self.labels)))
        probabilities[:, : known.shape[1]] = known * (1 - unknown[:, None])
        probabilities[:, self.labels.index(UNKNOWN)] += unknown
        return probabilities

    def novelty(self, features: Array) -> Array:
        """(windows,) squared Mahalanobis distances from (windows, features) to the nearest mode."""
        return self._student.distances(features).min(axis=1)

    def _by_activity(self, scores: Array) -> Array:
        """An activity scores as its best component."""
        owners = np.array([component.activity for component in self.moments])
        return np.column_stack([scores[:, owners == name].max(axis=1) for name in self.activities])

    @cached_property
    def _naive_bayes(self) -> GaussianEmissions:
        means = np.array([moments.mean for moments in self.moments.values()])
        variances = np.array([np.diag(moments.covariance) for moments in self.moments.values()])
        return GaussianEmissions(means, variances + 1e-9 * means.var(axis=0) + 1e-9)

    @cached_property
    def _student(self) -> StudentT:
        return StudentT(list(self.moments.values()))

    def to_file(self) -> ModelFile:
        """The model as arrays and settings, ready to be saved."""
        counts, means, covariances = map(np.array, zip(*self.moments.values(), strict=True))
        deviations = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
        rows, columns = np.triu_indices(len(self.features), 1)
        scales = deviations[:, rows] * deviations[:, columns] + 1e-30
        settings = {"window": self.window, "activities": self.activities, "features": self.features}
        if any(component.variant for component in self.moments):
            settings["components"] = [list(component) for component in self.moments]
        if self.calibration is not None:
            settings["calibration"] = self.calibration._asdict()
        arrays = {
            "counts": counts,
            "means": means,
            "deviations": deviations,
            "correlations": (covariances[:, rows, columns] / scales).astype(np.float16),
        }
        if self.forest is not None:
            settings["forest"] = self.forest.classes
            arrays |= self.forest.to_arrays()
        return ModelFile("glasses", self.recipe, settings, arrays)

    @classmethod
    def load(cls, path: Path | str) -> "ActivityModel":
        """Read a model file. Raises InputError for a damaged one, or one of another system."""
        return load_model(path, "glasses", cls.from_file)

    @classmethod
    def from_file(cls, file: ModelFile) -> "ActivityModel":
        """The inverse of `to_file`. Raises KeyError, TypeError or ValueError on damage."""
        names, features = (text_list(file.settings[key]) for key in ("activities", "features"))
        window, size = float(file.settings["window"]), len(features)
        if file.recipe not in RECIPES or not 2 <= window <= 30:
            raise ValueError("its recipe or window is not one that this release knows")
        components = _components(file.settings, names)
        if len(names) > MAX_ACTIVITIES or len(components) > 2 * MAX_ACTIVITIES or size > 512:
            raise ValueError("it has too many activities or features")
        rows, columns = np.triu_indices(size, 1)
        shapes = {"counts": (), "means": (size,), "deviations": (size,), "correlations": rows.shape}
        for key, shape in shapes.items():
            array = file.arrays[key]
            if array.shape != (len(components), *shape) or np.isinf(array).any():
                raise ValueError(f"its {key} do not fit its activities and features")
        counts, means, deviations, upper = (file.arrays[key].astype(float) for key in shapes)
        if (counts < 1).any():
            raise ValueError("an activity has no examples")
        correlations = np.tile(np.eye(size), (len(components), 1, 1))
        correlations[:, rows, columns] = correlations[:, columns, rows] = upper
        covariances = correlations * deviations[:, :, None] * deviations[:, None, :]
        moments = dict(zip(components, map(Moments, counts, means, covariances), strict=True))
        forest = None
        if "forest" in file.settings:
            forest = Forest.from_arrays(text_list(file.settings["forest"]), file.arrays, size)
        model = cls(file.recipe, window, features, moments, _calibration(file.settings), forest)
        model.probabilities(means[:1])  # fails unless every covariance is positive definite
        return model


def _components(settings: Mapping[str, Any], activities: tuple[str, ...]) -> list[Component]:
    listed = settings.get("components") or [[name] for name in activities]
    components = [Component(*map(str, entry)) for entry in listed]
    if {component.activity for component in components} != set(activities):
        raise ValueError("its components do not fit its activities")
    return components


def _calibration(settings: Mapping[str, Any]) -> ConfidenceCalibration | None:
    if "calibration" not in settings:
        return None
    calibration = ConfidenceCalibration(
        **{key: float(x) for key, x in settings["calibration"].items()}
    )
    if not all(map(math.isfinite, calibration)) or calibration.novelty_distance <= 0:
        raise ValueError("its calibration is out of range")
    return calibration
