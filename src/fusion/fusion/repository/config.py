"""The room file's `retention` key."""

from pydantic import PositiveFloat

from sentient_core.settings import Settings

SIMULATED = " (simulated)"
"""Ends the input's name in a simulated run."""


class Retention(Settings):
    """How long the repository keeps what it stores. Null means no limit."""

    traces_days: PositiveFloat | None = 7.0
    """The signals behind events, which are nearly all of the file."""
    events_days: PositiveFloat | None = None
    """The events themselves."""
    max_size_mb: PositiveFloat | None = None
    """Above this, the oldest traces go, and when none is left, the oldest events."""
