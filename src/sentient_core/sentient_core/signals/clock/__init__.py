"""Turns stamps into a sample clock, for files, bags and live input alike (docs/signals.md)."""
