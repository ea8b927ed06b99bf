"""Turns stamps into a sample clock, for recordings and live input (docs/reference/signals.md)."""
