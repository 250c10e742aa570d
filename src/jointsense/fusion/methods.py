"""Turn a recording into orientations by a named method."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import Link, default_links, is_foot
from jointsense.core.data import Floats, Orientations, Recording, Sensor
from jointsense.core.errors import require_name
from jointsense.core.findings import announce, collected_findings, warn
from jointsense.core.messages import inform, progress
from jointsense.core.options import DEFAULT_FUSION, FUSIONS, PAPER_FUSIONS, FusionOptions
from jointsense.core.vectors import norm
from jointsense.detect.alignment import (
    Lag,
    announce_kept,
    announce_removed,
    lag_finding,
    without_lags,
)
from jointsense.detect.motion import MOTION, moving_time_s
from jointsense.detect.pieces import inertial_links
from jointsense.detect.up_axis import check_handedness, checked_up_axis, gravity_axes
from jointsense.fusion.details import FusedOrientations, FusionDetails
from jointsense.fusion.inputs import lacking_signals, magnetometer_in_use, require_signals
from jointsense.fusion.vqf import vqf

_DEFAULTS = FusionOptions()


def fuse(
    recording: Recording,
    method: str = DEFAULT_FUSION,
    options: FusionOptions = _DEFAULTS,
    links: Sequence[Link] | None = None,
    *,
    lags: Sequence[Lag] | None = None,
) -> FusedOrientations:
    """Return each sensor's orientation in an earth frame with Z up.

    X is magnetic north where a magnetometer is used; `vendor` keeps the vendor's own X.
    `links` tells `linked` the joints between the sensors, where their names do not.

    Lags between the sensors are removed, and a vendor's orientations are turned to Z up if need be.
    The fusions of Al Borno et al. 2022, asked for by name, only warn of either. `lags` from
    `check_recording` spare a second search, and `()` leaves the signals as they are.

    Raises:
        InputError: If the method is unknown, or needs a signal that a sensor lacks.
    """
    requested = method
    require_name("fusion method", method, FUSIONS)
    if method == "auto":
        method, reason = choose_method(recording, options, links)
        inform(f"Fusion: {method}, since {reason}.")
    require_signals(recording, method)
    bodies = tuple(recording.sensors)
    has_north = method == "vendor" or not _without_field(recording, options)
    details = FusionDetails(requested, method, options, recording.rate_hz, has_north)
    as_in_paper = requested in PAPER_FUSIONS
    with collected_findings() as findings:
        lags = _lags_of(recording, links) if lags is None else lags
        if as_in_paper:
            announce_kept(lags, method)
            details = replace(details, kept_lags=tuple(lags))
        else:
            announce_removed(lags)
            recording = without_lags(recording, lags)
        if method == "linked":
            from jointsense.fusion.linked import link

            linked = link(recording, links, options)
            quat = linked.orientations.quat
            details = replace(
                details,
                has_north=has_north or len(linked.joints) == len(bodies) - 1,
                joints=linked.joints,
                time_s=linked.time_s,
                heading_sd_rad=dict(zip(bodies, linked.heading_sd_rad.T, strict=True)),
            )
        else:
            quat = _fuse_each(recording, method, options)
        missing = recording.missing
        table = Orientations(recording.time_s, bodies, quat, missing if missing.any() else None)
        if method == "vendor":
            table = checked_up_axis(
                table,
                correct=not as_in_paper,
                is_stated=all(sensor.up_is_stated for sensor in recording.sensors.values()),
                gravity=gravity_axes(recording),
            )
            if table.quat is not quat:
                turn = quaternions.multiply(table.quat[0, 0], quaternions.inverse(quat[0, 0]))
                details = replace(details, to_z_up=turn)
        elif details.has_north:
            check_handedness(table)
    return FusedOrientations(**vars(table), details=replace(details, findings=tuple(findings)))


def fuse_static(static: Recording, trial: FusionDetails) -> Orientations:
    """Return a static recording's orientations, fused as the trial's were.

    `linked` has no motion to go by there, so the filter that it starts from is used.
    """
    # What this could say of headings is for the calibration to weigh.
    with collected_findings(show=False):
        method = "vqf" if trial.method == "linked" else trial.method
        fused = fuse(static, method, trial.options, lags=())
    if trial.to_z_up is None:
        return fused
    return replace(fused, quat=quaternions.multiply(trial.to_z_up, fused.quat))


def _lags_of(recording: Recording, links: Sequence[Link] | None) -> tuple[Lag, ...]:
    if not inertial_links(recording, links):
        return ()
    # This imports numba, which orientations alone can do without.
    from jointsense.detect.signal_faults import true_lags

    lags = true_lags(recording, links)
    for lag in lags:
        if not lag.is_sure:
            announce(lag_finding(lag))
    return lags


def choose_method(
    recording: Recording, options: FusionOptions = _DEFAULTS, links: Sequence[Link] | None = None
) -> tuple[str, str]:
    """Return the method that `auto` stands for with these signals, and the reason."""
    sensors = recording.sensors
    has_vendor = not lacking_signals(recording, "vendor")
    if has_vendor and lacking_signals(recording, "linked"):
        return "vendor", "not every sensor has a gyroscope and an accelerometer"
    require_signals(recording, "linked")
    joints = len(default_links(tuple(sensors)) if links is None else links)
    connected = joints > 0 and joints == len(sensors) - 1
    has_field = not _without_field(recording, options)
    # The vendor's filter has used the magnetometer, even where the export leaves it out.
    if has_vendor and options.use_magnetometer and not has_field:
        if not connected:
            return "vendor", "neither joints nor magnetometers connect all the sensors"
        if not all(_moves(sensor, recording.rate_hz) for sensor in sensors.values()):
            return "vendor", "there is no magnetometer, and some sensors hardly move"
    if connected:
        return "linked", "joints connect all the sensors"
    if joints > 0:
        return "linked", "joints connect some of the sensors"
    return "vqf", "no two sensors share a joint"


def _moves(sensor: Sensor, rate_hz: float) -> bool:
    """Return whether a sensor moves for a second in all, as in a few steps."""
    return moving_time_s(norm(sensor.inertial_signals()[0]), rate_hz, MOTION.moving_rad_s) >= 1.0


def _without_field(recording: Recording, options: FusionOptions) -> list[str]:
    sensors = recording.sensors
    return [body for body in sensors if magnetometer_in_use(sensors[body], options) is None]


def _fuse_each(recording: Recording, method: str, options: FusionOptions) -> Floats:
    """Return the orientations by a method that sees one sensor at a time, shape (N, S, 4)."""
    if method != "vendor" and (without := _without_field(recording, options)):
        warn(
            "no_magnetometer",
            "Fusion '{method}' has no magnetometer for {bodies}, so the headings between sensors "
            "are arbitrary and drift. The method 'linked' needs no magnetometer.",
            without,
            method=method,
            bodies=", ".join(without),
        )
    quat = np.empty((len(recording), len(recording.sensors), 4))
    for column, body in enumerate(progress(tuple(recording.sensors), "Fusing")):
        quat[:, column] = _fuse_one(recording, body, method, options)
    return quat


def _fuse_one(recording: Recording, body: str, method: str, options: FusionOptions) -> Floats:
    sensor, rate_hz = recording.sensors[body], float(recording.rate_hz)
    if method == "vendor":
        return np.asarray(sensor.quat)
    signals = *sensor.inertial_signals(), magnetometer_in_use(sensor, options)
    if method == "vqf":
        return vqf(*signals, rate_hz)

    # These import numba, which the two methods above can do without.
    from jointsense.fusion.complementary import filter_input
    from jointsense.fusion.madgwick import madgwick
    from jointsense.fusion.mahony import mahony

    mag_interval_s = options.foot_magnetometer_interval_s if is_foot(body) else 0.0
    given = filter_input(*signals, rate_hz, mag_interval_s)
    if method == "madgwick":
        return madgwick(given, float(options.beta_at(rate_hz)))
    return mahony(given, float(options.mahony_kp), float(options.mahony_ki))
