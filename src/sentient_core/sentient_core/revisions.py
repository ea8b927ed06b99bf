"""Turns changes of a recogniser's best path into new, revised and withdrawn events."""

from collections.abc import Collection, Sequence

from sentient_core.events import Event
from sentient_core.scores import MATCHING_SHARE, overlap, overlap_share

REVISE_EVERY = 1.0
"""Seconds between the revisions of an event that only grows longer."""


class RevisionTracker:
    """Remembers what has been published, so that an event keeps its id while its edges move."""

    def __init__(self, *kinds: Collection[str]) -> None:
        """Within each of `kinds`, such as the postures, a change of label is only a revision."""
        self._kinds = [set(kind) for kind in kinds]
        self._published: list[Event] = []
        self._withdrawn: dict[str, Event] = {}

    def update(self, events: Sequence[Event], since: float) -> list[Event]:
        """What to publish, given all the events that now stand from the time `since` on."""
        split = len(self._published)
        while split and self._published[split - 1].end > since + 1e-6:
            split -= 1
        unmatched, standing, news = self._published[split:], list[Event](), list[Event]()
        for event in events:
            old = _earlier_version(event, unmatched, self._kinds)
            if old is not None:
                unmatched.remove(old)
            standing.append(self._next_version(event, old, [*unmatched, *standing]))
            if standing[-1] is not old:
                news.append(standing[-1])
        self._published[split:] = standing
        withdrawn = [event.withdrawal() for event in unmatched]
        self._withdrawn.update((event.id, event) for event in withdrawn)
        return withdrawn + news

    def forget_before(self, time: float) -> None:
        """Free the events that ended by this time."""
        if self._published and self._published[0].end <= time:
            self._published = [x for x in self._published if x.end > time]
            self._withdrawn = {key: x for key, x in self._withdrawn.items() if x.end > time}

    def _next_version(self, event: Event, old: Event | None, others: Sequence[Event]) -> Event:
        if old is not None:
            return event.as_revision_of(old) if _differs(event, old) else old
        return event.with_free_id({*self._withdrawn, *(other.id for other in others)})


def _earlier_version(
    event: Event, published: Sequence[Event], kinds: Sequence[set[str]]
) -> Event | None:
    """One with its label that it overlaps; else another of its kind in its place."""
    for old in published:
        if old.label == event.label and overlap(old, event) > 1e-6:
            return old
    for old in published:
        alike = any({old.label, event.label} <= kind for kind in kinds)
        if alike and overlap_share(old, event) >= MATCHING_SHARE:
            return old
    return None


def _differs(event: Event, old: Event) -> bool:
    if (event.label, event.start, event.attributes) != (old.label, old.start, old.attributes):
        return True
    if event.attributes.get("ongoing"):
        return event.end - old.end >= REVISE_EVERY - 1e-6
    return event.end != old.end
