"""From everyone's sightings to new, revised and withdrawn events."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from recognition.hull import LASTING
from recognition.hull.bouts import Bout
from recognition.hull.decoder import TrackDecoder
from recognition.hull.falls import Fall
from recognition.hull.model import TickClassifier
from recognition.hull.observations import LAYOUTS, RIG
from sentient_core.arrays import Array
from sentient_core.events import Event
from sentient_core.revisions import RevisionTracker

LOST_SECONDS = 3.0
"""Unseen, after which what a person was doing is over."""
REPEAT_SECONDS = 30.0
"""Between repeats of a fall whose person is still down, for a subscriber that missed it."""
MISSING_SECONDS = 3600.0
"""For which a fallen person who was lost from view is looked for."""

Attribution = Callable[[Event, int], Event]
"""Gives an event its person, from the id of its track."""


@dataclass
class _Falls:
    """One person's falls that are not over, and their revisions."""

    open: list[Fall] = field(default_factory=list)
    revisions: RevisionTracker = field(default_factory=RevisionTracker)
    sent: dict[str, Event] = field(default_factory=dict)


@dataclass
class _Person:
    track: int
    decoder: TrackDecoder
    decided_until: float
    """The end of the last bout that was published for good."""
    falls: _Falls = field(default_factory=_Falls)
    revisions: RevisionTracker = field(default_factory=lambda: RevisionTracker(LASTING))
    is_new: bool = True
    flushed_at: float = -np.inf


class MovementRecogniser:
    """Decodes each track by itself, and hands a fall on if its person is lost and found again."""

    def __init__(self, classifier: TickClassifier, view: str, attribute: Attribution) -> None:
        self._classifier, self._view, self._attribute = classifier, view, attribute
        self._people: dict[int, _Person] = {}
        self._missing: list[_Person] = []
        """People who were down when they were lost."""
        self._now = self._repeated_at = -np.inf

    @property
    def tracks(self) -> list[int]:
        """The ids of everyone who is seen, or only briefly lost."""
        return list(self._people)

    def push(self, time: float, rows: Mapping[int, Array]) -> list[Event]:
        """Take the row of each track that is seen at `time`, and return what to publish."""
        if time <= self._now:
            return []
        self._now, news = time, []
        for person in list(self._people.values()):
            if time - person.decoder.last_seen > LOST_SECONDS:
                news += self._lose(person)
        for track, row in rows.items():
            if np.isfinite(row).all():
                if track not in self._people:
                    decoder = TrackDecoder(self._classifier, LAYOUTS[self._view], time)
                    self._people[track] = _Person(track, decoder, time)
                self._people[track].decoder.see(time, row)
        for person in self._people.values():
            news += self._advance(person)
        return news + self._repeats()

    def flush(self) -> list[Event]:
        """What the sightings so far show. It is revised if more come."""
        news = []
        for person in self._people.values():
            person.flushed_at = person.decoder.last_seen
            news += self._publish(person, [], person.decoder.preview(), ongoing=False)
        return news

    def finish(self) -> list[Event]:
        """End everything that is under way."""
        return [event for person in list(self._people.values()) for event in self._lose(person)]

    def _advance(self, person: _Person) -> list[Event]:
        decoder = person.decoder
        ended = decoder.advance(self._now)
        if decoder.open is None:
            return []
        # What a flush has published stands until the decoder has caught up with it.
        behind = decoder.open.last.time if decoder.open.name in LASTING else decoder.open.start
        if behind < person.flushed_at:
            return self._publish(person, ended, decoder.preview(), ongoing=True)
        return self._publish(person, ended, [decoder.open], ongoing=True)

    def _lose(self, person: _Person) -> list[Event]:
        news = self._publish(person, self._people.pop(person.track).decoder.finish(), [], False)
        if person.falls.open:
            self._missing.append(person)
        return news

    def _publish(
        self, person: _Person, ended: Sequence[Bout], pending: Sequence[Bout], ongoing: bool
    ) -> list[Event]:
        """`ended` bouts are final. `pending` ones may change, and the last may be `ongoing`."""
        bouts = [*ended, *pending]
        if person.is_new and bouts and (ended or ongoing):
            person.is_new = False
            self._recover_falls(person, bouts[0])
        events, falls = [], list(person.falls.open)
        for bout in bouts:
            is_open = ongoing and bout is bouts[-1] and not _was_flushed(bout, person)
            event = bout.event(person.track, is_open, self._view == RIG)
            if event and bout.name == "fall":
                falls.append(Fall.of(self._attribute(event, person.track), bout))
            elif event:
                events.append(self._attribute(event, person.track))
        news = person.revisions.update(events, person.decided_until)
        if ended:
            following = pending[0].start if pending else np.inf
            person.decided_until = following
            person.revisions.forget_before(following)
        return sorted(
            news + self._follow_falls(person, falls, ended),
            key=lambda event: (not event.withdrawn, event.start),
        )

    def _follow_falls(
        self, person: _Person, falls: list[Fall], ended: Sequence[Bout]
    ) -> list[Event]:
        state = person.falls
        if not falls and not state.sent:
            return []
        # Only decided bouts may say that someone is up: that is never taken back.
        decided = [*ended, *filter(None, [person.decoder.open])]
        falls = [fall.after(decided) for fall in falls]
        falls = [fall for fall in falls if not fall.was_stoop]
        news = state.revisions.update([fall.to_event() for fall in falls], -np.inf)
        state.sent.update((event.id, event) for event in news)
        state.open = [fall for fall in falls if fall.event.start < person.decided_until]
        if all(fall.on_feet for fall in falls) and (falls or ended):
            person.falls = _Falls()
        return news

    def _recover_falls(self, person: _Person, first: Bout) -> None:
        for lost in self._missing:
            if lost.falls.open[-1].is_continued_by(first, lost.track == person.track):
                self._missing.remove(lost)
                person.falls = lost.falls
                return

    def _repeats(self) -> list[Event]:
        if self._now < self._repeated_at + REPEAT_SECONDS:
            return []
        self._repeated_at, since = self._now, self._now - MISSING_SECONDS
        self._missing = [lost for lost in self._missing if lost.decoder.last_seen > since]
        everyone = (*self._people.values(), *self._missing)
        sent = [event for person in everyone for event in person.falls.sent.values()]
        return [event for event in sent if not event.withdrawn]


def _was_flushed(bout: Bout, person: _Person) -> bool:
    """Whether it is a movement that a flush has already reported as over."""
    return bout.name not in LASTING and bout.start <= person.flushed_at and bout.complete
