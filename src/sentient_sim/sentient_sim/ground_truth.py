"""Ground truth that the simulator keeps beside its labels: footfalls, flights and seats.

Each action names its labels in its call to `Actor.doing`. `posture` has stand, sit, lie and kneel.
`motion` has the five motions, and the `room` labels but for walk and turn. `Performance.labels`
also gives `gait`: left and right strides, from heel strike to heel strike.
"""

from dataclasses import dataclass

VOCABULARIES = ("floor", "body", "motion", "glasses", "room", "posture")


@dataclass(frozen=True)
class Footfall:
    """One foot's contact. Times are seconds, and positions metres in `map`."""

    side: str
    heel_strike: float
    toe_off: float | None
    """None where the foot stays down at the end of a walk."""
    position: tuple[float, float]
    """The middle of the sole."""
    steady: bool
    """Not part of a start, a stop or a turn."""


@dataclass(frozen=True)
class Flight:
    """One jump's time in the air. Times are seconds, and lengths metres in `map`."""

    takeoff: float
    landing: float
    height: float
    """How far the centre of mass rises after take-off."""
    origin: tuple[float, float]
    target: tuple[float, float]


@dataclass(frozen=True)
class Seat:
    """A chair or a bed; with no height, the floor under the knees or the back."""

    since: float
    """When it starts to be the seat in use."""
    position: tuple[float, float]
    heading: float
    size: tuple[float, float]
    """Between its legs: along the heading, and across it."""
    height: float
    on_floor: bool
    """Whether the sensing floor carries it."""
    under_body: bool = False
    """Whether it is only where a body came to rest, as after a fall: see `body_contacts`."""
