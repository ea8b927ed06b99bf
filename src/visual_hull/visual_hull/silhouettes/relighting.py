"""Uneven changes of light, such as a lamp or a camera's night mode, told by what they keep.

Light changes a region's brightness and colour, and leaves its texture. A body hides the texture.
"""

import cv2
import numpy as np

from sentient_core.arrays import Array

LEAST_SHARE, WHOLE_SHARE = 0.015, 0.25
"""Of a view: the least change that is looked into, and one after which all of it is learnt anew."""
SAME_TEXTURE = 0.6
"""The correlation of a region's detail with the background's, when only its light has changed."""
GREY, COLOURED = 1.5, 3.0
"""Mean differences between a picture's colour planes, in grey levels."""

_SQUARE = np.ones((5, 5), np.uint8)


def chroma(image: Array) -> float:
    """How far a BGR image is from grey, beyond a tint all over it such as codecs leave."""
    samples = image[:: len(image) // 30 + 1, :: image.shape[1] // 40 + 1].astype(np.int16)
    tints = np.diff(samples, axis=2).reshape(-1, 2)
    return float(np.abs(tints - tints.mean(axis=0)).mean())


def relit_region(image: Array, background: Array, changed: Array, everywhere: bool) -> Array | None:
    """A byte mask of where only the light differs between two BGR images; None for nowhere.

    `changed` is a byte mask of the foreground, without the people who are known. With
    `everywhere`, the whole view is judged as one, and leniently.
    """
    now, before = _detail(image), _detail(background)
    if everywhere:
        same = _correlations(now, before, np.zeros(now.shape, np.int32), 1)[0] > SAME_TEXTURE / 2
        return np.full_like(changed, 255) if same else None
    count, regions = cv2.connectedComponents(changed)
    sizes = np.bincount(regions.ravel(), minlength=count) / regions.size
    # A region's own outline is detail too, and is left out.
    inner = np.where(cv2.erode(changed, _SQUARE) > 0, regions, 0)
    lit = (sizes > LEAST_SHARE) & (_correlations(now, before, inner, count) > SAME_TEXTURE)
    lit[0] = False
    if sizes[lit].sum() > WHOLE_SHARE:
        return np.full_like(changed, 255)
    return cv2.dilate(255 * lit[regions].view(np.uint8), _SQUARE) if lit.any() else None


def relit_room(image: Array, background: Array, known: Array) -> Array:
    """The BGR `background` in the light of `image`, of which the booleans `known` show the room.

    Elsewhere it is predicted, by one mixing of the colours and the gain of the nearest known
    pixels, which keeps the edge of a lamp's light sharp.
    """
    now, before = image.astype(np.float32), background.astype(np.float32) + 1
    weights = known.astype(np.float32)[..., None]

    def gain(expected: Array) -> Array:
        seen, usual = (cv2.blur(each * weights, _SQUARE.shape) for each in (now, expected))
        return (seen + 0.01) / (usual + 0.01)

    even = now / gain(before).mean(axis=2, keepdims=True)
    mixing = np.linalg.lstsq(before[known][::5], even[known][::5], rcond=1e-3)[0]
    mixed = np.maximum(before @ mixing, 1).astype(np.float32)
    nearest = cv2.distanceTransformWithLabels(
        (~known).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )[1]
    predicted = mixed * gain(mixed)[known][nearest - 1]
    return np.where(known[..., None], now, np.minimum(predicted, 255))


def _detail(image: Array) -> Array:
    level = cv2.log(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY).astype(np.float32) + 16)
    return level - cv2.blur(level, _SQUARE.shape)


def _correlations(first: Array, second: Array, regions: Array, count: int) -> Array:
    both, firsts, seconds = (
        np.bincount(regions.ravel(), product.ravel(), count)
        for product in (first * second, first * first, second * second)
    )
    return both / np.sqrt(firsts * seconds + 1e-6)
