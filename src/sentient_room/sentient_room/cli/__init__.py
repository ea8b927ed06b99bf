"""The `sentient` command. These modules declare its arguments; `commands` does the work."""


def main() -> None:
    """Run the `sentient` command."""
    # This module imports nothing at its top, so that Ctrl-C is quiet from the first moment.
    try:
        from sentient_room.cli.program import run

        run()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
