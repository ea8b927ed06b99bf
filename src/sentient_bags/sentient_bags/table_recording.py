"""A recording from a table or a device's export, or from a folder of them."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from sentient_msgs.msg import Samples

from sentient_bags.folder import files_in, labels_file_in, room_file_in, room_sections, with_zone
from sentient_bags.memory import block_records, cut_by_time, in_time_order
from sentient_bags.recording import FLOOR_TOPIC, ReadOptions, Recording
from sentient_bags.tables.exports import NOT_SENSORS, ExportOptions, read_file, read_files
from sentient_bags.tables.formats import detection
from sentient_bags.tables.labels import read_labels
from sentient_bags.tables.sensors import sensor_name
from sentient_bags.tables.signal import FLOOR, Signal, UnusableSensorError
from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import CALENDAR_FROM, Label
from sentient_core.files.source import TEXT_SUFFIXES, Source
from sentient_core.offline import Record
from sentient_core.warning_log import Problem
from sentient_core.wearables import samples_topic

log = logging.getLogger("sentient")

# Tables that start further apart than this are not on one clock.
MAX_START_SPREAD = 7 * 86_400.0


def open_table(path: Path, options: ReadOptions) -> Recording:
    """Open one file: a table, a binary export, a workbook, a zip, or `labels.csv` by itself."""
    if sensor_name(path) == "labels":
        return _recording(path, {}, _labels(Source(path), {}, with_zone(options, None)), None)
    beside = room_file_in(path.parent) if sensor_name(path) == FLOOR else None
    source, options = Source(path), with_zone(options, beside)
    signals = read_file(source, _request(options, beside))
    packed = detection.members(source) if path.suffix.lower() == ".zip" else None
    labels = next((file for file in packed or () if sensor_name(file.path) == "labels"), None)
    return _recording(path, signals, _labels(labels, signals, options), beside)


def open_tables(folder: Path, options: ReadOptions, only: Sequence[Path] = ()) -> Recording:
    """A folder of tables named after their sensors, or of one sensor's files; or `only` those."""
    room_file = None if only else room_file_in(folder)
    options = with_zone(options, room_file)
    request = _request(options, room_file)
    files = only or sensor_files(folder, (*TEXT_SUFFIXES, *detection.DEVICE_SUFFIXES))
    signals = read_files(folder, [Source(path) for path in files], request)
    if not only and room_file is None:
        others = sensor_files(folder, (*detection.GENERAL_SUFFIXES, *detection.UNREAD))
        if signals and others:
            log.info("%s: not used: %s", folder, ", ".join(path.name for path in others[:12]))
        elif len(others) == 1:
            signals = read_file(Source(others[0]), request)
        elif others:
            signals = read_files(folder, [Source(path) for path in others], request)
    if not signals and room_file is None:
        raise InputError(
            f"{folder}: holds no bag, no room.yaml, and no table named after its sensor, such as "
            "floor.csv or waist.csv; to read several recordings, name each of them"
        )
    beside = None if only else labels_file_in(folder)
    labels = Source(beside) if beside else None
    return _recording(folder, signals, _labels(labels, signals, options), room_file)


def sensor_files(folder: Path, suffixes: Sequence[str]) -> list[Path]:
    """The files with these suffixes that may hold a sensor's samples."""
    return [path for path in files_in(folder, suffixes) if sensor_name(path) not in NOT_SENSORS]


def _request(options: ReadOptions, room_file: Path | None) -> ExportOptions:
    cells = FLOOR in room_sections(options.room or room_file)
    return ExportOptions(options.rate, options.sensor, options.hints, cells)


def _labels(
    file: Source | None, signals: Mapping[str, Signal], options: ReadOptions
) -> list[Label]:
    if file is None:
        return []
    # Dates without a zone are on the same clock as the tables.
    hints = {**options.hints, "timezone": _zone(signals) or options.hints["timezone"]}
    labels = read_labels(file, hints)
    if not labels or not signals:
        return labels
    # Beside a table in milliseconds, labels are in that unit if as seconds they would outlast it.
    finest = min(signals.values(), key=lambda signal: signal.time_scale)
    if finest.time_scale < 1:
        end = max(block.times[-1] for block in finest.read())
        if labels[-1].end > end + 2 * (end - finest.start):
            log.warning("%s: its times are read in the unit of the tables' time column", file.path)
            labels = read_labels(file, hints, finest.time_scale)
    if max(label.end for label in labels) < min(signal.start for signal in signals.values()):
        raise InputError(
            f"{file.path}: every label ends before the tables begin; they must share one clock"
        )
    return labels


def _zone(signals: Mapping[str, Signal]) -> str:
    return next((signal.timezone for signal in signals.values() if signal.timezone), "")


def _recording(
    path: Path, signals: Mapping[str, Signal], labels: Sequence[Label], room_file: Path | None
) -> Recording:
    starts = [signal.start for signal in signals.values()]
    if starts and max(starts) - min(starts) > MAX_START_SPREAD:
        told = ", ".join(f"{name} at {signal.start:.0f} s" for name, signal in signals.items())
        raise InputError(f"{path}: its tables must share one clock, but start with {told}")
    by_topic = {
        FLOOR_TOPIC if name == FLOOR else samples_topic(name): signal
        for name, signal in signals.items()
    }

    unusable, reported = set[str](), set[str]()

    def read(topics: Collection[str], seconds: float) -> Iterator[Record]:
        wanted = [topic for topic in by_topic if topic in topics]
        return in_time_order(
            block_records(topic, cut_by_time(blocks(topic, wanted), seconds), seconds)
            for topic in wanted
        )

    def blocks(topic: str, wanted: Sequence[str]) -> Iterator[Block]:
        try:
            yield from by_topic[topic].read()
        except UnusableSensorError as error:
            unusable.add(topic)
            if unusable >= set(wanted):
                raise
            if topic not in reported:
                reported.add(topic)
                log.warning(Problem(f"{error}. The other sensors are read without it"))

    start = min(starts, default=0.0)
    dated = start >= CALENDAR_FROM
    topics = dict.fromkeys(by_topic, Samples)
    return Recording(path, topics, read, 0.0, labels, room_file, _zone(signals), dated, start)
