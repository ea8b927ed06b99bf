"""Features of head movement that no rotation of the sensor changes: the group `invariant`.

The DCM filter gives the vertical. Nothing gives the forward direction, so horizontal vectors
enter only through their lengths and through dot and cross products. The four signals are `ah` and
`az`, the horizontal and vertical acceleration, and `gh` and `gz`, the angular rate likewise.
"""

import numpy as np

from imu_glasses.feature_tables import Features, name_columns, percentiles
from sentient_core.arrays import Array
from sentient_core.protocols.glasses import RATE

_RATE = RATE / 2
_SIGNALS = ("ah", "az", "gh", "gz")
# m/s^2 and rad/s. Below these, a reading says more about the make of sensor than about the head.
_FLOORS = np.array([0.03, 0.03, 0.008, 0.008])
# Hz. Higher frequencies depend on how stiffly the sensor is fixed, and on its own filter.
_CUT_OFF, _BANDS = 7.0, (0, 0.4, 0.8, 1.3, 2.6, 4, 6, 10, 16)
_CROSS_BANDS = (0, 0.5, 1.3, 2.6, 6)
_PARTS = 8


def describe_invariant(windows: Array) -> Features:
    """Rotation-invariant features of (n, 9, samples) windows at 100 Hz.

    The channels are acceleration (m/s^2), angular rate (rad/s) and the unit up, in the sensor's
    axes.
    """
    even = windows[..., : windows.shape[-1] // 2 * 2]
    motion, up = _levelled((even[..., ::2] + even[..., 1::2]) / 2)
    samples = motion.shape[-1]
    centred = motion - motion.mean(axis=-1, keepdims=True)
    frequencies = np.fft.rfftfreq(samples, 1 / _RATE)
    smooth = np.fft.irfft(np.fft.rfft(centred) * _low_pass(frequencies, _CUT_OFF), samples)
    spectrum = np.fft.rfft(centred * np.hanning(samples)) / samples
    features = {
        **name_columns("invariant", _amplitudes(smooth), _SIGNALS),
        **name_columns("invariant", _band_powers(spectrum, frequencies), _SIGNALS),
    }
    others = {
        **_couplings(spectrum, frequencies),
        **_waveform(smooth[:, 2], frequencies),
        **_excursions(centred, motion[:, 5], up),
    }
    return {**features, **{f"invariant.{name}": values for name, values in others.items()}}


def _levelled(windows: Array) -> tuple[Array, Array]:
    """(n, 6, samples) with z up, and (n, 3, samples) up in axes whose z is the window's mean up.

    Each sample is levelled by the least rotation, so the horizontal axes turn with the head.
    """
    up = _unit(windows[:, 6:])
    z = _unit(up.mean(axis=-1) + 1e-9)
    x = _unit(np.cross(z, np.eye(3)[np.abs(z).argmin(axis=1)]))
    axes = np.stack([x, np.cross(z, x), z], axis=1)
    up = axes @ up
    columns = []
    for vector in (axes @ windows[:, :3], axes @ windows[:, 3:6]):
        vertical = (vector * up).sum(axis=1)
        shift = (vertical + vector[:, 2]) / np.maximum(1 + up[:, 2], 1e-3)
        columns += [vector[:, 0] - shift * up[:, 0], vector[:, 1] - shift * up[:, 1], vertical]
    return np.stack(columns, axis=1), up


def _amplitudes(smooth: Array) -> Features:
    """How large the movement is, and how its jerk varies within the window."""
    sizes = percentiles(np.sqrt(_by_signal(smooth**2)), (10, 50, 90, 100))
    jerk = _by_signal(np.diff(smooth, prepend=smooth[..., :1]) ** 2)
    length = jerk.shape[-1] // _PARTS
    parts = jerk[..., : _PARTS * length].reshape(*jerk.shape[:2], _PARTS, length).mean(axis=-1)
    jerks = percentiles(parts, (0, 50, 100))
    return {
        **{f"size{p}": np.log(size + _FLOORS) for p, size in sizes.items()},
        **{f"jerk{p}": np.log(size + (_FLOORS / 3) ** 2) / 2 for p, size in jerks.items()},
    }


def _band_powers(spectrum: Array, frequencies: Array) -> Features:
    power = _by_signal(spectrum.real**2 + spectrum.imag**2) + 1e-16
    bands = np.add.reduceat(power, np.searchsorted(frequencies, _BANDS), axis=-1)
    logs = np.log(bands + (_FLOORS[:, None] / 8) ** 2) / 2
    bodily = (frequencies > 0) & (frequencies < 10)
    shares = power[..., bodily] / power[..., bodily].sum(axis=-1, keepdims=True)
    return {
        **{f"band{edge:g}Hz": logs[..., band] for band, edge in enumerate(_BANDS[:-1])},
        "entropy": -(shares * np.log(shares)).sum(axis=-1),
        "centroid": np.log(shares @ frequencies[bodily]),
    }


def _couplings(spectrum: Array, frequencies: Array) -> Features:
    """Invariants of each band's coherence matrix: a nod and a lean differ in phase."""
    features, edges = {}, np.searchsorted(frequencies, _CROSS_BANDS)
    for band, first, last in zip(_CROSS_BANDS, edges, edges[1:], strict=False):
        cross = spectrum[..., first:last] @ spectrum[..., first:last].conj().swapaxes(1, 2)
        power = _by_signal(np.einsum("nii->ni", cross).real) + (_FLOORS / 8) ** 2
        scales = power[:, [0, 0, 1, 2, 2, 3]] ** -0.5
        c = cross * scales[:, :, None] * scales[:, None]
        vectors = {
            "az_ah": c[:, 2, :2],
            "az_gh": c[:, 2, 3:5],
            "gz_ah": c[:, 5, :2],
            "gz_gh": c[:, 5, 3:5],
        }
        # A vector times itself keeps its phase, doubled, and loses its direction.
        phases = {name: (vector * vector).sum(axis=1) for name, vector in vectors.items()}
        phases["ah_gh"] = c[:, 0, 4] - c[:, 1, 3]
        for name, vector in vectors.items():
            features[f"coherence.{name}.{band:g}Hz"] = np.linalg.norm(vector, axis=1)
        for name, phase in phases.items():
            features[f"in_phase.{name}.{band:g}Hz"] = phase.real
            features[f"quadrature.{name}.{band:g}Hz"] = phase.imag
        for name, i in (("ah", 0), ("gh", 3)):
            difference, product = (c[:, i, i] - c[:, i + 1, i + 1]).real, c[:, i, i + 1].real
            features[f"linearity.{name}.{band:g}Hz"] = np.hypot(difference, 2 * product)
    return features


def _waveform(vertical: Array, frequencies: Array) -> Features:
    """The skew of the bounce, which on the level rises slowly and falls fast, unlike on stairs."""
    stepping = np.fft.rfft(vertical) * (frequencies > 1)
    turns = 1j * np.maximum(frequencies, 0.1)
    signals = {
        "acceleration": vertical,
        "jerk": np.diff(vertical),
        "slow_jerk": np.fft.irfft(stepping * turns * _low_pass(frequencies, 4.0)),
        "velocity": np.fft.irfft(stepping / turns),
        "height": np.fft.irfft(stepping / turns**2),
    }
    scaled = {name: x / (x.std(axis=-1, keepdims=True) + 1e-3) for name, x in signals.items()}
    return {f"skew.{name}": np.arcsinh((x * x * x).mean(axis=-1)) for name, x in scaled.items()}


def _excursions(centred: Array, yaw_rate: Array, up: Array) -> Features:
    """How far the head travels, turns and tilts about its mean."""
    velocity = np.cumsum(centred[:, :3], axis=-1) / _RATE
    travel = np.cumsum(velocity - velocity.mean(axis=-1, keepdims=True), axis=-1) / _RATE
    sway = np.arccos(np.clip(up[:, 2], -1, 1))
    features = {
        "yaw.spread": np.log(np.cumsum(yaw_rate, axis=-1).std(axis=-1) / _RATE + 5e-3),
        "yaw.rate": np.log(np.abs(yaw_rate.mean(axis=-1)) + 1e-2),
        "sway.mean": np.log(sway.mean(axis=-1) + 3e-3),
        "sway.max": np.log(sway.max(axis=-1) + 3e-3),
    }
    for name, variance in (("speed", velocity.var(axis=-1)), ("travel", travel.var(axis=-1))):
        features[f"{name}.ah"] = np.log(np.sqrt(variance[:, 0] + variance[:, 1]) + 5e-3)
        features[f"{name}.az"] = np.log(np.sqrt(variance[:, 2]) + 5e-3)
    return features


def _by_signal(squares: Array) -> Array:
    """From (n, 6, ...) squares by axis to (n, 4, ...) by signal."""
    return np.add.reduceat(squares, [0, 2, 3, 5], axis=1)


def _low_pass(frequencies: Array, cut_off: float) -> Array:
    """The gains of a fourth-order Butterworth filter."""
    return (1 + (frequencies / cut_off) ** 8) ** -0.5


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
