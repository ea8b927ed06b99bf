"""The scene and the last half minute, for the page to draw. What has gone silent is left out."""

from typing import Any

import numpy as np

from sentient_core.events import Event
from sentient_core.measures import describe, plain_words
from sentient_core.protocols.glasses import ORIENTATION_TOPIC
from sentient_viz.chart import colour
from sentient_viz.markers import METRES_A_NEWTON, load_colour
from sentient_viz.web.config import FIRINGS_TOPIC, Layout
from sentient_viz.web.model import WINDOW_SECONDS, RoomModel

MAX_HULL_POINTS = 3000


def signals(model: RoomModel) -> dict[str, Any]:
    """Plain values. Places are metres, but for the hull's, which are whole centimetres."""
    settings = model.settings
    floor, hull, glasses = (
        model.is_fresh(model.heard.get(topic))
        for topic in ("floor/state", "hull/cloud", ORIENTATION_TOPIC)
    )
    points = model.hull[:: 1 + len(model.hull) // MAX_HULL_POINTS] if hull else model.hull[:0]
    return {
        "streamTime": model.stream_time(),
        "window": WINDOW_SECONDS,
        "lanes": settings.lanes,
        "hasRules": FIRINGS_TOPIC in settings.topics,
        "force": list(model.force),
        "events": [_event(model, event) for event in model.events.values()],
        "scene": {
            "layout": {name: getattr(settings, name) for name in Layout.model_fields},
            "tiles": [_css(load_colour(load)) for load in model.tile_loads] if floor else [],
            "forces": [(x, y, f * METRES_A_NEWTON) for x, y, f in model.contacts] if floor else [],
            "hull": np.rint(100 * np.nan_to_num(points)).astype(int).ravel().tolist(),
            "orientation": model.head_orientation if glasses else None,
            "people": [
                {
                    "name": name,
                    "colour": person.colour,
                    "place": person.place,
                    "head": person.head,
                    "track": [(round(x, 2), round(y, 2)) for _, x, y in person.track],
                }
                for name, person in model.people.items()
                if model.is_fresh(person.placed)
            ],
        },
    }


def _css(shares: list[float]) -> str:
    return "#" + "".join(f"{round(255 * share):02x}" for share in shares)


def _event(model: RoomModel, event: Event) -> dict[str, Any]:
    meaning = model.vocabulary.look_up(event.source, event.label)
    label = meaning.label if meaning else event.label
    return {
        "id": event.id,
        "source": event.source,
        "label": plain_words(event.label),
        "colour": colour(label),
        "person": event.person,
        "start": round(event.start, 2),
        "end": round(event.end, 2),
        "details": ", ".join(describe({**event.attributes, "posture": None}, 3, model.zone)),
    }
