"""Writes a room file with a comment beside each key."""

from dataclasses import dataclass, field
from typing import Any

import yaml

from sentient_core.wearables import EAR, HEAD, LEFT_FOOT, RIGHT_FOOT

Keys = dict[str, Any]

_COMMENTS = {
    "person": "who wears the sensors",
    "height": "metres; it gives walking speed",
    "timezone": "for days and times of day",
    "name": "it leads the sensor's topics",
    "source": "where the data comes from",
    "topic": "a sensor_msgs/Imu topic",
    "token": "what the sender must show",
    "baud": "the serial line's speed",
    "columns": "the fields of a line; check their order, and `skip` any other",
    "rate": "samples a second",
    "acceleration_unit": "m/s^2 or g",
    "angular_rate_unit": "or deg/s; check it, since a board at rest does not show which",
    "tiles": "along x and along y, on four load cells each",
}
_SECTIONS = {HEAD: "glasses", EAR: "ear"}
_FEET = {LEFT_FOOT: "left", RIGHT_FOOT: "right"}
_HEAD = """\
# A room for sentient-room. Check it with `sentient doctor`, and start it with `sentient run`.
# docs/start/guide.md lists the keys, and examples/rules has a fall alarm to add.
"""


@dataclass
class RoomDraft:
    """What is known of a room so far."""

    general: Keys = field(default_factory=dict)
    wearables: dict[str, Keys] = field(default_factory=dict)
    """By where each is worn."""
    floor: Keys = field(default_factory=dict)
    cameras: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What was found and left out, and why."""

    def text(self) -> str:
        """The room file."""
        worn = self.wearables.items()
        motes = [{"name": n, **keys} for n, keys in worn if n not in (*_SECTIONS, *_FEET)]
        sections = {
            "motes": motes,
            "shoes": {_FEET[name]: keys for name, keys in worn if name in _FEET},
            **{_SECTIONS[name]: keys for name, keys in worn if name in _SECTIONS},
            "floor": self.floor,
            "cameras": [{"name": name, "source": source} for name, source in self.cameras.items()],
        }
        parts = [_lines({"version": 1, **self.general})]
        parts += [_lines({name: section}) for name, section in sections.items() if section]
        parts.append([f"# {' '.join(note.split())}" for note in self.notes])
        return _HEAD + "\n".join("\n".join(part) + "\n" for part in parts if part)


def _lines(keys: Keys) -> list[str]:
    lines = []
    for key, value in keys.items():
        if isinstance(value, dict) and key != "token":
            lines += [f"{key}:", *(f"  {line}" for line in _lines(value))]
        elif isinstance(value, list) and isinstance(value[0], dict):
            lines.append(f"{key}:")
            for first, *rest in map(_lines, value):
                lines += [f"  - {first}", *(f"    {line}" for line in rest)]
        else:
            flow = yaml.safe_dump([value], default_flow_style=True, width=1 << 20).strip()[1:-1]
            line = f"{key}: {flow}"
            lines.append(f"{line:<38}  # {_COMMENTS[key]}" if key in _COMMENTS else line)
    return lines
