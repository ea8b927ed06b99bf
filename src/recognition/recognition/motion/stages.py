"""The nodes that turn the hull and the ear sensor into motions with each sensor's scores."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import Field
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Samples

from recognition.motion import frames
from recognition.motion.alignment import MAX_GAP, SensorAligner
from recognition.motion.messages import (
    CANDIDATES_TOPIC,
    FEATURES_TOPIC,
    OTHERS_TOPIC,
    TRACK,
    ear_rows,
    hull_row,
    to_candidate_event,
)
from recognition.motion.model import SYSTEM, MotionModel
from recognition.motion.recogniser import Candidate, Recogniser
from sentient_core.arrays import Array
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.files.model_file import load_model
from sentient_core.protocols.tracks import RoleListener, TrackListener, Tracks
from sentient_core.qos import Qos
from sentient_core.revisions import RevisionTracker
from sentient_core.samples import to_block, to_samples
from sentient_core.settings import Settings
from sentient_core.stage import Stage
from sentient_core.wearables import EAR, samples_topic

# Someone who is unseen for so long has gone, and what they were doing is over.
ABSENT_SECONDS = 3.0


class MotionFeaturesParameters(Settings):
    """Which sensors to read."""

    cameras: bool = True
    """Whether to read the visual hull."""
    ear: bool = True
    """Whether to read the ear sensor."""
    silence: float = Field(1.0, gt=0)
    """Live, the seconds without a message after which a sensor is no longer waited for."""


class MotionFeatures(Stage[MotionFeaturesParameters]):
    """Puts each person's hull, and the resident's ear sensor, on one even clock."""

    def connect(self) -> None:
        """Subscribe to the chosen sensors."""
        self._features = self.host.publisher(FEATURES_TOPIC, Samples)
        self._other_features = self.host.publisher(OTHERS_TOPIC, Samples)
        self._topics = {}
        if self.parameters.cameras:
            self._topics[frames.VISION] = "hull/people"
            self._tracks = TrackListener(self.host, self._on_tracks)
            self._roles = RoleListener(self.host)
        if self.parameters.ear:
            self._topics[frames.EAR] = samples_topic(EAR)
            self.host.subscribe(samples_topic(EAR), Samples, self._on_ear, Qos.SENSOR)
        # Never called offline, where a sensor that seems silent may be a long block behind.
        self.host.poll(self.parameters.silence / 2, self._skip_silent_sensors)

    def start(self) -> None:
        """Begin with nobody tracked."""
        self._aligner = SensorAligner(self._topics)
        self._heard: set[str] = set()
        self._missed: set[str] = set()
        self._latest = dict.fromkeys(self._topics, -np.inf)
        self._others: dict[int, tuple[SensorAligner, float]] = {}
        if self.parameters.cameras:
            self._tracks.reset()
            self._roles.reset()

    def flush(self) -> None:
        """Publish the rows that wait for a sensor, if all sensors are silent."""
        if not self._heard:
            self.finish()

    def finish(self) -> None:
        """Publish the rows that still wait for a sensor."""
        self._publish(self._aligner.finish())
        for key, (aligner, _) in self._others.items():
            self._publish_other(key, aligner.finish())

    def _on_tracks(self, time: float, tracks: Tracks) -> None:
        roles, times = self._roles.roles(tracks), np.array([time])
        resident = next((key for key in tracks if roles[key] == "resident"), 0)
        self._push(frames.VISION, times, hull_row(tracks.get(resident)))
        others = {key: person for key, person in tracks.items() if key != resident}
        for key in others:
            known = self._others.get(key)
            self._others[key] = known[0] if known else SensorAligner([frames.VISION]), time
        for key, (aligner, seen_at) in list(self._others.items()):
            block = aligner.push(frames.VISION, times, hull_row(others.get(key)))
            self._publish_other(key, block)
            if time - seen_at > ABSENT_SECONDS:
                del self._others[key]

    def _publish_other(self, track: int, block: Block) -> None:
        if len(block):
            self._other_features.publish(to_samples(block, f"{TRACK}{track}"))

    def _on_ear(self, samples: Samples) -> None:
        block = to_block(samples)
        if len(block):
            if not np.isfinite(block.values).all():
                self.host.warn("ear values", f"{self._topics[frames.EAR]}: samples hold NaN")
            self._push(frames.EAR, block.times, ear_rows(block))

    def _push(self, sensor: str, times: Array, rows: Array) -> None:
        steps = np.diff(times, prepend=self._latest[sensor])
        if steps.min() <= 0:
            self.host.warn(f"{sensor} order", f"{self._topics[sensor]}: stamps do not advance")
        if (np.isfinite(steps) & (steps > MAX_GAP)).any():
            self.host.warn(f"{sensor} gap", f"{self._topics[sensor]}: a gap of over {MAX_GAP} s")
        self._latest[sensor] = times.max()
        self._heard.add(sensor)
        self._publish(self._aligner.push(sensor, times, rows))

    def _skip_silent_sensors(self) -> None:
        # Twice running, since one sensor's last message often comes alone as a stream pauses.
        missed = self._topics.keys() - self._heard if self._heard else set()
        # On a busy machine it may only be slow, so it must also trail in the stream's time.
        behind = max(self._latest.values()) - 1.5 * self.parameters.silence
        for sensor in {s for s in missed & self._missed if self._latest[s] < behind}:
            self._aligner.stop_waiting_for(sensor)
            self.host.warn(sensor, f"{self._topics[sensor]} is silent; going on without it")
        self._missed = missed
        self._heard.clear()

    def _publish(self, block: Block) -> None:
        if len(block):
            self._features.publish(to_samples(block, "map"))


class MotionRecogniserParameters(Settings):
    """The recogniser's parameters."""

    model: str
    """A model file from `sentient train motion`."""


@dataclass
class _Person:
    recogniser: Recogniser
    seen_at: float = -np.inf
    decided_until: float = -np.inf
    previews: list[Candidate] = field(default_factory=list)
    """What a flush has published, until the recogniser confirms or passes it."""
    revisions: RevisionTracker = field(default_factory=RevisionTracker)


class MotionRecogniser(Stage[MotionRecogniserParameters]):
    """Finds each person's motions, and scores them by the cameras and by the ear sensor."""

    def connect(self) -> None:
        """Load the model, and subscribe to everyone's rows."""
        self._model = load_model(self.parameters.model, SYSTEM, MotionModel.from_file)
        self._candidates = self.host.publisher(CANDIDATES_TOPIC, EventMessage)
        self.host.subscribe(FEATURES_TOPIC, Samples, self._on_features)
        self.host.subscribe(OTHERS_TOPIC, Samples, self._on_others)

    def start(self) -> None:
        """Begin with no motion under way."""
        self._people: dict[int | None, _Person] = {}
        """By track, and the resident under None."""
        self._now = -np.inf

    def flush(self) -> None:
        """Publish the motions that seem to have ended. They are revised if more rows come."""
        for track, person in self._people.items():
            person.previews = person.recogniser.preview()
            self._publish(track, [])

    def finish(self) -> None:
        """Publish the motions that were under way."""
        for track in list(self._people):
            self._finish(track)

    def _on_features(self, samples: Samples) -> None:
        self._push(None, _rows(samples))

    def _on_others(self, samples: Samples) -> None:
        block = _rows(samples)
        self._push(int(samples.header.frame_id.removeprefix(TRACK)), block)
        for track, person in list(self._people.items()):
            if track is not None and person.seen_at < block.times[-1] - ABSENT_SECONDS:
                self._finish(track)

    def _push(self, track: int | None, block: Block) -> None:
        if track not in self._people:
            self._people[track] = _Person(Recogniser(self._model))
        person = self._people[track]
        person.seen_at = block.times.max(initial=person.seen_at)
        self._publish(track, person.recogniser.push(block))

    def _finish(self, track: int | None) -> None:
        self._publish(track, self._people[track].recogniser.finish())
        del self._people[track]

    def _publish(self, track: int | None, decided: list[Candidate]) -> None:
        person = self._people[track]
        until = decided[-1].end if decided else person.decided_until
        person.previews = [
            preview
            for preview in person.previews
            if preview.start >= until and preview.end > person.recogniser.undecided_from
        ]
        candidates = [*decided, *person.previews]
        events = [to_candidate_event(c, self._model.labels, track) for c in candidates]
        decided_at = {candidate.start: candidate.decided_at for candidate in candidates}
        for event in person.revisions.update(events, person.decided_until):
            # People's streams end at different times, and the topic's stamps must not go back.
            self._now = max(self._now, decided_at.get(event.start, person.seen_at))
            self._candidates.publish(to_event_message(event, self._now))
        person.decided_until = until
        person.revisions.forget_before(until)


def _rows(samples: Samples) -> Block:
    block = to_block(samples)
    if block.channels != frames.CHANNELS:
        raise InputError(f"{FEATURES_TOPIC}: its channels are not those of motion_features")
    return block
