"""A body model's labels: which are brief actions, which last, and what may follow what.

Without a table of actions, a label is an action if it is brief and always has the same neighbours,
or if it occurs only as the single label of a recording. An activity is done from the posture seen
next to it, or else from the one in which gravity lies most alike.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations
from pathlib import Path

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.events import UNKNOWN, Label
from sentient_core.files.rows import read_rows

log = logging.getLogger("sentient")

REST = ""
"""What lies between actions where no posture is labelled. It makes no event."""
NEIGHBOURS_WITHIN = 1.0
LONGEST_ACTION = 8.0
"""Seconds. A label that usually lasts longer is an action only if a table or a clip says so."""
MIN_EXAMPLES = 2
FEW_EXAMPLES = 4
"""Training warns of an action with fewer."""
MIN_LASTING_SECONDS = 2.0
MAX_LABELS = 200

Attitude = Callable[[int, Label], Array]
"""The motes' mean accelerations over a span of the numbered recording; NaN where unknown."""


@dataclass(frozen=True)
class Vocabulary:
    """A model's labels, and the grammar between them (Guenterberg et al., figure 3b)."""

    actions: Mapping[str, Sequence[str]]
    """Each action's first and last posture."""
    lasting: Sequence[str]
    """Postures, and activities such as walking."""
    links: Sequence[Sequence[str]] = ()
    """Pairs of lasting labels that may follow each other with no action between."""
    detours: Sequence[Sequence[str]] = ()
    """Pairs of actions that, with no pause between them, are one untrained change of posture."""

    @property
    def postures(self) -> set[str]:
        """The labels in which some action starts or ends."""
        return {posture for ends in self.actions.values() for posture in ends} - {REST}

    def posture_in(self, name: str) -> str | None:
        """A posture itself, or the one from which an activity is done, if there is just one."""
        found = self.postures & ({name} if name in self.postures else set(self.followers(name)))
        return found.pop() if len(found) == 1 else None

    def followers(self, name: str) -> list[str]:
        """The labels that may come straight after this one."""
        if name in self.actions:
            return [self.actions[name][1]]
        linked = [other for pair in self.links if name in pair for other in pair if other != name]
        return [action for action, ends in self.actions.items() if ends[0] == name] + linked


def learn_vocabulary(
    recordings: Sequence[Sequence[Label]],
    table: Mapping[str, tuple[str, str]] | None,
    attitude: Attitude,
) -> Vocabulary:
    """Infer the actions, the lasting labels and their grammar.

    `recordings` holds each recording's labels in time order. `table`, if any, gives each action's
    first and last posture.

    Only what lies next to what is used, never how often, so no script is learned.
    """
    recordings = [[x for x in labels if x.label != UNKNOWN] for labels in recordings]
    if not any(recordings):
        raise InputError(f"every label is '{UNKNOWN}'; add examples of what is to be recognised")
    statistics = _LabelStatistics(recordings, attitude)
    if table is None:
        actions = statistics.inferred_actions()
    else:
        actions = statistics.checked_actions(_spelt_as(table, list(statistics.examples)))
    statistics.check_examples(actions)
    lasting = sorted(set(statistics.examples) - set(actions))
    links, actions = statistics.links(actions, lasting), dict(sorted(actions.items()))
    return Vocabulary(actions, lasting, links, _detours(recordings, actions))


def _spelt_as(
    table: Mapping[str, tuple[str, str]], labels: Sequence[str]
) -> dict[str, tuple[str, str]]:
    """The table in the labels' own letter case."""
    spellings = {label.casefold(): label for label in labels}

    def spelt(name: str) -> str:
        return name if name in labels else spellings.get(name.casefold(), name)

    return {spelt(name): (spelt(first), spelt(last)) for name, (first, last) in table.items()}


def _detours(
    recordings: Sequence[Sequence[Label]], actions: Mapping[str, tuple[str, str]]
) -> list[tuple[str, str]]:
    """The ways by a third posture between two that no action joins, unless seen without a pause."""
    hurried = {
        (first.label, second.label)
        for labels in recordings
        for first, second in pairwise(x for x in labels if x.label in actions)
        if second.start - first.end <= NEIGHBOURS_WITHIN
    }
    joined = set(actions.values())
    return [
        (first, second)
        for (first, (start, via)), (second, (onward, end)) in permutations(actions.items(), 2)
        if via == onward and start != end and (start, end) not in joined
        if (first, second) not in hurried
    ]


class _LabelStatistics:
    def __init__(self, recordings: Sequence[Sequence[Label]], attitude: Attitude) -> None:
        self._attitude = attitude
        self.examples: dict[str, list[tuple[int, Label]]] = defaultdict(list)
        self._sides: dict[str, tuple[Counter, Counter]] = defaultdict(
            lambda: (Counter(), Counter())
        )
        self._abutting = set[frozenset[str]]()
        self._in_company = {x.label for labels in recordings if len(labels) > 1 for x in labels}
        for number, labels in enumerate(recordings):
            for label in labels:
                self.examples[label.label].append((number, label))
            for first, second in pairwise(labels):
                if second.start - first.end <= NEIGHBOURS_WITHIN and first.label != second.label:
                    self._sides[second.label][0][first.label] += 1
                    self._sides[first.label][1][second.label] += 1
                    self._abutting.add(frozenset((first.label, second.label)))
        if len(self.examples) > MAX_LABELS:
            raise InputError(f"{len(self.examples)} different labels; the limit is {MAX_LABELS}")

    def inferred_actions(self) -> dict[str, tuple[str, str]]:
        """An action is brief, always has the same neighbours, and is next to no other action."""
        names = set(self.examples) - self._in_company
        undecided = set(filter(self._could_be_action, self._in_company))
        lasting = self._in_company - undecided
        while undecided:
            name = min(
                undecided,
                key=lambda x: (not self._usual(x) & lasting, np.median(self._lengths(x)), x),
            )
            names.add(name)
            lasting |= self._usual(name)
            undecided -= {name} | lasting
        lasting -= names
        postures = {posture for name in names for posture in self._usual(name)} - names or lasting

        def posture(name: str, side: int) -> str:
            usual = self._neighbour(name, side)
            return usual if usual in lasting else self._nearest(name, postures, side)

        return {name: (posture(name, 0), posture(name, 1)) for name in names}

    def checked_actions(self, table: Mapping[str, tuple[str, str]]) -> dict[str, tuple[str, str]]:
        if unused := sorted(set(table) - set(self.examples)):
            log.warning("no recording has an example of %s; left out", ", ".join(unused))
        actions = {name: ends for name, ends in table.items() if name in self.examples}
        if set(self.examples) == set(actions):
            log.warning("no posture is labelled, so any action may follow any other")
            return dict.fromkeys(actions, (REST, REST))
        postures = {posture for ends in table.values() for posture in ends}
        for name, ends in actions.items():
            for side, (posture, verb) in enumerate(zip(ends, ("starts", "ends"), strict=True)):
                usual = self._neighbour(name, side)
                if usual in postures and usual != posture:
                    raise InputError(
                        f"contradictory postures: the table of actions says that '{name}' {verb} "
                        f"in '{posture}', but in the labels it {verb} in '{usual}'"
                    )
                if posture not in self.examples:
                    raise InputError(
                        f"too few examples of the posture '{posture}', in which '{name}' {verb}: "
                        "no recording has that label; label it, or mend the table of actions"
                    )
        return actions

    def check_examples(self, actions: Collection[str]) -> None:
        few = [
            f"'{name}' ({len(examples)}, and an action needs {MIN_EXAMPLES})"
            for name, examples in sorted(self.examples.items())
            if name in actions and len(examples) < MIN_EXAMPLES
        ] + [
            f"'{name}' ({seconds:.1f} s, and a posture needs {MIN_LASTING_SECONDS:g})"
            for name in sorted(set(self.examples) - set(actions))
            if (seconds := self._lengths(name).sum()) < MIN_LASTING_SECONDS
        ]
        if few:
            raise InputError(f"too few examples of {', '.join(few)}; record more, or leave it out")
        counts = {name: len(self.examples[name]) for name in sorted(actions)}
        if few := [f"'{name}' ({n})" for name, n in counts.items() if n < FEW_EXAMPLES]:
            log.warning(
                "few examples of %s, so recognition will be unreliable; record five or more of "
                "each, and ten where you can",
                ", ".join(few),
            )

    def links(
        self, actions: Mapping[str, tuple[str, str]], lasting: Sequence[str]
    ) -> list[tuple[str, str]]:
        """An activity is done from the postures seen next to it, or else from the most like it."""
        postures = {posture for ends in actions.values() for posture in ends}
        homes = {name: {name} for name in postures}
        for name in set(lasting) - postures:
            beside = {other for other in postures if frozenset((name, other)) in self._abutting}
            homes[name] = beside or {self._nearest(name, postures)}
        acted = {frozenset(ends) for ends in actions.values()}
        return [
            (first, second)
            for first, second in combinations(lasting, 2)
            if homes[first] & homes[second] or frozenset((first, second)) in self._abutting - acted
        ]

    def _lengths(self, name: str) -> Array:
        return np.array([label.end - label.start for _, label in self.examples[name]])

    def _neighbour(self, name: str, side: int) -> str | None:
        """The label before (side 0) or after (side 1) at least half of the examples."""
        for other, count in self._sides[name][side].most_common(1):
            if 2 * count >= len(self.examples[name]):
                return other
        return None

    def _usual(self, name: str) -> set[str]:
        return {other for side in (0, 1) if (other := self._neighbour(name, side))}

    def _could_be_action(self, name: str) -> bool:
        short, usual, long = np.percentile(self._lengths(name), [10, 50, 90])
        strays = [sum(side.values()) - max(side.values(), default=0) for side in self._sides[name]]
        steady = max(strays) <= 0.15 * len(self.examples[name])
        return bool(steady and usual <= LONGEST_ACTION and long <= 3 * short)

    def _nearest(self, name: str, postures: Collection[str], side: int | None = None) -> str:
        """The posture in which gravity lies most as it does in a label, or at one end of it."""
        if not postures:
            return REST
        own = self._mean_attitude(name, side)
        return min(sorted(postures), key=lambda x: np.nansum((self._mean_attitude(x) - own) ** 2))

    def _mean_attitude(self, name: str, side: int | None = None) -> Array:
        rows = []
        for number, label in self.examples[name]:
            if side is not None:
                edge = label.end if side else label.start
                label = Label(edge - 0.25, edge + 0.25, name)
            rows.append(self._attitude(number, label))
        return np.ma.masked_invalid(rows).mean(axis=0).filled(np.nan)


def read_actions(path: Path) -> dict[str, tuple[str, str]]:
    """Each action's first and last posture, from a table with the columns action, from and to."""
    columns = ("action", "from", "to")
    return actions_table([[row[x] for x in columns] for row in read_rows(path, columns)], path)


def actions_table(rows: Sequence[Sequence[str]], source: object) -> dict[str, tuple[str, str]]:
    """Each action's first and last posture, from (action, from, to) rows that must not conflict."""
    table: dict[str, tuple[str, str]] = {}
    for action, first, last in rows:
        if not (action and first and last) or UNKNOWN in (action, first, last):
            raise InputError(
                f"{source}: '{action},{first},{last}' needs an action and two postures"
            )
        if table.setdefault(action, (first, last)) != (first, last):
            raise InputError(
                f"{source}: contradictory postures for '{action}': "
                f"{' to '.join(table[action])}, and {first} to {last}"
            )
    for action, ends in table.items():
        for posture in ends:
            if posture in table:
                raise InputError(
                    f"{source}: contradictory postures: '{posture}' is an action, "
                    f"and also a posture of '{action}'"
                )
    return table
