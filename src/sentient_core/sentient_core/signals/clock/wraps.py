"""Recognises the leap of a counter that wraps round, or of a time of day written as digits."""

_COUNTER_RANGES = tuple(2.0**bits for bits in range(8, 49))
# The hour and the day, and counts of milliseconds or microseconds that were divided into seconds.
_SECOND_RANGES = (3600.0, 86_400.0, 2**16 / 1e3, 2**32 / 1e6, 2**32 / 1e3)
_MAX_LOST_SAMPLES = 200


def wrap_range(step: float, usual_step: float, scale: float = 1.0) -> float:
    """The range after which a counter wraps, if that explains the negative `step`; else 0.

    `step`, `usual_step` and the result are in the counter's unit, which is `scale` seconds.
    """
    whole = _COUNTER_RANGES if step == round(step) else ()
    for size in (*whole, *(seconds / scale for seconds in _SECOND_RANGES)):
        if -1e-6 * usual_step <= step + size <= min(size / 8, _MAX_LOST_SAMPLES * usual_step):
            return size
    return 0.0


def hhmmss_leap(before: float, after: float) -> float:
    """What to add to `after`, if the two are times of day such as 93059.99 and 93100; else 0.

    Within a minute such stamps cannot be told from seconds, and need not be.
    """
    times = []
    for stamp in (before, after):
        hours, minutes, seconds = stamp // 10_000, stamp // 100 % 100, stamp % 100
        if not (0 <= hours < 24 and minutes < 60 and seconds < 60):
            return 0.0
        times.append(3600 * hours + 60 * minutes + seconds)
    passed = (times[1] - times[0]) % 86_400
    return round(passed - (after - before)) if passed <= 1 else 0.0
