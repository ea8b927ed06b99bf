"""What the room looks like without the person, from footage that may have them in it."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from sentient_core.arrays import Array

SAME = 12
"""Grey levels, summed over the colours, within which two frames show the same thing."""
BODY_WIDTH = 0.1
"""Of the image's longer side. Moving edges this near each other have a body between them."""
MOVED = 45
"""Grey levels, summed over the colours, beyond which a pixel has moved."""
STILL_SHARE = 0.001
VACATED_OUTLINE = 20  # pixels


class EmptyRoom(NamedTuple):
    """The first estimate of a camera's background."""

    colour: Array
    """(height, width, 3) BGR."""
    noise: float
    """Grey levels."""
    unknown: Array
    """(height, width): true where something always moved."""


def empty_room(frames: Sequence[Array]) -> EmptyRoom:
    """Each pixel's steadiest colour over a few dozen BGR frames, while no body moves over it."""
    noise = _noise(frames)
    tolerance = SAME + 5 * noise
    clear = np.array([~_moving_body(frames, number) for number in range(len(frames))])
    agreeing = clear.astype(np.uint8)
    for later in range(len(frames)):
        for earlier in range(later):
            same = _difference(frames[earlier], frames[later]) <= tolerance
            same &= clear[earlier] & clear[later]
            agreeing[earlier] += same
            agreeing[later] += same
    chosen = agreeing.argmax(axis=0)[None, ..., None]
    steadiest = np.take_along_axis(np.array(frames), chosen, axis=0)[0]
    total, count = np.zeros(steadiest.shape, np.float32), np.zeros(clear.shape[1:], np.float32)
    for frame in frames:
        same = _difference(frame, steadiest) <= tolerance
        cv2.accumulate(frame, total, same.view(np.uint8))
        count += same
    return EmptyRoom(total / count[..., None], noise, clear.sum(axis=0) == 0)


def is_still(frames: Sequence[Array]) -> bool:
    """Whether nothing moves between the first of the frames and the last."""
    return bool(_moved(frames[0], frames[-1]).mean() < STILL_SHARE)


def vacated_regions(
    planes: Array, mean: Array, gain: Array, probability: Array, ratio: float
) -> Array:
    """Flat indices of the foreground that is only the place which something has left.

    The outline of such a region shows in the background, `mean` times `gain`, `ratio` times
    more than in the image `planes`. Both are (3, height, width).
    """
    changed = cv2.compare(probability, 128, cv2.CMP_GE)
    x, y, width, height = cv2.boundingRect(changed)
    left, top = max(x - 2, 0), max(y - 2, 0)
    rows, columns = slice(top, y + height + 2), slice(left, x + width + 2)
    changed, square = changed[rows, columns], np.ones((3, 3), np.uint8)
    count, regions = cv2.connectedComponents(changed)
    outline = np.flatnonzero(changed > cv2.erode(changed, square))
    owners = regions.take(outline)

    def contrast(image: Array, gains: Sequence[float]) -> Array:
        edges = (
            factor
            * cv2.morphologyEx(plane[rows, columns], cv2.MORPH_GRADIENT, square).take(outline)
            for plane, factor in zip(image, gains, strict=True)
        )
        return np.bincount(owners, sum(edges), count)

    vacated = contrast(mean, gain.tolist()) > ratio * contrast(planes, (1.0,) * 3)
    vacated &= np.bincount(owners, None, count) >= VACATED_OUTLINE
    if not vacated.any():
        return np.empty(0, np.intp)
    down, across = np.nonzero(cv2.dilate(vacated[regions].view(np.uint8), square))
    return (down + top) * probability.shape[1] + across + left


def _difference(first: Array, second: Array) -> Array:
    """Summed over the colours, up to 255."""
    return cv2.transform(cv2.absdiff(first, second), np.ones((1, 3)))


def _noise(frames: Sequence[Array]) -> float:
    # The median difference of two noisy frames is 0.95 of their deviation.
    return float(np.median(cv2.absdiff(frames[0], frames[len(frames) // 2]))) / 0.95


def _moved(first: Array, second: Array) -> Array:
    return (cv2.medianBlur(_difference(first, second), 3) > MOVED).view(np.uint8)


def _moving_body(frames: Sequence[Array], number: int) -> Array:
    """What differs from the frames both before and after, with the plain areas in between."""
    last, span = len(frames) - 1, max(len(frames) // 4, 1)
    sides = [n for n in (max(number - span, 0), min(number + span, last)) if n != number] or [
        number
    ]
    edges = np.minimum.reduce([_moved(frames[number], frames[side]) for side in sides])
    width = round(BODY_WIDTH * max(edges.shape)) | 1
    square = np.ones((width, width), np.uint8)
    closed = cv2.morphologyEx(
        edges, cv2.MORPH_CLOSE, square, borderType=cv2.BORDER_CONSTANT, borderValue=0
    )
    return closed.view(bool)
