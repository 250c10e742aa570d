"""What a two-sensor method needs of a recording, and what is in doubt about its result."""

from collections.abc import Sequence

import numpy as np

from jointsense.core.data import Recording
from jointsense.core.errors import InputError
from jointsense.core.messages import warn
from jointsense.core.options import ORIENTATION_METHODS, JointOptions, check_method
from jointsense.core.sampling import checked_window
from jointsense.two_sensor.results import JointAngles, Slip, UnidentifiableError
from jointsense.two_sensor.smoothing import SLOWEST_RATE_HZ

_SHORTEST_S = 2.0
_RANGE_DEG = {"knee": (-25.0, 170.0), "ankle": (-80.0, 60.0), "hip": (-50.0, 160.0)}
"""Beyond any human joint, soft tissue included."""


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
        if sensor.gyr is None and sensor.quat is None:
            raise InputError(
                f"Sensor {sensor.id} has neither a gyroscope nor an orientation. Export the "
                "recording again with the gyroscope."
            )
        if sensor.acc is None and method not in without_acc:
            raise InputError(
                f"Method '{method}' needs an accelerometer, and sensor {sensor.id} has none. "
                f"Export the recording again with it, or use: {', '.join(without_acc)}."
            )
    duration_s = (len(pair) - 1) / pair.rate_hz
    if duration_s < _SHORTEST_S or pair.rate_hz < SLOWEST_RATE_HZ:
        raise UnidentifiableError(
            f"The recording has {duration_s:.1f} s at {pair.rate_hz:g} Hz: too little to find a "
            f"joint's axis. That takes at least {_SHORTEST_S:g} s at {SLOWEST_RATE_HZ:g} Hz."
        )
    if options.window is not None:
        checked_window(pair.time_s, options.window)


def warn_of_slips(slips: Sequence[Slip], undone: bool) -> None:
    outcome = (
        "The angles are corrected for it, apart from a second or two around that time."
        if undone
        else "The angles are wrong from then on, and less sure before; method 'yi' corrects for it."
    )
    for slip in slips:
        warn(f"{slip} {outcome}")


def warn_of_doubts(angles: JointAngles, options: JointOptions, rate_hz: float) -> None:
    label = options.label
    if blank := np.count_nonzero(np.isnan(angles.flexion_rad)):
        warn(f"The {label} has no angle for {blank / rate_hz:.1f} s, because of long gaps.")
    if not angles.sign_is_certain:
        also = ", as would --window, a stretch with the leg straight" * (angles.joint == "knee")
        warn(
            f"The motion does not show clearly which way the {label} flexes, so the angle's sign "
            f"may be wrong. Check that the sensor nearer the trunk is given first. "
            f"A few strides of walking would settle it{also}."
        )
    least_deg, most_deg = np.degrees(np.nanpercentile(angles.flexion_rad, [0.1, 99.9]))
    low_deg, high_deg = _RANGE_DEG[angles.joint]
    if least_deg < low_deg or most_deg > high_deg:
        warn(
            f"The angle runs from {least_deg:.0f}° to {most_deg:.0f}°, which no {angles.joint} "
            "does, so its sign and zero are in doubt. Check --joint, that the sensor nearer the "
            "trunk is given first, and that the leg is straight in --window."
        )
