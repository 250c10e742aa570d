"""Rank the ways of giving sensors to bodies."""

import numpy as np

from jointsense.core.data import Flags, Floats, Ints
from jointsense.quality.sensor_map.costs import BODIES, NONE, Costs
from jointsense.quality.sensor_map.params import SENSOR_MAP

# The legs go first: they are the easiest to tell, and so keep the search narrow.
_ORDER = (3, 4, 2, 6, 7, 5, 0, 1)


def ranked(costs: Costs, allowed: Flags, unplaced: Floats) -> tuple[Ints, Floats]:
    """Return the cheapest assignments, shape (A, B), and their costs, the least first.

    This is a beam search over the B `BODIES`.

    Args:
        allowed: Which of S sensors each body may wear, shape (B, S + 1). The last column says
            whether it may go without.
        unplaced: The cost of leaving each sensor out, shape (S,).
    """
    assignments, totals = np.full((1, len(BODIES)), NONE), unplaced.sum(keepdims=True)
    for done, body in enumerate(_ORDER):
        own = np.append(costs.of_sensors(BODIES[body]) - unplaced, 0.0)
        grown = totals[:, None] + np.where(allowed[body], own, np.inf)
        for other in _ORDER[:done]:
            pairs = costs.of_pairs(*(BODIES[each] for each in sorted((other, body))))
            np.fill_diagonal(pairs, np.inf)
            grown += np.pad(pairs if other < body else pairs.T, (0, 1))[assignments[:, other]]
        best = np.argsort(grown, axis=None, kind="stable")[: SENSOR_MAP.beam]
        rows, sensors = np.unravel_index(best[np.isfinite(grown.flat[best])], grown.shape)
        assignments, totals = assignments[rows], grown[rows, sensors]
        assignments[:, body] = np.where(sensors == len(own) - 1, NONE, sensors)
    totals += costs.of_wholes(assignments)
    order = np.argsort(totals, kind="stable")
    return assignments[order], totals[order]
