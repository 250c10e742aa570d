"""Decide which pose the subject held: ask for a missing fact, and doubt a stated one."""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.estimate import (
    DEFAULT,
    MEASURED,
    WALKING,
    Estimate,
    Hypothesis,
    by_pose,
    for_model,
    possible_poses,
    probabilities,
    refine_pose,
    stated_facing,
    weigh_poses,
)
from jointsense.calibration.heading import (
    base_sensor,
    model_heading_rad,
    sensor_tree,
    stated_forward_rad,
)
from jointsense.calibration.measured_pose import (
    StandingPose,
)
from jointsense.calibration.params import CHOICE, HEADING, POSTURE, WINDOW, Priors
from jointsense.calibration.pose import LYING, is_upright
from jointsense.calibration.posterior import Observation
from jointsense.calibration.posture import (
    Posture,
    movement_from,
)
from jointsense.calibration.protocol import Protocol, possible_postures
from jointsense.calibration.worn import WornSensors
from jointsense.core.data import Orientations, Slip
from jointsense.core.errors import InputError
from jointsense.core.findings import alarm
from jointsense.core.messages import inform
from jointsense.core.options import NAMED_POSES, SITTING, STANDING, T_POSE
from jointsense.detect.walking import Bouts, find_bouts
from jointsense.fusion.details import details_of
from jointsense.model.skeleton import Skeleton

_HELD = {STANDING: "stands", SITTING: "sits", T_POSE: "holds a T-pose", LYING: "lies"}
_POSE_SOURCES = {
    "file": "from the pose file",
    "trial": "from the trial's markers",
    "static": "from the static trial's markers",
}


@dataclass(frozen=True)
class Fitted:
    """The estimate, and what came of the protocol.

    Attributes:
        stood: None if the sensors were calibrated on a walk alone.
        base: The sensor whose axis gives the heading.
        unaided: The hypotheses before a stated heading axis was counted.
        axis_holds: Whether a stated heading axis was counted, or else ruled out.
    """

    estimate: Estimate
    stood: StandingPose | None
    base: int
    unaided: list[Hypothesis]
    axis_holds: bool


def fit_protocol(
    skeleton: Skeleton,
    orientations: Orientations,
    protocol: Protocol,
    slips: tuple[Slip, ...],
    priors: Priors,
    use_centres: bool = True,
) -> Fitted:
    """Find the posture to calibrate in, decide which pose it is, and estimate the mountings."""
    bodies, fusion = orientations.bodies, details_of(orientations)
    parent, bouts = sensor_tree(skeleton, bodies), find_bouts(orientations)
    priors = for_model(priors, skeleton)
    base = bodies.index(base_sensor(skeleton, bodies, protocol.base))
    if fusion is not None and not use_centres:
        joints = {b: replace(j, lever_arm_covariance=None) for b, j in fusion.joints.items()}
        fusion = replace(fusion, joints=joints)
    slips = tuple(slip for slip in slips if slip.sensor in bodies)
    tried = []
    # A T-pose is as good to calibrate on as standing. A seat is not, if the subject stands later.
    for posture, stood in possible_postures(skeleton, orientations, bouts, protocol, parent):
        usable = _usable(bouts, posture, [(bodies.index(s.sensor), s.time_s) for s in slips])
        movement = movement_from(posture, orientations, usable, int(parent.argmin()))
        worn = WornSensors(skeleton, bodies, parent, posture, movement, fusion)
        assumed, odds = _prior_odds(worn, protocol, stood)
        unaided = weigh_poses(worn, odds, priors, stood)
        tried.append((worn, stood, assumed, unaided))
        welcome = (assumed, T_POSE) if protocol.pose is None else (assumed,)
        if protocol.as_in_paper or next(iter(by_pose(unaided))) in welcome:
            break
    else:
        worn, stood, assumed, unaided = tried[0]

    hypotheses, stated = unaided, list[Observation]()
    if protocol.heading_axis is not None:
        hypotheses, stated = _with_axis(worn, unaided, assumed, base, protocol)
    name = _chosen_pose(hypotheses, assumed, protocol, stood)
    if isinstance(protocol.pose, str):
        hypotheses = [each for each in hypotheses if each.name == name]
    estimate = refine_pose(worn, hypotheses, name, priors, stood, stated)
    if conflicts := estimate.conflicts():
        alarm(
            "pose_contradicted",
            "By the joints' centres, the bones under {sensors} do not lie as the pose has them. "
            "Check the window, the pose and the sensor map.",
            [bodies[sensor] for sensor in conflicts],
        )
    return Fitted(estimate, stood, base, unaided, bool(stated))


def describe(fitted: Fitted, protocol: Protocol) -> str:
    """Say when, and in which pose, the sensors were calibrated."""
    if fitted.stood is None:
        return "The subject never stands still, so the sensors are calibrated on the walk alone."
    name, (start_s, end_s) = fitted.estimate.chosen.name, fitted.stood.window
    pose = "the model's default" if name in (STANDING, DEFAULT) else name
    where = "" if protocol.static is None else " of the static recording"
    pose = _POSE_SOURCES.get(fitted.stood.source, pose)
    return f"Standing window: {start_s:.2f} to {end_s:.2f} s{where}. Pose: {pose}."


def probability_of_forward(hypotheses: list[Hypothesis], sensor: int, forward_rad: float) -> float:
    """Return the probability that a sensor's body points about this way in the posture."""
    within = [
        each.grid.probability(sensor, _facing_rad(each, sensor, forward_rad), HEADING.credible_rad)
        for each in hypotheses
    ]
    return float(probabilities(hypotheses) @ within)


def _facing_rad(hypothesis: Hypothesis, sensor: int, forward_rad: float) -> float:
    """Return a sensor's facing, given the way that its own body points in the posture."""
    x, _, z = hypothesis.pose.bodies[sensor][:, 0]
    return forward_rad - float(np.arctan2(-z, x))


def _usable(bouts: Bouts, posture: Posture, slips: list[tuple[int, float]]) -> Bouts:
    """Leave each sensor out of the bouts in which it may not sit as it did in the posture.

    Args:
        slips: The place of each sensor that slipped, and when it did.
    """
    keep = np.ones_like(bouts.whole)
    for sensor, at_s in slips:
        before, after = bouts.start_s < at_s - WINDOW.stride_s, bouts.start_s > at_s
        keep[:, sensor] &= before if at_s > posture.at_s else after
    later = (bouts.start_s > posture.at_s - WINDOW.stride_s)[:, None]
    sound = keep.all(axis=1, keepdims=True)
    for fewer in (sound & later, sound, later):
        if (bouts.moving & fewer).any(axis=1).sum() >= POSTURE.enough_bouts:
            keep &= fewer
            break
    whole, moving, striding = (each & keep for each in (bouts.whole, bouts.moving, bouts.striding))
    return replace(bouts, whole=whole, moving=moving, striding=striding)


def _prior_odds(
    worn: WornSensors, protocol: Protocol, stood: StandingPose | None
) -> tuple[str, dict[str, float]]:
    """Return the pose that is assumed, and the odds of all that are to be weighed."""
    if stood is None or stood.pose is not None:
        name = WALKING if stood is None else MEASURED
        return name, {name: 1.0}
    odds = possible_poses(worn)
    if isinstance(protocol.pose, str):
        assumed = protocol.pose
    elif is_upright(worn.skeleton, worn.skeleton.coordinates.default):
        return STANDING, odds
    else:
        assumed = DEFAULT
    return assumed, {name: CHOICE.ruled_out * each for name, each in odds.items()} | {assumed: 1.0}


def _with_axis(
    worn: WornSensors, unaided: list[Hypothesis], assumed: str, base: int, protocol: Protocol
) -> tuple[list[Hypothesis], list[Observation]]:
    """Count a stated heading axis, unless the motion rules it out."""
    assert protocol.heading_axis is not None
    body, pose = worn.bodies[base], next(each.pose for each in unaided if each.name == assumed)
    model_rad = model_heading_rad(worn.skeleton, pose.values, body)
    forward_rad = stated_forward_rad(
        body, worn.posture.quat[base], protocol.heading_axis, model_rad
    )
    # An axis that is level in the posture would not point forward in someone who lies.
    upright = [each for each in unaided if each.name != LYING]
    if probability_of_forward(upright, base, forward_rad) < CHOICE.ruled_out:
        return unaided, []
    stated = [stated_facing(base, _facing_rad(upright[0], base, forward_rad))]
    return [replace(h, grid=h.grid.given(stated, h.pose.bodies)) for h in upright], stated


def _chosen_pose(
    hypotheses: list[Hypothesis], assumed: str, protocol: Protocol, stood: StandingPose | None
) -> str:
    """Return the pose to go on with; ask for it, or warn, if the recording leaves it in doubt."""
    found = by_pose(hypotheses)
    best, *others = found
    if stood is None or not others:
        return best
    is_stated = isinstance(protocol.pose, str) or assumed == DEFAULT
    span = f"from {stood.window[0]:g} to {stood.window[1]:g} s"
    if best != assumed and (is_stated or protocol.as_in_paper) and found[best] > CHOICE.sure:
        alarm(
            "wrong_pose",
            "By the motion, the subject {held} {span}, which is not the pose that is assumed. "
            "Check the window, or give the pose with `--pose` (in a study, `pose`).",
            held=_HELD[best],
            span=span,
        )
    if is_stated or protocol.as_in_paper:
        return assumed
    rival = others[0] if best == assumed else best
    named = " or ".join(f"`--pose {each}`" for each in (assumed, rival) if each in NAMED_POSES)
    if best not in (assumed, LYING) and found[assumed] > CHOICE.worth_asking / 2:
        raise InputError(
            f"The motion does not show whether the subject {_HELD[assumed]} or {_HELD[best]} "
            f"{span}, and the angles depend on it. Give {named} (in a study, `pose`)."
        )
    if best != assumed:
        inform(f"By the motion, the subject {_HELD[best]} {span}.")
    elif found[rival] > CHOICE.worth_asking:
        inform(
            f"The subject is taken to stand {span}, but the motion does not rule out that the "
            f"subject {_HELD[rival]}. The angles that depend on it are flagged until you give "
            f"{named}."
        )
    return best
