"""`calibrate-floor`: the floor's gains, from a recording of a known weight."""

import logging
import shutil
from pathlib import Path

import numpy as np
import yaml

from floor_driver.calibration import calibrate as fit_gains
from floor_driver.config import Floor
from floor_driver.sensors import LoadCells
from sentient_bags.recording import FLOOR_TOPIC
from sentient_bringup.input_options import InputOptions
from sentient_bringup.systems.floor import SYSTEM
from sentient_core.errors import InputError
from sentient_core.files.outputs import new_output
from sentient_core.files.yaml_file import parse_yaml
from sentient_core.samples import to_block
from sentient_core.signals.resampling import Resampler
from sentient_core.wearables import GRAVITY

log = logging.getLogger("sentient")


def calibrate(path: Path, mass: float, input_options: InputOptions) -> None:
    """Print `zeros` and `gains`, and write them into the `--room` file. `mass` is in kilograms."""
    take = SYSTEM.open(path, input_options)
    uncalibrated = (take.room.floor or Floor()).model_copy(update={"gains": (), "zeros": ()})
    halves, levels = Resampler(2.0, oversample=50), [np.empty((0, uncalibrated.cell_count))]
    try:
        for record in take.recording.records(
            [FLOOR_TOPIC] if FLOOR_TOPIC in take.recording.topics else []
        ):
            block = to_block(record.message)
            readings = LoadCells(uncalibrated, block.channels).readings(block.values)
            levels += [run.values for run in halves.push(block.times, readings)]
        found = fit_gains(np.concatenate(levels), mass * GRAVITY)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    log.info("%d placings of the weight fit within %.1f N", found.placings, found.error)
    if found.unvisited:
        cells = ", ".join(map(str, found.unvisited))
        log.warning("the weight never stood near cells %s, which get the common gain", cells)
    lists = {
        key: f"[{', '.join(f'{value:.6e}' for value in values)}]"
        for key, values in (("zeros", found.zeros), ("gains", found.gains))
    }
    print("floor:", *(f"  {key}: {text}" for key, text in lists.items()), sep="\n")
    if input_options.room is None:
        log.info("pass --room ROOM.yaml to have these written into the room file")
    else:
        _write_floor_keys(input_options.room, lists)
        log.info("wrote zeros and gains to %s", input_options.room)


def _write_floor_keys(path: Path, lists: dict[str, str]) -> None:
    """Edits the text, since loading and dumping would lose the user's comments and layout."""
    try:
        text = path.read_bytes().decode()
        expected = parse_yaml(text, path) or {}
        expected["floor"] = {**(expected.get("floor") or {})}
        for key, value in lists.items():
            text = _with_floor_key(text, key, value)
            expected["floor"][key] = yaml.safe_load(value)
        if parse_yaml(text, path) != expected:
            raise ValueError
    except (ValueError, yaml.YAMLError, InputError):
        raise InputError(f"{path}: cannot be edited safely; copy the lines above into it") from None
    target = path.resolve()
    with new_output(target, overwrite=True) as draft:
        draft.write_bytes(text.encode())
        shutil.copymode(target, draft)


def _with_floor_key(text: str, key: str, value: str) -> str:
    newline = "\r\n" if "\r\n" in text else "\n"
    root = yaml.compose(text)
    sections = [section for section in (root.value if root else ()) if section[0].value == "floor"]
    if not sections:
        return f"{text.rstrip()}{newline}floor:{newline}  {key}: {value}{newline}".lstrip()
    heading, floor = sections[0]
    if not isinstance(floor, yaml.MappingNode) or not floor.value:
        return f"{text[: heading.end_mark.index]}: {{{key}: {value}}}{text[floor.end_mark.index :]}"
    for name, old in floor.value:
        if name.value == key:
            # A list of one item a line ends with its last item, not with the comments after it.
            by_lines = isinstance(old, yaml.SequenceNode) and not old.flow_style
            last = old.value[-1] if by_lines else old
            return f"{text[: name.end_mark.index]}: {value}{text[last.end_mark.index :]}"
    if floor.flow_style:
        first = floor.value[0][0].start_mark.index
        return f"{text[:first]}{key}: {value}, {text[first:]}"
    # Straight under `floor:`, where no comment is parted from its key.
    line_end = text.index(newline, heading.end_mark.index)
    indent = " " * floor.value[0][0].start_mark.column
    return f"{text[:line_end]}{newline}{indent}{key}: {value}{text[line_end:]}"
