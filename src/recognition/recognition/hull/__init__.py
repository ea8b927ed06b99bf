"""Postures, walks and falls from the cameras' people, with no training."""

SOURCE = "hull"
LASTING = ("standing", "sitting", "lying", "walk")
MOVEMENTS = ("sit_down", "stand_up", "lie_down", "get_up", "fall")
LABELS = (*LASTING, *MOVEMENTS)
