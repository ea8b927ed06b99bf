"""`sentient evaluate body`: plays the takes, and hands their events to the scoring."""

from collections.abc import Sequence
from dataclasses import replace

from bsn_nodes.motes.sampling import RATE, RAW_SAMPLE_BYTES
from recognition.body.baselines import Baselines
from recognition.body.model import BodyModel
from recognition.body.scoring import Outcome, body_scores, label_outcomes
from recognition.body.trunk.grammar import VOCABULARY
from recognition.body.vocabulary import Vocabulary
from sentient_bringup.system import Result, RoomRecording, System
from sentient_bringup.systems.body.collector import BodyCollector
from sentient_bringup.systems.body.recordings import raw_recording, read_motes
from sentient_bringup.systems.body.wiring import codebook_names, model_path
from sentient_core.files.model_file import ModelFile, load_model
from sentient_core.protocols.transcripts import transcript_topic
from sentient_core.wearables import imu_topic, samples_topic


def evaluate_body(system: System, takes: Sequence[RoomRecording]) -> Result:
    """The command's JSON. The first take's model names the actions and the postures."""
    vocabulary, channels, baselines = load_model(model_path(takes[0].room), "body", _read)
    results: list[Outcome] = []
    payload = packets = seconds = 0.0
    for take in takes:
        labels, collector = take.required_labels(), BodyCollector(take.room)
        system.collect(take, collector)
        results += label_outcomes(labels, collector.log.in_order())
        payload += collector.payload
        packets += collector.packets
        seconds += collector.seconds()
        if _has_only_packets(take):
            baselines = None
        if baselines:
            recording, names = read_motes(take), codebook_names(take.room)
            recording = replace(
                recording, blocks={names[x]: y for x, y in recording.blocks.items()}
            )
            baselines.add(raw_recording([recording.sequence(*own) for own in channels.items()]))
    axes = sum(map(len, channels.values())) / len(channels)
    return {
        **body_scores(results, vocabulary),
        "bytes_per_second": payload / seconds if seconds else None,
        "packets_per_second": packets / seconds if seconds else None,
        "raw_bytes_per_second": axes * RAW_SAMPLE_BYTES * RATE,
        "yardsticks": baselines and baselines.result(),
    }


def _has_only_packets(take: RoomRecording) -> bool:
    topics = take.recording.topics
    return any(
        transcript_topic(mote.name) in topics
        and not {samples_topic(mote.name), imu_topic(mote.name)} & set(topics)
        for mote in take.room.motes
    )


def _read(model: ModelFile) -> tuple[Vocabulary, dict[str, tuple[str, ...]], Baselines | None]:
    channels = {mote: tuple(about["channels"]) for mote, about in model.settings["motes"].items()}
    if "trunk" in model.settings:
        return VOCABULARY, channels, None
    return BodyModel.read(model).vocabulary, channels, Baselines.read(model)
