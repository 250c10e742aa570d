"""Which signals each method needs, and whether a recording has them."""

from jointsense.core.data import Floats, Recording, Sensor
from jointsense.core.errors import InputError
from jointsense.core.options import FusionOptions

_SIGNAL_NAMES = {"acc": "accelerometer", "gyr": "gyroscope", "quat": "orientation"}


def require_samples(recording: Recording) -> None:
    """Raise an InputError for a recording with no sensor or no sample."""
    if not recording.sensors or len(recording) == 0:
        raise InputError("The recording holds no samples. Check the files and the sensor names.")


def require_signals(recording: Recording, method: str) -> None:
    """Raise an InputError, naming a method that would work, if a signal is not there."""
    require_samples(recording)
    lacking = lacking_signals(recording, method)
    if not lacking:
        return
    other = "linked" if method == "vendor" else "vendor"
    cure = (
        "No method can use these signals: export the accelerometer and the gyroscope, or the "
        "orientation, for every sensor."
        if lacking_signals(recording, other)
        else f"Use the fusion method '{other}', or export the recording again with that signal."
    )
    raise InputError(f"Fusion '{method}' cannot run: {'; '.join(lacking)}. {cure}")


def lacking_signals(recording: Recording, method: str) -> list[str]:
    """Describe each signal that the method needs and some sensors lack."""
    faults = []
    for signal in ("quat",) if method == "vendor" else ("acc", "gyr"):
        without = [
            f"{body} ({sensor.id})"
            for body, sensor in recording.sensors.items()
            if getattr(sensor, signal) is None
        ]
        if without:
            faults.append(f"there is no {_SIGNAL_NAMES[signal]} for {', '.join(without)}")
    return faults


def magnetometer_in_use(sensor: Sensor, options: FusionOptions) -> Floats | None:
    """Return the magnetometer, unless it is absent, all zero or switched off."""
    return sensor.magnetic_signal() if options.use_magnetometer else None
