"""Where a joint lies in its sensors' frames, for any stretch of its motion at the same cost."""

from dataclasses import dataclass

import numpy as np

from jointsense.core.data import Floats, Ints
from jointsense.core.signal import block_products, block_sums, running_sums
from jointsense.core.vectors import dot
from jointsense.geometry.hinge import principal_axes
from jointsense.geometry.joint_centre import CENTRE, solve_positions
from jointsense.geometry.relative_motion import RelativeMotion

NO_AXIS_RAD = np.pi
_LEAST_LEAD = 2.0
"""A main axis carries at least this many times the squared rate of the next; a judgement."""


@dataclass(frozen=True)
class Mounting:
    """A joint as its two sensors see it. Vectors have shape (..., 2, 3), and the rest (..., 2).

    Attributes:
        axes: The main axis, signs matched.
        positions_m: From the joint's centre to the sensor.
        up: The sum of the specific force, which points up on average.
        axis_sd_rad: The axis's standard error; `NO_AXIS_RAD` if there is no main axis.
        arm_sd_rad: That of the position's direction about the axis.
        position_sd_rad: That of the position's direction, any way.
    """

    axes: Floats
    positions_m: Floats
    up: Floats
    axis_sd_rad: Floats
    arm_sd_rad: Floats
    position_sd_rad: Floats

    def axes_like(self, other: "Mounting") -> Floats:
        """Return the axes with the common sign that leaves the less disturbed one as in `other`."""
        agreement = dot(self.axes, other.axes)
        steadier = np.take_along_axis(agreement, np.abs(agreement).argmax(axis=-1)[..., None], -1)
        return self.axes * np.copysign(1.0, steadier)[..., None]


class MotionSums:
    """Running sums over the blocks in which a joint moves.

    Attributes:
        size: The working samples in a block.
        blocks: The numbers of those blocks among all.
    """

    def __init__(self, relative: RelativeMotion) -> None:
        centre, self.size = relative.centre, relative.centre.block
        self.block_s = self.size / relative.rate_hz
        self.blocks = np.flatnonzero(
            block_sums(relative.moving.astype(float), self.size) > self.size / 2
        )
        rates = np.concatenate(relative.rates, axis=1)[:, None]
        up = block_sums(np.stack([end.acc for end in relative.sensors], axis=1), self.size)
        parts = block_products(rates, rates, self.size), up, centre.moments, centre.duration_s
        self._running = [running_sums(part[self.blocks]) for part in parts]

    def fit(self, first: Ints | int = 0, stop: Ints | int = -1) -> Mounting:
        """Return the mounting over each span of moving blocks; by default over them all."""
        scatter, up, moments, duration_s = (each[stop] - each[first] for each in self._running)
        axes, shares = principal_axes(scatter)
        main, second = shares[..., 0], np.maximum(shares[..., 1], 0.0)
        count = np.maximum(np.asarray(duration_s) * CENTRE.independent_hz, 1.0)[..., None]
        spread_rad = np.sqrt(main * second / count) / np.maximum(main - second, 1e-9)
        axis_sd_rad = np.where(main > _LEAST_LEAD * second, spread_rad, NO_AXIS_RAD)

        positions_m, covariance = solve_positions(moments, duration_s)
        sideways = np.cross(axes, positions_m)
        variance = np.einsum("...i,...ij,...j", sideways, covariance, sideways)
        arm_sd_rad = np.sqrt(variance + 1e-30) / np.maximum(dot(sideways, sideways), 1e-20)
        squared_m2 = np.maximum(dot(positions_m, positions_m), 1e-20)
        position_sd_rad = np.sqrt(np.einsum("...ii", covariance) / squared_m2)
        return Mounting(axes, positions_m, up, axis_sd_rad, arm_sd_rad, position_sd_rad)
