"""The trunk's base station, on packets from an ideal mote that has one symbol for each class."""

import numpy as np
import pytest

from recognition.body.trunk import decoder
from recognition.body.trunk.model import CLASSES, LABELS, TrunkModel
from recognition.body.trunk.recogniser import TrunkEvents
from sentient_core.events import EventLog
from sentient_core.protocols.packet_header import Impact, PacketHeader
from sentient_core.protocols.transcripts import DecodedPacket

MODEL = TrunkModel(np.eye(len(CLASSES)))
WALK = "still:3:0 walking:6:0 "
UNTURNED = ("still", "inert", "seated", "swaying", "walking", "gap")


def packets(script):
    """From `class:seconds:degrees` words. The sensor turns evenly to each angle while it moves."""
    found, time, before = [], 0.0, None
    for name, seconds, degrees in (word.split(":") for word in script.split()):
        count, moves = round(2 * float(seconds)), name.rpartition(".")[2] not in UNTURNED
        angles = np.linspace(before if moves else float(degrees), float(degrees), count + 1)[1:]
        for number, angle in enumerate(np.radians(angles)):
            gravity = (round(31 * np.cos(angle)), 0, round(31 * np.sin(angle)))
            impact = Impact(50 if number == 2 else 12, 0.1) if name == "fall" else None
            if name != "gap":
                symbols = [CLASSES.index(name)] * 2
                found.append(DecodedPacket(time, symbols, PacketHeader(gravity, impact)))
            time += 0.5
        before = float(degrees)
    return found


def published(script, named=None):
    """Each message, with the time at which it was sent."""
    base = TrunkEvents(MODEL, named_site=named)
    sent = [(event, base.now) for packet in packets(script) for event in base.push(packet)]
    return sent + [(event, base.now) for event in base.finish()]


def events(script, named=None):
    log = EventLog()
    for event, _ in published(script, named):
        log.add(event)
    return log.in_order()


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("still:15:40", "upright"),
        ("still:5:0 stand_to_sit:2:10 still:5:10", "standing stand_to_sit sitting"),
        ("still:5:0 sit_to_stand:2:10 still:5:10", "sitting sit_to_stand standing"),
        ("still:5:0 bend:1:70 still:2:70 straighten:1:0 still:5:0", "standing bend standing"),
        ("still:5:0 roll:3:90 still:5:90 roll:2:100 still:5:100", "upright lie_down lying"),
        (WALK + "stumble:2:50 still:6:50", "standing walking stumble upright"),
        # It began in bed, which only the walk can show.
        (
            "still:20:90 roll:3:0 still:4:0 sit_to_stand:2:0 walking:6:0",
            "lying get_up sitting sit_to_stand walking",
        ),
        # The sensor is put back on sideways: by hand, unseen, and while it is switched off.
        (WALK + "still:4:0 handling:3:90 still:9:90", "standing walking standing unknown upright"),
        (
            WALK + "still:4:0 still:9:90 walking:5:90 lie_down:3:0 still:5:0",
            "standing walking standing walking lie_down lying",
        ),
        (WALK + "gap:20:0 still:9:90 walking:5:90", "standing walking standing walking"),
        (WALK + "gap:2:0 walking:4:0", "standing walking"),
        # On a table; asleep; and so long without a sign of life that lying down was a mistake.
        (
            WALK + "handling:3:90 inert:30:90 handling:3:0 walking:5:0",
            "standing walking unknown not_worn unknown walking",
        ),
        (
            WALK + "lie_down:3:90 inert:700:90 roll:3:100 inert:700:100",
            "standing walking lie_down lying",
        ),
        (
            WALK + "lie_down:3:90 inert:1300:90 get_up:3:0 walking:5:0",
            "standing walking unknown not_worn unknown walking",
        ),
        (
            WALK + "still:5:0 handling:4:90 still:9:90 get_up:3:0 walking:5:0",
            "standing walking standing lie_down lying get_up walking",
        ),
        # After a fall, stillness never means that.
        (WALK + "fall:2:90 inert:1300:90", "standing walking fall lying"),
        (
            WALK + "fall:2:90 still:9:90 handling:4:80 inert:99:80",
            "standing walking fall lying",
        ),
        # The sitting down was missed, or was none.
        (WALK + "seated:60:10", "standing walking sitting"),
        (WALK + "stand_to_sit:2:0 swaying:60:0", "standing walking stand_to_sit standing"),
        (
            WALK + "cycling:30:20 still:5:0 exercise:30:0",
            "standing walking cycling upright exercise",
        ),
    ],
)
def test_what_a_wearer_did(script, expected):
    found = events(script)
    assert " ".join(event.label for event in found) == expected
    assert not any(event.attributes.get("ongoing") for event in found)
    assert {event.label for event in found} <= {*LABELS, "unknown"}


def test_a_fall_is_announced_at_once_and_revised_when_the_wearer_gets_up():
    sent = published(WALK + "fall:2:90 still:100:90 get_up:3:0 sit_to_stand:2:0 walking:20:0")
    falls = [(event, now) for event, now in sent if event.label == "fall"]
    (first, announced), (last, _) = falls[0], falls[-1]
    assert {event.id for event, _ in falls} == {first.id}
    assert list(dict.fromkeys(event.revision for event, _ in falls)) == list(
        range(last.revision + 1)
    )
    assert np.diff([now for _, now in falls]).max() <= 31
    assert (first.attributes["impact"], first.attributes["peak"]) == (10.1, 50)
    assert announced - 10.1 <= 0.5
    assert list(dict.fromkeys(x.attributes["got_up"] for x, _ in falls)) == [None, False, True]
    assert last.attributes["got_up_at"] == pytest.approx(114, abs=0.3)
    assert last.attributes["repetition"] == 1


@pytest.mark.parametrize(
    ("then", "on_feet"),
    [
        ("get_up:3:10 still:90:10", False),
        ("get_up:3:10 still:90:10 sit_to_stand:2:0 still:3:0", True),
        ("walking:2:90 still:5:90", False),
        ("get_up:3:0 gap:60:0 walking:4:0", True),
    ],
)
def test_only_standing_or_walking_puts_a_fallen_person_on_their_feet(then, on_feet):
    falls = [x for x, _ in published(f"{WALK} fall:2:90 still:20:90 {then}") if x.label == "fall"]
    said = list(dict.fromkeys(x.attributes["on_feet"] for x in falls))
    assert said == [None, False, True][: 2 + on_feet] and len({x.id for x in falls}) == 1


@pytest.mark.parametrize(
    ("then", "stands"), [("fall:2:90 still:5:90", True), ("walking:7:0", False)]
)
def test_a_previewed_fall_is_kept_or_withdrawn_when_the_packets_come(then, stands):
    base, every = TrunkEvents(MODEL), packets(WALK + then)
    for packet in every[:18]:
        base.push(packet)
    (fall,) = [x for x in base.flush(packets(WALK + "fall:1.5:90")[18:]) if x.label == "fall"]
    assert base.flush() == []
    later = [x for packet in every[18:] for x in base.push(packet) if x.id == fall.id]
    assert later and all(x.withdrawn != stands for x in later)


@pytest.mark.parametrize("named", [None, "trunk"])
@pytest.mark.parametrize(
    ("script", "site", "expected"),
    [
        (
            "still:4:80 leg.sit_to_stand:2:0 leg.walking:9:0 leg.stand_to_sit:2:80 still:5:80",
            "pocket",
            "sitting sit_to_stand walking stand_to_sit sitting",
        ),
        ("thigh.walking:9:0 still:5:0", "thigh", "walking standing"),
        ("wrist.walking:15:0 still:9:90 fall:1:0 still:5:0", "wrist", "walking resting"),
    ],
)
def test_the_signal_overrules_the_name_and_a_limb_sees_no_falls(script, site, expected, named):
    found = events(script, named)
    assert " ".join(event.label for event in found) == expected
    assert (found[-1].attributes["site"], found[-1].attributes["sees_falls"]) == (site, False)


def test_a_fall_stands_when_the_sensor_then_moves_to_a_wrist():
    found = events("walking:15:0 fall:2:90 still:20:90 handling:4:0 wrist.walking:30:0")
    assert [x.attributes["on_feet"] for x in found if x.label == "fall"] == [True]
    assert found[-1].attributes["site"] == "wrist"


def test_someone_who_lies_propped_up_after_a_fall_has_not_got_up():
    *_, fall, lying = events(WALK + "fall:2:40 still:30:40")
    assert (fall.attributes["got_up"], lying.label) == (False, "lying")


def test_a_fall_is_found_even_where_up_is_wrong():
    assert "fall" in [x.label for x in events("still:3:90 handling:0.5:90 fall:2:90 still:5:90")]


def test_an_event_that_a_new_up_disproves_is_withdrawn():
    sent = published("still:20:90 roll:3:0 still:9:0 walking:6:0")
    lie_down = next(event for event, _ in sent if event.label == "lie_down")
    last = [event for event, _ in sent if event.id == lie_down.id][-1]
    assert (last.label, last.confidence) == ("unknown", 0)
    assert last.attributes == {"withdrawn": "lie_down"}


def test_what_came_before_a_gap_is_not_reopened():
    sent = published("still:5:0 stand_to_sit:2:0 still:4:0 gap:20:0 walking:5:0")
    assert not [event for event, now in sent if event.end <= 11 and now > 32]
    assert [event.label for event, _ in sent if event.start == 7][-1] == "sitting"


def test_something_is_published_every_few_seconds():
    sent = published(WALK + "handling:12:0 still:3:0 lie_down:12:90 still:5:90")
    assert np.diff([now for _, now in sent]).max() <= 4.5


def test_a_long_stream_holds_bounded_state(monkeypatch):
    monkeypatch.setattr(decoder, "MAX_HISTORY", 100)
    base, log = TrunkEvents(MODEL), EventLog()
    for packet in packets("still:5:0 stand_to_sit:2:0 still:5:0 sit_to_stand:2:0 " * 20):
        for event in base.push(packet):
            log.add(event)
    assert len(base._decoder.segments) < 15 and base._decoder.history.first > 800
    sat = [x.attributes["repetition"] for x in log.in_order() if x.label == "stand_to_sit"]
    assert sat == list(range(1, 21))
