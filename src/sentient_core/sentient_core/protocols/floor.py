"""What the floor's driver and its recogniser agree on."""

LIGHTEST_PERSON = 235.0
"""Newtons. On a tiled floor, a load that is never steadily more is a pet or a thing."""
