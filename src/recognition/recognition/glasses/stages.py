"""From the glasses' features to situations, switches and a diary."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from pydantic import Field
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Samples

from recognition.glasses.activities import SHIPPED_MODEL, ActivityModel
from recognition.glasses.calibration import TILT
from recognition.glasses.profile import SwitchesAndDiary
from recognition.glasses.recipes import RECIPES
from recognition.glasses.scenes import SceneModel
from recognition.glasses.situation import SituationHmm
from recognition.glasses.tracker import SituationTracker
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event, to_event_message
from sentient_core.events import Event
from sentient_core.protocols import glasses
from sentient_core.qos import Qos
from sentient_core.samples import to_block, to_samples
from sentient_core.settings import Settings
from sentient_core.stage import Stage


class SceneRecogniserParameters(Settings):
    """Parameters of the `scene_recogniser` node."""

    model: str
    """A model from `sentient train scene`."""


class SceneRecogniser(Stage[SceneRecogniserParameters]):
    """Gives the probability of each environment for each image of the glasses' camera."""

    def connect(self) -> None:
        """Load the model, subscribe to `glasses/gist`, and advertise `glasses/scene`."""
        self._model = SceneModel.load(self.parameters.model)
        self.host.subscribe(glasses.GIST_TOPIC, Samples, self._on_gist)
        self._scene = self.host.publisher(glasses.SCENE_TOPIC, Samples)

    def _on_gist(self, message: Samples) -> None:
        times, features = _finite_columns(message, self._model.features, glasses.GIST_TOPIC)
        if len(times):
            scenes = Block(times, self._model.probabilities(features), self._model.environments)
            self._scene.publish(to_samples(scenes))


class SituationRecogniserParameters(Settings):
    """Parameters of the `situation` node."""

    model: str = ""
    """A model from `sentient train glasses`, in place of the shipped one."""
    environments: tuple[str, ...] = ()
    """The scene model's classes. Without them, no camera is used."""
    places: dict[str, glasses.Names] = Field(default_factory=dict)
    """The environments in which an activity usually happens."""
    lookahead: int = Field(4, ge=0, le=60)
    """Later windows to hear before an event is decided."""
    person: str = ""
    """Who wears the glasses."""


class SituationRecogniser(Stage[SituationRecogniserParameters]):
    """Recognises the wearer's activity, helped by the environment while the camera works."""

    def connect(self) -> None:
        """Load the model, subscribe to features and scenes, and advertise events."""
        self._model = ActivityModel.load(self.parameters.model or SHIPPED_MODEL)
        self.host.subscribe(glasses.FEATURES_TOPIC, Samples, self._on_features)
        if self.parameters.environments:
            self.host.subscribe(glasses.SCENE_TOPIC, Samples, self._on_scene)
        self._activities = self.host.publisher(glasses.ACTIVITIES_TOPIC, Samples)
        self._events = self.host.publisher(glasses.EVENTS_TOPIC, EventMessage)

    def start(self) -> None:
        """Start the HMM from no knowledge."""
        settings, model = self.parameters, self._model
        names = model.labels, settings.environments
        votes = RECIPES[model.recipe].votes
        self._hmm = SituationHmm(*names, settings.places, settings.lookahead, votes)
        self._tracker = SituationTracker(
            self._hmm, *names, model.window, settings.person, model.calibration
        )

    def flush(self) -> None:
        """Publish the undecided windows as they stand."""
        self._publish(self._tracker.flush())

    def finish(self) -> None:
        """Decide the remaining windows, and close the last event."""
        self._publish(self._tracker.finish())

    def _on_scene(self, message: Samples) -> None:
        times, scenes = _finite_columns(message, self.parameters.environments, glasses.SCENE_TOPIC)
        for time, scene in zip(times.tolist(), scenes, strict=True):
            self._tracker.push_scene(time, scene)

    def _on_features(self, message: Samples) -> None:
        model = self._model
        channels = (glasses.WINDOW, *model.features, *([TILT] if model.calibration else []))
        times, rows = _finite_columns(message, channels, glasses.FEATURES_TOPIC)
        if not len(times):
            return
        if abs(rows[0, 0] - model.window) > 0.01:
            raise InputError(
                f"the features have windows of {rows[0, 0]:g} s, and the model needs "
                f"{model.window:g} s; set the `window` of head_features"
            )
        present, tilts = [], rows[:, -1] if model.calibration else None
        probabilities = model.probabilities(rows[:, 1 : 1 + len(model.features)], tilts)
        for time, window in zip(times.tolist(), probabilities, strict=True):
            self._publish(self._tracker.push_window(time, window))
            present.append(self._hmm.filtered.sum(axis=1))
        self._activities.publish(to_samples(Block(times, np.array(present), model.labels)))
        if self.parameters.environments and not self._tracker.camera_working:
            self.host.warn("camera", "no images from the glasses; going by movement alone")

    def _publish(self, events: Iterable[Event]) -> None:
        for event in events:
            self._events.publish(to_event_message(event, self._tracker.time))


class WearerProfileParameters(Settings):
    """Parameters of the `wearer_profile` node."""

    rules: tuple[glasses.Rule, ...] = ()
    """Situations that set named switches."""
    timeout: int = Field(15, ge=2)
    """Seconds without news of the wearer after which every switch goes off."""


class WearerProfile(Stage[WearerProfileParameters]):
    """Sets the wearer's switches by their rules, and keeps the diary of time in each activity."""

    def connect(self) -> None:
        """Subscribe to the glasses' events, and advertise the switches and the diary."""
        self.host.subscribe(glasses.EVENTS_TOPIC, EventMessage, self._on_event)
        self._switches = self.host.publisher(glasses.SWITCHES_TOPIC, Samples, Qos.LATCHED)
        self._diary = self.host.publisher(glasses.DIARY_TOPIC, Samples, Qos.LATCHED)
        self.host.poll(1.0, self._count_silence)
        self._sent: dict[str, bool] = {}

    def start(self) -> None:
        """Turn every switch off, and empty the diary."""
        self._profile = SwitchesAndDiary(self.parameters.rules)
        self._silent_seconds = 0

    def _on_event(self, message: EventMessage) -> None:
        self._silent_seconds = 0
        self._profile.push(to_event(message, with_trace=False))
        self._diary.publish(self._row(self._profile.diary))
        self._send_switches()

    def _count_silence(self) -> None:
        """Glasses that are put away must not leave calls on hold."""
        self._silent_seconds += 1
        if self._silent_seconds >= self.parameters.timeout:
            self._profile.release()
        self._send_switches()

    def _send_switches(self) -> None:
        if self._profile.switches != self._sent:
            self._sent = self._profile.switches
            self._switches.publish(self._row(self._sent))

    def _row(self, values: Mapping[str, float]) -> Samples:
        time = self._profile.time if np.isfinite(self._profile.time) else 0.0
        return to_samples(Block(np.array([time]), np.array([[*values.values()]]), tuple(values)))


def _finite_columns(message: Samples, channels: Sequence[str], topic: str) -> tuple[Array, Array]:
    """The times and values of those rows that are known in all of `channels`."""
    block = to_block(message)
    index = {channel: column for column, channel in enumerate(block.channels)}
    if missing := [channel for channel in channels if channel not in index]:
        raise InputError(f"{topic}: has no '{missing[0]}', which the model needs; train it anew")
    values = block.values[:, [index[channel] for channel in channels]]
    known = np.isfinite(values).all(axis=1)
    return block.times[known], values[known]
