"""Bouts of walking and running as events."""

from recognition.gait.bouts import BoutUpdate
from recognition.gait.summary import GaitSummary, SymmetryMethod
from sentient_core.events import Event

LONGEST_EVENT = 600.0
FIGURES = ("stride_time", "stride_time_cv", "cadence", "si", "si_tran", "speed", "stride_length")


class BoutEvents:
    """Revises one event as its bout goes on. A very long bout is sent in pieces."""

    def __init__(self, symmetry: SymmetryMethod, person: str) -> None:
        self._symmetry = symmetry
        self._person = person
        self._begin(None)

    def revise(self, update: BoutUpdate) -> Event:
        """The bout's event, with the figures of its strides so far."""
        start = update.start if self._cut is None else self._cut
        for stride in update.strides:
            self._summary.add(stride)
        figures = self._summary.figures()
        strides, steady = (figures["left"][n] + figures["right"][n] for n in ("strides", "steady"))
        ongoing = update.ongoing and update.end - start < LONGEST_EVENT
        event = Event(
            source="gait",
            label=update.label,
            start=start,
            end=update.end,
            confidence=_confidence(strides, steady),
            attributes={
                **{name: figures[name] for name in FIGURES},
                "strides": strides,
                "steady_strides": steady,
                "ongoing": ongoing,
            },
            person=self._person,
        )
        if not ongoing:
            self._begin(update.end if update.ongoing else None)
        return event

    def _begin(self, cut: float | None) -> None:
        self._cut = cut
        self._summary = GaitSummary(self._symmetry)


def _confidence(strides: int, steady: int) -> float:
    """Each stride leaves less doubt about the bout, and a steady one less still."""
    return 1 - max(0.4 * 0.75**strides * 0.7**steady, 0.01)
