"""The Python API. `sentient_room` exports its names, and the commands are built on it."""
