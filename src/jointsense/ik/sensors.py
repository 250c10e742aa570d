"""Weighted inverse kinematics from sensor orientations: min Σ w θ²."""

from collections.abc import Mapping

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Orientations, imu_label
from jointsense.core.errors import InputError, unknown_name
from jointsense.ik.problem import Problem
from jointsense.ik.solution import Solution, solve_problem
from jointsense.ik.weights import sensor_weights
from jointsense.model.skeleton import Skeleton


def track_sensors(
    skeleton: Skeleton,
    orientations: Orientations,
    weights: str | Mapping[str, float] | None = None,
    *,
    trust: Floats | None = None,
    backend: str = "native",
) -> Solution:
    """Return the joint angles of a calibrated model, and θ for each sensor.

    Args:
        weights: As `sensor_weights` takes them. A sensor of weight 0 is only measured against.
        trust: Multiplies the weights sample by sample, shape (N, S).
    """
    check_calibrated(skeleton, orientations.bodies)
    in_use: Floats | Flags | None = trust
    if orientations.missing is not None:
        in_use = ~orientations.missing if trust is None else trust * ~orientations.missing
    problem = Problem(
        skeleton=skeleton,
        targets=skeleton.sensors.only(orientations.bodies),
        time_s=orientations.time_s,
        measured=orientations.quat,
        to_ground=quaternions.EARTH_TO_GROUND,
        weights=np.array(list(sensor_weights(orientations.bodies, weights).values())),
        trust=in_use,
    )
    return solve_problem(problem, backend)


def check_calibrated(skeleton: Skeleton, bodies: tuple[str, ...]) -> None:
    """Raise an InputError unless the model wears a sensor on each of the bodies."""
    if not skeleton.sensors.names:
        raise InputError(
            f"{skeleton.source}: the model is not calibrated: it has no sensor frames such as "
            f"{imu_label(bodies[0])}. Run `jointsense calibrate` and use the model that it writes."
        )
    for body in bodies:
        if body not in skeleton.sensors.names:
            known = map(imu_label, skeleton.sensors.names)
            raise unknown_name(
                "sensor", imu_label(body), known, f"{skeleton.source} was calibrated without it"
            )
