"""Motes and base station together."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bsn_nodes.motes.codebook import Codebook
from bsn_nodes.motes.sequences import TrainingSequence
from recognition.body.model import BodyModel
from recognition.body.recogniser import Recogniser, recognise
from sentient_bringup.pipeline import play_offline
from sentient_bringup.systems.body import SYSTEM
from sentient_core.errors import InputError
from sentient_core.event_messages import to_event
from sentient_core.events import EventLog
from sentient_core.files.model_file import load_model, read_model
from sentient_core.offline import OfflineGraph, Record
from sentient_core.protocols.transcript_messages import to_packets, to_transcript
from sentient_core.stamps import to_seconds
from tests.body.wearer import ACTIONS, ROUTINE, perform, take_of

# Not the order of the training routine.
SCRIPT = [
    "stand",
    "wave",
    "stand",
    "walk",
    "stand",
    "sit_down",
    "sit",
    "stand_up",
    "stand",
    "wave",
    "stand",
]
BLOCKS, LABELS = perform(SCRIPT, 20)


def names(result):
    return [event["label"] for event in result["events"]]


def messages(take, seconds, *topics):
    heard = []
    listeners = dict.fromkeys(topics, heard.append)
    play_offline(SYSTEM.nodes(take.room), take.recording, listeners, block_seconds=seconds)
    return heard


def base_station(take, transcripts):
    """The result of the base station alone, given nothing but these messages."""
    graph, collector = OfflineGraph(SYSTEM.nodes(take.room)[-1:]), SYSTEM.collector(take.room)
    for topic, (_, listener) in collector.listeners().items():
        graph.listen(topic, listener)
    graph.run(Record(0, f"{x.header.frame_id}/transcript", x) for x in transcripts)
    return collector.result(0)


@pytest.mark.parametrize("recipe", ["default", "paper"])
def test_a_stream_is_segmented_named_and_counted(body_models, recipe):
    result = SYSTEM.analyse(take_of(BLOCKS, model=body_models(recipe)))
    assert names(result) == SCRIPT
    starts = [event["start"] for event in result["events"]]
    assert starts == pytest.approx([label.start for label in LABELS], abs=0.6)
    assert result["counts"] == {"wave": 2, "sit_down": 1, "stand_up": 1}
    assert result["events"][9]["attributes"]["repetition"] == 2
    assert result["posture"] == "stand"
    assert 0 < result["bytes_per_second"] <= 3.3


@settings(max_examples=5)
@given(seconds=st.floats(0.05, 12), dies=st.floats(0, 40))
def test_any_cut_into_blocks_gives_the_same_events(body_models, seconds, dies):
    wrist = BLOCKS["wrist"]
    take = take_of({**BLOCKS, "wrist": wrist[wrist.times > dies]}, model=body_models())
    cut = base_station(take, messages(take, seconds, "thigh/transcript", "wrist/transcript"))
    assert cut == SYSTEM.analyse(take)


def test_events_come_soon_and_postures_are_kept_fresh(body_models):
    heard = messages(take_of(BLOCKS, model=body_models()), 0.1, "body/events")
    stamps = [to_seconds(message.header.stamp) for message in heard]
    assert stamps == sorted(stamps)
    events = list(map(to_event, heard))
    for event, stamp in zip(events, stamps, strict=True):
        if event.label in ACTIONS and event.revision == 0:
            assert stamp - event.end <= 1.5
    sitting = [event for event in events if event.label == "sit"]
    assert len({event.id for event in sitting}) == 1 and len(sitting) >= 3
    assert [event.revision for event in sitting] == list(range(len(sitting)))
    assert [x.attributes["ongoing"] for x in sitting] == [True] * (len(sitting) - 1) + [False]


def test_lost_and_damaged_packets_drop_out(body_models, caplog):
    take = take_of(BLOCKS, model=body_models())
    sent = messages(take, 0.1, "thigh/transcript", "wrist/transcript")
    kept = [message for number, message in enumerate(sent) if number % 5]
    damaged = [packet._replace(payload=b"\xff" * 20) for packet in to_packets(kept[9])]
    kept[9] = to_transcript(damaged, kept[9].header.frame_id, kept[9].codebook)
    assert names(base_station(take, kept)) == SCRIPT
    assert "were lost" in caplog.text and "damaged packet" in caplog.text


def test_a_mote_that_dies_holds_nothing_up(body_models, caplog):
    thigh = BLOCKS["thigh"]
    take = take_of({**BLOCKS, "thigh": thigh[thigh.times < 5]}, model=body_models())
    assert names(SYSTEM.analyse(take)) == SCRIPT
    heard = messages(take, 0.1, "body/events")
    first = next(message for message in heard if message.label == "sit_down")
    assert to_seconds(first.header.stamp) < LABELS[5].end + 3
    assert "thigh is silent" in caplog.text


def test_nan_disorder_and_a_long_gap_are_survived(body_models, caplog):
    faulty = {}
    for name, block in BLOCKS.items():
        values, times = block.values.copy(), block.times + 100 * (block.times > 2)
        values[::17], times[50] = np.nan, times[48]
        faulty[name] = replace(block, times=times, values=values)
    result = SYSTEM.analyse(take_of(faulty, model=body_models()))
    assert names(result) == ["stand", *SCRIPT]
    assert not any(event["start"] < 50 < event["end"] for event in result["events"])
    assert "NaN" in caplog.text


def test_an_untrained_movement_is_unknown_and_the_posture_recovers(body_models):
    blocks, _ = perform(["stand", "tumble", "sit", "stand_up", "stand"], 3)
    found = names(SYSTEM.analyse(take_of(blocks, model=body_models())))
    assert found[-4:] == ["unknown", "sit", "stand_up", "stand"] and "sit_down" not in found


def test_impossible_sequences_cannot_occur(body_models):
    blocks, _ = perform(np.random.default_rng(0).choice(ROUTINE, 30), 0)
    vocabulary = load_model(body_models(), "body", BodyModel.read).vocabulary
    found = names(SYSTEM.analyse(take_of(blocks, model=body_models())))
    pairs = [pair for pair in pairwise(found) if "unknown" not in pair]
    assert len(pairs) > 10 and all(b in vocabulary.followers(a) for a, b in pairs)


def test_packets_for_another_model_are_refused(body_models):
    sent = messages(take_of(BLOCKS, model=body_models("paper")), 10, "thigh/transcript")
    with pytest.raises(InputError, match="another model"):
        base_station(take_of(BLOCKS, model=body_models()), sent)


def test_a_mote_without_a_trained_axis_is_refused(body_models):
    with pytest.raises(InputError, match="'thigh' lacks gz"):
        SYSTEM.analyse(take_of({"thigh": BLOCKS["wrist"]}, model=body_models()))


@pytest.mark.parametrize("part", ["base.tables", "thigh.labeller.weights_1", "wrist.symbol_bits"])
def test_a_damaged_model_is_refused(body_models, tmp_path, part):
    model = read_model(body_models())
    model.arrays[part] = model.arrays[part][:-1]
    model.save(tmp_path / "damaged")
    with pytest.raises(InputError, match="damaged model"):
        SYSTEM.analyse(take_of(BLOCKS, model=tmp_path / "damaged"))


def test_a_flush_shows_the_open_action_and_changes_no_result(body_models):
    model = load_model(body_models(), "body", BodyModel.read)
    sequences = {
        x: TrainingSequence.of(y, y.channels, LABELS[-1].end, []) for x, y in BLOCKS.items()
    }
    symbols = np.column_stack(
        [sequences[x].transcript(Codebook.load(body_models(), x).labeller) for x in model.motes]
    )
    recogniser, log, silent = Recogniser(model), EventLog(), round(4 * LABELS[1].end)
    early = recogniser.push(symbols[:silent])
    held = recogniser.flush([])
    assert "wave" in {x.label for x in held} - {x.label for x in early} and not recogniser.flush([])
    for event in early + held + recogniser.push(symbols[silent:]) + recogniser.finish():
        log.add(event)
    assert [x.to_json() for x in log.in_order()] == [x.to_json() for x in recognise(model, symbols)]
