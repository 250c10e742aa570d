"""One estimate of how the sensors sit, from the pose and the whole of the motion.

Each pose that the subject may have held is weighed by how well it explains the recording. The
likeliest is refined, and the others are kept with their probabilities.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from jointsense.calibration.measured_pose import StandingPose
from jointsense.calibration.observations.axes import (
    bends_clearly,
    hinge_observations,
    measure_wobble_rad,
)
from jointsense.calibration.observations.centres import BONE, centre_observations, upside_down
from jointsense.calibration.observations.gait_priors import (
    PUSH_OFF,
    gait_observations,
    may_crouch,
    usual_stride,
)
from jointsense.calibration.observations.headings import heading_observations, rests_on_north
from jointsense.calibration.observations.params import JOINTS
from jointsense.calibration.observations.ranges import (
    extremes,
    lowered_arms,
    range_observations,
    trunk_observations,
)
from jointsense.calibration.params import (
    CHOICE,
    HEADING,
    POSE,
    POSTERIOR,
    LegPosture,
    PoseSpread,
    Priors,
)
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
from jointsense.calibration.worn import WornSensors
from jointsense.core import quaternions
from jointsense.core.anatomy import is_arm, legs_of
from jointsense.core.data import Floats
from jointsense.core.options import SITTING, STANDING, T_POSE
from jointsense.core.signal import wrapped
from jointsense.model.skeleton import Skeleton

MEASURED, WALKING, DEFAULT = "measured", "walking", "default"
"""Poses beside the named ones. The last is a model's default pose that is not upright."""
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
        others: Of the peaks for a usual subject and for unusual ones, the less probable, each
            with its probability.
    """

    worn: WornSensors
    hypotheses: list[Hypothesis]
    peak: Peak
    wobble_rad: Floats
    observations: list[Observation]
    others: list[tuple[Peak, float]]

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
        return PUSH_OFF in kinds or bends_clearly(self.worn, self.sensors)

    def conflicts(self) -> list[int]:
        """Return the sensors whose bones clearly do not lie as they are taken to."""
        found = upside_down(self.worn, self.sensors)
        for each in (each for each in self.observations if each.kind == BONE):
            ends = [self.sensors[sensor] for sensor in each.sensors]
            least_rad = CHOICE.conflict_deviations * np.sqrt(each.own_variance(*ends))
            if (np.abs(each.misfit(*ends)) > np.maximum(least_rad, CHOICE.conflict_rad)).any():
                found += each.sensors
        return sorted(set(found))


def for_model(priors: Priors, skeleton: Skeleton) -> Priors:
    """Return the priors as far as they apply to a model.

    Each family of models has its own zero of pelvic tilt, and only Rajagopal's has been measured.
    Its members are known by the coordinate that moves their patella.
    """
    is_known = "knee_angle_r_beta" in skeleton.coordinates.names
    return priors if is_known else replace(priors, pelvis_tilt_rad=0.0)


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
    wobble_rad = np.full(len(worn.bodies), JOINTS.first_wobble_rad)
    # Every pose is judged by the same observations.
    common = _of_the_motion(worn, wobble_rad, priors, WALKING in odds, JOINTS.centre_doubt_m[0])
    norths = {True: 1.0 - CHOICE.no_north, False: CHOICE.no_north}
    found = []
    for name, prior in odds.items():
        pose = _pose(worn, name, priors, stood)
        grid = FacingGrid.empty(worn.parent).given(common, pose.bodies)
        for use_north, share in norths.items() if rests_on_north(worn) else [(True, 1.0)]:
            headings = heading_observations(worn, pose, use_north)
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
    stood: StandingPose | None,
    stated: list[Observation],
) -> Estimate:
    """Return the likeliest way for the sensors to sit if the subject held the named pose."""
    hypotheses = sorted(hypotheses, key=lambda each: (each.name != name, -each.log_odds))
    chosen = hypotheses[0]
    pose = chosen.pose
    fixed = stated + heading_observations(worn, pose, chosen.use_north)
    in_motion = name == MEASURED and not worn.posture.is_still(worn.bodies)
    alone = in_motion or name not in (STANDING, T_POSE, MEASURED)
    unknowns = chosen.grid.best_rad()[:, None] * np.eye(UNKNOWNS)[FACING]
    wobble_rad = np.full(len(worn.bodies), JOINTS.usual_wobble_rad)
    doubt_m = JOINTS.centre_doubt_m[not worn.movement.steps(worn.bodies)]
    if name == T_POSE:
        fixed += lowered_arms(worn, list(map(Candidates, unknowns, pose.bodies)))

    def observed(applied: Priors) -> tuple[Pose, list[Observation]]:
        pose = _pose(worn, name, applied, stood)
        used = fixed + _of_the_motion(worn, wobble_rad, applied, alone, doubt_m)
        if name not in (WALKING, MEASURED) and (sole_rad := _spread(name).sole_rad):
            used += soles_on_floor(worn.bodies, pose, sole_rad)
        if name != WALKING:
            held = pose.looser(_shift_in_motion_rad(worn, wobble_rad) * in_motion)
            used += held.observations("the pose", np.tile(np.eye(3), (len(worn.bodies), 1, 1)))
        return pose, used

    # How far to trust a joint shows only once the headings are about right.
    for done in range(POSTERIOR.passes):
        if done:
            wobble_rad = measure_wobble_rad(worn, Candidates(unknowns, np.eye(3)).turn_rad)
        applied = priors.for_wobble(float(wobble_rad[worn.base]))
        pose, used = observed(applied)
        peak = refine(used, pose.bodies, unknowns, worn.base)
        unknowns = peak.unknowns
    hypotheses[0] = replace(chosen, pose=pose)
    if name == MEASURED:
        return Estimate(worn, hypotheses, peak, wobble_rad, used, [])
    # Whoever is unusual at one joint tends to be so at the others: a crouch bends all three.
    subjects = [(CHOICE.unusual, list(map(_for_the_unusual, used)))]
    if may_crouch(worn, list(map(Candidates, unknowns, pose.bodies))):
        subjects.append((CHOICE.crouched, observed(applied.crouched())[1]))
    peaks = [peak, *(refine(seen, pose.bodies, unknowns, worn.base) for _, seen in subjects)]
    log_odds = np.log([1.0, *(odds for odds, _ in subjects)]) + [e.log_evidence for e in peaks]
    shares = np.exp(log_odds - np.logaddexp.reduce(log_odds))
    best, *others = ((peaks[each], float(shares[each])) for each in np.argsort(-shares))
    return Estimate(worn, hypotheses, best[0], wobble_rad, used, others)


def _for_the_unusual(usual: Observation) -> Observation:
    wider = {
        name: CHOICE.unusual_factor * each if name in usual.crouch else each
        for name, each in usual.shared_rad.items()
    }
    return replace(usual, shared_rad=wider)


def _of_the_motion(
    worn: WornSensors, wobble_rad: Floats, priors: Priors, alone: bool, doubt_m: float
) -> list[Observation]:
    return [
        *hinge_observations(worn, wobble_rad),
        *range_observations(worn),
        *centre_observations(worn, wobble_rad, doubt_m),
        *trunk_observations(worn),
        *gait_observations(worn, wobble_rad, priors, alone),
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
        values = np.where(np.isnan(values), stood.pose, values)
        values = stood.pose[None] if posture.is_still(bodies) else values
        return measured_pose(skeleton, bodies, values, known).looser(further_rad)
    values = skeleton.coordinates.default if name == DEFAULT else named_pose(skeleton, name)
    pose = assumed_pose(skeleton, bodies, values, _spread(name))
    if name in (STANDING, T_POSE):
        pose = _as_people_stand(worn, pose, name, priors)
    return pose.looser(np.hypot(further_rad, POSE.share_of_sway * posture.sway_rad[:, None]))


def _spread(name: str) -> PoseSpread:
    return {STANDING: POSE.standing, T_POSE: POSE.t_pose, LYING: POSE.lying}.get(name, POSE.sitting)


def _shift_in_motion_rad(worn: WornSensors, wobble_rad: Floats) -> Floats:
    """Return how far skin may have shifted the sensors in a window within a movement, (S, 3)."""
    span_s = np.ptp(worn.posture.window or (0.0, 0.0))
    return np.outer(wobble_rad, POSE.shift_per_wobble) / np.sqrt(1.0 + span_s / POSE.tissue_s)


def _as_people_stand(worn: WornSensors, pose: Pose, name: str, priors: Priors) -> Pose:
    """Move a pose to the usual stance of people who are about to walk.

    That stance is a prior of gait. With no gait it only widens the pose's error.
    """
    usual = priors.standing if name == STANDING else replace(priors.standing, elbow_rad=0.0)
    taken = usual if worn.movement.steps(worn.bodies) else LegPosture()
    spread = _spread(name)
    pose, whole = (
        assumed_pose(worn.skeleton, worn.bodies, in_posture(worn.skeleton, pose.values, e), spread)
        for e in (taken, usual)
    )
    rest = quaternions.from_matrix(whole.bodies @ pose.bodies.swapaxes(1, 2))
    rest_rad = quaternions.to_rotvec(rest)
    wider = {f"stance {axis}": rest_rad * along for axis, along in enumerate(np.eye(3))}
    return replace(pose, shared_rad={**pose.shared_rad, **wider})


def _kicks_with_still_thighs(worn: WornSensors) -> bool:
    knees = [leg.knee for leg in legs_of(worn.bodies) if leg.knee]
    if not knees or not len(worn.movement.quat):
        return False
    vertical = quaternions.vertical_in_sensor(worn.movement.quat[:, :, knees])[..., 2]
    tilt_rad = np.arccos(vertical.clip(-1.0, 1.0)).reshape(-1, len(knees), 2)
    thigh_rad, shank_rad = extremes(tilt_rad.T)[1].max(axis=1)
    return bool(thigh_rad < CHOICE.resting_thigh_rad and shank_rad > CHOICE.kick_rad)
