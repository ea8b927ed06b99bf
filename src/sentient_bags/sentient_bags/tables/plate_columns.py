"""Which columns of a force-plate export belong to which plate, and which only repeat others."""

from collections.abc import Sequence
from itertools import combinations, compress

import numpy as np

from sentient_bags.tables.layout import WrongColumnsError
from sentient_bags.tables.plate_titles import TOTAL, PlateKey, plate_and_role
from sentient_bags.tables.plates import LOADED, vertical_axis
from sentient_bags.tables.table import Table
from sentient_bags.tables.time_column import guess_time_titles, time_columns
from sentient_core.arrays import Array
from sentient_core.files.units import UNITS
from sentient_core.warning_log import Problem

Plate = dict[str, int]
"""Columns by role: `f` (vertical force), `fx`.. (force), `px`.. (position), `mx`.. (moment)."""

# Words that tell versions of one force apart, the best first.
_VERSIONS = ("global", "lab", "world", "local", "raw", "filt", "filtered", "smooth", "smoothed")
_MOST_SUBTOTALLED = 32
_AMTI = ("fx", "fy", "fz", "mx", "my", "mz")


def find_plates(table: Table) -> list[Plate]:
    """The plates that the header names, left before right.

    Together they bear the whole load once: a total beside its parts is left out, or the parts are.
    """
    plates = _without_parts(_without_versions(_named_plates(table)))
    whole = {key: plate for key, plate in plates.items() if len(force_roles(plate)) == 3}
    known = {key: plate for key, plate in plates.items() if not key.words}
    chosen = whole or known or plates
    if len(chosen) > 1 and not whole and not known and not _is_per_plate(chosen):
        return []
    if len(chosen) > 1:
        chosen = _without_totals(table, _without_subtotals(table, chosen))
    # A single axis beside whole plates is a part of them, as a load cell's share is.
    parts = [
        plate for key, plate in known.items() if whole and key not in whole and key.mark != TOTAL
    ]
    if parts := [plate for plate in parts if force_roles(plate) in (["f"], ["fz"])]:
        loads = _loads(table, [*chosen.values(), *parts])
        if not _adds_up(loads[:, : len(chosen)].sum(axis=1), loads[:, len(chosen) :], 0.05):
            title = table.columns[min(parts[0].values())].title
            text = f"'{title}' is no part of the other plates, yet is left out; see --columns"
            table.warn("parts", Problem(text))
    order = sorted(
        chosen, key=lambda key: (key.repeat, key.mark.isdigit(), len(key.mark), key.mark)
    )
    return [chosen[key] for key in order]


def force_roles(plate: Plate) -> list[str]:
    """The roles of the columns that may hold the vertical force."""
    axes: list[str] = [role for role in ("fx", "fy", "fz") if role in plate]
    return ["f"] if "f" in plate and len(axes) < 3 else axes


def name_bare_columns(table: Table, cells: bool) -> None:
    """Name the columns of a table without a header: one force, AMTI's six a plate, or cells."""
    titles, others = guess_time_titles(table)
    if len(others) == 1:
        names = ["force"]
    elif cells:
        names = [f"cell_{number}" for number in range(len(others))]
    elif len(others) % 6 == 0 and _third_of_six_bears_weight(table, others):
        names = [f"{role}_{plate + 1}" for plate in range(len(others) // 6) for role in _AMTI]
    else:
        raise WrongColumnsError(
            f"{table.path}: has {len(table.numeric)} columns and no header; name them with "
            "--columns, such as 'time,force,x,y', 'left,right' or 'ax,ay,az'"
        )
    table.name_columns({**titles, **dict(zip(others, names, strict=True))}, doubtful=False)


def _named_plates(table: Table) -> dict[PlateKey, Plate]:
    clocks = set(time_columns(table))
    found = [
        (at, *named)
        for at, column in enumerate(table.columns)
        if at not in clocks and (named := plate_and_role(column))
    ]
    forces = [set(key.words) for _, key, role in found if role[0] == "f"]
    shared = set.intersection(*forces) if forces else set()
    plates: dict[PlateKey, Plate] = {}
    for at, key, role in found:
        key = key._replace(words=tuple(word for word in key.words if word not in shared))
        if role in plates.get(key, ()) and _in_other_units(table, plates[key][role], at):
            continue
        while role in plates.get(key, ()):
            key = key._replace(repeat=key.repeat + 1)
        if key.repeat and table.columns[at].words == ("force",):
            raise table.error(
                f"'{table.columns[at].title}' repeats an earlier column; name each plate's force "
                "with --columns, such as 'time,force_1,force_2', and mark the rest as 'skip'"
            )
        plates.setdefault(key, {})[role] = at
    for key, plate in plates.items():
        if set(plate) == {"pz"} and not key.words:  # ForceDecks calls a force "Z Left".
            plate["f"] = plate.pop("pz")
    return {key: plate for key, plate in plates.items() if force_roles(plate)}


def _in_other_units(table: Table, first: int, second: int) -> bool:
    """Whether two columns with one title hold the same force, as in N and in kg."""
    if len({table.columns[at].unit for at in (first, second)} & UNITS["force"].keys()) < 2:
        return False
    loads = _loads(table, [{"f": first}, {"f": second}])
    return _adds_up(loads[:, 0], loads[:, 1:], 0.005)


def _without_versions(plates: dict[PlateKey, Plate]) -> dict[PlateKey, Plate]:
    """One of each plate that is there both raw and filtered, or in two frames."""

    def rank(key: PlateKey) -> int:
        return max((_VERSIONS.index(word) for word in key.words if word in _VERSIONS), default=-1)

    best: dict[PlateKey, Plate] = {}
    for key in sorted(plates, key=rank):
        plain = key._replace(words=tuple(word for word in key.words if word not in _VERSIONS))
        best.setdefault(plain, plates[key])
    return best


def _without_subtotals(table: Table, plates: dict[PlateKey, Plate]) -> dict[PlateKey, Plate]:
    """Leaves out forces that are each the sum of a run of others, and together the sum of all."""
    keys = sorted((k for k in plates if k.mark != TOTAL), key=lambda k: min(plates[k].values()))
    if not 3 < len(keys) <= _MOST_SUBTOTALLED:
        return plates
    loads = _loads(table, [plates[key] for key in keys])
    loads = loads[:: len(loads) // 500 + 1]
    busy = np.abs(loads).max(axis=0) > LOADED / 10
    tolerances, sums = 0.002 * np.abs(loads).max(axis=0), np.zeros(len(keys), bool)
    for first, stop in combinations(range(len(keys) + 1), 2):
        if stop - first < len(keys) - 1 and busy[first:stop].sum() > 1:
            total = loads[:, first:stop].sum(axis=1, keepdims=True)
            equal = np.abs(loads - total).max(axis=0) < tolerances
            equal[first:stop] = False
            sums |= equal
    if not _adds_up(loads[:, sums].sum(axis=1), loads[:, ~sums], 0.002):
        return plates
    subtotals = set(compress(keys, sums))
    return {key: plate for key, plate in plates.items() if key not in subtotals}


def _without_parts(plates: dict[PlateKey, Plate]) -> dict[PlateKey, Plate]:
    """A `left` or a `left total` stands for `left 1` and `left 2`."""
    kept = dict(plates)
    for key, plate in plates.items():
        marks = set(key.mark.split()) - {TOTAL}
        alike = [k for k in kept if k.words == key.words and marks < {*k.mark.split()} - {TOTAL}]
        summing = TOTAL in key.mark or (len(alike) > 1 and marks <= {"left", "right"})
        if marks and summing and key in kept:
            own = key._replace(mark=" ".join(sorted(marks)))
            kept = {k: p for k, p in kept.items() if k != key and k not in alike}
            kept.setdefault(own, plate)
    return kept


def _is_per_plate(plates: dict[PlateKey, Plate]) -> bool:
    """Whether forces under unknown names are of several plates, not versions of one force."""
    return len({key.mark for key in plates}) == len(plates)


def _without_totals(table: Table, plates: dict[PlateKey, Plate]) -> dict[PlateKey, Plate]:
    keys, loads = list(plates), _loads(table, list(plates.values()))
    for place, key in enumerate(keys):
        others = {other: plates[other] for other in keys if other != key}
        parts = np.delete(loads, place, axis=1)
        bare = key == PlateKey("") and not any(other.repeat or other.words for other in others)
        busy = np.count_nonzero(np.abs(parts).max(axis=0) > LOADED / 10)
        is_sum = _adds_up(loads[:, place], parts, 0.05 if bare else 0.002) and (bare or busy > 1)
        if key.mark == TOTAL and len(others) > 1 and not _adds_up(loads[:, place], parts, 0.02):
            # The maker's total may rest on a calibration that the parts lack, or be a net force.
            whole = np.abs(loads[:, place]).sum() > np.abs(parts.sum(axis=1)).sum() / 2
            title, used = table.columns[min(plates[key].values())].title, ("they", "it")[int(whole)]
            table.warn(
                "total",
                f"'{title}' is not the sum of its parts, and only {used} will be read; to choose, "
                "mark columns as 'skip' with --columns",
            )
            return {key: plates[key]} if whole else others
        if key.mark == TOTAL or is_sum:
            return others if len(others) > 1 else {key: plates[key]}
        if bare and len(plates[key]) == 1:
            if len(others) == 1 and not next(iter(others)).mark.isdigit():
                return {key: plates[key]}  # A whole, and one side of it.
            raise table.error(
                f"'{table.columns[min(plates[key].values())].title}' is not the sum of the other "
                "forces; name each plate with --columns, such as 'time,skip,force_1,force_2'"
            )
    return plates


def _loads(table: Table, plates: Sequence[Plate]) -> Array:
    """(n, plates) vertical forces from the first chunk that bears a load, or else the last."""
    columns = [plate[role] for plate in plates for role in force_roles(plate)]
    scales = [table.scale(at, "force") or table.usual_scale("force") or 1.0 for at in columns]
    edges = np.cumsum([len(force_roles(plate)) for plate in plates])[:-1]
    values = np.zeros((1, len(columns)))
    for _, raw in table.chunks(columns, optional=columns):
        values = np.nan_to_num(raw * scales)
        if np.percentile(np.abs(values).max(axis=1), 90) > LOADED:
            break
    parts = np.split(values, edges, axis=1)
    axes = [part for part in parts if part.shape[1] == 3]
    vertical = vertical_axis(np.sum(axes, axis=0))[0] if axes else 0
    return np.column_stack([part[:, vertical if part.shape[1] == 3 else -1] for part in parts])


def _adds_up(total: Array, parts: Array, tolerance: float) -> bool:
    size = np.maximum(np.abs(total), np.abs(parts.sum(axis=1)))
    return bool(
        np.percentile(np.abs(total - parts.sum(axis=1)), 75) <= tolerance * size.max() + 1e-3
    )


def _third_of_six_bears_weight(table: Table, columns: list[int]) -> bool:
    for _, values in table.chunks(columns, optional=columns):
        forces = values.reshape(len(values), -1, 6)[:, :, :3].sum(axis=1)
        if (abs(forces) * (table.given_scale("force") or 1) > LOADED).any():
            # Whole numbers are a converter's counts, perhaps an accelerometer's.
            counts = not np.nan_to_num(values % 1).any() and np.ptp(values, axis=0).any()
            return vertical_axis(forces)[0] == 2 and not counts
    return False
