"""From what the user says of a calibration, and what the recording shows, to the estimate.

This is where a pose is chosen, where a missing fact is asked for, and where a stated one is doubted.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.estimate import (
    DEFAULT,
    MEASURED,
    WALKING,
    Estimate,
    Hypothesis,
    by_pose,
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
    MarkerPose,
    StandingPose,
    first_seen,
    pose_from_markers,
    pose_from_motion,
)
from jointsense.calibration.observations import WornSensors
from jointsense.calibration.params import CHOICE, HEADING, POSTURE, WINDOW, Priors
from jointsense.calibration.pose import LYING, is_upright
from jointsense.calibration.posture import (
    Posture,
    carried_over,
    gait_posture,
    held_posture,
    movement_from,
    with_own_rests,
)
from jointsense.calibration.window import distinct_postures, rests_for
from jointsense.core.data import Motion, Orientations, Slip, Window, imu_label
from jointsense.core.errors import InputError, NeverStillError
from jointsense.core.findings import alarm, warn
from jointsense.core.messages import inform
from jointsense.core.options import NAMED_POSES, SITTING, STANDING, T_POSE
from jointsense.detect.walking import Bouts, find_bouts
from jointsense.fusion.details import FusionDetails, details_of
from jointsense.model.skeleton import Skeleton

_HELD = {STANDING: "stands", SITTING: "sits", T_POSE: "holds a T-pose", LYING: "lies"}
_POSE_SOURCES = {
    "file": "from the pose file",
    "trial": "from the trial's markers",
    "static": "from the static trial's markers",
}


@dataclass(frozen=True)
class Protocol:
    """What the user says of the calibration; the arguments of `calibrate_sensors`.

    Attributes:
        as_in_paper: Whether the pose is taken on trust, and all sensors must rest together.
    """

    window: Window | None
    heading_axis: str | None
    base: str | None
    pose: Motion | MarkerPose | str | None
    pose_name: str
    static: Orientations | None
    as_in_paper: bool


@dataclass(frozen=True)
class Fitted:
    """The estimate, and what came of the protocol.

    Attributes:
        stood: None if the sensors were calibrated on a walk alone.
        assumed: The pose that was stated, or that goes without saying.
        base: The sensor whose axis gives the heading.
        unaided: The hypotheses before a stated heading axis was counted.
        axis_holds: Whether a stated heading axis was counted, or else ruled out.
    """

    estimate: Estimate
    stood: StandingPose | None
    assumed: str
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
    base = bodies.index(base_sensor(skeleton, bodies, protocol.base))
    if fusion is not None and not use_centres:
        joints = {b: replace(j, lever_arm_covariance=None) for b, j in fusion.joints.items()}
        fusion = replace(fusion, joints=joints)
    first = None
    for posture, stood in _postures(skeleton, orientations, bouts, protocol, parent):
        usable = _usable(bouts, posture, slips)
        movement = movement_from(posture, orientations, usable, int(parent.argmin()))
        worn = WornSensors(skeleton, bodies, parent, posture, movement, fusion)
        assumed, odds = _prior_odds(worn, protocol, stood)
        unaided = weigh_poses(worn, odds, priors, stood)
        attempt = worn, stood, assumed, unaided
        first = first or attempt
        likeliest = next(iter(by_pose(unaided)))
        # A T-pose is as good to calibrate on as standing; a seat is not.
        if (
            likeliest == assumed
            or protocol.as_in_paper
            or (likeliest == T_POSE and not protocol.pose)
        ):
            break
    else:
        assert first is not None
        worn, stood, assumed, unaided = first

    stated, hypotheses = [], unaided
    if protocol.heading_axis is not None:
        hypotheses, stated = _with_axis(worn, unaided, assumed, base, protocol)
    name = _chosen_pose(hypotheses, assumed, protocol, stood)
    if protocol.pose is not None and name == assumed:
        hypotheses = [each for each in hypotheses if each.name == name]
    estimate = refine_pose(worn, hypotheses, name, priors, stated)
    if conflicts := estimate.conflicts():
        alarm(
            "pose_contradicted",
            "However {sensors} may sit, the joints' centres or ranges do not fit the pose. "
            "Check the window, the pose and the sensor map.",
            [bodies[sensor] for sensor in conflicts],
        )
    return Fitted(estimate, stood, assumed, base, unaided, bool(stated))


def describe(fitted: Fitted, protocol: Protocol) -> str:
    """Say when, and in which pose, the sensors were calibrated."""
    if fitted.stood is None:
        return "The subject never stands still, so the sensors are calibrated on the walk alone."
    name, (start_s, end_s) = fitted.estimate.chosen.name, fitted.stood.window
    pose = "the model's default" if name in (STANDING, DEFAULT) else name
    where = "" if protocol.static is None else " of the static recording"
    pose = _POSE_SOURCES.get(fitted.stood.source, pose)
    return f"Standing window: {start_s:.2f} to {end_s:.2f} s{where}. Pose: {pose}."


def facing_of(worn: WornSensors, hypothesis: Hypothesis, sensor: int, forward_rad: float) -> float:
    """Return a sensor's facing, given the way that its own body points in the posture."""
    x, _, z = hypothesis.pose.bodies[sensor][:, 0]
    return forward_rad - float(np.arctan2(-z, x))


def probability_of_forward(
    worn: WornSensors, hypotheses: list[Hypothesis], sensor: int, forward_rad: float
) -> float:
    """Return the probability that a sensor's body points about this way in the posture."""
    within = [
        each.grid.probability(
            sensor, facing_of(worn, each, sensor, forward_rad), HEADING.credible_rad
        )
        for each in hypotheses
    ]
    return float(probabilities(hypotheses) @ within)


def _postures(
    skeleton: Skeleton,
    orientations: Orientations,
    bouts: Bouts,
    protocol: Protocol,
    parent: np.ndarray,
) -> Iterator[tuple[Posture, StandingPose | None]]:
    """Yield the postures that may be the calibration's, in order of preference."""
    root, pose = int(parent.argmin()), protocol.pose
    held_in = (
        orientations if protocol.static is None else _same_sensors(protocol.static, orientations)
    )
    can_walk = protocol.static is None and not protocol.as_in_paper
    try:
        windows = rests_for(held_in, protocol.window, pose, protocol.as_in_paper)
    except NeverStillError as error:
        if protocol.static is not None:
            raise InputError(f"In the static recording: {error}") from None
        if (window := _first_measured(orientations, pose)) is not None:
            windows = [window]
        elif can_walk and (stride := gait_posture(orientations, bouts, root)) is not None:
            if pose is not None:
                warn("pose_not_held", "The subject is never still, so the pose cannot be used.")
            yield stride, None
            return
        else:
            raise
    still = held_posture(held_in, windows[0]).is_still(held_in.bodies)
    if isinstance(pose, Motion):
        candidates = [pose_from_motion(skeleton, windows[0], pose, protocol.pose_name, still)]
    elif isinstance(pose, MarkerPose):
        # The trial's markers know nothing of another recording.
        markers = pose if protocol.static is None else MarkerPose(static=pose.static)
        candidates = [pose_from_markers(skeleton, windows, markers, still)]
    else:
        candidates = [StandingPose(each) for each in distinct_postures(held_in, windows)]
    if candidates[0].pose is None and not still and can_walk:
        if (stride := gait_posture(orientations, bouts, root)) is not None:
            warn(
                "window_in_motion",
                "The subject is moving from {start_s:g} to {end_s:g} s, and no pose is measured "
                "there, so the window is not used.",
                span_s=windows[0],
            )
            yield stride, None
            return
    for stood in candidates:
        posture = held_posture(held_in, stood.window)
        if stood.pose is None:
            posture = with_own_rests(posture, held_in, root)
        if protocol.static is not None:
            posture = carried_over(posture, orientations, parent, _shares_north(held_in))
        yield posture, stood


def _same_sensors(static: Orientations, trial: Orientations) -> Orientations:
    if lacking := [imu_label(body) for body in trial.bodies if body not in static.bodies]:
        raise InputError(
            f"The static recording has no {', '.join(lacking)}. It must hold all the trial's "
            "sensors, worn the same way."
        )
    return static.only(trial.bodies)


def _shares_north(static: Orientations) -> bool:
    """A still recording's joints tie no headings, so only a magnetometer can."""
    fusion: FusionDetails | None = details_of(static)
    return fusion is None or (fusion.has_north and not fusion.joints)


def _first_measured(
    orientations: Orientations, pose: Motion | MarkerPose | str | None
) -> Window | None:
    span_s = float(orientations.time_s[0]), float(orientations.time_s[-1])
    if isinstance(pose, MarkerPose) and pose.reference is not None:
        return first_seen(pose.reference, span_s, pose.lag_s or 0.0)
    return first_seen(pose, span_s) if isinstance(pose, Motion) else None


def _usable(bouts: Bouts, posture: Posture, slips: tuple[Slip, ...]) -> Bouts:
    """Leave out the bouts in which a sensor may not sit as it did in the posture."""
    wanted = np.ones(len(bouts.start_s), dtype=bool)
    for slip in slips:
        after = slip.time_s > posture.at_s
        wanted &= (
            bouts.start_s < slip.time_s - WINDOW.stride_s if after else bouts.start_s > slip.time_s
        )
    later = wanted & (bouts.start_s > posture.at_s - WINDOW.stride_s)
    if bouts.moving[later].any(axis=1).sum() >= POSTURE.enough_bouts:
        wanted = later
    keep = wanted[:, None]
    return replace(bouts, moving=bouts.moving & keep, striding=bouts.striding & keep)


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
) -> tuple[list[Hypothesis], list]:
    """Count a stated heading axis, unless the motion rules it out."""
    assert protocol.heading_axis is not None
    body, pose = worn.bodies[base], next(each.pose for each in unaided if each.name == assumed)
    model_rad = model_heading_rad(worn.skeleton, pose.values, body)
    forward_rad = stated_forward_rad(
        body, worn.posture.quat[base], protocol.heading_axis, model_rad
    )
    # An axis that is level in the posture would not point forward in someone who lies.
    upright = [each for each in unaided if each.name != LYING]
    if probability_of_forward(worn, upright, base, forward_rad) < CHOICE.ruled_out:
        return unaided, []
    stated = [stated_facing(base, facing_of(worn, upright[0], base, forward_rad))]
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
            f"The subject is taken to stand, but the motion does not rule out that the subject "
            f"{_HELD[rival]} {span}. The angles that depend on it are flagged until you give {named}."
        )
    return best
