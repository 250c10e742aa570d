"""Interpolate a costly function of a few coordinates, wherever that proves to be safe."""

from collections.abc import Callable
from itertools import product

import numpy as np

from jointsense.core.data import Floats

_MOST_DIMENSIONS = 3
_MOST_COST = 0.5
"""A table is worth making if it takes at most this many evaluations for each sample."""


def tabulated(
    function: Callable[[Floats], Floats], points: Floats, steps: Floats, tolerance: float
) -> Floats | None:
    """Return a function's values (N, M) at points (N, D), or None if a table would save nothing.

    Only the grid cells that the points visit are evaluated: their corners and their centres. A cell
    is used if all of those lie within `tolerance` of one plane. That fails where the function
    jumps or bends sharply, and there the points are evaluated one by one.
    """
    dimensions = points.shape[1]
    if not 0 < dimensions <= _MOST_DIMENSIONS:
        return None
    lowest = np.floor(points / steps)
    cells, cell_of = np.unique(lowest, axis=0, return_inverse=True)
    offsets = np.array([*product((0.0, 1.0), repeat=dimensions), (0.5,) * dimensions])
    around = (cells[:, None] + offsets).reshape(-1, dimensions)
    nodes, node_of = np.unique(around, axis=0, return_inverse=True)
    if len(nodes) > _MOST_COST * len(points):
        return None
    known = function(nodes * steps)[node_of.reshape(len(cells), -1)]

    plane = np.column_stack([offsets, np.ones(len(offsets))])
    off_plane = known - plane @ np.linalg.pinv(plane) @ known
    is_smooth = np.abs(off_plane).max(axis=(1, 2)) <= tolerance

    within = points / steps - lowest
    values = np.zeros((len(points), known.shape[2]))
    for index, corner in enumerate(offsets[:-1]):
        weight = np.prod(np.where(corner, within, 1.0 - within), axis=1, keepdims=True)
        values += weight * known[cell_of.ravel(), index]
    rough = ~is_smooth[cell_of.ravel()]
    if rough.any():
        values[rough] = function(points[rough])
    return values
