"""Take the motion of the legs' sensors on their bones out of their orientations.

The direction of a thigh or a shank is measured well, but skin rolls about the bone, and knees and
feet twist in ways that a model's hinges cannot. With one weight for all three axes, IK spreads
that twist over the hip's adduction and rotation. So the legs are first solved on a skeleton in
which each twist has a coordinate of its own, and the twists found are then undone.

Thigh and foot sensors also overstate the flexion of the knee and the ankle, by a share that grows
with the leg's wobble, and that share is undone too.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.params import SOFT_TISSUE, Priors
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import DEG, Flags, Floats, Ints, Orientations
from jointsense.core.findings import collected_findings
from jointsense.core.messages import progress
from jointsense.core.sampling import cut_into_seconds, interpolated
from jointsense.core.signal import moving_mean, wrapped
from jointsense.core.vectors import GROUND_FORWARD, GROUND_RIGHT, GROUND_UP
from jointsense.geometry.tilt import swing_between_rad
from jointsense.ik.problem import Goal, Problem
from jointsense.ik.solution import solve_problem
from jointsense.model.skeleton import LINK, ROTATE, STRAIGHT, Attachments, Coordinates, Skeleton

_BATCH = 20_000


@dataclass(frozen=True)
class SoftTissue:
    """What a calibration found of the tissue under each sensor, by its body.

    Attributes:
        wobble_rad: How far the sensors of its limb stray from a hinge.
        flexion_rad: How far its bone hung forwards of the one above it in the calibration, which
            has absorbed the tissue's shift at that angle.
        priors: Those that the calibration used.
    """

    wobble_rad: Mapping[str, float]
    flexion_rad: Mapping[str, float]
    priors: Priors


@dataclass(frozen=True)
class _LooseSkeleton:
    """A skeleton with W more coordinates, each a twist between a bone and its sensor.

    Attributes:
        columns: Those coordinates, shape (W,).
        sensor: Whose twist each is, as a place in `skeleton.sensors`, shape (W,).
        axis: In that sensor's frame, shape (W, 3).
        weight: The cost of its square, beside 1 for a sensor's θ², shape (W,).
    """

    skeleton: Skeleton
    columns: Ints
    sensor: Ints
    axis: Floats
    weight: Floats


def without_twist(
    skeleton: Skeleton,
    orientations: Orientations,
    fault_variance: Floats | None = None,
    tissue: SoftTissue | None = None,
) -> tuple[Orientations, dict[str, float]]:
    """Return the orientations less the twists, and each sensor's RMS twist in rad.

    Args:
        skeleton: Calibrated for these orientations.
        fault_variance: What known faults add to each sensor in each second, in rad², (K, S).
        tissue: Without it, only twists are removed, as for a leg that wobbles much.
    """
    sensors = skeleton.sensors.only(orientations.bodies)
    loose = _loosened(replace(skeleton, sensors=sensors), tissue)
    if loose is None:
        return orientations, {}
    count, quat = len(orientations), orientations.quat.copy()
    reach = round(SOFT_TISSUE.fault_span_s / 2 * orientations.rate_hz) if count > 1 else 0
    centre_s = cut_into_seconds(orientations.time_s).mean(orientations.time_s)
    squares = np.zeros(len(orientations.bodies))
    for start in progress(range(0, count, _BATCH), "Soft tissue"):
        rows = slice(start, start + _BATCH)
        part = orientations.sliced(rows)
        known = (
            0.0 if fault_variance is None else interpolated(part.time_s, centre_s, fault_variance)
        )
        twist_rad = _twist_rad(loose, part, known, reach)
        # The twist nearest to the sensor comes off first.
        for twist, sensor in reversed(list(enumerate(loose.sensor))):
            back = quaternions.about(loose.axis[twist], -twist_rad[:, twist])
            quat[rows, sensor] = quaternions.multiply(quat[rows, sensor], back)
            squares[sensor] += twist_rad[:, twist] @ twist_rad[:, twist]
        if tissue is not None:
            quat[rows] = _less_overshoot(sensors, quat[rows], part.missing, tissue)
    rms_rad = {orientations.bodies[s]: math.sqrt(squares[s] / count) for s in sorted(loose.sensor)}
    return replace(orientations, quat=quat), rms_rad


def _less_overshoot(
    sensors: Attachments, quat: Floats, missing: Flags | None, tissue: SoftTissue
) -> Floats:
    """Turn each thigh's and foot's sensor towards the shank by its share of the joint's motion."""
    to_sensor, result = quaternions.inverse(sensors.quat), quat.copy()
    for leg in legs_of(sensors.names):
        for above, below, sensor, per_wobble, rigid_rad in (
            (
                leg.thigh,
                leg.shank,
                leg.thigh,
                tissue.priors.knee_overshoot,
                SOFT_TISSUE.rigid_knee_rad,
            ),
            (
                leg.shank,
                leg.foot,
                leg.foot,
                -tissue.priors.ankle_overshoot,
                SOFT_TISSUE.rigid_ankle_rad,
            ),
        ):
            if above is None or below is None or sensors.names[below] not in tissue.flexion_rad:
                continue
            wobble_rad = min(tissue.wobble_rad[sensors.names[below]], SOFT_TISSUE.most_wobble_rad)
            share = per_wobble * max(wobble_rad - rigid_rad, 0.0) / DEG
            bones = (
                quaternions.multiply(quat[:, each], to_sensor[each]) for each in (above, below)
            )
            moved_rad = wrapped(
                swing_between_rad(*bones)[0] - tissue.flexion_rad[sensors.names[below]]
            )
            if missing is not None:
                moved_rad[missing[:, [above, below]].any(axis=1)] = 0.0
            axis = quaternions.rotate(to_sensor[sensor], GROUND_RIGHT)
            back = quaternions.about(axis, share * moved_rad)
            result[:, sensor] = quaternions.multiply(quat[:, sensor], back)
    return result


def _twist_rad(
    loose: _LooseSkeleton, orientations: Orientations, fault_variance: Floats | float, reach: int
) -> Floats:
    """Return the twists that the tissue accounts for, shape (N, W)."""
    count = len(orientations.bodies)
    present = None if orientations.missing is None else ~orientations.missing
    problem = Problem(
        skeleton=loose.skeleton,
        targets=loose.skeleton.sensors,
        time_s=orientations.time_s,
        measured=orientations.quat,
        to_ground=quaternions.EARTH_TO_GROUND,
        weights=np.ones(count),
        trust=present,
        # The solver scales the sensors' weights to a sum of 1.
        goals={
            int(column): Goal(weight / count, 0.0)
            for column, weight in zip(loose.columns, loose.weight, strict=True)
        },
    )
    with collected_findings(show=False):
        solution = solve_problem(problem)
    twist_rad = solution.motion.values[:, loose.columns]
    theta_rad = solution.errors.values * (1.0 if present is None else present)
    misfit = SOFT_TISSUE.theta_over_twist**2 * np.maximum(theta_rad**2, fault_variance)
    misfit += twist_rad**2 @ np.eye(count)[loose.sensor]
    lasting_rad = np.sqrt(np.maximum(moving_mean(misfit, reach), 0.0))
    for leg in legs_of(orientations.bodies):
        share = np.interp(lasting_rad[:, leg.segments].max(axis=1), SOFT_TISSUE.fault_rad, [1, 0])
        twist_rad[:, np.isin(loose.sensor, leg.segments)] *= share[:, None]
    return twist_rad


def _loosened(skeleton: Skeleton, tissue: SoftTissue | None) -> _LooseSkeleton | None:
    """Return a calibrated skeleton with twists added; None if no knee or ankle is measured."""
    sensors = skeleton.sensors

    def ratio_at(shank: int, ratios: tuple[float, float]) -> float:
        wobble_rad = np.inf if tissue is None else tissue.wobble_rad[sensors.names[shank]]
        return float(np.interp(wobble_rad, SOFT_TISSUE.wobbles_rad, ratios))

    twists = [
        (sensor, axis, ratio_at(leg.shank, ratio))
        for leg in legs_of(sensors.names)
        if leg.shank is not None and len(leg.segments) > 1
        for sensor, axis, ratio in (
            (leg.thigh, GROUND_UP, SOFT_TISSUE.thigh_ratio),
            (leg.shank, GROUND_UP, SOFT_TISSUE.shank_ratio),
            (leg.foot, GROUND_UP, SOFT_TISSUE.foot_ratio),
            (leg.foot, GROUND_FORWARD, SOFT_TISSUE.foot_ratio),
        )
        if sensor is not None
    ]
    if not twists or skeleton.unsupported:
        return None
    sensor, axis, ratio = (np.array(part) for part in zip(*twists, strict=True))
    count = np.arange(len(twists))
    columns = len(skeleton.coordinates.names) + count
    links = np.zeros(len(twists), LINK)
    links["kind"], links["curve"], links["slope"] = ROTATE, STRAIGHT, 1.0
    links["coordinate"], links["axis"], links["quat"] = columns, axis, quaternions.IDENTITY
    body_link = np.concatenate([skeleton.body_link, len(skeleton.links) + count])
    # Each twist carries a body of its own, a patch of skin, to which the sensor moves.
    carrier, parent = sensors.body.copy(), np.empty_like(count)
    for twist, wearer in enumerate(sensor):
        parent[twist], carrier[wearer] = carrier[wearer], len(skeleton.bodies) + twist
    links["parent"] = body_link[parent]
    names = tuple(f"twist {twist}" for twist in count)
    loose = replace(
        skeleton,
        coordinates=_with_twists(skeleton.coordinates, names, len(skeleton.bodies) + count),
        bodies=skeleton.bodies + names,
        parent=np.concatenate([skeleton.parent, parent]),
        mass_centre=np.vstack([skeleton.mass_centre, np.zeros((len(twists), 3))]),
        links=np.concatenate([skeleton.links, links], dtype=LINK),
        body_link=body_link,
        sensors=replace(sensors, body=carrier),
    )
    in_sensor = quaternions.rotate(quaternions.inverse(sensors.quat[sensor]), axis)
    return _LooseSkeleton(loose, columns, sensor, in_sensor, ratio**-2.0)


def _with_twists(coordinates: Coordinates, names: tuple[str, ...], bodies: Ints) -> Coordinates:
    def longer(values: np.ndarray, value: float) -> np.ndarray:
        return np.concatenate([values, np.full(len(names), value, values.dtype)])

    return Coordinates(
        names=coordinates.names + names,
        is_angle=longer(coordinates.is_angle, True),
        default=longer(coordinates.default, 0.0),
        lower=longer(coordinates.lower, -SOFT_TISSUE.most_twist_rad),
        upper=longer(coordinates.upper, SOFT_TISSUE.most_twist_rad),
        clamped=longer(coordinates.clamped, True),
        free=longer(coordinates.free, True),
        body=np.concatenate([coordinates.body, bodies]),
    )
