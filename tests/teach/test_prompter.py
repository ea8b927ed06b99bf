"""Prompts, spans and redoing, on a made-up mote that is fed in directly."""

import numpy as np
import pytest

from sentient_core.block import Block
from sentient_core.errors import InputError
from sentient_core.events import Label
from sentient_core.samples import to_samples
from sentient_room.teaching.cues import LabelCues, Timetable
from sentient_room.teaching.prompter import Prompter, PrompterCallbacks
from sentient_room.teaching.validation import advice, check_take_counts

TOPIC = "waist/imu/samples"


class Wearer:
    """Answers each "Go!" as the next of `replies` says: after a delay, a swing of some seconds."""

    def __init__(self, wanted, replies=(), cues=None, redo=()):
        self.said, self.kept, self.swings, self.time = [], [], [], 1000.0
        self._replies, self._random = list(replies), np.random.default_rng(0)
        hooks = PrompterCallbacks(
            self._hear, self.kept.append, self.kept.pop, lambda take: take in redo
        )
        self.prompter = Prompter([TOPIC], wanted, cues or Timetable(6.0), hooks)

    def _hear(self, text):
        self.said.append(text.strip())
        if text.strip() == "Go!" and (reply := self._replies.pop(0) if self._replies else None):
            self.swings.append((self.time + reply[0], self.time + sum(reply)))

    def go_on(self, seconds=200, silent=lambda _time: False):
        for _ in range(round(seconds * 10)):
            times = self.time + np.arange(5) / 50
            values = self._random.normal(0, 0.03, (5, 6)) + np.array([0, 0, 9.81, 0.05, 0, 0])
            for start, end in self.swings:
                phase = np.clip((times - start) / (end - start), 0, 1)
                values[:, 4] += 2 * np.sin(2 * np.pi * phase)
            self.time += 0.1
            if not silent(self.time):
                block = Block(times, values, ("ax", "ay", "az", "gx", "gy", "gz"))
                self.prompter.push(TOPIC, to_samples(block))
            if self.prompter.done:
                break
        return self

    def spans(self):
        return np.array([take.label[:2] for take in self.kept if take.label.label != "unknown"])


def test_each_take_is_counted_down_and_labelled_where_the_movement_was():
    wearer = Wearer(
        {"bow": 2, "nod": 1, "unknown": 2}, [(0.3, 1.5), (2.0, 0.8), (0.0, 3.0)]
    ).go_on()
    assert wearer.said[:5] == ["bow, take 1 of 2. Get ready, and keep still.", "3", "2", "1", "Go!"]
    assert [take.label.label for take in wearer.kept] == ["bow", "bow", "nod", "unknown", "unknown"]
    assert wearer.spans() == pytest.approx(np.array(wearer.swings), abs=0.15)
    for take in wearer.kept[:3]:
        assert take.records[0].time < take.label.start - 1.5
        assert take.records[-1].time > take.label.end + 1.2
    assert wearer.kept[-1].label.end - wearer.kept[-1].label.start == pytest.approx(10)


def test_a_take_is_asked_for_again_when_it_fails_or_is_dropped():
    wearer = Wearer({"bow": 2}, [None, (0.5, 7.0), (0.3, 1.0), (0.3, 1.2), (0.3, 1.4)], redo=[1])
    said = "\n".join(wearer.go_on().said)
    assert "no movement was felt" in said and "did not end" in said and "dropped" in said
    assert wearer.spans() == pytest.approx(np.array(wearer.swings[-2:]), abs=0.15)


def test_a_take_with_a_gap_is_not_kept_and_a_dead_end_is_an_error():
    wearer = Wearer({"bow": 1}, [(0.3, 3.0)])
    with pytest.raises(InputError, match="4 takes in a row failed, the last since no movement"):
        wearer.go_on(silent=lambda time: 1005 < time < 1006.2)
    assert f"Not kept: {TOPIC} fell silent." in wearer.said and not wearer.kept


def test_a_recordings_labels_give_the_cues_but_not_the_spans():
    labels = [Label(1004, 1008, "bow"), Label(1009, 1025, "walk"), Label(1026, 1030, "bow")]
    wearer = Wearer({"bow": 5, "unknown": 3}, cues=LabelCues(labels, ["bow"], None))
    wearer.swings += [(1005, 1006.5), (1026.5, 1029)]
    wearer.go_on(40)
    assert wearer.spans() == pytest.approx(np.array(wearer.swings), abs=0.15)
    assert wearer.prompter.wanted == {"bow": 3, "unknown": 2}


def test_the_advice_names_what_is_confused_weak_or_falsely_found():
    pairs = [("bow", "bow")] * 5 + [("nod", "nod")] * 3 + [("nod", "bow"), ("nod", "unknown")]
    confused, alarms, weak = advice([*pairs, ("unknown", "nod"), ("unknown", "unknown")])
    assert confused.startswith("nod is confused with bow in 1 of 5")
    assert "taken for nod in 1 of 2" in alarms and weak.startswith("nod needs more takes: 3 of 5")
    assert not list(advice(pairs[:5]))
    with pytest.raises(InputError, match="nod has 2 take"):
        check_take_counts(["bow"] * 3 + ["nod"] * 2 + ["unknown"])
