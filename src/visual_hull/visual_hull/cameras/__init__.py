"""Admits the cameras' frames, groups them in time, and watches for a camera at fault."""
