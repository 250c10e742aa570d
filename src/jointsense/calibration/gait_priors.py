"""What is known of walking and running, and of nothing else.

A trial with a held pose takes from these only directions: the legs swing along the path, and the
pelvis faces that way. So a crouched or a stiff gait is not made to look normal. With no held pose,
the zeros have to come from the usual gait as well.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from jointsense.calibration.observations import WornSensors, extremes, swing_rad
from jointsense.calibration.params import GAIT, POSE, Priors
from jointsense.calibration.pose import Pose, assumed_pose, in_posture
from jointsense.calibration.posterior import Candidates, Observation
from jointsense.calibration.posture import in_ground_axes
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import Floats
from jointsense.core.signal import wrapped
from jointsense.geometry.forward import line_of_swing
from jointsense.geometry.tilt import tilt_of

MEAN_STRIDE = "the mean posture in gait"
_FORWARD, _UP, _ = np.eye(3)


def usual_stride(worn: WornSensors, priors: Priors, alone: bool) -> Pose:
    """Return the mean posture of a walker. Beside a held pose it is given far less say."""
    values = in_posture(worn.skeleton, worn.upright, priors.walking)
    spread = POSE.walking if alone else POSE.walking_beside_pose
    return assumed_pose(worn.skeleton, worn.bodies, values, spread)


def gait_observations(worn: WornSensors, priors: Priors, alone: bool) -> list[Observation]:
    """Return what a walk says; nothing if there is none.

    Args:
        alone: Whether there is no held pose to take the zeros from.
    """
    movement = worn.movement
    found = list(_push_off(worn))
    if movement.in_gait.any():
        mean = in_ground_axes(movement.mean_stride())
        found += usual_stride(worn, priors, alone).observations(MEAN_STRIDE, mean, on_grid=True)
        found += _planes_of_swing(worn)
        found += _stance(worn, priors) if alone else ()
    return found


def _planes_of_swing(worn: WornSensors) -> Iterator[Observation]:
    """Say that each leg's segments swing along the path, but for a little splay."""
    movement, bouts = worn.movement, worn.movement.in_gait
    for leg in legs_of(worn.bodies):
        splay_rad = GAIT.splay_rad * {"r": -1.0, "l": 1.0, "": 0.0}[leg.side]
        for sensor in leg.segments:
            weight = (movement.straightness * movement.striding[:, sensor])[bouts]
            line = line_of_swing(tilt_of(movement.quat[bouts, :, sensor]), weight)
            if line is not None:
                shared = {
                    "the legs' splay": GAIT.splay_sd_rad * (-1.0 if leg.side == "l" else 1.0),
                    "the path": GAIT.path_sd_rad,
                    f"{MEAN_STRIDE}: heading": POSE.heading_sd_rad,
                }
                sd_rad = float(np.sqrt(line[1] + GAIT.plane_sd_rad**2))
                misfit = partial(_off_the_path_rad, line[0] - splay_rad)
                yield Observation("a plane of swing", (sensor,), misfit, sd_rad, shared)


def _off_the_path_rad(line_rad: float, sensor: Candidates) -> Floats:
    return wrapped(2.0 * (line_rad + sensor.turn_rad))[..., None] / 2.0


def _stance(worn: WornSensors, priors: Priors) -> Iterator[Observation]:
    """Say that in each stride the foot lies flat, and the knee all but straightens."""
    movement, bouts = worn.movement, worn.movement.in_gait
    for leg in legs_of(worn.bodies):
        if leg.foot is not None:
            speed_rad_s = movement.foot_flat(leg.foot)[1][bouts]
            flat = speed_rad_s < np.quantile(speed_rad_s, GAIT.foot_flat_share)
            mean = quaternions.mean(movement.quat[bouts, 1:, leg.foot][flat])
            misfit = partial(_pitch_rad, in_ground_axes(mean), priors.foot_flat_rad)
            shared = {"foot-flat": GAIT.foot_flat_sd_rad[1]}
            yield Observation("foot-flat", (leg.foot,), misfit, GAIT.foot_flat_sd_rad[0], shared)
        if leg.knee in worn.probes:
            assert leg.knee is not None
            above, below = worn.probes[leg.knee]
            misfit = partial(_straightest_rad, above, below, priors.straightest_knee_rad)
            own_rad, both_rad = GAIT.straightest_sd_rad
            shared = {"the straightest knee": both_rad}
            yield Observation("the straightest knee", leg.knee, misfit, own_rad, shared)


def _pitch_rad(moved: Floats, usual_rad: float, foot: Candidates) -> Floats:
    return np.arcsin(np.clip(foot.body(moved)[..., 1, :1], -1.0, 1.0)) - usual_rad


def _straightest_rad(
    above: Floats, below: Floats, usual_rad: float, thigh: Candidates, shank: Candidates
) -> Floats:
    return extremes(-swing_rad(above, below, thigh, shank)[0])[0][..., None] - usual_rad


def _push_off(worn: WornSensors) -> Iterator[Observation]:
    """Say that a shank or a foot which swings as in gait tips further at push-off than at landing.

    This tells front from back on a leg that has no knee to go by.
    """
    for leg in legs_of(worn.bodies):
        for sensor in leg.segments if leg.knee is None else ():
            if sensor == leg.thigh or not worn.movement.moving[:, sensor].any():
                continue
            tilt = tilt_of(worn.movement.quat[worn.movement.moving[:, sensor], :, sensor])
            if (line := line_of_swing(tilt, np.ones(len(tilt)))) is None:
                continue
            ends_rad = np.array(extremes((tilt * np.exp(-1j * line[0])).real.ravel()))
            forward_rad = line[0] + np.pi * (ends_rad.sum() < 0)
            landing_rad, push_rad = np.sort(np.abs(ends_rad))
            pushes = (
                GAIT.push_off_rad[0] < push_rad < GAIT.push_off_rad[1] and np.prod(ends_rad) < 0
            )
            if pushes and GAIT.landing_rad < landing_rad < push_rad / GAIT.push_over_landing:
                shared = {"the legs' splay": GAIT.splay_sd_rad * (-1.0 if leg.side == "l" else 1.0)}
                sd_rad = float(np.sqrt(line[1] + GAIT.plane_sd_rad**2))
                misfit = partial(_off_forward_rad, forward_rad)
                yield Observation("push-off", (sensor,), misfit, sd_rad, shared)


def _off_forward_rad(forward_rad: float, sensor: Candidates) -> Floats:
    return wrapped(forward_rad + sensor.turn_rad)[..., None]
