"""`teach`: from prompts to a trained and scored model."""

import json
import logging
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rich.console import Console

from sentient_bags.recording import Recording
from sentient_bags.writer import write_bag
from sentient_bringup.input_options import InputOptions
from sentient_bringup.live.session import Playback
from sentient_bringup.pipeline import open_room
from sentient_bringup.room import Room, room_text
from sentient_bringup.terminal import make_console, plain_table
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN
from sentient_core.files.plain_json import to_json
from sentient_core.scores import confusion
from sentient_room.teaching import validation
from sentient_room.teaching.cues import ORDINARY_PIECE_SECONDS
from sentient_room.teaching.profiles import TeachingProfile, profile_of
from sentient_room.teaching.recording import record_takes, sensing_plan
from sentient_room.teaching.simulated import simulate_teaching_session, simulate_test_session
from sentient_room.teaching.take_folder import TakeFolder

log = logging.getLogger("sentient")

MOVEMENT_SECONDS, ACTIVITY_SECONDS, ORDINARY_SECONDS = 8.0, 15.0, 60.0


@dataclass(frozen=True)
class TeachOptions:
    """The flags of `sentient teach`."""

    out: Path
    takes: int = 5
    seconds: float | None = None
    ordinary: float | None = None
    play: Path | None = None
    simulated: bool = False
    speed: float = 1.0
    namespace: str = ""
    as_json: bool = False


def teach(
    name: str, movements: Sequence[str], input_options: InputOptions, options: TeachOptions
) -> None:
    """Record takes of the movements, if any are named, and train on all that the folder holds."""
    profile, console = profile_of(name), make_console(stderr=options.as_json)
    folder = TakeFolder(options.out / name)
    seconds = options.seconds or (ACTIVITY_SECONDS if profile.lasting else MOVEMENT_SECONDS)
    wanted = dict.fromkeys(map(_checked_name, movements), options.takes)
    has_ordinary = any(path.name.endswith("_ordinary") for path in folder.takes())
    usual = ORDINARY_SECONDS if movements and profile.learns_ordinary and not has_ordinary else 0.0
    if ordinary := usual if options.ordinary is None else options.ordinary:
        wanted[UNKNOWN] = math.ceil(ordinary / ORDINARY_PIECE_SECONDS)
    if wanted:
        room, recording = _source(
            profile, wanted, seconds, input_options, options, len(folder.takes())
        )
        plan = sensing_plan(profile, room, recording)
        folder.path.mkdir(parents=True, exist_ok=True)
        run = Playback(options.speed), options.namespace
        if not record_takes(profile, plan, folder, wanted, seconds, run, console.print):
            console.print(
                f"Stopped. {len(folder.takes())} take(s) are kept in {folder.path}. "
                "The same command adds to them; without movements, it only trains."
            )
            raise KeyboardInterrupt
    _train_and_report(profile, folder, seconds, options, console)


def _checked_name(movement: str) -> str:
    name = movement.strip()
    if not (0 < len(name) <= 40 and name.isprintable()) or name.lower() in (UNKNOWN, "ordinary"):
        raise InputError(f"{movement!r} cannot name a movement; use up to 40 letters, like wave")
    return name


def _source(
    profile: TeachingProfile,
    wanted: dict[str, int],
    seconds: float,
    input_options: InputOptions,
    options: TeachOptions,
    seed: int,
) -> tuple[Room, Recording | None]:
    system, recording = profile.system, None
    if options.simulated and (options.play or input_options.room):
        raise InputError("--simulated takes neither --play nor --room")
    if options.simulated:
        lasting = seconds if profile.lasting else None
        recording, room = simulate_teaching_session(system.name, wanted, seed, lasting)
    elif options.play:
        recording, room = system.open(options.play, input_options)
    elif input_options.room is None:
        raise InputError("name the sensors with --room ROOM.yaml, or give --play or --simulated")
    elif options.speed != 1:
        raise InputError("--speed is for --play and --simulated")
    elif not system.present(room := open_room(input_options.room, input_options, system)):
        raise InputError(f"{input_options.room}: has no {system.needs}")
    known = (profile.fixed_labels and system.labels(room)) or None
    if known and (other := [label for label in wanted if label not in known]):
        name = "ordinary activity" if other[0] == UNKNOWN else f"'{other[0]}'"
        raise InputError(f"{system.name} learns {', '.join(known)}, but not {name}")
    return room, recording


def _train_and_report(
    profile: TeachingProfile,
    folder: TakeFolder,
    seconds: float,
    options: TeachOptions,
    console: Console,
) -> None:
    name = profile.system.name
    takes = [profile.system.open(path, InputOptions()) for path in folder.takes()]
    labels = [validation.label_of(take, profile).label for take in takes]
    validation.check_take_counts(labels)
    model = options.out / f"{name}.model"
    log.info("training on %d takes", len(takes))
    validation.train(profile, takes).save(model, True)
    log.info("wrote %s; now scoring it, by leaving takes out", model)
    pairs = validation.cross_validate(profile, takes)
    advice, line = list(validation.advice(pairs)), f"models: {{{name}: {_yaml_path(model)}}}"
    _show(pairs, console)
    for text in advice or ["No movement is confused, and none needs more takes."]:
        console.print(text, soft_wrap=True)
    console.print(f"\nTo use the model, put this in your room file:\n\n{line}\n", soft_wrap=True)
    if profile.note:
        console.print(profile.note)
    if options.simulated:
        taught = list(dict.fromkeys(label for label in labels if label != UNKNOWN))
        _leave_simulated_room(profile, taught, seconds, options.out, console)
    if options.as_json:
        result = {"model": str(model), "takes": Counter(labels), "confusion": confusion(pairs)}
        print(to_json({**result, "advice": advice, "room_file_line": line}))


def _yaml_path(path: Path) -> str:
    return json.dumps(str(path.resolve()), ensure_ascii=False)


def _show(pairs: validation.Pairs, console: Console) -> None:
    table = plain_table("movement", "takes", "right when left out")
    for label, total in Counter(true for true, _ in pairs).items():
        name = "(ordinary activity)" if label == UNKNOWN else label
        table.add_row(name, str(total), str(pairs.count((label, label))))
    console.print(table)


def _leave_simulated_room(
    profile: TeachingProfile, taught: Sequence[str], seconds: float, out: Path, console: Console
) -> None:
    """A room file with a rule for each movement, and a later recording to try it on."""
    name, later, path = profile.system.name, out / "later", out / "room.yaml"
    recording, room = simulate_test_session(name, taught, seconds if profile.lasting else None)
    write_bag(later, recording, room_text(room), overwrite=True)
    if not path.exists():
        rules = "".join(
            f"  - name: {label} lamp\n"
            f"    when: {{label: {label}, source: {name}}}\n"
            "    release: 3\n"
            "    do: {topic: lamp, type: std_msgs/Bool, message: {data: true}}\n"
            "    undo: {topic: lamp, type: std_msgs/Bool, message: {data: false}}\n"
            for label in taught
        )
        path.write_text(f"{room_text(room)}models: {{{name}: {name}.model}}\nrules:\n{rules}")
    console.print(
        f"\nAll of this was simulated. {path} has the model, and a rule that switches a lamp. "
        f"Next:\n  sentient run {path} --play {later} --view --send",
        soft_wrap=True,
    )
