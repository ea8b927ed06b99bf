"""Matches tracks with detections."""

import numpy as np

from sentient_core.arrays import Array


def assign(costs: Array, gate: float) -> dict[int, int]:
    """The column of each matched row, for the least sum of `costs` (rows, columns).

    A row that is left unmatched costs `gate`.
    """
    if not costs.size:
        return {}
    best = {row: c for row, c in enumerate(costs.argmin(axis=1).tolist()) if costs[row, c] < gate}
    if len(set(best.values())) == len(best):
        return best
    # Imported only once two tracks want one detection, since it costs tens of megabytes.
    from scipy.optimize import linear_sum_assignment

    pairs = zip(*linear_sum_assignment(np.minimum(costs, gate)), strict=True)
    return {int(row): int(column) for row, column in pairs if costs[row, column] < gate}
