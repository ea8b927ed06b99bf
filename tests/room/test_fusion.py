from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusion.room.fuser import RoomFuser
from fusion.room.locator import Sighting
from fusion.room.reliability import Reliability
from fusion.room.vocabulary import read_vocabulary
from sentient_core.errors import InputError
from sentient_core.events import Event, EventLog
from sentient_core.scores import NONE

VOCABULARY = read_vocabulary()
LASTS = {"ongoing": False}


def fuser(reliability=None):
    return RoomFuser("resident", VOCABULARY, reliability or Reliability())


def fuse(arrivals, room=None):
    """From (time of arrival, event) pairs, to (time of publication, room event) pairs."""
    room, published = room or fuser(), []
    waiting = sorted(arrivals, key=lambda pair: pair[0])
    for tick in range(int(10 * waiting[-1][0]) + 50):
        room.now = tick / 10
        while waiting and waiting[0][0] <= room.now:
            room.add(waiting.pop(0)[1])
        published += [(room.now, event) for event in room.advance()]
    return published


def final(published):
    log = EventLog()
    for _, event in published:
        log.add(event)
    return log.in_order()


def promptly(*events):
    return [(event.end + 0.3, event) for event in events]


JUMP = [
    Event("floor", "crouch", 1.0, 1.5),
    Event("floor", "jump", 1.5, 2.2, attributes={"height_flight": 0.3}),
    Event("floor", "drop_land", 2.2, 2.9),
    Event("body", "jump", 0.9, 3.0, 0.8),
]


def test_three_phases_and_a_second_source_are_one_jump():
    ((when, jump),) = fuse(promptly(*JUMP))
    assert (jump.label, jump.start, jump.end, jump.person) == ("jump", 1.0, 2.9, "resident")
    assert when <= 2.9 + 1.5
    assert jump.attributes["sources"]["body"] == {"label": "jump", "confidence": 0.8}
    assert jump.attributes["height_flight"] == 0.3


def test_a_late_source_holds_nothing_up_and_revises_the_event():
    (first, alone), (_, joined) = fuse([*promptly(*JUMP[:3]), (9.0, JUMP[3])])
    assert first <= 2.9 + 1.5
    assert (joined.id, joined.revision) == (alone.id, 1)
    assert joined.confidence > alone.confidence


def test_a_contradiction_lowers_the_confidence_and_two_sources_outvote_one():
    sit = Event("floor", "sit", 1, 2)
    (agreed,) = final(fuse(promptly(sit, Event("motion", "sit_down", 1, 2))))
    (doubted,) = final(fuse(promptly(sit, Event("motion", "crouch", 1, 2))))
    assert doubted.label == "sit_down" and doubted.confidence < agreed.confidence
    (outvoted,) = final(
        fuse(promptly(sit, *(Event(s, "crouch", 1, 2) for s in ("motion", "body"))))
    )
    assert outvoted.label == "crouch"


@pytest.mark.parametrize(
    ("steps", "walks"),
    [((2, 12), [(2, 10)]), ((9, 12.5), []), ((2, 20), [(2, 20)]), ((2, 8), [(2, 8)])],
    ids=["into it", "its own impacts", "on after it", "before it"],
)
def test_a_fall_ends_a_walk(steps, walks):
    arrivals = promptly(Event("gait", "walk", *steps, 0.8, LASTS), Event("body", "fall", 10, 12))
    events = final(fuse(arrivals))
    assert [(e.start, e.end) for e in events if e.label == "walk"] == walks
    assert [e.label for e in events].count("fall") == 1


def test_measured_reliability_decides_between_two_sources():
    told = {"floor": ("sit_down", 1.0), "motion": ("crouch", 1.0)}
    room = fuser(Reliability.fit([("crouch", told)] * 20))
    arrivals = promptly(Event("floor", "sit", 1, 2), Event("motion", "crouch", 1, 2))
    assert [event.label for event in final(fuse(arrivals, room))] == ["crouch"]


def test_an_event_is_withdrawn_when_a_trusted_witness_saw_nothing():
    episodes = [(NONE, {"glasses": ("pick_up", 1.0), "body": (NONE, 1.0)})] * 20
    episodes += [("pick_up", {"glasses": ("pick_up", 1.0), "body": ("pick_up", 1.0)})] * 20
    arrivals = [
        (2.3, Event("glasses", "pick_up", 1, 2)),
        (6, Event("body", "standing", 0, 5, 1, LASTS)),
    ]
    published = fuse(arrivals, fuser(Reliability.fit(episodes)))
    assert [event.label for _, event in published] == ["pick_up", "unknown"]
    assert final(published) == []


def test_a_long_walk_of_steps_is_one_event_from_its_first_step():
    steps = [Event("floor", "step", n / 2, (n + 1) / 2) for n in range(2, 200)]
    published = fuse(promptly(*steps))
    (walk,) = final(published)
    assert (walk.label, walk.start, walk.end, walk.attributes["ongoing"]) == ("walk", 1, 100, False)
    assert published[0][0] < 3


@given(st.lists(st.floats(0.1, 8), min_size=4, max_size=4))
def test_the_account_does_not_depend_on_which_source_is_late(delays):
    delay = dict(zip(("floor", "body", "motion", "gait"), delays, strict=True))
    events = [
        *JUMP,
        *(Event("floor", "step", 4 + n / 2, 4.5 + n / 2) for n in range(6)),
        Event("gait", "walk", 4.2, 7.1, 0.9, LASTS),
        Event("body", "stand_to_sit", 8, 9.5),
        Event("motion", "sit_down", 8.2, 9.9),
    ]
    account = final(fuse([(event.end + delay[event.source], event) for event in events]))
    assert [(e.label, e.start, e.end) for e in account] == [
        ("jump", 1.0, 2.9),
        ("walk", 4.2, 7.1),
        ("sit_down", 8, 9.5),
    ]


def test_a_contact_away_from_the_hull_is_a_visitor_and_keeps_their_own_movements():
    room = fuser()
    for tick in range(30):
        room.now = tick / 10
        room.add_sightings(room.now, [Sighting(1, "resident", (0.0, 0.0), (0.0, 0.0, 1.6), 1.75)])
        room.locator.add_contacts(room.now, {1: (2.0, 0.0), 2: (0.1, 0.0)})
    resident, visitor = room.people()
    assert (resident.place, resident.state.posture) == ((0.0, 0.0), "standing")
    assert (visitor.id, visitor.place) == ("visitor_1", (2.0, 0.0))

    room.add(Event("floor", "jump", 1, 2, location=(2.0, 0.1, 0.0)))
    room.add(Event("floor", "sit", 1, 2, location=(0.1, 0.0, 0.0)))
    room.add(Event("body", "stand_to_sit", 1, 2, person="resident"))
    told = {event.person: event for event in room.advance(finish=True)}
    assert told["visitor_1"].label == "jump"
    assert set(told["resident"].attributes["sources"]) == {"floor", "body"}


def follow(room, ticks, hull, contacts):
    for tick in ticks:
        room.now = tick / 10
        room.add_sightings(room.now, [Sighting(1, "resident", hull, None, 1.75)])
        room.locator.add_contacts(room.now, contacts)
    return {someone.id: someone.place for someone in room.people()}


def test_a_hull_that_leaves_the_residents_weight_behind_is_not_believed_for_a_minute():
    room, here, ghost = fuser(), (0.0, 0.0), (2.0, 0.0)
    follow(room, range(10), here, {1: here})
    assert follow(room, range(10, 20), ghost, {1: here}) == {"resident": here}
    # After an outage of the floor, the contact has a new id.
    assert follow(room, range(60, 70), ghost, {2: here}) == {"resident": here}
    assert follow(room, range(70, 700), ghost, {2: here}) == {"resident": ghost, "visitor_1": here}


def test_the_resident_may_step_off_a_plate_and_pass_by_a_visitor_on_it():
    room, plate, away = fuser(), (0.0, 0.0), (2.0, 0.0)
    follow(room, range(10), plate, {1: plate})
    follow(room, range(10, 20), away, {})
    both = {"resident": away, "visitor_1": plate}
    assert follow(room, range(20, 30), away, {2: plate}) == both
    follow(room, range(30, 40), (0.5, 0.0), {2: plate})
    assert follow(room, range(40, 50), away, {2: plate}) == both


@pytest.mark.parametrize(
    ("pause", "walks"), [(0.3, [(1, 12)]), (0.95, [(1, 5), (8, 12)])], ids=["doubted", "sure"]
)
def test_a_walk_that_the_shoes_lose_is_one_unless_someone_is_sure_of_a_pause(pause, walks):
    events = [Event("gait", "walk", start, start + 4, 0.9, LASTS) for start in (1, 8)]
    events += [Event("body", "walk", 1, 12, 0.9, LASTS), Event("floor", "static", 6, 7, pause)]
    assert [(e.start, e.end) for e in final(fuse(promptly(*events)))] == walks


def test_sitting_and_then_lying_is_lying_down_though_no_source_names_it():
    spells = [("standing", 0, 3), ("sitting", 3, 6), ("lying", 6, 9), ("sitting", 9, 12)]
    events = [Event("glasses", *spell, 0.9, LASTS) for spell in spells]
    account = final(fuse(promptly(*events)))
    assert [(e.label, e.start, e.end) for e in account] == [("lie_down", 5, 7), ("get_up", 8, 10)]


@pytest.mark.parametrize(("sure", "labels"), [(0.2, ["sit_down"]), (1.0, [])])
def test_a_witness_counts_as_far_as_it_is_sure(sure, labels):
    episodes = [(NONE, {"body": (NONE, 1.0)}), ("sit_down", {"body": ("sit_down", 1.0)})] * 40
    events = Event("motion", "sit_down", 1, 2), Event("body", "standing", 0, 3, sure, LASTS)
    account = final(fuse(promptly(*events), fuser(Reliability.fit(episodes))))
    assert [event.label for event in account] == labels


def test_a_source_that_was_cut_off_for_a_minute_adds_only_what_is_new():
    backlog = [(60, JUMP[3]), (60, Event("body", "reach", 5, 7))]
    account = final(fuse([*promptly(*JUMP[:3], Event("floor", "static", 3, 45)), *backlog]))
    assert [event.label for event in account] == ["jump", "reach"]


def test_the_present_state_follows_movements_activities_and_gait():
    room = fuser()
    reading = Event("glasses", "reading", 5, 7, 0.9, {"ongoing": True})
    walk = Event("gait", "walk", 0, 3, 0.9, {**LASTS, "stride_time": 1.1})
    fuse([*promptly(walk, Event("floor", "sit", 3.5, 5))], room)
    room.add(replace(reading, end=room.now))
    (resident,) = room.people()
    assert (resident.state.posture, resident.state.activity) == ("sitting", "reading")
    assert resident.gait["stride_time"] == 1.1


def test_users_own_table_is_laid_over_the_shipped_one(tmp_path):
    table = tmp_path / "words.csv"
    table.write_text("Source;Label;Means;Kind\nbody;Hop Twice;jump;movement\nfloor;step;;ignore\n")
    vocabulary = read_vocabulary(table)
    assert vocabulary.meaning(Event("body", "hop_twice", 0, 1)).label == "jump"
    assert vocabulary.meaning(Event("floor", "step", 0, 1)).kind == "ignore"
    assert vocabulary.meaning(Event("floor", "rise", 0, 1)).label == "stand_up"
    assert vocabulary.meaning(Event("body", "Wave", 0, 1)).label == "Wave"

    table.write_text("source,label,kind\nbody,hop,verb\n")
    with pytest.raises(InputError, match=r"words.csv: line 2: the kind 'verb'"):
        read_vocabulary(table)


def test_the_rooms_words_count_in_any_spelling_and_a_mistyped_source_is_refused(tmp_path):
    table = tmp_path / "words.csv"
    header = "source,label,means,kind,posture,part_of\n"
    table.write_text(header + "Body,flop,Sit down,movement,Sitting,JUMP\nany,x,Tai Chi,activity,,")
    vocabulary = read_vocabulary(table)
    assert vocabulary.look_up("body", "flop") == ("sit_down", "movement", "sitting", "jump")
    assert vocabulary.look_up("body", "x").label == "Tai Chi"

    table.write_text(header + "flor,step,,ignore,,")
    with pytest.raises(InputError, match="line 2: the source 'flor'"):
        read_vocabulary(table)


def test_a_source_with_no_word_for_a_fall_cannot_outvote_one():
    events = Event("floor", "crouch", 1, 3), Event("body", "fall", 1, 3, 0.9)
    reliability = Reliability()
    reliability.can_report = {
        "floor": VOCABULARY.room_labels("floor", ["crouch", "step"]),
        "body": VOCABULARY.room_labels("body", ["fall", "crouch"]),
    }
    assert [e.label for e in final(fuse(promptly(*events), fuser(reliability)))] == ["fall"]
    assert reliability.posterior({"body": ("fall", 1), "floor": (NONE, 1)}) == pytest.approx(
        reliability.posterior({"body": ("fall", 1)})
    )


@pytest.mark.parametrize("lying", [5, 600])
def test_a_fall_is_sent_at_once_and_revised_when_the_person_gets_up(lying):
    facts = {"impact": 2.0, "got_up": None, "got_up_at": None}
    fall = Event("body", "fall", 1, 3, 0.9, facts)
    risen = replace(
        fall, revision=1, attributes={**facts, "got_up": True, "got_up_at": 3.0 + lying}
    )
    meanwhile = [(t, Event("body", "lying", 3, t, 0.9, LASTS)) for t in range(4, 3 + lying, 10)]
    (sent, first), (_, last) = fuse([(3.0, fall), *meanwhile, (4 + lying, risen)])
    assert (sent, first.attributes["got_up"]) == (3.0, None)
    assert (last.id, last.revision, last.attributes["got_up_at"]) == (first.id, 1, 3 + lying)


def test_running_steps_are_a_run_and_stairs_are_a_walk():
    steps = [Event("floor", "step", n / 3, n / 3 + 0.2, 1, {"running": True}) for n in range(9)]
    run, walk = final(fuse(promptly(*steps, Event("body", "stairs", 9, 14, 0.9, LASTS))))
    assert (run.label, walk.label, walk.attributes["stairs"]) == ("run", "walk", True)


def test_what_a_source_takes_back_is_withdrawn():
    lying = Event("body", "lie_down", 1, 2)
    taken_back = replace(lying, label="unknown", revision=1, attributes={"withdrawn": "lie_down"})
    published = fuse([(2.3, lying), (5, taken_back)])
    assert [event.label for _, event in published] == ["lie_down", "unknown"]


@pytest.mark.parametrize(("end", "labels"), [(9, ["walk"]), (6.5, ["walk", "sit_down"])])
def test_nobody_sits_down_while_their_shoes_walk_on(end, labels):
    events = Event("gait", "walk", 1, end, 1, LASTS), Event("body", "stand_to_sit", 6, 7.5, 0.9)
    assert [event.label for event in final(fuse(promptly(*events)))] == labels


def test_a_walk_across_one_plate_lasts_as_long_as_the_mote_saw_it():
    steps = [Event("floor", "step", 5 + n / 2, 5.5 + n / 2) for n in range(3)]
    (walk,) = final(fuse(promptly(*steps, Event("body", "walking", 1, 12, 0.9, LASTS))))
    assert (walk.start, walk.end) == (1, 12)


def test_shoes_that_join_a_walk_late_do_not_split_it():
    spans = {"body": (5.8, 13.3, 14), "glasses": (0, 10.4, 14), "gait": (11.8, 14.5, 15)}
    arrivals = [(at, Event(s, "walking", a, b, 0.8, LASTS)) for s, (a, b, at) in spans.items()]
    assert [(e.label, e.start, e.end) for e in final(fuse(arrivals))] == [("walk", 5.8, 14.5)]


def test_the_glasses_alone_make_no_walk_that_the_trunk_would_have_seen():
    reliability = Reliability()
    reliability.can_report = {"body": {"walk", "standing"}, "glasses": {"walk"}}
    events = (
        Event("glasses", "walking", 1, 5, 0.9, LASTS),
        Event("body", "standing", 0, 6, 0.8, LASTS),
    )
    assert final(fuse(promptly(*events), fuser(reliability))) == []
