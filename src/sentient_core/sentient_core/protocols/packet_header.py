"""The optional header of a mote's packet: the direction of gravity, and the peak of an impact.

Symbols that ignore the mounting cannot say how a mote is tilted, so the mote also reports gravity
in its own frame whenever that changes. The bits, first to last:

| Bits | Field |
|---|---|
| 1, 1 | Whether gravity follows; whether an impact follows |
| 3 x 6 | The unit vector of gravity, as 31 * component + 31 |
| 10, 7, 1 | The peak in 1/32 g; its time after the packet's start in 10 ms; whether it clipped |

The coded symbols follow at once. As without a header, closing zero bytes are not sent.
"""

from typing import NamedTuple

from sentient_core.wearables import GRAVITY

GRAVITY_SCALE = 31
"""The length of the `gravity` vector."""
PEAK_STEP = GRAVITY / 32
OFFSET_STEP = 0.01

_GRAVITY_BITS, _PEAK_BITS, _OFFSET_BITS = 6, 10, 7
_MOST_BYTES = 5


class Impact(NamedTuple):
    """The largest acceleration of a packet, at the sensor's own rate."""

    peak: float
    """m/s^2, gravity included."""
    offset: float
    """Seconds after the packet's start."""
    clipped: bool = False
    """Whether the sensor reached the end of its range, so that the true peak is larger."""


class PacketHeader(NamedTuple):
    """What a packet carries besides its symbols. Either part may be absent."""

    gravity: tuple[int, ...] | None = None
    """The mean acceleration's direction in the sensor's frame, of length GRAVITY_SCALE."""
    impact: Impact | None = None


def add_header(header: PacketHeader, payload: bytes) -> bytes:
    """The payload of a packet with this header and these coded symbols."""
    fields = [(int(part is not None), 1) for part in header]
    fields += [(value + GRAVITY_SCALE, _GRAVITY_BITS) for value in header.gravity or ()]
    if header.impact:
        steps = (header.impact.peak / PEAK_STEP, header.impact.offset / OFFSET_STEP)
        for step, bits in zip(steps, (_PEAK_BITS, _OFFSET_BITS), strict=True):
            fields.append((min(max(round(step), 0), (1 << bits) - 1), bits))
        fields.append((int(header.impact.clipped), 1))
    value = size = 0
    for field, bits in [*fields, (int.from_bytes(payload, "big"), 8 * len(payload))]:
        value, size = value << bits | field, size + bits
    return _to_bytes(value, size)


def split_header(payload: bytes) -> tuple[PacketHeader, bytes]:
    """The inverse of `add_header`. Raises ValueError for a gravity that is no unit vector."""
    value, size = (
        int.from_bytes(payload + bytes(_MOST_BYTES), "big"),
        8 * (len(payload) + _MOST_BYTES),
    )

    def read(bits: int) -> int:
        nonlocal value, size
        size -= bits
        field, value = divmod(value, 1 << size)
        return field

    has_gravity, has_impact = read(1), read(1)
    gravity = tuple(read(_GRAVITY_BITS) - GRAVITY_SCALE for _ in range(3)) if has_gravity else None
    if gravity and abs(sum(x * x for x in gravity) ** 0.5 - GRAVITY_SCALE) > 2:
        raise ValueError("a packet's gravity is not a unit vector")
    impact = None
    if has_impact:
        impact = Impact(read(_PEAK_BITS) * PEAK_STEP, read(_OFFSET_BITS) * OFFSET_STEP, read(1) > 0)
    return PacketHeader(gravity, impact), _to_bytes(value, size)


def _to_bytes(value: int, bits: int) -> bytes:
    return (value << -bits % 8).to_bytes((bits + 7) // 8, "big").rstrip(b"\0")
