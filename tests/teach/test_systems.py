"""The other systems learn from prompted takes too. These play offline, and are simulated."""

from functools import partial

import pytest

from sentient_bringup.input_options import InputOptions
from sentient_bringup.pipeline import play_offline
from sentient_room.teaching import validation
from sentient_room.teaching.profiles import profile_of
from sentient_room.teaching.prompter import Prompter, PrompterCallbacks
from sentient_room.teaching.recording import cues_for, sensing_plan, watched_topics
from sentient_room.teaching.simulated import simulate_teaching_session
from sentient_room.teaching.take_folder import TakeFolder, as_recording


@pytest.mark.parametrize(
    ("system", "wanted"),
    [
        ("motion", {"look_back": 4, "unknown": 1}),
        ("glasses", {"look_around": 4}),
        ("floor", {"crouch": 4}),
    ],
)
def test_a_later_take_is_recognised(tmp_path, system, wanted):
    profile, folder, label = profile_of(system), TakeFolder(tmp_path), next(iter(wanted))
    recording, room = simulate_teaching_session(
        system, wanted, 0, 10.0 if profile.lasting else None
    )
    room = room.changed(cameras=())
    plan = sensing_plan(profile, room, recording)
    topics = watched_topics(plan)

    def keep(take):
        kept = set(topics) - {"floor/grf"}
        folder.add(as_recording(take, kept, profile.rest_label), take.label.label, room)

    cues = cues_for(recording, [label], 10.0, profile.lasting)
    prompter = Prompter(topics, wanted, cues, PrompterCallbacks(print, keep), profile.lasting)
    listeners = {topic: partial(prompter.push, topic) for topic in topics}
    play_offline(plan.nodes, recording, listeners, block_seconds=0.2)
    later, *takes = [profile.system.open(path, InputOptions()) for path in folder.takes()]
    assert len(takes) + 1 == sum(wanted.values())
    validation.train(profile, takes).save(tmp_path / "model")
    assert validation.recognise_take(profile, tmp_path / "model", later, [label]) == label
