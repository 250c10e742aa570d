"""Run a two-sensor method by name."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jointsense.core.data import Flags, Floats, Recording, Window
from jointsense.core.messages import inform, warn
from jointsense.core.options import ORIENTATION_METHODS, JointOptions
from jointsense.core.signal import true_runs
from jointsense.fusion.methods import fuse
from jointsense.two_sensor import allseits, comparators, mcgrath, seel, yi
from jointsense.two_sensor.centre import slid_to_sensors
from jointsense.two_sensor.checks import require_usable, warn_of_doubts, warn_of_slips
from jointsense.two_sensor.common_frame import Relative, as_given, in_common_frame, without_twist
from jointsense.two_sensor.identifiability import (
    require_joint_motion,
    require_main_axis,
    require_shared_centre,
)
from jointsense.two_sensor.posture import Posture, find_posture
from jointsense.two_sensor.remounting import undo_slips
from jointsense.two_sensor.results import JointAngles, Slip, UnidentifiableError
from jointsense.two_sensor.slips import slips_at_joint
from jointsense.two_sensor.strides import find_strides
from jointsense.two_sensor.tracks import completed, gap_ends_s, in_gap, make_track

_DEFAULTS = JointOptions()
_PLANE_FILTERS = {
    "seel-6d": seel.angle_without_magnetometer,
    "complementary": comparators.complementary_angle,
    "ekf": comparators.kalman_angle,
}


def joint_angles(
    pair: Recording,
    method: str,
    options: JointOptions = _DEFAULTS,
    *,
    rightward: Floats | None = None,
    slips: Sequence[Slip] | None = None,
) -> JointAngles:
    """Return the angles of the joint between a recording's two sensors, the proximal one first.

    Args:
        rightward: The subject's right in each sensor's frame, where a neighbouring joint has shown
            it, and otherwise zeros; shape (2, 3).
        slips: The slips of these sensors, if they have been looked for already.

    Raises:
        UnidentifiableError: If the motion cannot show the joint's axis.
        InputError: If a signal that the method needs is absent, or an option is wrong.
    """
    require_usable(pair, method, options)
    if method not in ORIENTATION_METHODS:
        pair = replace(pair, sensors={n: replace(s, mag=None) for n, s in pair.sensors.items()})
    if method == "gyro":
        angles = _from_gyroscopes(pair, options, slips)
    else:
        angles = _from_all_signals(pair, method, options, rightward, slips)
    if options.window is None and angles.standing is not None:
        start_s, end_s = angles.standing
        inform(f"The {options.label} is taken as zero in standing, {start_s:.1f} to {end_s:.1f} s.")
    warn_of_doubts(angles, options, pair.rate_hz)
    return angles


def _from_gyroscopes(
    pair: Recording, options: JointOptions, slips: Sequence[Slip] | None
) -> JointAngles:
    # Accelerometers, if there are any, serve only to warn of a slip.
    if slips is None and _has_accelerometers(pair):
        slips = slips_at_joint(_relative(pair, "gyro", None), tuple(pair.sensors), "knee")
    warn_of_slips(slips or (), undone=False)
    gyr = np.array([completed(sensor, pair.rate_hz).gyr for sensor in pair.sensors.values()])
    window = _rows(options.window, pair.rate_hz, len(pair))
    found = allseits.gyroscope_angle(gyr, pair.rate_hz, ~in_gap(pair), window)
    standing = options.window or _window(found.standing, pair.rate_hz)
    angles = JointAngles("gyro", "knee", pair.time_s, found.flexion_rad, found.axes, standing)
    return _with_strides(replace(angles, slips=tuple(slips or ())), pair)


def _from_all_signals(
    pair: Recording,
    method: str,
    options: JointOptions,
    rightward: Floats | None,
    slips: Sequence[Slip] | None,
) -> JointAngles:
    joint = options.joint
    relative = _relative(pair, method, options.fusion)
    if slips is None:
        slips = slips_at_joint(relative, tuple(pair.sensors), joint)
    if slips and method == "yi":
        pair = undo_slips(pair, slips, joint)
        relative = _relative(pair, method, options.fusion, [slip.time_s for slip in slips])
    warn_of_slips(slips, undone=method == "yi")
    require_shared_centre(relative, options)
    if joint != "knee":
        relative = without_twist(relative)
    require_main_axis(relative, options, as_hinge=joint == "knee" and method != "yi")

    fit = {"pca": mcgrath.principal_axes, "yi": yi.main_axis_with_feedback}
    axes = fit.get(method, seel.hinge_axes)(relative)
    working_hz = relative.proximal.rate_hz
    window = _rows(options.window, working_hz, len(relative.quat))
    posture = find_posture(relative, axes, joint, window, rightward)
    columns = _raw_angles_rad(pair, relative, posture, method, options)
    _blank_gaps(columns, in_gap(pair))
    standing = options.window or _window(posture.standing, working_hz)
    columns -= _zero_rad(columns, _rows(standing, pair.rate_hz, len(pair)), relative, options)
    positions_m = relative.centre.positions_m
    if joint == "knee":
        positions_m = slid_to_sensors(positions_m, posture.axes)
    angles = JointAngles(
        method,
        joint,
        pair.time_s,
        columns[:, 0],
        posture.axes,
        standing,
        posture.sign_is_certain,
        adduction_rad=columns[:, 1] if method == "yi" else None,
        rotation_rad=columns[:, 2] if method == "yi" else None,
        positions_m=positions_m if _has_accelerometers(pair) else None,
        main_axis_share=float(relative.shares[0]),
        slips=tuple(slips),
    )
    return _with_strides(angles, pair) if joint == "knee" else angles


def _has_accelerometers(pair: Recording) -> bool:
    return all(sensor.acc is not None for sensor in pair.sensors.values())


def _relative(
    pair: Recording, method: str, fusion: str | None, slips_s: Sequence[float] = ()
) -> Relative:
    has_acc = _has_accelerometers(pair)
    fusion = fusion or (None if has_acc else "vendor")
    quats = [None, None] if fusion is None else list(fuse(pair, fusion).quat.swapaxes(0, 1))
    breaks_s = [*slips_s, *gap_ends_s(pair)]
    proximal, distal = (
        make_track(completed(sensor, pair.rate_hz), pair.rate_hz, breaks_s, quat)
        for sensor, quat in zip(pair.sensors.values(), quats, strict=True)
    )
    trusted = proximal.trusted & distal.trusted
    require_joint_motion(np.array([proximal.gyr, distal.gyr]), proximal.rate_hz, trusted)
    corrects = fusion is None or (method == "yi" and has_acc)
    return (in_common_frame if corrects else as_given)(proximal, distal)


def _raw_angles_rad(
    pair: Recording, relative: Relative, posture: Posture, method: str, options: JointOptions
) -> Floats:
    """Return flexion, then any other angles that the method has, with no zero set; (N, 1 or 3)."""
    if method == "yi":
        if options.side is None:
            warn(
                "No side was given, so adduction and rotation have a right leg's signs; for a left "
                "leg they are reversed. Give --side."
            )
        return yi.three_angles_rad(relative, posture, options.joint, options.side or "right")
    if method == "pca":
        return mcgrath.euler_zxy_rad(relative.full_rate_quat(), posture.frames)[:, :1]
    if method == "seel":
        return seel.angle_from_orientations(relative, posture)[:, None]
    proximal, distal = (completed(sensor, pair.rate_hz) for sensor in pair.sensors.values())
    signals = seel.plane_signals((proximal, distal), pair.rate_hz, relative, posture)
    flexion_rad = np.zeros(len(pair))
    for first, stop in true_runs(~in_gap(pair)):
        flexion_rad[first:stop] = _PLANE_FILTERS[method](signals.sliced(slice(first, stop)))
    return flexion_rad[:, None]


def _blank_gaps(columns: Floats, gaps: Flags) -> None:
    """Set gaps to NaN in place, and take off any whole turns that were gained across them."""
    columns[gaps] = np.nan
    runs = [columns[first:stop] for first, stop in true_runs(~gaps)]
    usual_rad = np.median(max(runs, key=len), axis=0)
    for run in runs:
        run -= 2.0 * np.pi * np.round((np.median(run, axis=0) - usual_rad) / (2.0 * np.pi))


def _zero_rad(
    columns: Floats, standing: slice | None, relative: Relative, options: JointOptions
) -> Floats:
    if standing is not None:
        if np.isnan(columns[standing]).all():
            raise UnidentifiableError("The window lies in a gap in the signals. Give another.")
        return np.nanmean(columns[standing], axis=0)
    moving = columns[:: relative.proximal.step][relative.moving & relative.trusted]
    zero_rad = np.median(moving, axis=0)
    taken = "its median angle in motion"
    if options.joint == "knee":
        zero_rad[0], taken = np.percentile(moving[:, 0], 0.5), "its straightest angle"
    warn(
        f"No quiet standing was found, so the {options.label}'s zero is {taken}, and every angle "
        "may be off by a constant. Give --window, a stretch in which the leg is straight."
    )
    return zero_rad


def _with_strides(angles: JointAngles, pair: Recording) -> JointAngles:
    _, shank = pair.sensors.values()
    forward_rad_s = -np.asarray(completed(shank, pair.rate_hz).gyr) @ angles.axes[1]
    return replace(angles, strides=find_strides(forward_rad_s, angles.flexion_rad, pair.rate_hz))


def _rows(window: Window | None, rate_hz: float, count: int) -> slice | None:
    if window is None:
        return None
    first, last = (min(max(round(time_s * rate_hz), 0), count - 1) for time_s in window)
    return slice(first, last + 1)


def _window(rows: slice | None, rate_hz: float) -> Window | None:
    return None if rows is None else (rows.start / rate_hz, (rows.stop - 1) / rate_hz)
