"""What is known of walking and running, and of nothing else.

A trial with a held pose takes from these only directions: the legs swing along the path, and the
pelvis faces that way. So a crouched or a stiff gait is not made to look normal. With no held pose,
the zeros have to come from the usual gait as well.
"""

from collections.abc import Iterator
from dataclasses import astuple, replace
from functools import partial

import numpy as np

from jointsense.calibration.observations.params import GAIT
from jointsense.calibration.observations.ranges import bone_swing_rad, extremes
from jointsense.calibration.params import POSE, LegPosture, Priors
from jointsense.calibration.pose import Pose, assumed_pose, in_posture
from jointsense.calibration.posterior import Candidates, Observation
from jointsense.calibration.posture import in_ground_axes
from jointsense.calibration.worn import WornSensors
from jointsense.core import quaternions
from jointsense.core.anatomy import SIDES, Leg, legs_of
from jointsense.core.data import Floats
from jointsense.core.signal import wrapped
from jointsense.detect.motion import MOTION
from jointsense.detect.walking import WALKING
from jointsense.geometry.forward import line_of_swing
from jointsense.geometry.tilt import from_standing, tilt_of

MEAN_STRIDE, PUSH_OFF = "the mean posture in gait", "push-off"


def usual_stride(worn: WornSensors, priors: Priors, alone: bool) -> Pose:
    """Return the mean posture of a walker. Beside a held pose it is given far less say."""
    walks, runs = (np.array(astuple(each)) for each in (GAIT.mean_stride, GAIT.running_stride))
    posture = LegPosture(*(walks + _running(worn) * (runs - walks)).tolist())
    values = in_posture(worn.skeleton, worn.upright, priors.added_to(posture))
    spread = POSE.walking if alone else POSE.walking_beside_pose
    pose = assumed_pose(worn.skeleton, worn.bodies, values, spread)
    return pose if alone else replace(pose, crouch=())


def gait_observations(
    worn: WornSensors, wobble_rad: Floats, priors: Priors, alone: bool
) -> list[Observation]:
    """Return what a walk says; nothing if there is none.

    Args:
        alone: Whether there is no held pose to take the zeros from.
    """
    movement = worn.movement
    found = list(_push_off(worn))
    if movement.in_gait.any():
        mean = in_ground_axes(movement.mean_stride())
        usual = usual_stride(worn, priors, alone)
        if not alone:
            usual = usual.looser(np.outer(wobble_rad, POSE.lasting_shift_per_wobble))
        found += usual.observations(MEAN_STRIDE, mean, on_grid=True)
        found += _planes_of_swing(worn, priors)
        found += _pelvic_drop(worn)
        found += _stance(worn, priors) if alone else ()
    return found


def may_crouch(worn: WornSensors, sensors: list[Candidates]) -> bool:
    """Tell whether a walk has marks of a crouch that no error of calibration could feign."""
    if not (bouts := worn.movement.in_gait).any() or _running(worn) > 0.5:
        return False
    for leg in legs_of(worn.bodies):
        if leg.foot is not None and not _flat_foot(worn, leg)[1]:
            return True
        if leg.knee is not None:
            above, below = (worn.movement.quat[bouts, :, each].reshape(-1, 4) for each in leg.knee)
            ends = (sensors[each] for each in leg.knee)
            bend_rad = bone_swing_rad(in_ground_axes(above), in_ground_axes(below), *ends)[0]
            if np.median(np.ptp(bend_rad.reshape(bouts.sum(), -1), axis=1)) < GAIT.knee_range_rad:
                return True
    return False


def _running(worn: WornSensors) -> float:
    """Return 0 for a walk and 1 for a run, by the rate at which the thighs swing."""
    thighs = [leg.thigh for leg in legs_of(worn.bodies) if leg.thigh is not None]
    tilt = tilt_of(worn.movement.quat[worn.movement.in_gait][:, :, thighs])
    if not tilt.size:
        return 0.0
    frequencies_hz = np.arange(0.4, 2.0, 0.02)
    time_s = np.linspace(0.0, WALKING.bout_s, tilt.shape[1], endpoint=False)
    waves = np.exp(2j * np.pi * np.outer(frequencies_hz, time_s))
    tilt -= tilt.mean(axis=1, keepdims=True)
    power = np.sum(np.abs(waves @ tilt) ** 2 + np.abs(waves.conj() @ tilt) ** 2, axis=-1)
    return float(np.interp(frequencies_hz[power.argmax(axis=1)], GAIT.running_hz, (0, 1)).mean())


def _planes_of_swing(worn: WornSensors, priors: Priors) -> Iterator[Observation]:
    """Say that each leg's segments swing along the path, but for a little splay."""
    movement, bouts = worn.movement, worn.movement.in_gait
    outwards_rad = max(priors.toe_out_rad - POSE.plain_toe_out_rad, 0.0)
    for leg in legs_of(worn.bodies):
        splay_rad = outwards_rad * {"r": -1.0, "l": 1.0, "": 0.0}[leg.side]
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


def _pelvic_drop(worn: WornSensors) -> Iterator[Observation]:
    """Say that the pelvis drops to the side of the leg in swing.

    Where nothing ties its heading to the legs', this alone shows which way it faces.
    """
    movement, legs = worn.movement, legs_of(worn.bodies)
    if "pelvis" not in worn.segments or [leg.side for leg in legs if leg.knee] != list(SIDES):
        return
    pelvis, bouts = worn.segments.index("pelvis"), movement.in_gait
    right, left = (
        sum(movement.tilting_rad_s(s)[bouts] for s in leg.knee or ()) for leg in legs[:2]
    )
    tilt = tilt_of(movement.quat[bouts, 1:, pelvis])
    drop = np.mean((tilt - tilt.mean(axis=1, keepdims=True)) * (left - right)) / np.std(
        left - right
    )
    if abs(drop) > GAIT.least_drop_rad:
        misfit = partial(_off_forward_rad, float(np.angle(drop / 1j)))
        yield Observation("the pelvis's drop", (pelvis,), misfit, GAIT.drop_sd_rad)


def _off_the_path_rad(line_rad: float, sensor: Candidates) -> Floats:
    return wrapped(2.0 * (line_rad + sensor.turn_rad))[..., None] / 2.0


def _stance(worn: WornSensors, priors: Priors) -> Iterator[Observation]:
    """Say that in each stride the foot lies flat, and the knee all but straightens."""
    running = _running(worn)
    for leg in legs_of(worn.bodies):
        if leg.foot is not None:
            yield _foot_flat(worn, leg, priors, running)
        if leg.knee is not None and leg.knee in worn.probes:
            above, below = worn.probes[leg.knee]
            more_rad = running * GAIT.running_straightest_rad
            misfit = partial(_straightest_rad, above, below, priors.straightest_knee_rad + more_rad)
            own_rad, both_rad = GAIT.straightest_sd_rad
            shared = {"the straightest knee": float(np.hypot(both_rad, more_rad))}
            yield Observation(
                "the straightest knee", leg.knee, misfit, own_rad, shared, crouch=shared
            )


def _foot_flat(worn: WornSensors, leg: Leg, priors: Priors, running: float) -> Observation:
    assert leg.foot is not None
    flat, lands_on_heel = _flat_foot(worn, leg)
    doubt = min(3.0 * running, 1.0) if lands_on_heel else 1.0
    own_rad, both_rad = GAIT.foot_flat_sd_rad
    misfit = partial(_pitch_rad, in_ground_axes(flat), priors.foot_pitch_rad)
    sd_rad, shared = own_rad + doubt * GAIT.not_flat_sd_rad, {"foot-flat": both_rad}
    return Observation("foot-flat", (leg.foot,), misfit, sd_rad, shared, crouch=shared)


def _flat_foot(worn: WornSensors, leg: Leg) -> tuple[Floats, bool]:
    """Return a foot's rotation when it is flat in gait, and whether it lands on its heel."""
    assert leg.foot is not None
    movement, bouts = worn.movement, worn.movement.in_gait
    # A foot also stops turning in mid-air, but then its shank does too.
    ratio = movement.tilting_rad_s(leg.foot)[bouts]
    if leg.shank is not None:
        ratio /= movement.tilting_rad_s(leg.shank)[bouts] + MOTION.brisk_rad_s
    quat = movement.quat[bouts, 1:, leg.foot]
    flat = quaternions.mean(quat[ratio <= np.quantile(ratio, GAIT.foot_flat_share)])
    # A foot that lands on its heel tips both ways from flat.
    tilt = tilt_of(from_standing(quat, flat)).ravel()
    both_ways_rad = np.abs(extremes((tilt * np.exp(-0.5j * np.angle(np.sum(tilt**2)))).real)).min()
    return flat, bool(both_ways_rad >= GAIT.heel_strike_rad)


def _pitch_rad(moved: Floats, usual_rad: float, foot: Candidates) -> Floats:
    return np.arcsin(np.clip(foot.body(moved)[..., 1, :1], -1.0, 1.0)) - usual_rad


def _straightest_rad(
    above: Floats, below: Floats, usual_rad: float, thigh: Candidates, shank: Candidates
) -> Floats:
    return extremes(-bone_swing_rad(above, below, thigh, shank)[0])[0][..., None] - usual_rad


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
                yield Observation(PUSH_OFF, (sensor,), misfit, sd_rad, shared)


def _off_forward_rad(forward_rad: float, sensor: Candidates) -> Floats:
    return wrapped(forward_rad + sensor.turn_rad)[..., None]
