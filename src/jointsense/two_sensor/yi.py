"""Yi et al. 2019: three angles for hip, knee or ankle, even after a sensor has slipped.

The paper's common frame is in `geometry.relative_motion`, and its search for slips in
`detect.slips`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import FLEXION_ABOUT_RIGHT
from jointsense.core.data import DEG, Floats, Recording, Sensor, Slip
from jointsense.core.errors import UnidentifiableError
from jointsense.core.sampling import interpolated
from jointsense.core.signal import block_products, gaussian_mean
from jointsense.core.vectors import across, angle_between_rad, dot
from jointsense.geometry.flexion import AnatomicalAxes
from jointsense.geometry.hinge import hinge_frame, main_axis
from jointsense.geometry.mounting import MotionSums
from jointsense.geometry.relative_motion import RelativeMotion, by_acceleration
from jointsense.geometry.sensor_motion import SAMPLING, sensor_motion
from jointsense.geometry.strapdown import rotated
from jointsense.two_sensor.mcgrath import euler_zxy_rad
from jointsense.two_sensor.seel import hinge_axes


@dataclass(frozen=True)
class YiParams:
    """The first two are the paper's; the rest are judgements, checked on simulated legs."""

    feedback_rounds: int = 6
    window_s: float = 3.0
    pooled_windows: float = 5.0
    """One window's axis is too noisy on a limb, so about this many on either side are pooled."""
    held_rad2_s: float = 1.0
    """The weight of the whole recording's axis in each window: that of a slow bend."""
    damping: float = 1.05
    """j₁ and j₂ line up at 90° of flexion; this shares the rate between them there."""
    longest_side_s: float = 300.0
    """The mountings are compared over no more than this before and after a slip."""
    least_sd_rad: float = 1.0 * DEG
    """No direction in that comparison counts as surer than this."""


YI = YiParams()


def main_axis_with_feedback(relative: RelativeMotion) -> Floats:
    """Return the main axis in each sensor's frame, shape (2, 3).

    Each round splits the joint's rate among the main axis j₃, an axis j₁ fixed in the proximal
    segment and an axis j₂ along the distal one, takes the rates about j₁ and j₂ out of the
    gyroscopes, and fits the hinge again.
    """
    gyr, usual_up, axes = relative.gyr, relative.usual_up, relative.axes
    for _ in range(YI.feedback_rounds):
        frames = hinge_frame(axes, usual_up)
        j1, j2 = frames[0, :, 0], frames[1, :, 1]
        j2_seen = rotated(relative.quat, j2)
        rest = across(relative.rates[0], axes[0])
        on_first, on_second, overlap = rest @ j1, dot(rest, j2_seen), j2_seen @ j1
        determinant = YI.damping**2 - overlap**2
        w1 = (YI.damping * on_first - overlap * on_second) / determinant
        w2 = (YI.damping * on_second - overlap * on_first) / determinant
        axes = hinge_axes(relative, gyr + np.array([np.outer(w1, j1), -np.outer(w2, j2)]), axes)
    return axes


def three_angles_rad(
    relative: RelativeMotion, anatomical: AnatomicalAxes, joint: str, side: str
) -> Floats:
    """Return flexion, adduction and internal rotation in OpenSim's order of turns, shape (N, 3)."""
    about_right, up = FLEXION_ABOUT_RIGHT[joint], anatomical.up
    rightward = about_right * anatomical.axes
    quat = relative.full_rate_quat()
    if joint == "knee":
        quat = _following_axis(relative, quat)
    elif anatomical.standing is not None:
        rightward = _horizontal_in_standing(rightward, up, relative.quat[anatomical.standing])
    inward = 1.0 if side == "right" else -1.0
    return euler_zxy_rad(quat, hinge_frame(rightward, up)) * [about_right, inward, inward]


def _horizontal_in_standing(axes: Floats, up: Floats, standing: Floats) -> Floats:
    """Return axes that are horizontal and the same in standing, as anatomy has them.

    Turning and side-stepping tip the main axis of a hip or an ankle by tens of degrees.
    """
    proximal, distal = quaternions.normalised(across(axes, up))
    to_proximal = quaternions.mean(standing)
    shared = proximal + quaternions.rotate(to_proximal, distal)
    both = np.array([shared, quaternions.rotate(quaternions.inverse(to_proximal), shared)])
    return quaternions.normalised(across(both, up))


def _following_axis(relative: RelativeMotion, quat: Floats) -> Floats:
    """Take out the slow wander of a hinge's axis in each sensor, as a strap creeps round."""
    size = round(YI.window_s * relative.rate_hz)
    turns = []
    for rates, usual in zip(relative.rates, relative.axes, strict=True):
        scatter = block_products(rates[:, None], rates[:, None], size) / relative.rate_hz
        # The zeros say that there is no motion beyond the ends.
        pooled = gaussian_mean(np.pad(scatter, ((1, 1), (0, 0), (0, 0))), YI.pooled_windows)[1:-1]
        local = main_axis(pooled + YI.held_rad2_s / YI.pooled_windows * np.outer(usual, usual))[0]
        local *= np.copysign(1.0, local @ usual)[:, None]
        local = interpolated(np.arange(len(rates)), (np.arange(len(local)) + 0.5) * size, local)
        turn = relative.at_full_rate(quaternions.shortest_turn(usual, local))
        turns.append(quaternions.normalised(turn))
    return quaternions.between(turns[0], quaternions.multiply(quat, turns[1]))


def undo_slips(pair: Recording, slips: Sequence[Slip], joint: str) -> Recording:
    """Return two sensors' signals as they would have been with no slip."""
    rate_hz = pair.rate_hz
    rows = [round(slip.time_s * rate_hz) for slip in slips]
    margin, longest = round(SAMPLING.margin_s * rate_hz), round(YI.longest_side_s * rate_hz)
    for slip, row in zip(slips, rows, strict=True):
        # The other sensor may have gone at the same moment; that is no end to the comparison.
        stop = min([row + longest, *(other - margin for other in rows if other > row + 4 * margin)])
        spans = slice(max(row - longest, 0), row - margin), slice(row + margin, stop)
        before, after = (
            by_acceleration(*(sensor_motion(part, body) for body in part.sensors))
            for part in map(pair.sliced, spans)
        )
        if min(before.moving.sum(), after.moving.sum()) < before.rate_hz:
            raise UnidentifiableError(
                f"There is too little motion beside a slip to undo it. {slip}"
            )
        back = _turn_back(before, after, before.bodies.index(slip.sensor), joint)
        restored = turned(pair.sensors[slip.sensor], back, row)
        pair = replace(pair, sensors={**pair.sensors, slip.sensor: restored})
    return pair


def turned(sensor: Sensor, turn: Floats, first_row: int = 0) -> Sensor:
    """Return the sensor with its signals turned by a quaternion from one row on."""
    turns = np.where(np.arange(len(sensor))[:, None] < first_row, quaternions.IDENTITY, turn)
    signals = sensor.acc, sensor.gyr, sensor.mag
    acc, gyr, mag = (None if each is None else rotated(turns, each) for each in signals)
    if (quat := sensor.quat) is not None:
        quat = quaternions.multiply(quat, quaternions.inverse(turns))
    return replace(sensor, acc=acc, gyr=gyr, mag=mag, quat=quat)


def _turn_back(before: RelativeMotion, after: RelativeMotion, sensor: int, joint: str) -> Floats:
    """Return the turn from a slipped sensor's frame to its earlier one.

    It best aligns every direction that should be the same on both sides, each weighed by how sure
    it is: the way to the joint's centre, the main axis, and gravity in motion and in standing.
    """
    first, second = MotionSums(before).fit(), MotionSums(after).fit()
    axes = np.array([first.axes, second.axes_like(first)])
    arms_m = np.array([first.positions_m, second.positions_m])
    if joint == "hip":
        arm_sd_rad = np.hypot(first.position_sd_rad, second.position_sd_rad)
    else:
        arms_m, arm_sd_rad = across(arms_m, axes), np.hypot(first.arm_sd_rad, second.arm_sd_rad)
    unsteady_rad = np.hypot(_unsteadiness_rad(before, sensor), _unsteadiness_rad(after, sensor))
    # Each has the shape (before and after, both sensors, 3), and comes with its standard error.
    in_both = [
        (axes, np.hypot(first.axis_sd_rad, second.axis_sd_rad)[sensor]),
        (np.array([before.usual_up, after.usual_up]), unsteady_rad),
    ]
    standing = [
        [side.gravity(rows) for rows in side.rests() if side.is_upright(rows)]
        for side in (before, after)
    ]
    if all(standing):
        in_both.append((np.array([rests[0] for rests in standing]), 0.0))
    # What changed for the other sensor shows how unlike the two sides are.
    directions = [(arms_m[:, sensor], arm_sd_rad[sensor])] + [
        (vectors[:, sensor], np.hypot(sd_rad, angle_between_rad(*vectors[:, 1 - sensor])))
        for vectors, sd_rad in in_both
    ]
    products = sum(
        np.outer(*quaternions.normalised(vectors + 1e-12)) / (sd_rad**2 + YI.least_sd_rad**2)
        for vectors, sd_rad in directions
    )
    return quaternions.from_matrix(quaternions.best_rotation(np.asarray(products))[0])


def _unsteadiness_rad(relative: RelativeMotion, sensor: int) -> float:
    """Return how far the mean specific force in motion differs between halves of the time."""
    acc = relative.sensors[sensor].acc[relative.moving]
    halves = [part.sum(axis=0) for part in np.array_split(acc, 2)]
    return float(angle_between_rad(*halves)) / 2.0
