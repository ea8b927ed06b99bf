"""Checks a sensor's values before anything is measured from them (docs/signals.md)."""
