"""Checks a sensor's values before anything is measured from them (docs/reference/signals.md)."""
