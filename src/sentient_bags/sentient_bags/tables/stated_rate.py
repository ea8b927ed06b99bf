"""Finds the sample rate that a table states in its preamble or in its file name."""

import re

from sentient_bags.tables.table import Table

_RATE = re.compile(
    r"(?:^|[,;\t{])[^\w\n]*(?P<kind>(?:sampl\w*|analog|device|update|acquisition|output|data"
    r"|measurement|recording)[ _]?)?(?:rate|frequency|freq|fs|odr)\s*(?:[(\[]hz[)\]]|[ _]hz)?"
    r"[ \t\"=:,;]+(?P<number>\d+(?:[.,]\d+)?)[ \t,;]*(?P<unit>k?hz|ms\b)?(?=[\t\",;}]|\s*$|\s+\W)"
    r"|\bat (?P<plain>\d+(?:\.\d+)?) ?hz",
    re.IGNORECASE | re.MULTILINE,
)
_INTERVAL = re.compile(
    r"(?:^|[,;\t])\W*(?:sampl\w*[ _]?(?:interval|period)|interval)[ _(\[]*(?P<before>m?s)?[)\]]?"
    r"[ \t\"=:,;]+(?P<number>\d+(?:[.,]\d+)?) ?(?P<after>m?s)?(?:ec)?\b",
    re.IGNORECASE | re.MULTILINE,
)
RATE_IN_NAME = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?hz(?![a-z])", re.IGNORECASE)


def stated_rate(table: Table) -> float | None:
    """The rate in Hz that the lines above the rows or its titles state, if any.

    Of several, a qualified one such as "sample rate" is preferred to a bare "frequency".
    """
    matches = sorted(_RATE.finditer(table.preamble), key=lambda match: not match["kind"])
    for match in matches:
        if number := float((match["number"] or match["plain"]).replace(",", ".")):
            unit = (match["unit"] or "").lower()
            return 1000 / number if unit == "ms" else number * (1000 if unit == "khz" else 1)
    for match in _INTERVAL.finditer(table.preamble):
        unit, number = match["before"] or match["after"], float(match["number"].replace(",", "."))
        if unit and number:
            return (1000 if unit.lower() == "ms" else 1) / number
    rates = {column.rate for column in table.columns if column.rate}
    return rates.pop() if len(rates) == 1 else None
