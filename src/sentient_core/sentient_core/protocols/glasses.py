"""What the glasses' sensor package and their recognisers share: topics, channels and rules."""

from typing import Annotated

from pydantic import Field, model_validator

from sentient_core.conditions import EventFilter
from sentient_core.conditions import Names as Names
from sentient_core.settings import Settings

CAMERA_TOPIC = "head/camera/image_raw"
ORIENTATION_TOPIC = "head/orientation"
FEATURES_TOPIC = "glasses/features"
GIST_TOPIC = "glasses/gist"
SCENE_TOPIC = "glasses/scene"
ACTIVITIES_TOPIC = "glasses/activities"
EVENTS_TOPIC = "glasses/events"
SWITCHES_TOPIC = "glasses/switches"
DIARY_TOPIC = "glasses/diary"

QUATERNION = ("qx", "qy", "qz", "qw")
WINDOW = "window"
"""The channel of the features that holds the length of their window, in seconds."""
STEPS_A_WINDOW = 6
RATE = 100.0
"""Samples a second in a window. A window is stamped with its last sample."""

WindowSeconds = Annotated[float, Field(ge=2, le=30)]


class Rule(Settings):
    """Holds a named switch on during a situation. A switch is on while any of its rules holds."""

    switch: str = Field(min_length=1)
    """Any name, such as `hold calls`."""
    activity: Names = ()
    """One activity or several. Without it, any activity will do."""
    environment: Names = ()
    """One class of the scene model or several. Without it, any environment will do."""
    after: float = Field(0.0, ge=0)
    """Seconds for which the situation must last before the switch goes on."""
    release: float = Field(0.0, ge=0)
    """Seconds for which it must be over before the switch goes off."""

    @model_validator(mode="after")
    def _check_situation(self) -> "Rule":
        if not self.activity and not self.environment:
            raise ValueError(f"the rule for '{self.switch}' needs an activity or an environment")
        return self

    def event_filter(self) -> EventFilter:
        """Selects the glasses' events during which the situation holds."""
        attributes = {"environment": self.environment} if self.environment else {}
        return EventFilter.model_validate({"label": self.activity, "attributes": attributes})
