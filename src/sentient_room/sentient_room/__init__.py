"""What users call: the Python API (docs/how-to/python.md) and the command line.

Nothing here starts a ROS graph. Bad input raises `InputError`, with the command's own message.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sentient_core.errors import InputError
    from sentient_room.api.analysis import Analysis, analyse
    from sentient_room.api.reading import Signals, read
    from sentient_room.api.repository import movements, trends
    from sentient_room.api.training import evaluate, train

__version__ = "0.2.0"
__all__ = [
    "Analysis",
    "InputError",
    "Signals",
    "analyse",
    "evaluate",
    "movements",
    "read",
    "train",
    "trends",
]

# Imported on first use, so that `sentient --help` stays quick.
_MODULES = {
    "InputError": "sentient_core.errors",
    **dict.fromkeys(("Analysis", "analyse"), "sentient_room.api.analysis"),
    **dict.fromkeys(("Signals", "read"), "sentient_room.api.reading"),
    **dict.fromkeys(("movements", "trends"), "sentient_room.api.repository"),
    **dict.fromkeys(("evaluate", "train"), "sentient_room.api.training"),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # a type checker would accept every misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(import_module(_MODULES[name]), name)
