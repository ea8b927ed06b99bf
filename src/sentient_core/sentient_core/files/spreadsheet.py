"""CSV cells that a spreadsheet opens safely."""

from typing import Any

from sentient_core.files.plain_json import to_json


def safe_cell(value: Any) -> Any:
    """The value for `csv.writer`: lists and mappings as JSON, and text that cannot be a formula."""
    if isinstance(value, list | dict):
        return to_json(value)
    # A leading apostrophe keeps a spreadsheet from running text as a formula.
    if isinstance(value, str) and (value[:1] in ("\t", "\r") or value.lstrip()[:1] in [*"=+-@"]):
        return f"'{value}"
    return value
