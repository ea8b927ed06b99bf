"""What a rig and a lone camera make of a body, worked out from its joints with no images.

The errors follow those of real tracks: hulls lose legs and heads and swell over a lying body, and
the person model's joints wander most once someone is down.
"""

import numpy as np
from scipy.signal import lfilter

from benchmarks.datasets.simulated_lives import HEAD, PELVIS, RATE
from recognition.hull.observations import CAMERA, RIG, camera_rows, rig_rows
from sentient_core.arrays import Array
from sentient_sim.motion import JOINTS, rotation, unit
from sentient_sim.person import SIDES, Person
from sentient_sim.skeleton import centre_of_mass

_ARMS = [JOINTS.index(f"{side}_{joint}") for side in SIDES for joint in ("elbow", "wrist", "hand")]
_LIMBS = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
_COCO = [HEAD] * 5 + [JOINTS.index(f"{side}_{joint}") for joint in _LIMBS for side in SIDES]
_FACE, _SHOULDERS, _HIPS, _KNEES, _ANKLES = np.s_[:5, 5:7, 11:13, 13:15, 15:17]

Random = np.random.Generator


def rig_view(person: Person, joints: Array, random: Random) -> tuple[Array, Array]:
    """Rows at each instant, and whether the person is found then."""
    count, uniform = len(joints), random.uniform
    roughness, down = uniform(0.1, 1) ** 1.5, _downness(person, joints)
    heights = joints[..., 2] + 0.1
    heights[:, _ARMS] -= 0.07 if random.random() < 0.5 else 0.5
    tops = heights.max(axis=1) + uniform(-0.08, 0.06) + down * uniform(-0.08, 0.2)
    tops += 0.04 * roughness * _wander(random, count, 0.3)
    tops -= _bursts(random, count, 0.08 * roughness, 0.6) * uniform(0.1, 0.25) * tops
    centroids = centre_of_mass(joints)
    centroids[:, :2] += 0.07 * roughness * _wander(random, (count, 2), uniform(0.1, 1))
    centroids[:, :2] += _bursts(random, count, 0.05 * roughness, 0.4)[:, None] * uniform(
        -0.3, 0.3, 2
    )
    # Lost legs raise the centroid; shadows and unseen space under the body lower it.
    lift = uniform(-0.15, 0.05) + uniform(0, 0.25) * (random.random() < 0.3)
    centroids[:, 2] *= 1 + lift + 0.08 * roughness * _wander(random, count, 0.5)
    centroids[:, 2] = np.minimum(centroids[:, 2] + down * uniform(0, 0.06), 0.85 * tops)
    size = uniform(0.9, 1.06)
    return rig_rows(size * centroids, size * tops), ~_bursts(random, count, 0.04 * roughness, 0.7)


def camera_view(person: Person, joints: Array, random: Random) -> tuple[Array, Array]:
    """As `rig_view`, from a camera at a random place that may see only part of the body."""
    count, uniform = len(joints), random.uniform
    roughness, down = uniform(0.15, 1), _downness(person, joints)
    body = _in_camera(_as_the_model_marks(joints, random), joints[:, PELVIS], random)
    depth = np.maximum(body[..., 2:], 0.3)
    half_view = np.tan(uniform(0.45, 0.8)) * np.array([1, uniform(0.56, 0.8)])
    inside = (abs(body[..., :2] / depth) < half_view).all(axis=2) & (depth[..., 0] > 0.6)
    found = inside[:, [0, 5, 6, 11, 12, 13, 14]].sum(axis=1) >= 4
    found &= ~_bursts(random, count, 0.02, 0.6)
    found &= ~(_bursts(random, count, uniform(0, 0.5) ** 2 * 2, 2.0) & (down > 0.5))

    visible = inside.copy()
    for part in (np.s_[13:], _ANKLES):
        hidden = _bursts(random, count, 0.15, 1.5) & (down > uniform(-0.5, 1))
        visible[:, part] &= ~(hidden | (random.random() < 0.18))[:, None]
    error = roughness * (0.015 + 0.1 * down * uniform(0, 1))[:, None] + 0.08 * ~visible
    error[:, :7] *= 0.6
    slip = _wander(random, (count, 9, 3), uniform(0.1, 1.5))[
        :, [0] * 5 + [n // 2 for n in range(2, 14)]
    ]
    body = body + error[..., None] * (slip + 0.4 * random.standard_normal(slip.shape))
    body += _misreading(body, down, random)
    glitch = _bursts(random, count, 0.04 * roughness, 0.15)[:, None, None]
    body += glitch * (random.normal(0, 0.12, (17, 3)) + random.normal(0, 0.15, 3))
    pixels = 500 * body[..., :2] / depth * (uniform(0.85, 1.15), 1)

    points = body - body[:, _HIPS].mean(axis=1, keepdims=True)
    # The model sees only its crop, so its metres follow the picture and not the camera's axes.
    centre = pixels[:, _HIPS].mean(axis=1, keepdims=True)
    points[..., :2] = (pixels - centre) / 500 * depth[:, _HIPS].mean(axis=1, keepdims=True)
    points[..., 2] = uniform(0.5, 1.1) * points[..., 2] + uniform(0, 0.4) * points[..., 1]
    confused = 0.09 + 0.25 * down * roughness
    points[..., 2] += confused[:, None] * _wander(random, (count, 17), uniform(0.3, 4))
    sizes = 1 + (0.03 + 0.12 * down * roughness) * _wander(random, count, 1.0).clip(-2.5, 2.5)
    points *= (sizes * uniform(1.45, 1.8) / person.height)[:, None, None]
    return camera_rows(pixels, points, visible.astype(float)), found


VIEWS = {RIG: rig_view, CAMERA: camera_view}


def _downness(person: Person, joints: Array) -> Array:
    """From 0 for someone upright or on a chair to 1 for someone lying."""
    return np.clip((0.62 - joints[:, HEAD, 2] / person.height) / 0.25, 0, 1)


def _as_the_model_marks(joints: Array, random: Random) -> Array:
    body = joints[:, _COCO].astype(float)
    neck = body[:, _SHOULDERS].mean(axis=1, keepdims=True)
    # Legs are tucked, crossed and stretched in more ways than the simulator's actions know.
    hips, loose = body[:, _HIPS].mean(axis=1)[:, 2:], random.uniform(0.3, 1)
    off_feet = np.clip((0.8 - hips) / 0.2, 0.1, 1)[..., None]
    for part, metres in ((_KNEES, 0.09), (_ANKLES, 0.2), (_SHOULDERS, 0.04), (_FACE, 0.07)):
        body[:, part] += loose * metres * off_feet * _wander(random, (len(body), 1, 3), 6.0)
    body[..., 2] = np.maximum(body[..., 2], 0.04)
    body[:, _FACE] += random.uniform(0, 0.4) * (neck - body[:, _FACE])
    body[:, _HIPS] += random.uniform(0, 0.18) * (body[:, _KNEES] - body[:, _HIPS])
    body[:, _ANKLES] += random.uniform(0, 0.18) * (body[:, _KNEES] - body[:, _ANKLES])
    return body


def _misreading(body: Array, down: Array, random: Random) -> Array:
    """Offsets that last for seconds: the model often draws a lying body as a crouching one."""
    shoulders = body[:, _SHOULDERS].mean(axis=1, keepdims=True)
    crouching = np.zeros((17, 3))
    crouching[_FACE, 1], crouching[11:, 1] = -0.1, random.uniform(0.15, 0.4)
    crouching[11:, 0] = random.normal(0, 0.15, 3).repeat(2)
    crouching[13:, 1] += random.normal(0, 0.12, 2).repeat(2)
    wrong = shoulders + random.normal(0, 0.08, 3) + crouching - body
    wrong[:, _SHOULDERS] = wrong[:, _SHOULDERS].mean(axis=1, keepdims=True)
    spells = _bursts(random, len(body), 0.08, 2.0) ^ (random.random() < 0.2)
    return (spells * down**2 * random.uniform(0.4, 1))[:, None, None] * wrong


def _in_camera(body: Array, pelvis: Array, random: Random) -> Array:
    """On the optical axes of a camera from knee height to the ceiling, aimed near the person."""
    target = np.array([*np.median(pelvis[:, :2], axis=0), 0]) + random.uniform(
        (-0.7, -0.7, 0.5), (0.7, 0.7, 1.3)
    )
    away = rotation("z", random.uniform(-np.pi, np.pi)) @ (random.uniform(2, 6), 0, 0)
    position = np.array([*(target + away)[:2], random.uniform(0.4, 2.9)])
    ahead = unit(target - position)
    right = unit(np.cross(ahead, (0, 0, 1)))
    axes = rotation("z", random.normal(0, 0.05)) @ np.array([right, np.cross(ahead, right), ahead])
    return (body - position) @ axes.T


def _wander(random: Random, shape: int | tuple[int, ...], seconds: float) -> Array:
    """Noise of unit deviation that drifts along its first axis with this time constant."""
    keep, steps = np.exp(-1 / (RATE * seconds)), random.standard_normal(shape)
    steps[1:] *= np.sqrt(1 - keep**2)
    return lfilter([1], [1, -keep], steps, axis=0)


def _bursts(random: Random, count: int, a_second: float, seconds: float) -> Array:
    """Booleans that are true in spells of about `seconds`."""
    flags = np.zeros(count, bool)
    for first in random.integers(count, size=random.poisson(a_second * count / RATE)):
        flags[first : first + 1 + int(random.exponential(seconds * RATE))] = True
    return flags
