"""Groups observations by time. The result does not depend on the order of their arrival."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from fusion.room.observations import Observation, ObservationBuffer
from fusion.room.vocabulary import BOUT
from sentient_core.events import Label
from sentient_core.scores import NONE, Span, overlap, overlap_share

MIN_OVERLAP = 0.3
# Anything shorter is a shuffle.
SHORTEST_BOUT_SECONDS = 1.0
# The feet go on moving this long after a fall.
SETTLING_SECONDS = 2.0
# A source has seen a bout stop if it gives this long to something else, with this much weight.
PAUSE_SECONDS, SURE = 0.5, 0.75

Precision = Callable[[str, str], float]


@dataclass
class Episode:
    """The observations of what may be one movement, the most precise source first."""

    observations: list[Observation]

    @property
    def reference(self) -> Observation:
        """The observation from the most precise source, which gives the boundaries."""
        return self.observations[0]

    @property
    def ids(self) -> frozenset[str]:
        """The ids of every source event in the episode."""
        return frozenset().union(*(observation.ids for observation in self.observations))

    @property
    def received_at(self) -> float:
        """When its newest observation arrived, in stream seconds."""
        return max(observation.received_at for observation in self.observations)

    def evidence(self, observations: ObservationBuffer) -> dict[str, tuple[str, float]]:
        """Each source's label and confidence; NONE from one that watched and saw no such thing."""
        silent = {
            source: (NONE, sure)
            for source, sure in observations.observing_sources(self.reference).items()
        }
        return silent | {
            r.source: (r.label, r.event.confidence) for r in reversed(self.observations)
        }


def associate(
    observations: ObservationBuffer, precision: Precision, falls: Sequence[Span] = ()
) -> list[Episode]:
    """Group the observations into episodes. `precision(source, label)` ranks the sources.

    What other sources made of one of the person's `falls` is left out.
    """

    def ranked(group: Iterable[Observation]) -> list[Observation]:
        return sorted(group, key=lambda r: (-precision(r.source, r.label), r.source, r.start))

    movements = observations.movements()
    bouts = [r for r in observations.bouts() if r.end - r.start >= SHORTEST_BOUT_SECONDS]
    for fall in falls:
        movements = [r for r in movements if not _is_part_of(fall, r)]
        bouts = list(_ended_by(fall, bouts))
    episodes = _group(ranked(movements))
    merged = _merge_bouts(_group(ranked(bouts)), observations, precision)
    episodes += [_extended(bout, merged, precision) for bout in merged]
    return sorted(episodes, key=lambda episode: episode.reference.start)


def _is_part_of(fall: Span, movement: Observation) -> bool:
    late = SETTLING_SECONDS if movement.meaning.posture == "lying" else 0.0
    return overlap_share(Label(fall.start, fall.end + late, fall.label), movement) >= MIN_OVERLAP


def _ended_by(fall: Span, bouts: Iterable[Observation]) -> Iterator[Observation]:
    """Shoes and floors take a fall's impacts for steps. A bout that goes on afterwards is kept."""
    for bout in bouts:
        if not fall.start <= bout.end <= fall.end + SETTLING_SECONDS:
            yield bout
        elif fall.start - bout.start > SHORTEST_BOUT_SECONDS:
            yield replace(bout, end=fall.start)


def _merge_bouts(
    bouts: list[Episode], observations: ObservationBuffer, precision: Precision
) -> list[Episode]:
    """A bout that its reference lost for a while is one, if the others saw it go on."""
    merged: list[Episode] = []
    for bout in sorted(
        bouts, key=lambda episode: (episode.reference.label, episode.reference.start)
    ):
        if merged and _goes_on(merged[-1], bout, observations, precision):
            before = merged.pop()
            bout = Episode(
                [bout.reference.joined(before.reference), *bout.observations, *before.observations]
            )
        merged.append(bout)
    return merged


def _extended(bout: Episode, bouts: list[Episode], precision: Precision) -> Episode:
    """A plate, or shoes on stairs, may catch only a part of a bout that another source saw."""
    part = bout.reference
    for whole in bout.observations[1:]:
        if (
            whole.label == part.label
            and precision(whole.source, whole.label) >= SURE
            and whole.end - whole.start > 2 * (part.end - part.start)
            and sum(whole in other.observations for other in bouts) == 1
        ):
            stretched = replace(part.joined(whole), ids=part.ids)
            return Episode([stretched, *bout.observations[1:]])
    return bout


def _goes_on(
    first: Episode, second: Episode, observations: ObservationBuffer, precision: Precision
) -> bool:
    """Decoders run over short pauses, so one source that is sure of a pause outweighs the rest."""
    gap = Label(first.reference.end, second.reference.start, first.reference.label)
    spanned = any(r.label == gap.label and r in second.observations for r in first.observations)
    if second.reference.label != gap.label or not spanned:
        return False
    others = (r for r in observations if r.label != gap.label and overlap(r, gap) >= PAUSE_SECONDS)
    return all(r.event.confidence * precision(r.source, gap.label) < SURE for r in others)


def _group(observations: list[Observation]) -> list[Episode]:
    episodes: list[Episode] = []
    for observation in observations:
        near = [episode for episode in episodes if _coincide(episode.reference, observation)]
        if observation.meaning.kind == BOUT and not near:
            # The reference may be only a part of the bout.
            near = [e for e in episodes if any(_coincide(o, observation) for o in e.observations)]
        if observation.meaning.kind != BOUT:
            # A source names a movement once, whereas its one long bout may span several.
            near = [e for e in near if observation.source not in {o.source for o in e.observations}]
            near.sort(
                key=lambda e: (
                    e.reference.label != observation.label,
                    -overlap_share(e.reference, observation),
                )
            )
            del near[1:]
        for episode in near:
            episode.observations.append(observation)
        if not near:
            episodes.append(Episode([observation]))
    return episodes


def _coincide(first: Observation, second: Observation) -> bool:
    return overlap_share(first, second) >= MIN_OVERLAP
