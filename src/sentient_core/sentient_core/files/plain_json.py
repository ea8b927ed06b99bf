"""Strict JSON from values that may hold NumPy types and NaN."""

import json
import math
from typing import Any

_ENCODER = json.JSONEncoder(allow_nan=False)


def to_builtin(value: Any) -> Any:
    """Built-in types only, with None for what is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): to_builtin(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_builtin(item) for item in value]
    return value


def to_json(value: Any) -> str:
    """Strict JSON text: NumPy values become plain ones, and NaN becomes null."""
    if isinstance(value, float):  # most attributes, for which the encoder is slow to start
        return float.__repr__(value) if math.isfinite(value) else "null"
    return _ENCODER.encode(to_builtin(value))
