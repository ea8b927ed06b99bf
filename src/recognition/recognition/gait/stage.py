"""The `gait_recogniser` node: from `gait/primitives` to strides, bouts and a summary."""

import math
from copy import deepcopy
from typing import Literal

import numpy as np
from pydantic import Field
from sentient_msgs.msg import Event as EventMessage
from sentient_msgs.msg import Samples, SpatialStride
from sentient_msgs.msg import Stride as StrideMessage

from recognition.gait.bout_events import BoutEvents
from recognition.gait.bouts import BoutUpdate
from recognition.gait.cycles import RUN, WALK
from recognition.gait.detector import GaitDetector
from recognition.gait.steps import Primitive
from recognition.gait.stride_messages import to_spatial_stride
from recognition.gait.summary import SYMMETRIES, GaitSummary
from recognition.gait.timing import HeelStrikeTiming, TransitionTiming
from recognition.gait.transitions import SYMBOLS
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event_message
from sentient_core.events import Event
from sentient_core.samples import to_block, to_samples
from sentient_core.settings import RosName, Settings
from sentient_core.stage import Stage
from sentient_core.wearables import FEET, GRAVITY

NEEDED = ("foot", "symbol", "duration", "intensity", "thrust", "falling")
OPTIONAL = ("magnitude", "travel", "travel_start", "travel_end")
TIMINGS = {"default": HeelStrikeTiming, "paper": TransitionTiming}


class GaitRecogniserParameters(Settings):
    """Parameters of the `gait_recogniser` node."""

    recipe: Literal["default", "paper"] = "default"
    """`paper` times strides by one recurring transition. Give the shoes the same recipe."""
    person: RosName = "resident"
    """Who wears the shoes."""
    window: int = Field(100, ge=4, le=10_000)
    """The strides, of both feet together, that the rolling summary covers."""


class GaitRecogniser(Stage[GaitRecogniserParameters]):
    """Finds strides and bouts of walking and running in motion primitives, and summarises them."""

    def connect(self) -> None:
        """Subscribe to the primitives, and advertise strides, summaries and events."""
        self._strides = self.host.publisher("gait/strides", StrideMessage)
        self._spatial = self.host.publisher("gait/spatial_strides", SpatialStride)
        self._summaries = self.host.publisher("gait/summary", Samples)
        self._events = self.host.publisher("gait/events", EventMessage)
        self.host.subscribe("gait/primitives", Samples, self._on_primitives)

    def start(self) -> None:
        """Forget every step, bout and summary."""
        settings = self.parameters
        self._detector = GaitDetector(TIMINGS[settings.recipe]())
        self._bout_events = BoutEvents(SYMMETRIES[settings.recipe], settings.person)
        self._rolling = {
            gait: GaitSummary(SYMMETRIES[settings.recipe], settings.window) for gait in (WALK, RUN)
        }
        self._now = self._flushed_at = -math.inf
        self._sent_strides: dict[str, float] = dict.fromkeys(FEET, -math.inf)
        self._sent_events: dict[str, Event] = {}

    def flush(self) -> None:
        """Publish the bout as if it ended here. Should the feet go on, its event is revised."""
        if self._flushed_at < self._now:
            self._flushed_at = self._now
            kept = deepcopy((self._detector, self._bout_events))
            self.finish()
            self._detector, self._bout_events = kept

    def finish(self) -> None:
        """Close the bout that is under way."""
        for update in self._detector.finish():
            self._publish(update)

    def _on_primitives(self, message: Samples) -> None:
        block = to_block(message)
        if not set(NEEDED) <= set(block.channels):
            raise InputError(f"gait/primitives: needs the channels {', '.join(NEEDED)}")
        rows = block.columns(NEEDED).tolist()
        # Primitives that an older release recorded lack these, and are taken for a walk's.
        extras = [[GRAVITY, math.nan, math.nan, math.nan]] * len(rows)
        if set(OPTIONAL) <= set(block.channels):
            extras = block.columns(OPTIONAL).tolist()
        for end, row, extra in zip(block.times.tolist(), rows, extras, strict=True):
            foot, symbol, duration, intensity, thrust, falling = row
            magnitude, travel, left_at, landed_at = extra
            sound = (
                foot in (0, 1) and 1 <= symbol <= SYMBOLS and math.isfinite(sum(row) + magnitude)
            )
            if not sound or duration <= 0 or end < self._now:
                self.host.warn("primitives", "dropped a damaged or out-of-order primitive")
                continue
            self._now = end
            primitive = Primitive(
                end - duration, end, int(symbol), intensity, thrust, falling, magnitude
            )
            if math.isfinite(landed_at):
                self._detector.swings.add(FEET[int(foot)], end + left_at, end + landed_at, travel)
            for update in self._detector.push(FEET[int(foot)], primitive):
                self._publish(update)

    def _publish(self, update: BoutUpdate) -> None:
        rolling = self._rolling[update.label]
        for stride in update.strides:
            if stride.end <= min(self._sent_strides[stride.foot], self._flushed_at):
                continue  # A flush has sent it, and a stride cannot be revised.
            self._sent_strides[stride.foot] = stride.end
            rolling.add(stride)
            message = to_spatial_stride(stride, self.parameters.person, self._now)
            self._strides.publish(message.stride)
            self._spatial.publish(message)
        event, sent = self._bout_events.revise(update), self._sent_events.get(update.label)
        if sent is not None and sent.id == event.id:
            event = event.as_revision_of(sent)
        self._sent_events[update.label] = event
        self._events.publish(to_event_message(event, self._now))
        if update.strides and self._summaries.wanted:
            figures = rolling.figures()
            feet = {f"{foot}_{name}": x for foot in FEET for name, x in figures.pop(foot).items()}
            row = {**figures, **feet, "running": float(update.label == RUN)}
            block = Block(np.array([self._now]), np.array([list(row.values())]), tuple(row))
            self._summaries.publish(to_samples(block))
