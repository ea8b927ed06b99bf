"""Features of windows of head movement in the normalised frame (Windau and Itti, III.B).

A feature's name starts with its group: `statistical` and `physical` are the paper's 12 and 10.
The `extended` ones need the line of sight too, but stay the same when the sensor is mounted upside
down or back to front.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from imu_glasses.feature_tables import Features, name_columns, percentiles
from imu_glasses.level_frame import LEVEL_CHANNELS
from sentient_core.arrays import Array
from sentient_core.protocols.glasses import RATE

MIN_PEAK = 0.02
"""rad/s. A spectral peak of less amplitude is noise, and gives a periodicity of zero."""

_AXES = LEVEL_CHANNELS[:6]
_BANDS = (0, 0.4, 0.8, 1.4, 2.3, 3.5, 5.5, 9, 15, 25)  # lower edges, in Hz
_COHERENCE_BANDS = _BANDS[:9:2]
_PARTS = 12


def describe_paper(windows: Array) -> Features:
    """The paper's 22 features, from (n, LEVEL_CHANNELS, samples) at 100 Hz."""
    motion = np.ascontiguousarray(windows[:, :6])
    centred = motion - motion.mean(axis=-1, keepdims=True)
    return {
        **_named("statistical", {"mean": motion.mean(-1), "variance": centred.var(-1)}),
        **_physical(motion[:, :3], centred[:, 3:]),
    }


def describe_extended(windows: Array) -> Features:
    """Amplitudes, spectra, coherences and head pitch, from the same input as `describe_paper`."""
    motion = np.ascontiguousarray(windows[:, :6])
    centred = motion - motion.mean(axis=-1, keepdims=True)
    pitch = np.arcsin(np.clip(windows[:, 6], -1, 1))
    return {
        **_amplitudes(centred),
        **_spectra(centred),
        **_correlations(centred, pitch),
        **_posture(centred, motion[:, 5], pitch),
    }


def _physical(acceleration: Array, rate: Array) -> Features:
    samples = acceleration.shape[-1]
    intensity = np.linalg.norm(acceleration, axis=1)
    # By Parseval's theorem, this is the paper's sum of squared FFT magnitudes over N.
    energy = (acceleration**2).sum(axis=-1)
    amplitudes = np.abs(np.fft.rfft(rate)) * 2 / samples
    peak = np.where(amplitudes.max(-1) > MIN_PEAK, amplitudes.argmax(-1) * RATE / samples, 0.0)
    return {
        "physical.intensity.mean": intensity.mean(axis=-1),
        "physical.intensity.variance": intensity.var(axis=-1),
        **_named("physical", {"energy": energy}, _AXES[:3]),
        "physical.energy.total": energy.sum(axis=1),
        "physical.expenditure": np.abs(acceleration).sum(axis=1).mean(axis=-1),
        **_named("physical", {"periodicity": peak}, _AXES[3:]),
    }


def _amplitudes(centred: Array) -> Features:
    """How large the movement is, and how its jerk varies within the window."""
    sizes = percentiles(np.abs(centred), (10, 50, 90, 100))
    jerk = np.diff(centred, prepend=centred[..., :1]) ** 2
    length = jerk.shape[-1] // _PARTS
    parts = jerk[..., : _PARTS * length].reshape(*jerk.shape[:2], _PARTS, length).mean(axis=-1)
    jerks = percentiles(parts, (0, 50, 100))
    return {
        **_named("extended", {f"size{p}": np.log(size + 1e-4) for p, size in sizes.items()}),
        **_named("extended", {f"jerk{p}": np.log(size + 1e-8) for p, size in jerks.items()}),
    }


def _spectra(centred: Array) -> Features:
    samples = centred.shape[-1]
    frequencies = np.fft.rfftfreq(samples, 1 / RATE)
    spectrum = np.fft.rfft(centred * np.hanning(samples)) / samples
    power = spectrum.real**2 + spectrum.imag**2 + 1e-16
    bands = np.log(np.add.reduceat(power, np.searchsorted(frequencies, _BANDS), axis=-1) + 1e-8)
    shares = power[..., 1:] / power[..., 1:].sum(axis=-1, keepdims=True)
    by_axis = {
        **{f"band{edge:g}Hz": bands[..., band] for band, edge in enumerate(_BANDS)},
        "entropy": -(shares * np.log(shares)).sum(axis=-1),
        "centroid": np.log(shares @ frequencies[1:]),
    }
    return {**_named("extended", by_axis), **_coherences(spectrum, power, frequencies)}


def _coherences(spectrum: Array, power: Array, frequencies: Array) -> Features:
    """How pairs of axes move together in each band: a nod and a lean differ in phase."""
    edges = np.searchsorted(frequencies, _COHERENCE_BANDS)
    sizes = np.sqrt(np.add.reduceat(power, edges, axis=-1)[..., :-1])
    named = {}
    for i, j in ((0, 4), (1, 3), (0, 2), (2, 4), (2, 5)):
        cross = np.add.reduceat(spectrum[:, i] * spectrum[:, j].conj(), edges, axis=-1)[:, :-1]
        coherence = cross / (sizes[:, i] * sizes[:, j])
        signed = {"in_phase": coherence.real, "quadrature": coherence.imag}
        parts = {"coherence": np.abs(coherence)} if 2 in (i, j) else signed
        bands = [f"{_AXES[i]}_{_AXES[j]}.{edge:g}Hz" for edge in _COHERENCE_BANDS[:-1]]
        named.update(_named("extended", parts, bands))
    return named


def _correlations(centred: Array, pitch: Array) -> Features:
    signals = np.concatenate([centred, (pitch - pitch.mean(-1, keepdims=True))[:, None]], axis=1)
    signals /= signals.std(axis=-1, keepdims=True) + 1e-5
    matrix = signals @ signals.transpose(0, 2, 1) / signals.shape[-1]
    axes = (*_AXES, "pitch")
    named = {"extended.skew.az": np.arcsinh((signals[:, 2] ** 2 * signals[:, 2]).mean(axis=-1))}
    for i, j in ((0, 4), (1, 3), (0, 6), (2, 5), (0, 1), (3, 4)):
        named[f"extended.correlation.{axes[i]}_{axes[j]}"] = matrix[:, i, j]
    # The sign of these would depend on which way the sensor faces.
    for i, j in ((0, 2), (2, 4), (3, 5), (1, 5), (2, 6)):
        named[f"extended.correlation.{axes[i]}_{axes[j]}"] = np.abs(matrix[:, i, j])
    return named


def _posture(centred: Array, yaw_rate: Array, pitch: Array) -> Features:
    """How far the head is bowed, and how far it travels and turns."""
    velocity = np.cumsum(centred[:, :3], axis=-1) / RATE
    travel = np.cumsum(velocity - velocity.mean(axis=-1, keepdims=True), axis=-1) / RATE
    bows = percentiles(np.abs(pitch), (0, 10, 50, 90, 100))
    spreads = {"speed": np.log(velocity.std(-1) + 1e-3), "travel": np.log(travel.std(-1) + 1e-3)}
    return {
        **_named("extended", spreads, _AXES[:3]),
        "extended.yaw.spread": np.log(np.cumsum(yaw_rate, axis=-1).std(axis=-1) / RATE + 1e-3),
        "extended.yaw.rate": np.log(np.abs(yaw_rate.mean(axis=-1)) + 4e-3),
        **{f"extended.pitch.size{percent}": bow for percent, bow in bows.items()},
        "extended.pitch.square": pitch.mean(axis=-1) ** 2,
        "extended.pitch.spread": np.log(pitch.std(axis=-1) + 1e-3),
        "extended.pitch.range": np.log(np.ptp(pitch, axis=-1) + 1e-3),
    }


def _named(group: str, tables: Mapping[str, Array], columns: Sequence[str] = _AXES) -> Features:
    return name_columns(group, tables, columns)
