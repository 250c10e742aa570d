"""One joint's angles from the two sensors beside it, by any of the methods."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from jointsense.core.data import DEG, Flags, Floats, Recording, Slip, Window
from jointsense.core.errors import UnidentifiableError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.core.options import ORIENTATION_METHODS, JointOptions
from jointsense.core.records import JointRecord, SlipRecord
from jointsense.core.signal import true_runs, true_windows
from jointsense.detect.events import Stride, shank_strides
from jointsense.detect.motion import completed
from jointsense.detect.signal_faults import synchronised
from jointsense.detect.slips import slips_at_joint
from jointsense.fusion.methods import fuse
from jointsense.geometry.flexion import AnatomicalAxes, anatomical_axes, hinge_angle_rad
from jointsense.geometry.relative_motion import RelativeMotion, as_given, in_common_frame
from jointsense.geometry.sensor_motion import gap_ends_s, in_gap, sensor_motion
from jointsense.two_sensor import allseits, identifiability, mcgrath, seel, yi

ENDS = ("proximal", "distal")
_DEFAULTS = JointOptions()
_PLANE_FILTERS = {
    "seel-6d": seel.angle_without_magnetometer,
    "complementary": allseits.complementary_angle,
    "ekf": allseits.kalman_angle,
}


@dataclass(frozen=True)
class JointAngles:
    """One joint's angles in rad, shape (N,): zero in standing, and NaN in long gaps.

    Attributes:
        flexion_rad: Flexion positive; for the ankle, dorsiflexion.
        adduction_rad: Towards the midline positive (varus, inversion). Only `yi` has it.
        rotation_rad: Internal rotation positive. Only `yi` has it.
        axes: The flexion axis in the proximal and the distal sensor's frame, shape (2, 3). The
            distal segment flexes by the right-hand rule about it. After a slip that was undone,
            axes and positions still refer to the first mounting.
        positions_m: From the joint's centre to each sensor, in that sensor's frame, shape (2, 3);
            None without accelerometers.
        main_axis_share: The part of the joint's squared angular rate that is about its main
            axis: 1 for a hinge; twist about the limb is left out for hip and ankle. None for
            `gyro`.
        standing: The stretch that was taken as zero; None if there was none.
        sign_is_certain: False if the motion did not show clearly which way is flexion.
        strides: For the knee only.
    """

    method: str
    joint: str
    time_s: Floats
    flexion_rad: Floats
    axes: Floats
    standing: Window | None
    sign_is_certain: bool = True
    adduction_rad: Floats | None = None
    rotation_rad: Floats | None = None
    positions_m: Floats | None = None
    main_axis_share: float | None = None
    slips: tuple[Slip, ...] = ()
    strides: tuple[Stride, ...] = ()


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
        slips: The slips of these sensors, if they have been looked for already. The signals are
            then taken to have been checked too, and to be on one clock.

    Raises:
        UnidentifiableError: If the motion cannot show the joint's axis.
        InputError: If a signal that the method needs is absent, or an option is wrong.
    """
    identifiability.require_usable(pair, method, options)
    if options.window and in_gap(pair)[_rows(options.window, pair.rate_hz, len(pair))].all():
        raise UnidentifiableError("The window lies in a gap in the signals. Give another.")
    if slips is None:
        pair, is_sound = synchronised(pair)
        slips = None if is_sound else ()
    if method not in ORIENTATION_METHODS:
        pair = pair.without("mag")
    if method == "gyro":
        angles = _from_gyroscopes(pair, options, slips)
    else:
        angles = _from_all_signals(pair, method, options, rightward, slips)
    if options.window is None and angles.standing is not None:
        start_s, end_s = angles.standing
        inform(f"The {options.label} is taken as zero in standing, {start_s:.1f} to {end_s:.1f} s.")
    identifiability.check_flexion(pair, options, angles.flexion_rad, angles.sign_is_certain)
    if options.joint != "knee":
        return angles
    _, shank = pair.sensors.values()
    forward_rad_s = -np.asarray(completed(shank, pair.rate_hz).gyr) @ angles.axes[1]
    return replace(angles, strides=shank_strides(forward_rad_s, angles.flexion_rad, pair.rate_hz))


def joint_record(angles: JointAngles) -> JointRecord:
    """Return what a method found of one joint, in the units that people read."""

    def by_end(vectors: Floats) -> dict[str, tuple[float, ...]]:
        return dict(zip(ENDS, map(tuple, vectors.tolist()), strict=True))

    strides = tuple(
        {
            name.replace("_rad", "_deg"): value / DEG if name.endswith("_rad") else value
            for name, value in asdict(stride).items()
        }
        for stride in angles.strides
    )
    peaks_deg = [stride.peak_flexion_rad / DEG for stride in angles.strides]
    return JointRecord(
        axes=by_end(angles.axes),
        positions_m=None if angles.positions_m is None else by_end(angles.positions_m),
        main_axis_share=angles.main_axis_share,
        standing_s=angles.standing,
        sign_is_certain=angles.sign_is_certain,
        gaps_s=true_windows(angles.time_s, np.isnan(angles.flexion_rad)),
        slips=tuple(map(SlipRecord.of, angles.slips)),
        mean_peak_flexion_deg=float(np.mean(peaks_deg)) if peaks_deg else None,
        strides=strides,
    )


def _from_gyroscopes(
    pair: Recording, options: JointOptions, slips: Sequence[Slip] | None
) -> JointAngles:
    # Accelerometers, if there are any, serve only to warn of a slip.
    if slips is None and _has_accelerometers(pair):
        slips = slips_at_joint(_relative_motion(pair, "gyro", None), "knee")
    slips = tuple(slips or ())
    _warn_of_slips(slips, undone=False)
    window = _rows(options.window, pair.rate_hz, len(pair))
    flexion_rad, axes, rows = allseits.gyroscope_angle(pair, window)
    standing = options.window or _window(rows, pair.rate_hz)
    return JointAngles("gyro", "knee", pair.time_s, flexion_rad, axes, standing, slips=slips)


def _from_all_signals(
    pair: Recording,
    method: str,
    options: JointOptions,
    rightward: Floats | None,
    slips: Sequence[Slip] | None,
) -> JointAngles:
    joint = options.joint
    relative = _relative_motion(pair, method, options.fusion)
    slips = tuple(slips_at_joint(relative, joint) if slips is None else slips)
    if slips and method == "yi":
        pair = yi.undo_slips(pair, slips, joint)
        relative = _relative_motion(pair, method, options.fusion, [slip.time_s for slip in slips])
    _warn_of_slips(slips, undone=method == "yi")
    identifiability.require_shared_centre(relative, joint)
    if joint != "knee":
        relative = relative.without_twist()
    identifiability.require_main_axis(relative, options, joint == "knee" and method != "yi")

    window = _rows(options.window, relative.rate_hz, len(relative.quat))
    anatomical = anatomical_axes(relative, _axes(relative, method), joint, window, rightward)
    standing = options.window or _window(anatomical.standing, relative.rate_hz)
    columns = _blanked(_raw_angles_rad(pair, relative, anatomical, method, options), in_gap(pair))
    columns -= _zero_rad(columns, _rows(standing, pair.rate_hz, len(pair)), relative, options)
    positions_m = relative.centre.positions_m
    if joint == "knee":
        positions_m = seel.slid_to_sensors(positions_m, anatomical.axes)
    return JointAngles(
        method,
        joint,
        pair.time_s,
        columns[:, 0],
        anatomical.axes,
        standing,
        anatomical.sign_is_certain,
        adduction_rad=columns[:, 1] if method == "yi" else None,
        rotation_rad=columns[:, 2] if method == "yi" else None,
        positions_m=positions_m if _has_accelerometers(pair) else None,
        main_axis_share=float(relative.shares[0]),
        slips=slips,
    )


def _has_accelerometers(pair: Recording) -> bool:
    return all(sensor.acc is not None for sensor in pair.sensors.values())


def _relative_motion(
    pair: Recording, method: str, fusion: str | None, slips_s: Sequence[float] = ()
) -> RelativeMotion:
    """Join the sensors' frames through the joint. Only `yi` does so to a named fusion's, too."""
    has_acc = _has_accelerometers(pair)
    fusion = fusion or (None if has_acc else "vendor")
    # One sensor's turn against the other is the same whichever axis is up.
    stated = {body: replace(sensor, up_is_stated=True) for body, sensor in pair.sensors.items()}
    fused = None if fusion is None else fuse(replace(pair, sensors=stated), fusion, lags=())
    breaks_s = [*slips_s, *gap_ends_s(pair)]
    proximal, distal = (
        sensor_motion(pair, body, breaks_s, None if fused is None else fused.of(body))
        for body in pair.sensors
    )
    gyr, usable = np.array([proximal.gyr, distal.gyr]), proximal.usable & distal.usable
    identifiability.require_joint_motion(gyr, proximal.rate_hz, usable)
    corrects = fusion is None or (method == "yi" and has_acc)
    return (in_common_frame if corrects else as_given)(proximal, distal)


def _warn_of_slips(slips: Sequence[Slip], undone: bool) -> None:
    outcome = (
        "The angles are corrected for it, apart from a second or two around that time."
        if undone
        else "The angles are wrong from then on, and less sure before; method 'yi' corrects for it."
    )
    for slip in slips:
        warn("slip", f"{{slip}} {outcome}", [slip.sensor], (slip.time_s,) * 2, slip=str(slip))


def _axes(relative: RelativeMotion, method: str) -> Floats:
    if method == "pca":
        return relative.axes
    if method == "yi":
        return yi.main_axis_with_feedback(relative)
    return seel.hinge_axes(relative, relative.gyr, relative.axes)


def _raw_angles_rad(
    pair: Recording,
    relative: RelativeMotion,
    anatomical: AnatomicalAxes,
    method: str,
    options: JointOptions,
) -> Floats:
    """Return flexion, then any other angles that the method has, with no zero set; (N, 1 or 3)."""
    if method == "yi":
        if options.side is None:
            warn(
                "side_not_given",
                "No side was given, so adduction and rotation have a right leg's signs; for a left "
                "leg they are reversed. Give --side.",
            )
        return yi.three_angles_rad(relative, anatomical, options.joint, options.side or "right")
    if method == "pca":
        return mcgrath.euler_zxy_rad(relative.full_rate_quat(), anatomical.frames)[:, :1]
    if method == "seel":
        return hinge_angle_rad(relative.full_rate_quat(), anatomical.frames)[:, None]
    signals = seel.plane_signals(pair, relative, anatomical.frames)
    flexion_rad = np.zeros(len(pair))
    for first, stop in true_runs(~in_gap(pair)):
        flexion_rad[first:stop] = _PLANE_FILTERS[method](signals.sliced(slice(first, stop)))
    return flexion_rad[:, None]


def _blanked(columns: Floats, gaps: Flags) -> Floats:
    """Return angles with NaN in the gaps, and without any whole turns gained across them."""
    result = np.where(gaps[:, None], np.nan, columns)
    runs = [result[first:stop] for first, stop in true_runs(~gaps)]
    usual_rad = np.median(max(runs, key=len), axis=0)
    for run in runs:
        run -= 2.0 * np.pi * np.round((np.median(run, axis=0) - usual_rad) / (2.0 * np.pi))
    return result


def _zero_rad(
    columns: Floats, standing: slice | None, relative: RelativeMotion, options: JointOptions
) -> Floats:
    if standing is not None:
        return np.nanmean(columns[standing], axis=0)
    moving = columns[:: relative.proximal.step][relative.moving & relative.usable]
    zero_rad = np.median(moving, axis=0)
    taken = "its median angle in motion"
    if options.joint == "knee":
        zero_rad[0], taken = np.percentile(moving[:, 0], 0.5), "its straightest angle"
    warn(
        "no_standing",
        "No quiet standing was found, so the {joint}'s zero is {taken}, and every angle may be off "
        "by a constant. Give --window, a stretch in which the leg is straight.",
        relative.bodies,
        joint=options.label,
        taken=taken,
    )
    return zero_rad


def _rows(window: Window | None, rate_hz: float, count: int) -> slice | None:
    if window is None:
        return None
    first, last = (min(max(round(time_s * rate_hz), 0), count - 1) for time_s in window)
    return slice(first, last + 1)


def _window(rows: slice | None, rate_hz: float) -> Window | None:
    return None if rows is None else (rows.start / rate_hz, (rows.stop - 1) / rate_hz)
