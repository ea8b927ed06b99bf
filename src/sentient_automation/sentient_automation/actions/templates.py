"""Fills `{label}` and the like into an action's text, so that an event's text stays text."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any
from urllib.parse import quote

from sentient_core.files.plain_json import to_json

_TEXTS: tuple[str, ...] = (
    "id",
    "rule",
    "state",
    "time",
    "label",
    "person",
    "zone",
    "source",
    "sensor",
)
_TEXTS += ("text", "alarm", "kind", "reason")
_FLAGS, _NUMBERS = ("late", "test"), ("confidence", "duration")
FIELDS = (*_TEXTS, *_FLAGS, *_NUMBERS)
EXAMPLE_VALUES = {
    **dict.fromkeys(_TEXTS, "text"),
    **dict.fromkeys(_FLAGS, False),
    **dict.fromkeys(_NUMBERS, 1.0),
    "attributes": {},
}
"""Values of the right types, for trying an action out."""
_PLACEHOLDER = re.compile(r"\{([A-Za-z_][\w.]*)\}")

Values = Mapping[str, Any]


def check_template(template: Any) -> Any:
    """Refuse unknown placeholders. Text that is a JSON object or list becomes that structure."""
    if isinstance(template, str) and re.match(r'\s*(\{\s*"|\[\s*["{])', template):
        try:
            template = json.loads(template)
        except ValueError:
            raise ValueError("is not valid JSON; write it as a YAML mapping") from None
    for text in _texts(template):
        for name in _PLACEHOLDER.findall(text):
            if name not in FIELDS and not name.startswith("attributes."):
                known = ", ".join(FIELDS)
                raise ValueError(f"{{{name}}} is none of {known} or attributes.NAME")
    return template


def fill(template: Any, values: Values) -> Any:
    """The template with each text filled in. A lone placeholder keeps its value's type."""
    if isinstance(template, dict):
        return {key: fill(item, values) for key, item in template.items()}
    if isinstance(template, list):
        return [fill(item, values) for item in template]
    if not isinstance(template, str):
        return template
    if lone := _PLACEHOLDER.fullmatch(template):
        return _value(lone[1], values)
    return _substitute(template, values, str)


def fill_payload(template: Any, values: Values) -> str:
    """Text for a text template, and JSON for any other. Without one, all values as JSON."""
    if isinstance(template, str):
        return _substitute(template, values, str)
    return to_json(values if template is None else fill(template, values))


def fill_mqtt_topic(template: str, values: Values) -> str:
    """Values are percent-encoded, so that none can add a level or a wildcard."""
    return _substitute(template, values, lambda text: quote(text[:200], safe="") or "none")


def as_text(value: Any) -> str:
    """A value as it stands within text: JSON, but text bare and null empty."""
    return "" if value is None else value if isinstance(value, str) else to_json(value)


def _substitute(template: str, values: Values, escape: Callable[[str], str]) -> str:
    # One pass, so that a label which looks like a placeholder is not filled in its turn.
    return _PLACEHOLDER.sub(lambda found: escape(as_text(_value(found[1], values))), template)


def _value(name: str, values: Values) -> Any:
    group, _, attribute = name.partition(".")
    return values[group].get(attribute) if attribute else values[name]


def _texts(template: Any) -> Iterator[str]:
    if isinstance(template, str):
        yield template
    elif isinstance(template, dict | list):
        for item in template.values() if isinstance(template, dict) else template:
            yield from _texts(item)
