"""Watches a rig while it works, names the cameras at fault, and leaves them out."""

import math
from collections import deque
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from sentient_core.arrays import Array
from sentient_core.findings import Finding
from visual_hull.config import MODEL_HELPS, Volume
from visual_hull.rig.coherence import Coherence, coherence, solidity
from visual_hull.rig.coverage import GOOD, Coverage
from visual_hull.rig.loading import geometry_problems
from visual_hull.rig.time_offsets import SilhouetteHistory
from visual_hull.silhouettes.view import View

CHECK_SECONDS, DOUBT_SECONDS = 1.0, 0.19
"""Between measurements of the coherence: while it is good, and while it is not."""
WINDOW, LEAST_CHECKS = 10, 5
"""Measurements whose mean decides, and how many there must be."""
AGREE, SUSPECT, DISAGREE = 0.96, 0.93, 0.75
"""Coherences. Below the last the views disagree. Below the second a cause is looked for, though
shadows and clutter alone go as low; and from the first up, a camera that was left out rejoins."""
REMAINDER, CLEAR_MARGIN = 0.3, 0.15
"""A camera is at fault when ignoring it leaves this share of the incoherence, and ignoring any
other leaves so much more."""
OWN_SHARE = 0.3
"""A camera whose own silhouette has less of the incoherence is not askew, but partly blind."""
HISTORY_SECONDS, RETRY_SECONDS = 10.0, 60.0
"""The footage from which time offsets are estimated, and the first pause before another try."""
RAGGED = 0.42
"""The `solidity` below which silhouettes are scraps."""
POOR_SECONDS = 4.0
"""How much longer someone must be where the rig is poor than elsewhere, before a warning."""


class RigMonitor:
    """Checks the rig's geometry once, and its views' agreement a few times a second."""

    def __init__(self, volume: Volume, views: Sequence[View], has_model: bool = False) -> None:
        self._has_model = has_model
        self.vouched: set[int] = set()
        """The views that the person model has shown to be rightly calibrated and in step."""
        self._volume = volume
        self._views = views
        self._names = [view.camera.name for view in views]
        self._calibrations = [view.calibration for view in views]
        self._coverage = Coverage(volume, self._calibrations)
        rig = dict(zip(self._names, self._calibrations, strict=True))
        self._geometry = geometry_problems(rig, self._coverage)
        self._doubts = {f"size {v.camera.name}": v.doubt for v in views if v.doubt is not None}
        self._disagreement: dict[str, Finding] = {}
        self._out_of_step: dict[str, Finding] = {}
        self._poor_place: dict[str, Finding] = {}
        self._checks = deque[Coherence](maxlen=WINDOW)
        self._solidities = deque[float](maxlen=WINDOW)
        self._next_check = self._next_history = self._previous = -math.inf
        self._history: SilhouetteHistory | None = None
        # A background pieced together round someone leaves holes, which look like a fault.
        cameras = [view.camera for view in views]
        holed = any(c.source_kind == "file" and not (c.masks or c.background) for c in cameras)
        self._is_holed = holed
        self._left_out: int | None = None
        self._poor_for, self._retry_seconds = 0.0, RETRY_SECONDS
        self._total, self._measured = 0.0, 0

    @property
    def findings(self) -> dict[str, Finding]:
        """What is wrong at present. A finding with a remedy spoils the answers or costs a view."""
        faults = {f"blind {v.camera.name}": v.fault for v in self._views if v.fault is not None}
        grey = {f"grey {v.camera.name}": _night_mode(v) for v in self._views if v.is_grey}
        return {
            **grey,
            **self._doubts,
            **self._geometry,
            **faults,
            **self._disagreement,
            **self._out_of_step,
            **self._poor_place,
        }

    @property
    def left_out(self) -> dict[str, Finding]:
        """Why each camera that has no say has none, by its name."""
        faults = {view.camera.name: view.fault for view in self._views if view.fault is not None}
        if self._left_out is not None:
            (faults[self._names[self._left_out]],) = self._disagreement.values()
        return faults

    @property
    def coherence(self) -> float | None:
        """The mean so far, from 0 to 1; None until somebody has been seen."""
        return self._total / self._measured if self._measured else None

    def push(
        self, time: float, evidence: list[Array | None], places: Sequence[Array]
    ) -> list[Array | None]:
        """The foreground images at `time` (s), with None for a camera that is left out.

        `places` are the tracked people's centroids, in metres.
        """
        if time >= self._next_check:
            self._check(time, evidence)
        if self._history is not None:
            self._history.add(time, evidence)
            if self._history.seconds >= HISTORY_SECONDS:
                self._estimate_offsets()
        self._check_places(time, places)
        others = [None if n == self._left_out else image for n, image in enumerate(evidence)]
        return others if sum(image is not None for image in others) > 1 else evidence

    def finish(self) -> None:
        """Judge a recording's end by what there is."""
        if 0 < len(self._checks) < LEAST_CHECKS:
            self._judge()
        self._estimate_offsets()

    @property
    def _suspect(self) -> float:
        poor = self._is_holed or any(view.is_grey for view in self._views)
        return DISAGREE if poor else SUSPECT

    def _check(self, time: float, evidence: Sequence[Array | None]) -> None:
        measured = coherence(self._volume, self._calibrations, evidence)
        doubtful = measured is not None and (
            measured.overall < DISAGREE or _culprit(measured, self._suspect) is not None
        )
        unjudged = measured is not None and len(self._checks) < LEAST_CHECKS
        self._next_check = time + (DOUBT_SECONDS if doubtful or unjudged else CHECK_SECONDS)
        if measured is None:
            return
        self._checks.append(measured)
        if measured.overall < self._suspect:
            self._solidities.append(solidity(self._volume, self._calibrations, evidence))
        self._total, self._measured = self._total + measured.overall, self._measured + 1
        suspect = measured.overall < (SUSPECT if len(self._views) > 2 else DISAGREE)
        suspect &= len(self.vouched) < len(self._views)
        if suspect and self._history is None and time >= self._next_history:
            self._history = SilhouetteHistory(self._volume, self._calibrations)
        if len(self._checks) >= LEAST_CHECKS:
            self._judge()

    def _judge(self) -> None:
        mean = Coherence(*(np.mean(field, axis=0) for field in zip(*self._checks, strict=True)))
        if mean.overall >= AGREE:
            self._out_of_step = {}
        self._left_out = _culprit(mean, self._suspect if self._left_out is None else AGREE)
        self._disagreement = {}
        if self._left_out in self.vouched or (
            self._left_out is None and len(self.vouched) > len(self._views) / 2
        ):
            self._left_out = None
        elif self._left_out is None and mean.overall >= DISAGREE:
            pass
        elif self._are_ragged():
            self._left_out = None
            self._disagreement["ragged"] = _ragged(self._has_model)
        elif self._left_out is not None:
            view = self._views[self._left_out]
            fault = _fault(view, self._left_out, mean, self._has_model)
            self._disagreement[f"disagreement {view.camera.name}"] = fault
        else:
            text = f"the cameras' views disagree: only {mean.overall:.0%} of each fits the others"
            remedy = "check that the videos start together, and each calibration, with `doctor`"
            self._disagreement["disagreement"] = Finding(text, remedy)

    def _are_ragged(self) -> bool:
        """Whether subtraction gives only scraps of people, from which no camera can be judged."""
        subtracts = not any(view.camera.masks for view in self._views)
        return subtracts and bool(self._solidities) and fmean(self._solidities) < RAGGED

    def _estimate_offsets(self) -> None:
        history, self._history = self._history, None
        if history is None or (offsets := history.offsets()) is None:
            return
        self._next_history = self._previous + self._retry_seconds
        self._retry_seconds = min(2 * self._retry_seconds, 60 * RETRY_SECONDS)
        if not offsets.any():
            return
        shifted = [
            (v.camera, shift) for v, shift in zip(self._views, offsets, strict=True) if shift
        ]
        names = ", ".join(camera.name for camera, _ in shifted)
        keys = (f"`time_offset: {c.time_offset + shift:.2f}` for {c.name}" for c, shift in shifted)
        subject = f"cameras {names} are" if len(shifted) > 1 else f"camera {names} is"
        finding = Finding(f"{subject} out of step", f"in the room file, set {', '.join(keys)}")
        self._out_of_step = {"out of step": finding}

    def _check_places(self, time: float, places: Sequence[Array]) -> None:
        elapsed, self._previous = min(time - self._previous, 0.5), time
        poor = [place for place in places if self._coverage.at(place) > GOOD]
        change = elapsed if poor else -elapsed
        self._poor_for = min(max(self._poor_for + change, 0), POOR_SECONDS)
        self._poor_place = {}
        if self._poor_for >= POOR_SECONDS and not self._geometry:
            x, y = poor[0][:2]
            text = f"someone is at ({x:.1f}, {y:.1f}) m, where the cameras cannot place them well"
            remedy = "`sentient doctor` maps the coverage, and says where another camera would help"
            self._poor_place = {"poor place": Finding(text, remedy)}


def _culprit(measured: Coherence, threshold: float) -> int | None:
    """The one camera that accounts for a coherence below `threshold`, if there is one."""
    if measured.overall >= threshold or len(measured.without) < 3:
        return None
    remainders = (1 - measured.without) / (1 - measured.overall)
    best, second = np.argsort(remainders)[:2].tolist()
    if remainders[best] > min(REMAINDER, remainders[second] - CLEAR_MARGIN):
        return None
    if measured.without[best] < DISAGREE:
        return None
    # The repair makes up for a small part that furniture hides.
    return best if _is_askew(best, measured) or measured.overall < DISAGREE else None


def _is_askew(camera: int, measured: Coherence) -> bool:
    return bool(1 - measured.own[camera] > OWN_SHARE * (1 - measured.overall))


def _ragged(has_model: bool) -> Finding:
    text = "the silhouettes are ragged, so people may be missed: they look like what is behind them"
    advice = "" if has_model else f". {MODEL_HELPS}"
    return Finding(f"{text}, or were learnt as background{advice}", warning=True)


def _night_mode(view: View) -> Finding:
    text = f"camera {view.camera.name}'s picture has turned grey, as in night mode"
    return Finding(f"{text}: its background was learnt anew, and it sees less well", warning=True)


def _fault(view: View, camera: int, measured: Coherence, has_model: bool) -> Finding:
    name = view.camera.name
    if not (_is_askew(camera, measured) or view.camera.masks or view.is_frozen):
        text = (
            f"camera {name}'s picture is live, but its silhouettes miss people, and it is left out"
        )
        remedy = "check that nothing hides them, and that its `background` shows the empty room"
        return Finding(text, remedy if has_model else f"{remedy}. {MODEL_HELPS}")
    if not _is_askew(camera, measured):
        text = f"camera {name} is blind or blocked: it misses what the others show, and is left out"
        return Finding(text, "check that its picture is live and clear, and its `background`")
    text = (
        f"camera {name} disagrees with the others ({measured.overall:.0%} fits, "
        f"{measured.without[camera]:.0%} without it): it has been moved or is out of step, and is "
        "left out"
    )
    return Finding(text, "calibrate it again, or give it a `time_offset`")
