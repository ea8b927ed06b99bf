"""Builds the shipped model of the cameras: `python -m models.hull`."""
