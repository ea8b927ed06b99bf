"""Personal models on ClassyGlass: both recipes, and what the HMM and the camera add.

Wearers 13, 14 and 16 were used for tuning; the figures to quote are those of the others.
"""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.datasets import scenes
from benchmarks.datasets.classyglass import ACTIVITIES, session, take_of, wearers
from imu_glasses.config import Glasses
from imu_glasses.scene_features import IMAGES_A_SECOND
from recognition.glasses.activities import ActivityModel
from recognition.glasses.examples import labelled_windows, timed_pairs
from recognition.glasses.forest import Forest
from recognition.glasses.recipes import RECIPES, in_groups
from recognition.glasses.training import smooth
from sentient_bags.memory import recording_of
from sentient_bringup.pipeline import play_offline
from sentient_bringup.room import Room
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.system import RoomRecording, Training
from sentient_bringup.systems.glasses import SYSTEM
from sentient_bringup.systems.scene import SYSTEM as SCENE
from sentient_core.arrays import Array
from sentient_core.block import Block, join_blocks
from sentient_core.events import Label
from sentient_core.protocols.glasses import FEATURES_TOPIC, SCENE_TOPIC
from sentient_core.samples import to_block
from sentient_core.scores import label_scores

TUNING = (13, 14, 16)
WINDOW = 6.0
VARIANTS = (
    ("paper", RECIPES["paper"].activity_features),
    ("paper", ("statistical", "physical")),
    ("default", RECIPES["default"].activity_features),
)
# ClassyGlass has no camera. To measure one, its activities are given these places.
OUTDOORS = {"running", "standing", "picking_up_standing", "glasses_on_off_standing"}
PLACES = {
    name: "outdoor" if name in OUTDOORS else "indoor" for name in ACTIVITIES if name != "walking"
}


class Camera:
    """The scene classifier's verdicts on real photographs that it was not trained on."""

    def __init__(self, recipe: str, model: Path) -> None:
        files, blocks = scenes.photographs(), list[Block]()
        SCENE.train([scenes.take_of(files[::2])], Training(recipe)).save(model, overwrite=True)
        take = scenes.take_of(files[1::2], model)
        listeners = {SCENE_TOPIC: lambda message: blocks.append(to_block(message))}
        play_offline(SCENE.nodes(take.room), take.recording, listeners)
        self.model, self._verdicts = model, join_blocks(blocks)
        self._places = np.array([file.parent.name for file in files[1::2]])

    def film(self, labels: Sequence[Label]) -> Block:
        """The view changes every ten seconds, so that a mistake lasts as it would in life."""
        rng, blocks = np.random.default_rng(0), []
        for start, end, activity in labels:
            times = np.arange(start, end, 1 / IMAGES_A_SECOND)
            fitting = np.flatnonzero(self._places == PLACES.get(activity, "outdoor"))
            views = rng.choice(fitting, len(times))[((times - start) // 10).astype(int)]
            blocks.append(replace(self._verdicts[views], times=times))
        return join_blocks(blocks)


class Session(NamedTuple):
    """The features of a recording's windows, with its labels."""

    features: Block
    labels: Sequence[Label]

    @classmethod
    def of(cls, imu: Block, labels: Sequence[Label]) -> "Session":
        return cls(SYSTEM.features(take_of(imu), WINDOW, ["extended"]), labels)

    def examples(self, names: Sequence[str]) -> dict[str, Array]:
        rows = labelled_windows(self.labels, self.features.times, WINDOW)
        return {name: self.features[own].columns(names) for name, own in rows.items()}


def accuracies(model: ActivityModel, path: Path, test: Session, camera: Camera) -> list[float]:
    """By single windows, with the HMM, and with the HMM and the camera."""
    model.to_file().save(path, overwrite=True)
    right = [
        model.probabilities(rows).argmax(axis=1) == model.activities.index(name)
        for name, rows in test.examples(model.features).items()
    ]
    scores = [float(np.concatenate(right).mean())]
    for filmed in (False, True):
        topics, models = {FEATURES_TOPIC: test.features}, {"glasses": str(path)}
        if filmed:
            topics[SCENE_TOPIC], models["scene"] = camera.film(test.labels), str(camera.model)
        room = Room(glasses=Glasses(places=PLACES if filmed else {}), models=models)
        scores.append(
            SYSTEM.evaluate([RoomRecording(recording_of(topics, test.labels), room)])["accuracy"]
        )
    return scores


def forest_accuracies(training: Session, test: Session) -> list[float]:
    """A random forest on the `default` recipe's features: by single windows, and with the HMM."""
    names = in_groups(test.features.channels, ["extended"])
    forest = Forest.train(training.examples(names).items())
    right = [
        forest.probabilities(rows).argmax(axis=1) == forest.classes.index(name)
        for name, rows in test.examples(names).items()
    ]
    rows = forest.probabilities(test.features.columns(names))
    events = smooth(test.features.times, rows, forest.classes, WINDOW)
    accuracy = label_scores(timed_pairs(test.labels, events))["accuracy"]
    return [float(np.concatenate(right).mean()), accuracy]


def personal_split(wearer: int) -> tuple[Session, Session]:
    """The first minute of each activity to train on, and the rest, shuffled, to test on."""
    order = np.random.default_rng(wearer).permutation(ACTIVITIES).tolist()
    return Session.of(*session(wearer, end=60)), Session.of(*session(wearer, order, start=60))


def trained(recipe: str, groups: Sequence[str], training: Session) -> ActivityModel:
    names = in_groups(training.features.channels, groups)
    return ActivityModel(recipe, WINDOW, names, {}).with_examples(training.examples(names))


def print_means(title: str, scores: Sequence[Sequence[float]]) -> None:
    print(f"{title}: {' / '.join(f'{mean:.1%}' for mean in np.mean(scores, axis=0))}", flush=True)


def simulated_accuracy() -> float:
    """Of the shipped model for the simulated room, on new people, half of them with faults."""
    takes = [
        simulate_daily_life(seed, None, "glasses", systems=["glasses"], faults=seed % 2 > 0)
        for seed in range(7200, 7210)
    ]
    return SYSTEM.evaluate(takes)["accuracy"]


def print_personal() -> None:
    print("personal models: accuracy by single windows / with the HMM / with the camera too")
    pairs = [personal_split(wearer) for wearer in wearers() if wearer not in TUNING]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "glasses"
        cameras = {recipe: Camera(recipe, Path(folder) / recipe) for recipe in RECIPES}
        for recipe, groups in VARIANTS:
            scores = [
                accuracies(trained(recipe, groups, training), path, test, cameras[recipe])
                for training, test in pairs
            ]
            print_means(f"{recipe} on {' and '.join(groups)}", scores)
    print_means("random forest", [forest_accuracies(*pair) for pair in pairs])


def main() -> None:
    print_personal()
    print(f"simulated room: {simulated_accuracy():.1%}")


if __name__ == "__main__":
    main()
