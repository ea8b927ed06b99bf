"""A recording from a ROS 2 or ROS 1 bag."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import partial
from pathlib import Path

from geometry_msgs.msg import WrenchStamped
from sensor_msgs.msg import Imu
from sentient_msgs.msg import Samples

from sentient_bags.bag_clock import StreamClock, due_time, first_sensor
from sentient_bags.bag_sensors import UNIT_SAMPLES, Messages, imu_scales, scale_imu, wrench_blocks
from sentient_bags.bag_topics import BagTopics
from sentient_bags.folder import METADATA, labels_file_in, room_file_in, room_settings, with_zone
from sentient_bags.long_blocks import long_blocks, read_imus
from sentient_bags.memory import block_records, cut_by_time, in_time_order
from sentient_bags.recording import (
    FLOOR_TOPIC,
    LIVE_BLOCK_SECONDS,
    ReadOptions,
    Recording,
)
from sentient_bags.storage.batch import MessageBatch
from sentient_bags.tables.labels import read_labels
from sentient_bags.topic_clock import TopicClock, find_other_clocks, shift_stamp
from sentient_bags.topic_names import imu_to_adopt, is_sensor_topic, relative_names
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.files.yaml_file import read_yaml
from sentient_core.offline import Record
from sentient_core.signals.checks.unit_evidence import DeadSensorError
from sentient_core.stamps import NANOSECONDS, to_seconds
from sentient_core.warning_log import Problem
from sentient_core.wearables import GRAVITY_OPTIONAL

log = logging.getLogger("sentient")

_UNIT_KEYS = {"acceleration_unit", "angular_rate_unit"}


def open_bag(path: Path, files: Sequence[Path], options: ReadOptions) -> Recording:
    """Open the bag in `files`. `path` is its folder, or its only file."""
    folder = path if path.is_dir() else path.parent
    has_folder = path.is_dir() or (folder / METADATA).exists()
    room_file = room_file_in(folder) if has_folder else None
    if path.is_dir() and files[0].suffix not in (".bag", ".active"):
        _report_missing_files(path, files)
    bag = _Bag(path, files, options, options.room or room_file)
    labels_file = labels_file_in(folder) if has_folder else None
    labels = read_labels(labels_file, with_zone(options, room_file).hints) if labels_file else []
    # Labels count from the first sample, as results do, unless they are plainly dates.
    if not any(label.start > 1e8 for label in labels):
        labels = [Label(a + bag.origin, b + bag.origin, label) for a, b, label in labels]
    return Recording(path, bag.topics, bag.read, bag.origin, labels, room_file, start=bag.origin)


class _Bag:
    def __init__(
        self, path: Path, files: Sequence[Path], options: ReadOptions, room: Path | None
    ) -> None:
        self._path, self._options = path, options
        self._stored = BagTopics(path, files, keep_stamps=options.rate is not None)
        self._names = relative_names(path, self._stored.topics, options.remap)
        self._scales: dict[str, tuple[float, float]] = {}
        settings = room_settings(room)
        # Where the room states an Imu topic's units, its driver converts them.
        self._converts = not any(key in _UNIT_KEYS for key, _ in settings)
        self._adopt_imu({str(value).strip("/") for key, value in settings if key == "topic"})
        self.topics = self._topic_types()
        wrenches = self._recorded_as(WrenchStamped)
        self._wrench = None
        if (named := self._recorded({FLOOR_TOPIC})) and self.topics[FLOOR_TOPIC] is WrenchStamped:
            self._wrench = named[0]
        elif len(wrenches) == 1 and FLOOR_TOPIC not in self.topics:
            self._wrench = wrenches[0]
        if self._wrench:
            self.topics[FLOOR_TOPIC] = Samples
        self._shifts = self._find_shifts()
        first = self._first_sensor(self._names)
        topics = self._stored.topics
        if first is None:
            self.origin = min((topic.first_recorded for topic in topics.values()), default=0.0)
        else:
            firsts = (topics[name].first for name in (first, self._wrench or first))
            self.origin = min(to_seconds(message.header.stamp) for message in firsts)

    def read(self, topics: Collection[str], seconds: float) -> Iterator[Record]:
        if self._wrench and FLOOR_TOPIC in topics:
            name = self._wrench
            blocks = wrench_blocks(
                lambda: self._aligned(self._stored.messages([name])), name, self._options.rate
            )
            floor = block_records(FLOOR_TOPIC, cut_by_time(blocks, seconds), seconds)
            return in_time_order([floor, self._records(set(topics) - {FLOOR_TOPIC})])
        joinable = {Samples, Imu} if self._options.imu_runs else {Samples}
        if seconds > LIVE_BLOCK_SECONDS and {self.topics[topic] for topic in topics} <= joinable:
            return self._records(topics, seconds)
        return self._records(topics)

    def _records(self, topics: Collection[str], seconds: float = 0.0) -> Iterator[Record]:
        """With `seconds`, in blocks of that length; otherwise as they were recorded."""
        recorded = self._recorded(topics)
        wearables = list(filter(self._is_wearable, recorded))
        unjudged = [name for name in wearables if name not in self._scales]
        for name, opening in self._stored.first_messages(unjudged, UNIT_SAMPLES).items():
            try:
                self._scales[name] = self._imu_scales(name, opening)
            except InputError as error:
                if len(recorded) == 1:
                    raise
                log.warning(Problem(f"{error}. The other sensors are read without it"))
                recorded.remove(name)
                wearables.remove(name)
        scaled = {name: self._scales[name] for name in wearables if self._scales[name] != (1, 1)}
        guide = self._first_sensor(recorded) or self._first_sensor(self._names)
        known = self._stored.topics[guide] if guide else None
        clock = StreamClock(guide, due_time(known.first) - known.first_recorded if known else 0.0)
        bag = self._stored
        messages = long_blocks(bag, recorded, seconds) if seconds else bag.messages(recorded)
        for name, time, message in self._aligned(messages):
            if name in scaled:
                scale_imu(message, scaled[name])
            yield Record(clock.time(name, message, time), self._names[name], message)

    def _find_shifts(self) -> dict[str, int]:
        """For each raw sensor's topic, the nanoseconds that put it on the others' clock."""
        bag = self._stored
        offsets = {
            name: topic.offset
            for name, topic in bag.topics.items()
            if topic.offset and (topic.kind is not Samples or is_sensor_topic(self._names[name]))
        }
        shifts = dict.fromkeys(offsets, 0)
        reference, foreign = find_other_clocks(offsets)
        for name in foreign:
            seconds = bag.least_latency_offset(reference) - bag.least_latency_offset(name)
            shifts[name] = round(seconds * NANOSECONDS)
            shift_stamp(bag.topics[name].first, shifts[name])
            self._warn(
                name,
                f"its clock differs from that of {reference} by {abs(seconds):.1f} s, so it is "
                "aligned by the times of recording; stamp with ROS time for exact results",
            )
        return shifts

    def _aligned(self, messages: Messages) -> Messages:
        clocks = {
            name: TopicClock(f"{self._path}: {name}", shift) for name, shift in self._shifts.items()
        }
        for name, recorded, message in messages:
            if name in clocks:
                clocks[name].align(message, recorded)
            yield name, recorded, message

    def _recorded(self, topics: Collection[str]) -> list[str]:
        return [recorded for recorded, name in self._names.items() if name in topics]

    def _recorded_as(self, kind: type) -> list[str]:
        return [name for name, topic in self._stored.topics.items() if topic.kind is kind]

    def _first_sensor(self, recorded: Collection[str]) -> str | None:
        firsts = {self._names[name]: self._stored.topics[name].first for name in recorded}
        first = first_sensor(firsts)
        return next((name for name in recorded if self._names[name] == first), None)

    def _topic_types(self) -> dict[str, type]:
        types: dict[str, type] = {}
        for recorded, name in self._names.items():
            kind = self._stored.topics[recorded].kind
            if name in types:
                raise InputError(f"{self._path}: two of its topics would be {name}; see --remap")
            wanted = {"strain": (Samples, WrenchStamped), "samples": (Samples,), "data_raw": (Imu,)}
            fitting = wanted.get(name.rpartition("/")[2]) if is_sensor_topic(name) else None
            if fitting and kind not in fitting:
                raise InputError(
                    f"{self._path}: {recorded} is {kind.__name__}, but {name} must be "
                    f"{fitting[0].__name__}; give it another name with --remap"
                )
            types[name] = kind
        return types

    def _is_wearable(self, recorded: str) -> bool:
        name = self._names[recorded]
        is_raw = is_sensor_topic(name) or not name.endswith("/imu/data")
        return self._converts and self._stored.topics[recorded].kind is Imu and is_raw

    def _adopt_imu(self, claimed: Collection[str]) -> None:
        """`claimed` are the topics that the room file already gives to a sensor."""
        imus = {self._names[name]: name for name in self._recorded_as(Imu)}
        adopted = imu_to_adopt(imus, self._names.values(), self._options.sensor)
        if adopted is None or adopted[0] in claimed:
            return
        recorded = imus[adopted[0]]
        if self._converts and self._options.sensor is None:
            # Nobody asked for this sensor, so its faults must not stop the bag from playing.
            opening = self._stored.first_messages([recorded], UNIT_SAMPLES)[recorded]
            try:
                self._scales[recorded] = self._find_scales(recorded, opening, needs_gravity=True)
            except InputError as error:
                self._warn(recorded, f"is not taken for a worn sensor: {error}")
                self._scales[recorded] = (1.0, 1.0)
                return
        self._names[recorded] = adopted[1]

    def _imu_scales(self, recorded: str, opening: MessageBatch) -> tuple[float, float]:
        name = self._names[recorded]
        try:
            needs_gravity = name.partition("/")[0] not in GRAVITY_OPTIONAL
            return self._find_scales(recorded, opening, needs_gravity)
        except InputError as error:
            # A sensor that opens dead may yet wake, and its driver then judges its units.
            wakes = isinstance(error, DeadSensorError) and len(opening) >= UNIT_SAMPLES
            if is_sensor_topic(name) and not wakes:
                raise InputError(f"{self._path}: {recorded}: {error}") from None
            return 1.0, 1.0

    def _find_scales(
        self, recorded: str, opening: MessageBatch, needs_gravity: bool
    ) -> tuple[float, float]:
        _, stamps, rows = read_imus(self._stored, opening, Counter())
        warn = partial(self._warn, recorded)
        return imu_scales(stamps, rows, self._options.hints, needs_gravity, warn)

    def _warn(self, recorded: str, text: str) -> None:
        log.warning("%s: %s: %s", self._path, recorded, text)


def _report_missing_files(folder: Path, files: Sequence[Path]) -> None:
    """The files say all that playing needs. The metadata only tells whether one is missing."""
    try:
        listed = read_yaml(folder / METADATA)["rosbag2_bagfile_information"]["relative_file_paths"]
        names = [Path(name).name for name in listed]
    except (InputError, KeyError, TypeError):
        log.warning("%s: its %s is missing or damaged; its files are read alone", folder, METADATA)
        return
    present = {path.name.removesuffix(".zstd") for path in files}
    for name in names:
        if name.removesuffix(".zstd") not in present:
            log.warning("%s: skipped %s, which %s lists but is not there", folder, name, METADATA)
