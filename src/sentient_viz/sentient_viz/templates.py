"""The Jinja templates that the report and the view share. They escape every label and name."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from sentient_core.measures import format_duration, measure, plain_words
from sentient_viz.chart import colour
from sentient_viz.days import strip
from sentient_viz.days.pages import definitions
from sentient_viz.days.words import capital, day_title

FOLDER = Path(__file__).parent / "data"


def fill(template: str, **values: Any) -> str:
    """The text of a template in `data`, with these values."""
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "capital": capital,
        "colour": colour,
        "day_title": day_title,
        "duration": format_duration,
        "plain": plain_words,
    }
    templates.globals |= {"day_measures": definitions(), "measure": measure, "STRIP": strip}
    return templates
