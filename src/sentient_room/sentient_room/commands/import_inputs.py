"""`import`: tables, devices' exports and other bags, as one bag."""

import logging
from collections.abc import Sequence
from pathlib import Path

from sentient_bags.merge import merge_recordings
from sentient_bags.open_input import open_together
from sentient_bags.recording import ReadOptions
from sentient_bags.stated_rate import check_stated_rate
from sentient_bags.writer import write_bag
from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import merge_feeds
from sentient_bringup.room import Room, load_room, room_text
from sentient_bringup.systems.hull import SYSTEM as HULL
from sentient_core.files.outputs import check_output
from sentient_core.wearables import EAR, HEAD, Wearable, samples_topic

log = logging.getLogger("sentient")


def import_inputs(
    inputs: Sequence[Path], input_options: InputOptions, out: Path, images: bool, force: bool
) -> None:
    """Write the inputs as one bag. `images` copies the cameras' frames into it as well."""
    check_output(out, force)
    given = [path for path in inputs if path.suffix.lower() in (".yaml", ".yml")]
    room_file = input_options.room or next((p for p in given if p.name != "metadata.yaml"), None)
    options = ReadOptions(
        input_options.rate,
        None,
        input_options.remap,
        input_options.hints,
        room_file,
        timezone=input_options.timezone,
    )
    recordings = open_together(inputs, options)
    room_file = room_file or next((r.room_file for r in recordings if r.room_file), None)
    topics = {topic for recording in recordings for topic in recording.topics}
    stated = next((recording.timezone for recording in recordings if recording.timezone), "")
    room = (load_room(room_file) if room_file else Room()).overridden(input_options.room_keys)
    room = room.changed(timezone=room.timezone or stated)
    # Pictures of people go into a bag when that is asked for, or when they are all there is.
    if images or not topics:
        recordings[0] = merge_feeds(recordings[0], HULL.feeds(room))
    whole = merge_recordings(recordings)
    check_stated_rate(whole, input_options.rate)
    text = room_text(_in_si(room, topics)) if room_file or room != Room() else ""
    write_bag(out, whole, text, force)
    log.info("wrote %s", out)


def _in_si(room: Room, topics: set[str]) -> Room:
    """A table becomes an `Imu` topic in SI under the usual name, whatever its device sends."""

    def plain(name: str, sensor: Wearable | None) -> Wearable | None:
        if sensor is None or samples_topic(name) not in topics:
            return sensor
        keys = ("topic", "acceleration_unit", "angular_rate_unit")
        return sensor.model_copy(update={key: Wearable.model_fields[key].default for key in keys})

    return room.changed(
        motes=tuple(plain(mote.name, mote) for mote in room.motes),
        shoes={side: plain(f"{side}_foot", shoe) for side, shoe in room.shoes.items()},
        glasses=plain(HEAD, room.glasses),
        ear=plain(EAR, room.ear),
    )
