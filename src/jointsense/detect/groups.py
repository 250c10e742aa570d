"""The sets of sensors that may share a fault, which then shows at the joints around the set."""

from collections.abc import Sequence

import numpy as np

from jointsense.core.anatomy import Link
from jointsense.core.data import Floats


def across_joints(bodies: Sequence[str], links: Sequence[Link]) -> Floats:
    """Return the matrix that takes each joint's distal value less its proximal one, (J, S)."""
    names = np.array(bodies)
    return np.array([1.0 * (names == link.distal) - (names == link.proximal) for link in links])


def likely_groups(bodies: Sequence[str], links: Sequence[Link]) -> Floats:
    """Return each sensor alone, and each with all those beyond it, as rows of 0 and 1, (G, S)."""
    below = np.eye(len(bodies))
    for _ in links:
        for link in links:
            upper, lower = bodies.index(link.proximal), bodies.index(link.distal)
            below[upper] = np.maximum(below[upper], below[lower])
    groups = np.vstack([np.eye(len(bodies)), below[below.sum(axis=1) > 1]])
    return groups[(groups @ across_joints(bodies, links).T).any(axis=1)]


def chains(bodies: Sequence[str], links: Sequence[Link]) -> list[list[int]]:
    """Return the places of the sensors that joints connect, each chain from its root down."""
    distal = {link.distal for link in links}
    found = [[body] for body in bodies if body not in distal]
    for chain in found:
        for body in chain:
            chain.extend(k.distal for k in links if k.proximal == body and k.distal not in chain)
    return [[bodies.index(body) for body in chain] for chain in found]
