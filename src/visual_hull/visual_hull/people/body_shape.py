"""Which shapes are a person's. The limits are wide, since a hull is larger than its body."""

from visual_hull.people.segmentation import Shape

LEAST_BODY = 0.025  # m^3
TALL = 1.4
"""Metres from which any narrow top is taken for a head, or for arms raised over one."""
SEATED = 1.05
"""Metres. A lower top may as well be a chair's."""
LOWEST_HEAD = 0.7  # m: of someone who sits on the floor
CROWN_AREA = 0.24  # m^2
LEAST_HEAD, ARMS_UP = 0.016, 1.9
"""A top of fewer square metres is a hand: over a chair, say, unless it is so many metres high."""
HEAD_LENGTH = 0.33  # m, by `Shape.crown_length`
NECK_RATIO = 0.7
"""The most that a head's cross-section is of the body's widest."""
LYING_LENGTH, LYING_WIDTH, LYING_TOP = (1.15, 2.4), 0.9, 0.65  # m
RISE = 0.15  # m by which a head must be above a prop
CLEAR_HEAD = 0.024  # m^2
BOX_FILL = 0.68
"""A shape that fills more of the prism of its widest cross-section has straight sides."""


def is_upright(shape: Shape, least_top: float = SEATED) -> bool:
    """Whether it stands or sits, with a head at `least_top` metres or above."""
    if shape.volume < LEAST_BODY or shape.filled < min(0.8, 0.7 * shape.top):
        return False
    if shape.crown_area < LEAST_HEAD and shape.top < ARMS_UP:
        return False
    if shape.top >= TALL:
        return shape.crown_area < CROWN_AREA
    has_head = shape.crown_length < HEAD_LENGTH and shape.crown_area < NECK_RATIO * shape.widest
    return shape.top >= least_top and has_head


def is_lying(shape: Shape) -> bool:
    """Whether it is as long, narrow and low as someone on the floor."""
    long = LYING_LENGTH[0] <= shape.length <= LYING_LENGTH[1]
    return (
        long and shape.width < LYING_WIDTH and shape.top < LYING_TOP and shape.volume > LEAST_BODY
    )


def are_two_people(first: Shape, second: Shape) -> bool:
    """Whether two shapes side by side both stand with a head of their own.

    Someone who leans over a chair or a box also makes two peaks, but has only one head.
    """
    return all(
        is_upright(s, TALL) and s.crown_area >= CLEAR_HEAD and s.crown_length < HEAD_LENGTH
        for s in (first, second)
    )


def is_prop_under(shape: Shape, person: Shape) -> bool:
    """Whether it is lower than the person beside it, and of no person's shape."""
    return shape.top < person.top - RISE and not (is_upright(shape) or is_lying(shape))


def is_box(shape: Shape) -> bool:
    """Whether it has straight sides up to a broad top, as furniture has."""
    return shape.volume > BOX_FILL * shape.widest * shape.filled
