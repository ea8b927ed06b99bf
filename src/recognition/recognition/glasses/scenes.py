"""The scene model: one SVM a class over GIST, with scores scaled into probabilities."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from recognition.glasses.recipes import RECIPES, text_list
from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.probability import softmax

MAX_ENVIRONMENTS = 32
MAX_IMAGES = 10_000
MIN_IMAGES_A_CLASS = 2

_PENALTY = 5.0
_KERNEL_SCALE = 0.7
_FOLDS = 5


@dataclass(frozen=True)
class SceneModel:
    """Gives each environment's probability for an image (Windau and Itti, III.B)."""

    recipe: str
    environments: tuple[str, ...]
    features: tuple[str, ...]
    scales: Array
    """(features,) which bring the features' square roots to one spread."""
    vectors: Array
    """(vectors, features) support vectors, scaled."""
    weights: Array
    """(vectors + 1, environments); the last row holds the intercepts."""

    def probabilities(self, features: Array) -> Array:
        """(images, environments) from (images, features)."""
        kernel = _kernel(_square_roots(features) * self.scales, self.vectors)
        return softmax(kernel @ self.weights[:-1] + self.weights[-1])

    @classmethod
    def train(
        cls, recipe: str, features: Sequence[str], views: Array, labels: Sequence[str]
    ) -> "SceneModel":
        """Train on (views, images, features), where an image's views are itself and its mirror."""
        names, classes = np.unique(labels, return_inverse=True)
        examples = _square_roots(views).reshape(-1, len(features))
        spread = examples.std(axis=0)
        scales = 1 / (spread + 0.01 * spread.mean() + 1e-6)
        examples *= scales
        kernel, targets = _kernel(examples, examples), np.tile(classes, len(views))
        # Each class is dealt over the folds, and an image stays with its mirror.
        folds = np.tile(np.argsort(np.argsort(classes, kind="stable")) % _FOLDS, len(views))
        weights = _fit(kernel, targets) * _inverse_temperature(kernel, targets, folds)
        used = weights[:-1].any(axis=1)
        model = cls(recipe, tuple(names.tolist()), tuple(features), scales, examples, weights)
        return replace(model, vectors=examples[used], weights=weights[np.append(used, True)])

    def to_file(self) -> ModelFile:
        """The model as arrays and settings, ready to be saved."""
        settings = {"environments": self.environments, "features": self.features}
        arrays = {"scales": self.scales, "vectors": self.vectors, "weights": self.weights}
        return ModelFile("scene", self.recipe, settings, arrays)

    @classmethod
    def load(cls, path: Path | str) -> "SceneModel":
        """Read a model file. Raises InputError for a damaged one, or one of another system."""
        return load_model(path, "scene", cls.from_file)

    @classmethod
    def from_file(cls, file: ModelFile) -> "SceneModel":
        """The inverse of `to_file`. Raises KeyError, TypeError or ValueError on damage."""
        names, features = (text_list(file.settings[key]) for key in ("environments", "features"))
        scales, vectors, weights = (file.arrays[key] for key in ("scales", "vectors", "weights"))
        if file.recipe not in RECIPES or len(names) > MAX_ENVIRONMENTS:
            raise ValueError("its recipe or number of classes is not one that this release knows")
        shapes = (len(features),), (len(vectors), len(features)), (len(vectors) + 1, len(names))
        for array, shape in zip((scales, vectors, weights), shapes, strict=True):
            if array.shape != shape or np.isinf(array).any():
                raise ValueError("its arrays do not fit its classes and features")
        return cls(file.recipe, names, features, scales, vectors, weights)


def check_class_limits(path: Path, counts: Counter[str]) -> None:
    """Raise `InputError` for more classes or images than a model takes. `counts` is by class."""
    if len(counts) > MAX_ENVIRONMENTS or counts.total() > MAX_IMAGES:
        raise InputError(
            f"{path}: a model takes {MAX_ENVIRONMENTS} classes and {MAX_IMAGES} images"
        )


def check_classes(path: Path, counts: Counter[str]) -> None:
    """Raise `InputError` unless a model can be trained on so many usable images of each class."""
    check_class_limits(path, counts)
    if len(counts) < 2 or min(counts.values()) < MIN_IMAGES_A_CLASS:
        found = ", ".join(f"{count} of {name}" for name, count in counts.items()) or "none"
        raise InputError(
            f"{path}: needs two classes or more, each with {MIN_IMAGES_A_CLASS} images or more "
            f"that are not blank; it has {found}"
        )


def _square_roots(features: Array) -> Array:
    return np.sqrt(np.maximum(features, 0), dtype=np.float32)


def _kernel(first: Array, second: Array) -> Array:
    """Radial basis functions between the rows."""
    distances = -2 * first @ second.T
    distances += (first**2).sum(axis=1)[:, None]
    distances += (second**2).sum(axis=1)
    distances *= -_KERNEL_SCALE / first.shape[1]
    return np.exp(distances, out=distances)


def _fit(kernel: Array, targets: Array) -> Array:
    """(examples + 1, classes) weights of each class's SVM against the rest."""
    from sklearn.svm import SVC

    weights = np.zeros((len(targets) + 1, targets.max() + 1))
    for target, column in enumerate(weights.T):
        svm = SVC(C=_PENALTY, kernel="precomputed", class_weight="balanced")
        svm.fit(kernel, targets == target)
        column[svm.support_], column[-1] = svm.dual_coef_[0], svm.intercept_[0]
    return weights


def _inverse_temperature(kernel: Array, targets: Array, folds: Array) -> float:
    """The factor that makes the scores of held-out images the best probabilities."""
    scores = np.zeros((len(targets), targets.max() + 1))
    for fold in np.unique(folds):
        held = folds == fold
        weights = _fit(kernel[np.ix_(~held, ~held)], targets[~held])
        scores[held] = kernel[np.ix_(held, ~held)] @ weights[:-1] + weights[-1]
    factors = np.geomspace(0.2, 5, 40)
    truths = softmax(factors[:, None, None] * scores)[:, np.arange(len(targets)), targets]
    return float(factors[np.log(truths + 1e-9).sum(axis=1).argmax()])
