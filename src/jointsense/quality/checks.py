"""What the raw signals show of each sensor's health, whichever method then uses them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core.anatomy import find_body
from jointsense.core.data import Flags, Floats, Orientations, Recording, Slip
from jointsense.core.errors import InputError
from jointsense.core.findings import Finding, announce, collected_findings
from jointsense.core.sampling import Seconds, cut_into_seconds
from jointsense.core.vectors import norm
from jointsense.detect.alignment import Lag, without_lags
from jointsense.detect.magnetic import north_error_rad
from jointsense.detect.motion import MOTION, angular_rate
from jointsense.detect.saturation import SATURATION, clipped_sum
from jointsense.fusion.details import FusionDetails
from jointsense.fusion.inputs import require_samples
from jointsense.quality.sensor_map import swapped_sensors

_PROBES_A_SECOND = 8


@dataclass(frozen=True)
class SignalChecks:
    """S sensors in each of K seconds. All arrays but the first have shape (K, S).

    Attributes:
        time_s: The middle of each second, shape (K,).
        missing_share: How much of the second lies in a long gap.
        north_error_rad: How far the magnetic field may point from north, going by how far its
            strength and dip are from the earth's. NaN for a sensor with no magnetometer.
        lost_turn_rad: About how much turning the gyroscope missed at the end of its range.
        lost_speed_ms: The same for the accelerometer.
        frozen: The sensor repeats one value while the others move.
        findings: The warnings from reading and checking the recording.
        lags: Of the sensors that do not keep the others' time.
        lag_error_rad: How far each sensor turns in the time of its lag; None if there is no lag.
    """

    bodies: tuple[str, ...]
    time_s: Floats
    missing_share: Floats
    north_error_rad: Floats
    lost_turn_rad: Floats
    lost_speed_ms: Floats
    frozen: Flags
    slips: tuple[Slip, ...] = ()
    findings: tuple[Finding, ...] = ()
    lags: tuple[Lag, ...] = ()
    lag_error_rad: Floats | None = None


def check_recording(recording: Recording, findings: Sequence[Finding] = ()) -> SignalChecks:
    """Look through the raw signals for faults, lags, wrong signs, slips and swapped sensors.

    Args:
        findings: Warnings from reading the recording, to be carried into the result.
    """
    from jointsense.detect.signal_faults import find_signal_faults
    from jointsense.detect.slips import find_slips

    require_well_formed(recording)
    with collected_findings() as found:
        faults = find_signal_faults(recording)
        for finding in faults.findings:
            announce(finding)
        aligned = without_lags(recording, faults.lags)
        # The search for swaps goes by the signs of the pelvis's signals, and by all their sizes.
        if not any(not a.sensors or find_body("pelvis", a.sensors) for a in faults.alarms):
            sure = [lag for lag in faults.lags if lag.is_sure]
            is_same = len(sure) == len(faults.lags)
            for swap in swapped_sensors(aligned if is_same else without_lags(recording, sure)):
                announce(swap)
        # Signals that break physics fit no joint, and any change of misfit looks like a slip.
        slips = () if faults.alarms else tuple(find_slips(aligned))
    return replace(
        check_signals(recording),
        slips=slips,
        findings=(*findings, *found),
        lags=faults.lags,
        lag_error_rad=_lag_error_rad(recording, faults.lags) if faults.lags else None,
    )


def require_well_formed(recording: Recording) -> None:
    """Raise an InputError for arrays that no reader would give: a caller may have made them."""
    require_samples(recording)
    if not 0 < recording.rate_hz < np.inf:
        raise InputError(f"The recording's rate is {recording.rate_hz} Hz. Give one above 0.")
    for body, sensor in recording.sensors.items():
        for name, width in (("acc", 3), ("gyr", 3), ("mag", 3), ("quat", 4)):
            signal, shape = getattr(sensor, name), (len(recording), width)
            if signal is not None and np.shape(signal) != shape:
                raise InputError(
                    f"{body}: `{name}` has the shape {np.shape(signal)}. Give {shape}: a row for "
                    "each sample, with all the sensors on one time base."
                )
            if signal is not None and not np.isfinite(np.sum(signal)):
                raise InputError(
                    f"{body}: `{name}` holds NaN or infinity. Interpolate across gaps, and mark "
                    "the long ones in the sensor's `missing`."
                )


def check_signals(recording: Recording) -> SignalChecks:
    """Look through a whole recording for a disturbed field, saturation and frozen signals."""
    seconds, rate_hz = cut_into_seconds(recording.time_s), recording.rate_hz
    sensors = list(recording.sensors.values())
    lost_turn = [clipped_sum(s.gyr, SATURATION.least_gyr_range_rad_s, seconds) for s in sensors]
    lost_speed = [clipped_sum(s.acc, SATURATION.least_acc_range_ms2, seconds) for s in sensors]
    return SignalChecks(
        bodies=tuple(recording.sensors),
        time_s=seconds.mean(recording.time_s),
        missing_share=seconds.mean(recording.missing),
        north_error_rad=north_error_rad(sensors, seconds),
        lost_turn_rad=np.column_stack(lost_turn) / rate_hz,
        lost_speed_ms=np.column_stack(lost_speed) / rate_hz,
        frozen=_frozen(recording, seconds),
    )


def unchecked(orientations: Orientations, fusion: FusionDetails | None) -> SignalChecks:
    """Return what is known where the raw signals are not at hand: the gaps, and no fault."""
    seconds = cut_into_seconds(orientations.time_s)
    none = np.zeros((len(seconds), len(orientations.bodies)))
    missing = none if orientations.missing is None else seconds.mean(orientations.missing)
    north_rad = none if fusion is None or fusion.has_north else none * np.nan
    time_s = seconds.mean(orientations.time_s)
    return SignalChecks(orientations.bodies, time_s, missing, north_rad, none, none, none > 0)


def _lag_error_rad(recording: Recording, lags: Sequence[Lag]) -> Floats:
    seconds, bodies = cut_into_seconds(recording.time_s), list(recording.sensors)
    rows = seconds.spread_rows(_PROBES_A_SECOND)
    error_rad = np.zeros((len(seconds), len(bodies)))
    for lag in lags:
        speed_rad_s = norm(angular_rate(recording.sensors[lag.sensor], recording.rate_hz, rows))
        turn_rad = speed_rad_s * lag.at(rows / len(recording))
        error_rad[:, bodies.index(lag.sensor)] = np.sqrt(np.mean(turn_rad**2, axis=1))
    return error_rad


def _frozen(recording: Recording, seconds: Seconds) -> Flags:
    shape = len(seconds), len(recording.sensors)
    unchanged, moving = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
    rows = seconds.spread_rows(_PROBES_A_SECOND)
    long_enough = seconds.stop - seconds.first > recording.rate_hz / 2
    for column, sensor in enumerate(recording.sensors.values()):
        if (signal := sensor.quat if sensor.gyr is None else sensor.gyr) is not None:
            repeats = np.ptp(signal[rows], axis=1).max(axis=-1) < 1e-12
            unchanged[:, column] = repeats & long_enough & seconds.without_any(sensor.missing)
            speed_rad_s = norm(angular_rate(sensor, recording.rate_hz, rows))
            moving[:, column] = speed_rad_s.mean(axis=1) > MOTION.brisk_rad_s
    # A coarse sensor at rest may repeat its value too, even while one other limb moves.
    others = np.maximum((~unchanged).sum(axis=1), 1)
    return unchanged & ((moving & ~unchanged).sum(axis=1) > others / 2)[:, None]
