"""Refuse motion that cannot show a joint's axis."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, imu_label
from jointsense.core.messages import alarm, warn
from jointsense.core.options import JointOptions
from jointsense.two_sensor.common_frame import Relative
from jointsense.two_sensor.results import UnidentifiableError
from jointsense.two_sensor.smoothing import low_passed

_CUTOFF_HZ = 2.0
_MOVING_RAD_S = 0.1
_LEAST_MOVING_S = 1.0
_RIGID_SHARE = 0.2
_LEAST_RANGE_RAD = np.deg2rad(10.0)
_LEAST_LEAD = 1.4
"""The main axis must carry this many times the squared rate of the next."""
_LEAST_HINGE_SHARE = 0.6
_CLEAR_SHARE = {"knee": 0.72, "ankle": 0.65, "hip": 0.65}
_MISMATCH_SHARES = {"knee": (0.25, 0.5), "ankle": (0.2, 0.5), "hip": (0.55, 0.7)}
"""Real knees and ankles leave under 0.1, hips up to 0.4; two different legs leave 0.35 to 0.85."""
_LEAST_ACCELERATION_MS2 = 1.0
_CURE = "Record at least a few strides of walking, or a few bends of the joint."


def require_joint_motion(gyr: Floats, rate_hz: float, trusted: Flags) -> None:
    """Refuse two gyroscopes, shape (2, M, 3), that hardly turn or that turn as one body."""
    slow = np.array([low_passed(one, rate_hz, _CUTOFF_HZ)[trusted] for one in gyr])
    speed_rad_s = np.linalg.norm(slow, axis=-1).max(axis=0)
    moving_s = np.count_nonzero(speed_rad_s > _MOVING_RAD_S) / rate_hz
    if moving_s < _LEAST_MOVING_S:
        raise UnidentifiableError(
            f"There is too little motion to find the joint's axis: the sensors turn for "
            f"{moving_s:.1f} s in all. {_CURE}"
        )
    as_one = slow[1] @ quaternions.best_rotation(slow[0].T @ slow[1])[0].T
    apart_rad_s = np.linalg.norm(slow[0] - as_one, axis=1)
    apart = apart_rad_s > np.maximum(_MOVING_RAD_S, _RIGID_SHARE * speed_rad_s)
    if np.count_nonzero(apart) / rate_hz < _LEAST_MOVING_S:
        raise UnidentifiableError(
            "Both sensors move as one, so the joint's axis cannot be found. Check that they sit on "
            f"different segments. {_CURE}"
        )


def require_shared_centre(relative: Relative, options: JointOptions) -> None:
    """Refuse two sensors that find different accelerations wherever the joint is put."""
    doubtful, impossible = _MISMATCH_SHARES[options.joint]
    share = _unshared(relative)
    if share > impossible:
        raise UnidentifiableError(_unjoined_words("The sensors", options.joint, share))
    if share >= doubtful:
        warn(_unjoined_words("The sensors", options.joint, share))


def warn_if_unjoined(relative: Relative, bodies: tuple[str, str], joint: str) -> None:
    """Where a model holds the sensors together, only warn of what a lone joint is refused for."""
    if (share := _unshared(relative)) > _MISMATCH_SHARES[joint][1]:
        # A loose foot is for screening to deal with; a knee that does not fit spoils a leg.
        say = alarm if joint == "knee" else warn
        say(_unjoined_words(" and ".join(map(imu_label, bodies)), joint, share))


def _unshared(relative: Relative) -> float:
    difference_ms2, size_ms2 = relative.centre.mismatch()
    return 0.0 if size_ms2 < _LEAST_ACCELERATION_MS2 else (difference_ms2 / size_ms2) ** 2


def _unjoined_words(sensors: str, joint: str, share: float) -> str:
    return (
        f"{sensors} do not move as if the {joint} joined them: {share:.0%} of the "
        "acceleration at its centre is not shared. Check that they are on neighbouring segments "
        "of one leg, firmly, and that their clocks agree to a few hundredths of a second."
    )


def require_main_axis(relative: Relative, options: JointOptions, as_hinge: bool) -> None:
    """Refuse a joint that barely bends or has no main axis, and warn if it has a faint one."""
    joint = options.label
    first, second, _ = relative.shares
    turned_rad = np.cumsum(relative.rates[1] @ relative.axes[1]) / relative.proximal.rate_hz
    if relative.moving.sum() < _LEAST_MOVING_S * relative.proximal.rate_hz or (
        np.ptp(turned_rad) < _LEAST_RANGE_RAD
    ):
        raise UnidentifiableError(
            f"There is too little motion to find the joint's axis: the {joint} bends through "
            f"{np.degrees(np.ptp(turned_rad)):.0f}°. {_CURE}"
        )
    if first < _LEAST_LEAD * second or (as_hinge and first < _LEAST_HINGE_SHARE):
        raise UnidentifiableError(
            f"The motion has no main axis: {first:.0%} of it is about one axis and {second:.0%} "
            "about another. Check that the sensors sit on either side of one joint and share a "
            f"clock. {_CURE}"
        )
    if first < _CLEAR_SHARE[options.joint]:
        warn(
            f"Only {first:.0%} of the {joint}'s motion is about its main axis, so that axis may "
            "not be the one of flexion. Some straight walking in the recording would settle it."
        )
