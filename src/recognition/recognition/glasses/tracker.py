"""From windows and scenes to ongoing events, one for each segment of a situation.

An event's raw confidence is the mean, over its span, of the HMM's probability and that of the
single windows. An `unknown` has at most 0.5.
"""

from collections import deque
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recognition.glasses.calibration import ConfidenceCalibration
from recognition.glasses.situation import SituationHmm
from sentient_core.arrays import Array
from sentient_core.events import UNKNOWN, Event
from sentient_core.protocols.glasses import RATE, STEPS_A_WINDOW
from sentient_core.revisions import RevisionTracker

SCENE_LASTS = 10.0
"""Seconds without an image after which the environment is no longer known."""
_MAX_SCENES = 1000
_MAX_UNKNOWN = 0.5


class _Step(NamedTuple):
    end: float
    seen: bool
    """Whether the camera was working."""
    alone: Array
    """The activities' probabilities by this window alone."""


@dataclass
class _Segment:
    activity: int
    environment: str | None
    start: float
    end: float
    weights: Array | float = 0.0
    """(activities,) probabilities, summed over the steps."""


class SituationTracker:
    """Turns the classifiers' probabilities into events, by way of the situation HMM.

    A window decides the step round its middle; the first and last also decide the time beyond.
    A step uses the scenes up to its own end, half a window before the window is complete, so
    the result does not depend on how the two inputs interleave, and nothing waits for a camera.
    """

    def __init__(
        self,
        hmm: SituationHmm,
        activities: Sequence[str],
        environments: Sequence[str],
        window: float,
        person: str = "",
        calibration: ConfidenceCalibration | None = None,
    ) -> None:
        self._hmm = hmm
        self._activities = activities
        self._environments = environments
        self._window, self._step = window, window / STEPS_A_WINDOW
        self._person = person
        self._calibration = calibration
        self._scenes: deque[tuple[float, Array]] = deque(maxlen=_MAX_SCENES)
        self._last_scene = -np.inf
        self._steps: deque[_Step] = deque()
        self._segment: _Segment | None = None
        self._revisions = RevisionTracker()
        self._start = np.nan
        self.time = -np.inf
        """The end of the newest window."""

    @property
    def camera_working(self) -> bool:
        """Whether an image has been classified within `SCENE_LASTS` seconds."""
        return bool(self._scenes) or self.time - self._window / 2 - self._last_scene < SCENE_LASTS

    def push_scene(self, time: float, probabilities: Array) -> None:
        """Take the environments' probabilities for an image at `time` (s)."""
        self._scenes.append((time, probabilities))

    def push_window(self, time: float, probabilities: Array) -> list[Event]:
        """Take the activities' probabilities for the window that ends at `time`."""
        if time <= self.time:
            return []
        # A lost message or two is bridged; after more, nothing is known of the time between.
        events = self.finish() if time - self.time > self._window else []
        if np.isnan(self._start):
            self._start = round(time - self._window + 1 / RATE, 9)
        self.time = time
        end = time - (self._window - self._step) / 2
        scene = self._scene_until(end)
        self._steps.append(_Step(end, end - self._last_scene < SCENE_LASTS, probabilities))
        return events + self._news(self._extend_segments(self._hmm.push(probabilities, scene)))

    def finish(self) -> list[Event]:
        """Decide the remaining steps, and close the event that is under way."""
        return self._news(self._close())

    def flush(self) -> list[Event]:
        """As `finish`, but the steps stay open, and later windows revise what this gives."""
        return self._news(deepcopy(self)._close())

    def _close(self) -> list[Event]:
        events = self._extend_segments(self._hmm.finish())
        if self._segment is not None:
            self._segment.end = self.time
            events.append(self._event(self._segment, ongoing=False))
        self._segment, self._start = None, np.nan
        return events

    def _news(self, events: Sequence[Event]) -> list[Event]:
        """What to publish, given each segment's versions in order."""
        if not events:
            return []
        self._revisions.forget_before(events[0].start)
        latest = {event.start: event for event in events}
        return self._revisions.update(list(latest.values()), events[0].start)

    def _scene_until(self, end: float) -> Array | None:
        scenes = []
        while self._scenes and self._scenes[0][0] <= end:
            self._last_scene, probabilities = self._scenes.popleft()
            if self._last_scene > end - self._window:
                scenes.append(probabilities)
        return np.mean(scenes, axis=0) if scenes else None

    def _extend_segments(self, decided: Sequence[Array]) -> list[Event]:
        events = []
        for joint in decided:
            end, seen, alone = self._steps.popleft()
            weights = joint.sum(axis=1)
            activity = int(weights.argmax())
            environment = self._environments[joint[activity].argmax()] if seen else None
            segment = self._segment
            if segment is None:
                segment = _Segment(activity, environment, self._start, end)
            elif (segment.activity, segment.environment) != (activity, environment):
                events.append(self._event(segment, ongoing=False))
                segment = _Segment(activity, environment, segment.end, end)
            # The HMM is sure of whatever lasts; single windows show how close the call was.
            self._segment, segment.end, segment.weights = (
                segment,
                end,
                segment.weights + weights + alone,
            )
            events.append(self._event(segment, ongoing=True))
        return events

    def _event(self, segment: _Segment, ongoing: bool) -> Event:
        shares = np.asarray(segment.weights) / np.sum(segment.weights)
        runners_up = [self._activities[n] for n in np.argsort(-shares) if n != segment.activity]
        label, confidence = self._activities[segment.activity], float(shares[segment.activity])
        if self._calibration is not None:
            # Rejection is not calibrated, and says only that no activity can be named.
            scaled = self._calibration.confidence(confidence)
            confidence = min(confidence, _MAX_UNKNOWN) if label == UNKNOWN else scaled
        return Event(
            "glasses",
            label,
            segment.start,
            segment.end,
            confidence,
            {
                "environment": segment.environment,
                "runner_up": runners_up[0] if runners_up else None,
                "ongoing": ongoing,
            },
            person=self._person,
        )
