"""`ros2 run sentient_bringup sentient`, which runs the command of `sentient_room`."""

from importlib import import_module
from importlib.util import find_spec


def main() -> None:
    """Run the `sentient` command. It is found by name, since its package depends on this one."""
    if find_spec("sentient_room") is None:
        raise SystemExit("error: the sentient command is in the package sentient_room; build it")
    import_module("sentient_room.cli").main()


if __name__ == "__main__":
    main()
