"""Refuse signals and motion that cannot show a joint's angle, and warn of an unsure result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import DEG, Flags, Floats, Recording
from jointsense.core.errors import InputError, UnidentifiableError
from jointsense.core.findings import announce, warn
from jointsense.core.options import ORIENTATION_METHODS, JointOptions, check_method
from jointsense.core.sampling import checked_window
from jointsense.core.signal import low_passed
from jointsense.core.vectors import norm
from jointsense.detect.motion import MOTION, has_rate, moving_time_s
from jointsense.geometry.hinge import HINGE
from jointsense.geometry.joint_centre import CENTRE, unshared_acceleration
from jointsense.geometry.relative_motion import RelativeMotion
from jointsense.geometry.sensor_motion import SAMPLING

_CURE = "Record at least a few strides of walking, or a few bends of the joint."


@dataclass(frozen=True)
class IdentifiabilityParams:
    """These are judgements, checked on the real walks and on mechanical joints of 1 to 3 axes."""

    shortest_s: float = 2.0
    least_moving_s: float = 1.0
    least_range_rad: float = 10.0 * DEG
    rigid_share: float = 0.2
    """Two sensors turn as one while their rates differ by less than this share of the faster."""
    least_lead: float = 1.4
    """The main axis must carry this many times the squared rate of the next."""
    least_hinge_share: float = 0.6
    clear_knee_share: float = 0.72
    clear_share: float = 0.65
    """These three are the main axis's share of the squared rate."""
    ranges_deg: Mapping[str, tuple[float, float]] = field(
        default_factory=lambda: {"knee": (-25, 170), "ankle": (-80, 60), "hip": (-50, 160)}
    )
    """Of flexion: beyond any human joint, soft tissue included."""


LIMITS = IdentifiabilityParams()


def require_usable(pair: Recording, method: str, options: JointOptions) -> None:
    """Raise an InputError if the method cannot run on two sensors with these options."""
    check_method(method, options)
    sensors = list(pair.sensors.values())
    if len(sensors) != 2:
        raise InputError(f"A joint needs two sensors, proximal first; there are {len(sensors)}.")
    without_acc = ["gyro"]
    if all(sensor.quat is not None for sensor in sensors):
        without_acc += ORIENTATION_METHODS
    for sensor in sensors:
        if not has_rate(sensor):
            raise InputError(
                f"Sensor {sensor.id} has neither a gyroscope nor an orientation. Export the "
                "recording again with the gyroscope."
            )
        if sensor.acc is None and method not in without_acc:
            raise InputError(
                f"Method '{method}' needs an accelerometer, and sensor {sensor.id} has none. "
                f"Export the recording again with it, or use: {', '.join(without_acc)}."
            )
    duration_s, slowest_hz = (len(pair) - 1) / pair.rate_hz, SAMPLING.slowest_rate_hz
    if duration_s < LIMITS.shortest_s or pair.rate_hz < slowest_hz:
        raise UnidentifiableError(
            f"The recording has {duration_s:.1f} s at {pair.rate_hz:g} Hz: too little to find a "
            f"joint's axis. That takes at least {LIMITS.shortest_s:g} s at {slowest_hz:g} Hz."
        )
    if options.window is not None:
        checked_window(pair.time_s, options.window)


def require_joint_motion(gyr: Floats, rate_hz: float, usable: Flags) -> None:
    """Refuse two gyroscopes, shape (2, M, 3), that hardly turn or that turn as one body."""
    slow = np.array([low_passed(one, rate_hz, HINGE.cutoff_hz)[usable] for one in gyr])
    speed_rad_s = norm(slow).max(axis=0)
    moving_s = moving_time_s(speed_rad_s, rate_hz, MOTION.turning_rad_s)
    if moving_s < LIMITS.least_moving_s:
        raise UnidentifiableError(
            f"There is too little motion to find the joint's axis: the sensors turn for "
            f"{moving_s:.1f} s in all. {_CURE}"
        )
    as_one = slow[1] @ quaternions.best_rotation(slow[0].T @ slow[1])[0].T
    least_rad_s = np.maximum(MOTION.turning_rad_s, LIMITS.rigid_share * speed_rad_s)
    if moving_time_s(norm(slow[0] - as_one), rate_hz, least_rad_s) < LIMITS.least_moving_s:
        raise UnidentifiableError(
            "Both sensors move as one, so the joint's axis cannot be found. Check that they sit on "
            f"different segments. {_CURE}"
        )


def require_shared_centre(relative: RelativeMotion, joint: str) -> None:
    """Refuse two sensors that find different accelerations wherever the joint is put."""
    doubtful, impossible = CENTRE.unshared_shares[joint]
    share = relative.centre.unshared()
    finding = unshared_acceleration("The sensors", relative.bodies, joint, share)
    if share > impossible:
        raise UnidentifiableError(str(finding))
    if share >= doubtful:
        announce(finding)


def require_main_axis(relative: RelativeMotion, options: JointOptions, as_hinge: bool) -> None:
    """Refuse a joint that barely bends or has no main axis, and warn if it has a faint one."""
    first, second, _ = relative.shares.tolist()
    range_rad = np.ptp(np.cumsum(relative.rates[1] @ relative.axes[1])) / relative.rate_hz
    moving_s = relative.moving.sum() / relative.rate_hz
    if moving_s < LIMITS.least_moving_s or range_rad < LIMITS.least_range_rad:
        raise UnidentifiableError(
            f"There is too little motion to find the joint's axis: the {options.label} bends "
            f"through {range_rad / DEG:.0f}°. {_CURE}"
        )
    if first < LIMITS.least_lead * second or (as_hinge and first < LIMITS.least_hinge_share):
        raise UnidentifiableError(
            f"The motion has no main axis: {first:.0%} of it is about one axis and {second:.0%} "
            "about another. Check that the sensors sit on either side of one joint and share a "
            f"clock. {_CURE}"
        )
    if first < (LIMITS.clear_knee_share if options.joint == "knee" else LIMITS.clear_share):
        warn(
            "faint_main_axis",
            "Only {share:.0%} of the {joint}'s motion is about its main axis, so that axis may "
            "not be the one of flexion. Some straight walking in the recording would settle it.",
            relative.bodies,
            share=first,
            joint=options.label,
        )


def check_flexion(
    pair: Recording, options: JointOptions, flexion_rad: Floats, sign_is_certain: bool
) -> None:
    """Warn of an angle that has gaps, an unsure sign or an impossible range."""
    bodies = tuple(pair.sensors)
    if blank_s := np.count_nonzero(np.isnan(flexion_rad)) / pair.rate_hz:
        wording = "The {joint} has no angle for {blank_s:.1f} s, because of long gaps."
        warn("angle_missing", wording, bodies, joint=options.label, blank_s=blank_s)
    if not sign_is_certain:
        also = ", as would --window, a stretch with the leg straight" * (options.joint == "knee")
        warn(
            "flexion_sign_unsure",
            "The motion does not show clearly which way the {joint} flexes, so the angle's sign "
            "may be wrong. Check that the sensor nearer the trunk is given first. A few strides of "
            f"walking would settle it{also}.",
            bodies,
            joint=options.label,
        )
    least_deg, most_deg = np.degrees(np.nanpercentile(flexion_rad, [0.1, 99.9])).tolist()
    low_deg, high_deg = LIMITS.ranges_deg[options.joint]
    if least_deg < low_deg or most_deg > high_deg:
        warn(
            "impossible_flexion",
            "The angle runs from {least_deg:.0f}° to {most_deg:.0f}°, which no {joint} does, so "
            "its sign and zero are in doubt. Check --joint, that the sensor nearer the trunk is "
            "given first, and that the leg is straight in --window.",
            bodies,
            least_deg=least_deg,
            most_deg=most_deg,
            joint=options.joint,
        )
