"""Run a two-sensor method on every joint of the legs, as a model's coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jointsense.core.data import Floats, Motion, Recording, Window
from jointsense.core.errors import InputError
from jointsense.core.messages import warn
from jointsense.core.options import JOINTS_OF_METHOD, JointOptions, check_method
from jointsense.two_sensor.checks import require_usable
from jointsense.two_sensor.estimate import joint_angles
from jointsense.two_sensor.posture import FLEXION_ABOUT_RIGHT
from jointsense.two_sensor.results import JointAngles, Slip, Stride, UnidentifiableError
from jointsense.two_sensor.segments import leg_joints
from jointsense.two_sensor.slips import find_slips


@dataclass(frozen=True)
class LegMotion(Motion):
    """Coordinates in the names and signs of Rajagopal et al. 2016, zero in standing.

    Attributes:
        joints: Each joint's whole result, by names such as `knee_r`.
    """

    joints: Mapping[str, JointAngles]
    slips: tuple[Slip, ...]

    @property
    def strides(self) -> dict[str, tuple[Stride, ...]]:
        """Each knee's strides, by its name."""
        return {name: each.strides for name, each in self.joints.items() if each.joint == "knee"}


def leg_motion(
    recording: Recording, method: str, window: Window | None = None, fusion: str | None = None
) -> LegMotion:
    """Return the angles of each joint that the method is for and that has both its sensors.

    A joint whose axis cannot be identified is left out with a warning. Knees go first and show
    the hips and ankles which way the subject faces and when they stand.

    Raises:
        InputError: If no joint is left.
    """
    check_method(method, JointOptions(window=window, fusion=fusion))
    wanted = require_joints(recording, method)
    slips = tuple(find_slips(recording))
    joints: dict[str, JointAngles] = {}
    rightward: dict[str, Floats] = {}
    standing, refusals = window, []
    for joint, side, bodies in wanted:
        pair = _pair(recording, bodies)
        options = JointOptions(joint, side, window if joint == "knee" else standing, fusion)
        known = np.array([rightward.get(body, np.zeros(3)) for body in bodies])
        own_slips = [slip for slip in slips if slip.sensor in bodies]
        try:
            angles = joint_angles(pair, method, options, rightward=known, slips=own_slips)
        except UnidentifiableError as error:
            refusals.append(str(error))
            warn(f"The {side} {joint} is left out. {error}")
            continue
        joints[f"{joint}_{side[0]}"] = angles
        if joint == "knee" and angles.sign_is_certain:
            rightward |= dict(zip(bodies, FLEXION_ABOUT_RIGHT[joint] * angles.axes, strict=True))
            standing = standing or angles.standing
    if not joints:
        raise UnidentifiableError(f"Method '{method}' could identify no joint. {refusals[0]}")
    columns = {k: v for name, each in joints.items() for k, v in _coordinates(name, each).items()}
    values = np.column_stack(list(columns.values()))
    return LegMotion(
        recording.time_s, tuple(columns), values, (True,) * len(columns), joints, slips
    )


def require_joints(recording: Recording, method: str) -> list[tuple[str, str, tuple[str, str]]]:
    """Return the joints that a method would run on, or raise an InputError if it cannot run."""
    supported = JOINTS_OF_METHOD[method]
    wanted = [each for each in leg_joints(recording.sensors) if each[0] in supported]
    if not wanted:
        raise InputError(
            f"Method '{method}' needs a sensor on each side of a {' or '.join(supported)}, such as "
            f"femur_r and tibia_r, but the sensors are on: {', '.join(recording.sensors)}."
        )
    for joint, _, bodies in wanted:
        require_usable(_pair(recording, bodies), method, JointOptions(joint))
    return wanted


def _pair(recording: Recording, bodies: tuple[str, str]) -> Recording:
    return Recording(recording.rate_hz, {body: recording.sensors[body] for body in bodies})


def _coordinates(name: str, angles: JointAngles) -> dict[str, Floats]:
    side = name[-1]
    if angles.joint != "hip":
        return {f"{angles.joint}_angle_{side}": angles.flexion_rad}
    parts = {
        "flexion": angles.flexion_rad,
        "adduction": angles.adduction_rad,
        "rotation": angles.rotation_rad,
    }
    return {f"hip_{part}_{side}": values for part, values in parts.items() if values is not None}
