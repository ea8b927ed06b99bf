"""Time zones, for dates that state none and for telling one day from the next.

Times are Unix seconds everywhere else. A zone travels as its name, and becomes a `tzinfo` here.
"""

import re
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from difflib import get_close_matches
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator

from sentient_core.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE)


class _MachineZone(tzinfo):
    """The zone of `TZ` or /etc/localtime, with its summer time, as the C library sees it."""

    def utcoffset(self, moment: datetime | None) -> timedelta | None:
        if moment is None:
            return None
        wall = moment.replace(tzinfo=None, microsecond=0)
        return timedelta(seconds=wall.replace(tzinfo=timezone.utc).timestamp() - wall.timestamp())

    def fromutc(self, moment: datetime) -> datetime:
        unix = moment.replace(tzinfo=timezone.utc).timestamp()
        return datetime.fromtimestamp(unix).replace(tzinfo=self)

    def tzname(self, moment: datetime | None) -> str | None:
        return moment.replace(tzinfo=None).astimezone().tzname() if moment else None

    def dst(self, moment: datetime | None) -> None:
        return None


MACHINE_ZONE: tzinfo = _MachineZone()


def time_zone(name: str | None = "") -> tzinfo:
    """The zone named like `Europe/London`, `UTC` or `+05:30`; without a name, the machine's."""
    if not name:
        return MACHINE_ZONE
    if name.upper() in ("UTC", "Z"):
        return timezone.utc
    if offset := _OFFSET.fullmatch(name):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{name[:60]!r} is no time zone; {_suggestion(name)}") from None


def _suggestion(name: str) -> str:
    known = {}
    for zone in sorted(available_timezones()):
        known[zone.lower()] = known[zone.lower().rpartition("/")[2]] = zone
    if close := get_close_matches(name[:60].lower().replace(" ", "_"), known, 1, 0.8):
        return f"did you mean {known[close[0]]}?"
    return "name one such as Europe/London, UTC or +05:30"


def _checked(name: str) -> str:
    try:
        time_zone(name)
    except InputError as error:
        raise ValueError(str(error)) from None
    return name


ZoneName = Annotated[str, AfterValidator(_checked)]
"""The type of a setting that names a zone. Empty means the machine's."""


def to_unix(moment: datetime, zone: tzinfo) -> float:
    """Unix seconds of a date and time, which is in `zone` unless it states its own."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


def day_start(day: date, zone: tzinfo) -> float:
    """Unix seconds at which a day begins."""
    return to_unix(datetime.combine(day, time()), zone)
