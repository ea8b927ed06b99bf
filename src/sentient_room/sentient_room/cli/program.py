"""Joins the commands into one program, and turns its errors into messages."""

import atexit
import errno
import gc
import logging
import os
import signal
import sys
from typing import Annotated

import typer

from sentient_room import __version__
from sentient_room.cli import (
    alarm_commands,
    calibrate_command,
    fetch_command,
    graph_commands,
    offline_commands,
    result_commands,
    setup_commands,
    teach_commands,
)

_BAD_PATH = (errno.EACCES, errno.ELOOP, errno.ENAMETOOLONG, errno.ENOTDIR, errno.EROFS)

app = typer.Typer(
    help="Understand how a person moves in a room, from a floor, wearables and cameras.",
    epilog="Example: sentient demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sentient-room {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Options that come before the command."""


for group in (
    graph_commands,
    offline_commands,
    teach_commands,
    result_commands,
    alarm_commands,
    setup_commands,
    calibrate_command,
    fetch_command,
):
    app.registered_commands += group.app.registered_commands
    app.registered_groups += group.app.registered_groups


class _StderrHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, since the live view redirects it.
        kind = "warning: " if record.levelno >= logging.WARNING else ""
        print(kind + record.getMessage(), file=sys.stderr, flush=True)


def run() -> None:
    """Run the command line. Bad input ends it with status 2, and any other failure with 1."""
    # The matrices here are small: BLAS threads would only spin against the other nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and bags make many objects and few cycles: searching them so often, and again on the
    # way out, takes a quarter of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    logging.getLogger("sentient").addHandler(_StderrHandler())
    logging.getLogger("sentient").setLevel(logging.INFO)
    # Unwinding removes a half-written output.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app(prog_name="sentient")
    except Exception as error:
        from sentient_core.errors import GraphError, InputError

        if not isinstance(error, InputError | GraphError | OSError):
            raise
        if isinstance(error, OSError) and error.filename and error.errno in _BAD_PATH:
            error = InputError(f"{error.filename}: {error.strerror}")
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
