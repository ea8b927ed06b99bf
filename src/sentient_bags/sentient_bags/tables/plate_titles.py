"""What a column's title says about a force plate: which plate, and which of its measures."""

import re
from typing import NamedTuple

from sentient_core.files.columns import Column
from sentient_core.files.units import quantity_of

TOTAL = "total"
_SIDES = {
    **dict.fromkeys(("left", "l"), "left"),
    **dict.fromkeys(("right", "r"), "right"),
    **{place: place for place in ("front", "rear", "back", "heel", "toe")},
    **dict.fromkeys(("combined", "total", "sum", "both", "tot"), TOTAL),
}
_FILLERS = re.compile(r"ground|reaction|(force)?(plate|platform)s?|fp|foot|field|wrench|normal")
_VERTICAL = r"(?:v|vert|vertical)"
_FORCE = r"(?:forces?|for|f|grf|kraft)"
_PLACE = r"(?:p|cop|c|a|pos|position|cent(?:re|er)ofpressure)"
_ROLE_WORD = re.compile(
    rf"({_VERTICAL}|{_FORCE}|{_PLACE}|m|mom|moments?|)[xyz]?|v?grfv?|fv|load|weight|cent(re|er)|of"
    r"|pressure"
)
_ROLES = (
    ("f", re.compile(rf"{_VERTICAL}?(?:{_FORCE}|load|weight)*{_VERTICAL}?()")),
    ("f", re.compile(rf"{_VERTICAL}?{_FORCE}+v?([xyz])")),
    ("f", re.compile(rf"([xyz]){_FORCE}")),
    ("p", re.compile(rf"(?:force)?{_PLACE}+([xyz])|([xyz])")),
    ("m", re.compile(r"(?:force)?(?:m|mom|moments?)+([xyz])")),
)
# Forces that are not a plate's vertical load.
_DERIVED = re.compile(
    r"parallel|lateral|horizontal|anterior|shear|ml|ap|ft|resultant|net|peak|max|min|mean|avg|rate"
    r"|impulse|target|body|bw|asymmetry|diff|difference|torque"
)


class PlateKey(NamedTuple):
    """What tells one plate's columns from another's."""

    mark: str
    """Any of a side, a number, a letter and `total`, parted by spaces."""
    words: tuple[str, ...] = ()
    """Words of the title that are not known here, such as a maker's or a limb's name."""
    repeat: int = 0
    """How often the same titles came before."""


def plate_and_role(column: Column) -> tuple[PlateKey, str] | None:
    """`R_ground_force_vy` is the right plate's `fy`, and `X3` the third plate's `px`."""
    marks, known, unknown = list[str](), list[str](), list[str]()
    for before, word in zip(("", *column.words), column.words, strict=False):
        lettered = len(word) == 1 and word in "abcd" and re.search("plat|fp", before)
        if word in _SIDES or word.isdigit() or lettered:
            marks.append(_SIDES.get(word, word))
        elif rest := _FILLERS.sub("", word):
            fits = _ROLE_WORD.fullmatch(rest) or any(role.fullmatch(rest) for _, role in _ROLES)
            (known if fits else unknown).append(rest)
    if any(map(_DERIVED.fullmatch, unknown)) or column.name == "skip" or column.title.endswith("#"):
        return None
    name, quantity = "".join(known), quantity_of(column.unit)
    if TOTAL in marks and {"left", "right"} <= set(marks):
        marks = [TOTAL]
    key = PlateKey(" ".join(dict.fromkeys(marks)), tuple(unknown))
    if quantity not in (None, "force", "length", "moment"):
        return None
    for kind, pattern in _ROLES:
        if match := pattern.fullmatch(name):
            role = ("f" if quantity == "force" else kind) + "".join(filter(None, match.groups()))
            # Under an unknown name, only the word force or a unit makes a column a force.
            vague = role == "f" and not re.search("force|grf|kraft", name)
            if vague and quantity != "force" and (unknown or not column.words or column.unit):
                return None
            return key, role
    return None
