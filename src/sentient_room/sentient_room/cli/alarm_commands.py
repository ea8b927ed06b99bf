"""Commands that follow, answer and try alarms, and that copy the repository."""

from pathlib import Path
from typing import Annotated

import typer

from sentient_room.cli.options import Database, Force, Json, Network

app = typer.Typer()
alarms = typer.Typer(
    help="See, answer and test a room's alarms.",
    epilog="Example: sentient alarms status",
    no_args_is_help=True,
    rich_markup_mode=None,
)
app.add_typer(alarms, name="alarms")

Namespace = Annotated[str, typer.Option(help="The room's ROS namespace.")]
OnNetwork = Annotated[Network | None, typer.Option(help="As for `sentient run`.")]
By = Annotated[str, typer.Option(metavar="NAME", help="Who says so; by default, this user.")]
AlarmId = Annotated[
    str, typer.Argument(metavar="[ID]", help="Its first characters; by default, every open alarm.")
]
When = Annotated[str, typer.Option(metavar="TIME", help="Such as 2026-03-01T08:00, or seconds.")]


def _join(network: Network | None) -> None:
    from sentient_core.live.network import choose_network

    choose_network(network.value if network else None)


@alarms.command(epilog="Example: sentient alarms status")
def status(namespace: Namespace = "", network: OnNetwork = None, json: Json = False) -> None:
    """Show a running room's alarms, and the state of each sensor."""
    from sentient_room.commands.live_alarms import show_status

    _join(network)
    show_status(namespace, json)


@alarms.command(epilog="Example: sentient alarms acknowledge --by nurse")
def acknowledge(
    alarm: AlarmId = "", by: By = "", namespace: Namespace = "", network: OnNetwork = None
) -> None:
    """Say that someone is on the way. The alarm stays, but is not repeated or passed on."""
    from sentient_room.commands.live_alarms import answer

    _join(network)
    answer(alarm, "acknowledge", by, namespace)


@alarms.command(epilog="Example: sentient alarms end 3fa9")
def end(
    alarm: AlarmId = "", by: By = "", namespace: Namespace = "", network: OnNetwork = None
) -> None:
    """Say that an alarm is dealt with, and send its all-clear."""
    from sentient_room.commands.live_alarms import answer

    _join(network)
    answer(alarm, "end", by, namespace)


@alarms.command("false", epilog="Example: sentient alarms false 3fa9")
def mark_false(
    alarm: AlarmId = "",
    by: By = "",
    repository: Annotated[
        Path | None, typer.Option(metavar="DB", help="Mark one that has ended, in this file.")
    ] = None,
    namespace: Namespace = "",
    network: OnNetwork = None,
) -> None:
    """Say that nothing happened. The alarm ends, and its signal is kept."""
    if repository:
        from sentient_room.commands.stored_alarms import mark_stored_false

        mark_stored_false(repository, alarm, by)
        return
    from sentient_room.commands.live_alarms import answer

    _join(network)
    answer(alarm, "false", by, namespace)


@alarms.command(epilog="Example: sentient alarms test room.yaml")
def test(
    room: Annotated[
        Path | None,
        typer.Argument(metavar="[ROOM.yaml]", help="Use this file, and not the running room."),
    ] = None,
    rule: Annotated[str, typer.Option(metavar="NAME", help="By default, every alarm.")] = "",
    namespace: Namespace = "",
    network: OnNetwork = None,
) -> None:
    """Send a test alarm and its all-clear through the real actions, and say what arrived."""
    from sentient_room.commands.live_alarms import send_test

    _join(network)
    send_test(room, rule, namespace)


@alarms.command("list", epilog="Example: sentient alarms list movements.db --since 2026-03-01")
def list_alarms(db: Database, since: When = "", until: When = "", json: Json = False) -> None:
    """List stored alarms with their firings and deliveries, and the gaps in the watch."""
    from sentient_room.commands.stored_alarms import list_stored

    list_stored(db, since, until, json)


@alarms.command(epilog="Example: sentient alarms export movements.db 3fa9 --out false-alarm")
def export(
    db: Database,
    alarm: Annotated[str, typer.Argument(metavar="ID", help="Its first characters.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the sensors' tables and labels.")],
    label: Annotated[
        str, typer.Option(help="What it really was; by default not_fall, or fall if not false.")
    ] = "",
    force: Force = False,
) -> None:
    """Write the signals around a fall alarm as a labelled recording."""
    from sentient_room.commands.stored_alarms import export_signals

    export_signals(db, alarm, out, label, force)


@app.command(epilog="Example: sentient backup movements.db --out copy.db")
def backup(
    db: Database,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The copy.")],
    force: Force = False,
) -> None:
    """Copy a repository safely, also while a room is writing to it."""
    from sentient_room.commands.stored_alarms import back_up

    back_up(db, out, force)
