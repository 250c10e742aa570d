"""What `linked` estimates, and where each unknown sits in the smoother's equations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jointsense.core.anatomy import Link
from jointsense.core.data import Floats, Ints
from jointsense.fusion.linked.params import LINKED


@dataclass(frozen=True)
class Layout:
    """Places of the unknowns for S sensors and L links, of which A have an axis.

    Attributes:
        ends: Each link's proximal and distal sensor, shape (L, 2).
        axial: The links that have an axis, shape (A,).
        turn: In a state: a small turn of each sensor, earth frame, shape (S, 3).
        velocity: In a state: horizontal velocity, shape (S, 2).
        gyr_bias: In the parameters, as are all that follow: shape (S, 3).
        acc_bias: Shape (S, 3).
        north: The heading at which each sensor finds the magnetic field, shape (S,).
        lever_arm: From each end's sensor to the joint centre, sensor frame, shape (L, 2, 3).
        axis: The joint's axis in each end's sensor frame, shape (A, 2, 3).
    """

    bodies: tuple[str, ...]
    links: tuple[Link, ...]
    ends: Ints
    axial: Ints
    turn: Ints
    velocity: Ints
    gyr_bias: Ints
    acc_bias: Ints
    north: Ints
    lever_arm: Ints
    axis: Ints

    @property
    def state_size(self) -> int:
        return self.turn.size + self.velocity.size

    @property
    def parameter_size(self) -> int:
        parts = (self.gyr_bias, self.acc_bias, self.north, self.lever_arm, self.axis)
        return sum(part.size for part in parts)

    @property
    def roots(self) -> Ints:
        """The sensors that start a chain, or stand alone."""
        return np.setdiff1d(np.arange(len(self.bodies)), self.ends[:, 1])


@dataclass(frozen=True)
class Estimate:
    """The unknowns' present values, at K + 1 knots and in E epochs.

    Attributes:
        correction: Strapdown frame to earth, shape (K + 1, S, 4).
        velocity_m_s: Horizontal, shape (K + 1, S, 2).
        parameters: Those that hold for an epoch, as `Layout` orders them, shape (E, P).
    """

    correction: Floats
    velocity_m_s: Floats
    parameters: Floats

    def knots(self, epoch: int) -> slice:
        """Return an epoch's knots, with the one that it shares with the next."""
        first = epoch * LINKED.knots_per_epoch
        return slice(first, min(first + LINKED.knots_per_epoch + 1, len(self.correction)))


def lay_out(bodies: Sequence[str], links: Sequence[Link]) -> Layout:
    ends = [(bodies.index(link.proximal), bodies.index(link.distal)) for link in links]
    axial = [index for index, link in enumerate(links) if link.kind != "free"]
    count = len(bodies)
    return Layout(
        tuple(bodies),
        tuple(links),
        np.array(ends, dtype=np.int64).reshape(-1, 2),
        np.array(axial, dtype=np.int64),
        *_numbered((count, 3), (count, 2)),
        *_numbered((count, 3), (count, 3), (count,), (len(links), 2, 3), (len(axial), 2, 3)),
    )


def _numbered(*shapes: tuple[int, ...]) -> list[Ints]:
    blocks, used = [], 0
    for shape in shapes:
        blocks.append(used + np.arange(np.prod(shape)).reshape(shape))
        used += blocks[-1].size
    return blocks
