"""Yi et al. 2019: three angles for hip, knee or ankle, from a main axis and two across it."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.sampling import interpolated
from jointsense.core.vectors import across, dot
from jointsense.two_sensor.common_frame import Relative
from jointsense.two_sensor.geometry import hinge_frame, main_axes, shortest_turn
from jointsense.two_sensor.mcgrath import euler_zxy_rad
from jointsense.two_sensor.posture import FLEXION_ABOUT_RIGHT, Posture
from jointsense.two_sensor.seel import hinge_axes
from jointsense.two_sensor.smoothing import block_products, smoothed
from jointsense.two_sensor.tracks import rotated

_FEEDBACK_ROUNDS = 6
_WINDOW_S = 3.0
_POOLED_WINDOWS = 5.0
"""One window's axis is too noisy on a limb, so each is pooled with about this many either side."""
_HELD_RAD2_S = 1.0
"""The weight of the whole recording's axis in each window: that of a slow bend."""


def main_axis_with_feedback(relative: Relative) -> Floats:
    """Return the main axis in each sensor's frame, shape (2, 3).

    Each round splits the joint's rate among the main axis j₃, an axis j₁ fixed in the proximal
    segment and an axis j₂ along the distal one, takes the rates about j₁ and j₂ out of the
    gyroscopes, and fits the hinge again.
    """
    gyr = relative.gyr
    joint_rate, usual_up = relative.rates[0], relative.usual_up
    axes = relative.axes
    for _ in range(_FEEDBACK_ROUNDS):
        j1 = hinge_frame(axes[0], usual_up[0])[:, 0]
        j2 = hinge_frame(axes[1], usual_up[1])[:, 1]
        j2_seen = rotated(relative.quat, j2)
        rest = across(joint_rate, axes[0])
        on_first, on_second, overlap = rest @ j1, dot(rest, j2_seen), j2_seen @ j1
        # j₁ and j₂ line up at 90° of flexion; the damping shares the rate between them there.
        damped = 1.05
        determinant = damped**2 - overlap**2
        w1 = (damped * on_first - overlap * on_second) / determinant
        w2 = (damped * on_second - overlap * on_first) / determinant
        cleaned = gyr + np.array([np.outer(w1, j1), -np.outer(w2, j2)])
        axes = hinge_axes(relative, cleaned, axes)
    return axes


def three_angles_rad(relative: Relative, posture: Posture, joint: str, side: str) -> Floats:
    """Return flexion, adduction and internal rotation in OpenSim's order of turns, shape (N, 3)."""
    towards_right = FLEXION_ABOUT_RIGHT[joint]
    rightward = towards_right * posture.axes
    quat = relative.full_rate_quat()
    if joint == "knee":
        quat = _following_axis(relative, quat)
    elif posture.standing is not None:
        rightward = _level_in_standing(rightward, posture.up, relative.quat[posture.standing])
    frames = np.array([hinge_frame(*each) for each in zip(rightward, posture.up, strict=True)])
    inward = 1.0 if side == "right" else -1.0
    return euler_zxy_rad(quat, frames) * [towards_right, inward, inward]


def _level_in_standing(axes: Floats, up: Floats, standing: Floats) -> Floats:
    """Return axes that are level and the same in standing, as anatomy has them.

    Turning and side-stepping tip the main axis of a hip or an ankle by tens of degrees.
    """
    proximal, distal = quaternions.normalised(across(axes, up))
    to_proximal = quaternions.mean(standing)
    shared = proximal + quaternions.rotate(to_proximal, distal)
    both = np.array([shared, quaternions.rotate(quaternions.inverse(to_proximal), shared)])
    return quaternions.normalised(across(both, up))


def _following_axis(relative: Relative, quat: Floats) -> Floats:
    """Take out the slow wander of a hinge's axis in each sensor, as a strap creeps round."""
    size = round(_WINDOW_S * relative.proximal.rate_hz)
    middles = (np.arange(-(-len(relative.quat) // size)) + 0.5) * size
    turns = []
    for rates, usual in zip(relative.rates, relative.axes, strict=True):
        scatter = block_products(rates[:, None], rates[:, None], size) / relative.proximal.rate_hz
        pooled = smoothed(np.pad(scatter, ((1, 1), (0, 0), (0, 0))), _POOLED_WINDOWS)[1:-1]
        local = main_axes(pooled + _HELD_RAD2_S / _POOLED_WINDOWS * np.outer(usual, usual))[0]
        local *= np.copysign(1.0, local @ usual)[:, None]
        local = interpolated(np.arange(len(rates)), middles, local)
        turns.append(quaternions.normalised(relative.at_full_rate(shortest_turn(usual, local))))
    return quaternions.between(turns[0], quaternions.multiply(quat, turns[1]))
