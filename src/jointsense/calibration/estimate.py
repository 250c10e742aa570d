"""One estimate of how the sensors sit, from the pose and the whole of the motion.

Each pose that the subject may have held is weighed by how well it explains the recording. The
likeliest is refined, and the others are kept with their probabilities.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from jointsense.calibration import observations as seen
from jointsense.calibration.gait_priors import gait_observations, usual_stride
from jointsense.calibration.measured_pose import StandingPose
from jointsense.calibration.observations import WornSensors
from jointsense.calibration.params import CHOICE, HEADING, JOINTS, POSE, LegPosture, Priors
from jointsense.calibration.pose import (
    LYING,
    Pose,
    assumed_pose,
    in_posture,
    measured_pose,
    named_pose,
    soles_on_floor,
)
from jointsense.calibration.posterior import (
    FACING,
    UNKNOWNS,
    Candidates,
    FacingGrid,
    Observation,
    Peak,
    refine,
)
from jointsense.core import quaternions
from jointsense.core.anatomy import is_arm, legs_of
from jointsense.core.data import Floats
from jointsense.core.options import SITTING, STANDING, T_POSE
from jointsense.core.signal import wrapped
from jointsense.detect.motion import MOTION

MEASURED, WALKING, DEFAULT = "measured", "walking", "default"
"""Poses beside the named ones. The last is a model's default pose that is not upright."""
_SPREADS = {STANDING: "standing", T_POSE: "t_pose", LYING: "lying"}
_ROWS_OF_A_POSE = 25


@dataclass(frozen=True)
class Hypothesis:
    """That the subject held one pose, and that magnetic north is, or is not, to be trusted.

    Attributes:
        grid: The likelihood of the sensors' facings under it.
        log_prior: The logarithm of its probability before the motion is seen.
    """

    name: str
    pose: Pose
    use_north: bool
    grid: FacingGrid
    log_prior: float

    @property
    def log_odds(self) -> float:
        return self.log_prior + self.grid.log_evidence


@dataclass(frozen=True)
class Estimate:
    """How S sensors sit.

    Attributes:
        hypotheses: The one that was refined is the first.
        wobble_rad: How far each limb's sensors stray from a hinge, shape (S,).
        observations: All that the peak rests on.
    """

    worn: WornSensors
    hypotheses: list[Hypothesis]
    peak: Peak
    wobble_rad: Floats
    observations: list[Observation]

    @property
    def chosen(self) -> Hypothesis:
        return self.hypotheses[0]

    @cached_property
    def sensors(self) -> list[Candidates]:
        return list(map(Candidates, self.peak.unknowns, self.chosen.pose.bodies))

    @property
    def is_informed(self) -> bool:
        """Whether the motion shows more than that the sensors agree."""
        kinds = {each.kind for each in self.observations}
        return "push-off" in kinds or seen.bends_clearly(self.worn, self.sensors)

    def conflicts(self) -> list[int]:
        """Return the sensors whose bones clearly do not lie as they are taken to."""
        found = []
        for each in self.observations:
            if each.kind == seen.BONE:
                ends = [self.sensors[sensor] for sensor in each.sensors]
                least_rad = CHOICE.conflict_deviations * np.sqrt(each.own_variance(*ends))
                if (np.abs(each.misfit(*ends)) > np.maximum(least_rad, CHOICE.conflict_rad)).any():
                    found += each.sensors
        return sorted(set(found))


def probabilities(hypotheses: list[Hypothesis]) -> Floats:
    log_odds = np.array([each.log_odds for each in hypotheses])
    return np.exp(log_odds - np.logaddexp.reduce(log_odds))


def by_pose(hypotheses: list[Hypothesis]) -> dict[str, float]:
    """Return each pose's probability, the likeliest first."""
    found: dict[str, float] = {}
    for each, probability in zip(hypotheses, probabilities(hypotheses).tolist(), strict=True):
        found[each.name] = found.get(each.name, 0.0) + probability
    return dict(sorted(found.items(), key=lambda item: -item[1]))


def possible_poses(worn: WornSensors) -> dict[str, float]:
    """Return the poses that these sensors can tell apart, and how probable each is beforehand."""
    odds = dict(CHOICE.unstated)
    if _kicks_with_still_thighs(worn):
        odds[STANDING] *= CHOICE.standing_kick_odds
        odds[T_POSE] *= CHOICE.standing_kick_odds
        odds[LYING] *= CHOICE.standing_kick_odds
    if "femur" not in worn.segments:
        odds[STANDING] += odds.pop(SITTING)
    if not any(map(is_arm, worn.bodies)):
        odds[STANDING] += odds.pop(T_POSE)
    return odds


def weigh_poses(
    worn: WornSensors, odds: Mapping[str, float], priors: Priors, stood: StandingPose | None
) -> list[Hypothesis]:
    """Return the hypotheses for some poses, each with the likelihood of every facing."""
    wobble_rad = np.full(len(worn.bodies), JOINTS.usual_wobble_rad)
    # Every pose is judged by the same observations.
    common = _of_the_motion(worn, wobble_rad, priors, alone=WALKING in odds)
    norths = {True: 1.0 - CHOICE.no_north, False: CHOICE.no_north}
    found = []
    for name, prior in odds.items():
        pose = _pose(worn, name, priors, stood)
        grid = FacingGrid.empty(worn.parent).given(common, pose.bodies)
        for use_north, share in norths.items() if seen.rests_on_north(worn) else [(True, 1.0)]:
            headings = seen.heading_observations(worn, pose, use_north)
            with_headings = grid.given(headings, pose.bodies)
            found.append(Hypothesis(name, pose, use_north, with_headings, np.log(prior * share)))
    return found


def stated_facing(sensor: int, facing_rad: float) -> Observation:
    """Say that a sensor's segment faces as the user has stated."""
    misfit = partial(_off_facing_rad, facing_rad)
    return Observation("the heading axis", (sensor,), misfit, HEADING.stated_sd_rad)


def refine_pose(
    worn: WornSensors,
    hypotheses: list[Hypothesis],
    name: str,
    priors: Priors,
    stated: list[Observation],
) -> Estimate:
    """Return the likeliest way for the sensors to sit if the subject held the named pose."""
    hypotheses = sorted(hypotheses, key=lambda each: (each.name != name, -each.log_odds))
    chosen = hypotheses[0]
    pose = chosen.pose
    fixed = stated + seen.heading_observations(worn, pose, chosen.use_north)
    if name != WALKING:
        fixed += pose.observations("the pose", np.tile(np.eye(3), (len(worn.bodies), 1, 1)))
    if name not in (WALKING, MEASURED):
        sole_rad = getattr(POSE, _SPREADS.get(name, "sitting")).sole_rad
        fixed += soles_on_floor(worn.bodies, pose, sole_rad) if sole_rad else []
    alone = name not in (STANDING, T_POSE, MEASURED)
    unknowns = chosen.grid.best_rad()[:, None] * np.eye(UNKNOWNS)[FACING]
    wobble_rad = np.full(len(worn.bodies), JOINTS.usual_wobble_rad)
    # How far to trust a joint shows only once the headings are about right.
    for is_last in (False, True):
        used = fixed + _of_the_motion(worn, wobble_rad, priors, alone)
        peak = refine(used, pose.bodies, unknowns, worn.base)
        unknowns = peak.unknowns
        if not is_last:
            wobble_rad = seen.wobble_rad(worn, Candidates(unknowns, np.eye(3)).turn_rad)
    return Estimate(worn, hypotheses, peak, wobble_rad, used)


def _of_the_motion(
    worn: WornSensors, wobble_rad: Floats, priors: Priors, alone: bool
) -> list[Observation]:
    return [
        *seen.joint_observations(worn, wobble_rad),
        *seen.centre_observations(worn, wobble_rad),
        *seen.trunk_observations(worn),
        *gait_observations(worn, priors, alone),
    ]


def _off_facing_rad(facing_rad: float, sensor: Candidates) -> Floats:
    return wrapped(sensor.unknowns[..., FACING, None] - facing_rad)


def _pose(worn: WornSensors, name: str, priors: Priors, stood: StandingPose | None) -> Pose:
    skeleton, bodies, posture = worn.skeleton, worn.bodies, worn.posture
    if name == WALKING:
        return usual_stride(worn, priors, alone=True)
    further_rad = np.outer(posture.heading_sd_rad, [0.0, 1.0, 0.0])
    if name == MEASURED:
        assert stood is not None and stood.measured is not None and stood.pose is not None
        motion = stood.measured.sliced(
            slice(None, None, -(-len(stood.measured) // _ROWS_OF_A_POSE))
        )
        values, names = skeleton.coordinates.values_of(motion), skeleton.coordinates.names
        known = np.isin(names, motion.names) & np.isfinite(values).any(axis=0)
        # Filled so, and only so, the mean of a still pose is the whole window's.
        is_still = posture.speed_rad_s.max() < MOTION.moving_rad_s and not _sways(worn)
        values = stood.pose[None] if is_still else np.where(np.isnan(values), stood.pose, values)
        pose = measured_pose(skeleton, bodies, values, known).looser(further_rad)
        if is_still:
            return pose
        span_s = np.ptp(posture.window or (0.0, 0.0))
        return pose.looser(np.array(POSE.in_motion_sd_rad) / np.sqrt(1.0 + span_s / POSE.tissue_s))
    values = skeleton.coordinates.default if name == DEFAULT else named_pose(skeleton, name)
    spread = getattr(POSE, _SPREADS.get(name, "sitting"))
    pose = assumed_pose(skeleton, bodies, values, spread)
    if name in (STANDING, T_POSE):
        pose = _as_people_stand(worn, pose, name, priors)
    return pose.looser(np.hypot(further_rad, POSE.share_of_sway * posture.sway_rad[:, None]))


def _sways(worn: WornSensors) -> bool:
    legs = [not is_arm(body) for body in worn.bodies]
    return bool(worn.posture.sway_rad[legs].max(initial=0.0) > POSE.held_sway_rad)


def _as_people_stand(worn: WornSensors, pose: Pose, name: str, priors: Priors) -> Pose:
    """Move a pose to the usual stance of people who are about to walk.

    That stance is a prior of gait. With no gait it only widens the pose's error, and so it does
    with no joint centres, since nothing could then correct a lean that is not there.
    """
    usual = priors.standing if name == STANDING else replace(priors.standing, elbow_rad=0.0)
    taken = usual if worn.centres else LegPosture(toe_out_rad=usual.toe_out_rad)
    if not worn.movement.steps(worn.bodies):
        taken = LegPosture()
    spread = getattr(POSE, _SPREADS[name])
    pose, whole = (
        assumed_pose(worn.skeleton, worn.bodies, in_posture(worn.skeleton, pose.values, e), spread)
        for e in (taken, usual)
    )
    rest = quaternions.from_matrix(whole.bodies @ pose.bodies.swapaxes(1, 2))
    return replace(pose, shared_rad={**pose.shared_rad, "stance": quaternions.to_rotvec(rest)})


def _kicks_with_still_thighs(worn: WornSensors) -> bool:
    knees = [leg.knee for leg in legs_of(worn.bodies) if leg.knee]
    if not knees or not len(worn.movement.quat):
        return False
    vertical = quaternions.vertical_in_sensor(worn.movement.quat[:, :, knees])[..., 2]
    tilt_rad = np.arccos(vertical.clip(-1.0, 1.0)).reshape(-1, len(knees), 2)
    thigh_rad, shank_rad = seen.extremes(tilt_rad.T)[1].max(axis=1)
    return bool(thigh_rad < CHOICE.resting_thigh_rad and shank_rad > CHOICE.kick_rad)
