"""What a sensor's table looks like once it is open."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sentient_core.block import Block
from sentient_core.errors import InputError

FLOOR = "floor"


class UnusableSensorError(InputError):
    """One sensor has nothing to give. A recording that has others is read without it."""


class Signal(NamedTuple):
    """One sensor's samples, which can be streamed any number of times."""

    read: Callable[[], Iterator[Block]]
    """Streams the samples in SI, in blocks of any length."""
    start: float = 0.0
    """About when it begins, in seconds."""
    time_scale: float = 1.0
    """Seconds in one unit of the table's time column, which its labels share."""
    timezone: str = ""
    """The offset from UTC that its file states, if any."""
