"""The units that a header, a maker or `--units` may state, and their sizes in SI."""

import math
import re
import unicodedata
from collections.abc import Iterator

from sentient_core.errors import InputError
from sentient_core.wearables import GRAVITY

_POUND, _INCH, _DEGREE = 4.4482216, 0.0254, math.pi / 180

# For each quantity, what one of each unit is in SI. Spellings are those of `normalise_unit`.
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    "force": {
        "n": 1.0,
        "dan": 10.0,
        "kn": 1e3,
        "lbf": _POUND,
        "lb": _POUND,
        "kgf": GRAVITY,
        "kg": GRAVITY,
    },
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": _INCH},
    "moment": {"nm": 1.0, "nmm": 1e-3, "lbin": _POUND * _INCH, "lbft": 12 * _POUND * _INCH},
    "acceleration": {
        "m/s2": 1.0,
        "g": GRAVITY,
        "mg": GRAVITY / 1e3,
        "cm/s2": 1e-2,
        "mm/s2": 1e-3,
        "ft/s2": 12 * _INCH,
    },
    "angular rate": {"rad/s": 1.0, "mrad/s": 1e-3, "deg/s": _DEGREE, "mdps": _DEGREE / 1e3},
}
_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millis millisec millisecond milliseconds",
    "us": "usec micros microsec microsecond microseconds",
    "ns": "nsec nanos nanosec nanosecond nanoseconds",
    "min": "minutes",
    "n": "newton newtons",
    "lb": "lbs pounds",
    "m": "metre metres meter meters",
    "nm": "n-m newtonmeter newtonmetre",
    "nmm": "n-mm newtonmillimeter",
    "lbin": "lb-in in-lb inlb lbfin",
    "lbft": "lb-ft ft-lb ftlb lbfft",
    "m/s2": "m/s/s ms-2 ms2 mps2 m/sec2 mss m/ss",
    "g": "gs g's",
    "rad/s": "rad/sec rads rads-1 radps rps radians/s radians/sec radian/s",
    "deg/s": "deg/sec dps degs degs-1 degps degree/s degrees/s degrees/sec d/s o/s",
    "mdps": "mdeg/s",
}
_USUAL = {other: unit for unit, others in _SPELLINGS.items() for other in others.split()}
_COUNTS = re.compile(r"(.+)/([1-9]\d*(?:\.\d+)?)(?:@(\d+(?:\.\d+)?))?")


def normalise_unit(text: str) -> str:
    """A unit's usual spelling: `m/(s^2)` and `m s^-2` both give `m/s2`."""
    text = unicodedata.normalize("NFKC", text.replace("\u00ba", "\u00b0")).lower()
    # A degree sign that lost its encoding arrives as the replacement character.
    text = re.sub("\u00e2?[\u00b0\ufffd]", "deg", text)
    text = text.replace("\u03bc", "u").replace("\u2212", "-")
    text = re.sub(r"[\s^*.\u00b7\u22c5\u00e2()\[\]]", "", text).replace("_", "/")
    return _USUAL.get(text, text)


def quantity_of(unit: str) -> str | None:
    """The key of `UNITS` that a plainly spelled unit measures, if any."""
    return next((quantity for quantity, units in UNITS.items() if unit in units), None)


def unit_scales(text: str) -> dict[str, float]:
    """From a list such as `g,deg/s,ms`, each quantity's size in SI.

    Raw counts are a unit over a number: `g/16384` is 16384 counts to the g.
    """
    scales: dict[str, float] = {}
    for quantity, scale, _ in _parse_units(text):
        if scales.setdefault(quantity, scale) != scale:
            raise InputError(f"--units: names two units of {quantity}")
    return scales


def unit_zeros(text: str) -> dict[str, float]:
    """For each quantity whose counts have an offset, as in `g/64@127`, the count that is zero."""
    return {quantity: zero for quantity, _, zero in _parse_units(text) if zero is not None}


def _parse_units(text: str) -> Iterator[tuple[str, float, float | None]]:
    for item in filter(None, map(str.strip, text.split(","))):
        counts = _COUNTS.fullmatch(item)
        quantity = quantity_of(unit := normalise_unit(counts[1] if counts else item))
        if quantity is None:
            known = ", ".join(unit for units in UNITS.values() for unit in units)
            raise InputError(f"--units: '{item}' is not one of {known}")
        zero = float(counts[3]) if counts and counts[3] else None
        if zero is not None and quantity not in ("acceleration", "angular rate"):
            raise InputError(f"--units: '{item}' has an offset, which only an IMU's counts take")
        yield quantity, UNITS[quantity][unit] / (float(counts[2]) if counts else 1), zero
