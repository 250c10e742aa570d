"""Find sensors that have slipped, by comparing the joint before and after each moment.

Yi et al. 2019 compare the axes in use with those of the last half second. On a limb so short a
window is mostly noise, so here the windows hold seconds of motion on both sides, and the sensor's
place beside the joint is compared too: a slip about the main axis moves nothing else.
With too little motion for that, and off the legs, `sudden_turns` looks for the turn itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import default_links, leg_joints
from jointsense.core.data import DEG, Flags, Floats, Recording, Slip, imu_label
from jointsense.core.findings import announce
from jointsense.core.signal import gaussian_mean
from jointsense.core.vectors import across, angle_about_rad, angle_between_rad, norm
from jointsense.detect.motion import has_rate
from jointsense.detect.rest import gyroscope_rests
from jointsense.detect.sudden_turns import sudden_turns
from jointsense.geometry.joint_centre import CENTRE, fit_centre, unshared_acceleration
from jointsense.geometry.mounting import NO_AXIS_RAD, MotionSums, Mounting
from jointsense.geometry.relative_motion import RelativeMotion, by_acceleration
from jointsense.geometry.sensor_motion import SAMPLING, SensorMotion, gap_ends_s, sensor_motion


@dataclass(frozen=True)
class SlipParams:
    """These were chosen on simulated slips, so that none is found in the real walks."""

    windows_s: tuple[float, float] = (12.0, 60.0)
    """Of motion, rests aside. A slip must show in both: a passing change of activity does not."""
    standard_errors: tuple[float, float] = (1.0, 2.5)
    """By which the change must stand out in each window; the short one need only agree."""
    shortest_recording_s: float = 3.0
    shortest_at_knee_s: float = 4.0
    shortest_elsewhere_s: float = 10.0
    """Off the knee, a few seconds of unusual motion can move the main axis in one sensor alone."""
    least_slip_rad: float = 18.0 * DEG
    same_turn_share: float = 0.35
    """Gravity bears out the turn of a sensor's position if the two differ by less than this."""
    other_sensor_share: float = 0.5
    """A change of activity moves the axis in both sensors; a slip moves it in one."""
    turned_share: float = 0.3
    """Of a slip: the least by which its sensor must itself turn in the long window."""
    gravity_smoothing_s: float = 0.4
    tipping_s: float = 0.5
    piece_s: float = 3600.0
    overlap_s: float = 900.0
    """A long recording is searched a piece at a time, to bound the memory."""


SLIPS = SlipParams()


def find_slips(recording: Recording) -> list[Slip]:
    """Return the slips of all sensors that have a neighbour, in order of time.

    Thigh and shank are judged at the knee where there is one, since a hinge leaves least doubt.
    A sensor is passed over if it has no neighbour or no accelerometer. Neighbours that do not
    move as one joint would have them, and have not slipped, get a warning.
    """
    rate_hz, count = recording.rate_hz, len(recording)
    bodies = [body for body, s in recording.sensors.items() if s.acc is not None and has_rate(s)]
    too_short = count < SLIPS.shortest_recording_s * rate_hz
    if not bodies or too_short or rate_hz < SAMPLING.slowest_rate_hz:
        return []
    usable = recording.only(bodies).without("mag")
    length, overlap = round(SLIPS.piece_s * rate_hz), round(SLIPS.overlap_s * rate_hz)
    slips: list[Slip] = []
    for first in range(0, max(count - overlap, 1), length - overlap):
        earlier = list(slips)
        for found in _slips_of_piece(usable.sliced(slice(first, first + length))):
            slip = replace(found, time_s=found.time_s + first / rate_hz)
            if not _is_among(slip, earlier):
                slips.append(slip)
    return sorted(slips, key=lambda slip: slip.time_s)


def _is_among(slip: Slip, known: list[Slip]) -> bool:
    known_s = [other.time_s for other in known if other.sensor == slip.sensor]
    return any(abs(time_s - slip.time_s) < SLIPS.windows_s[0] for time_s in known_s)


def _slips_of_piece(recording: Recording) -> list[Slip]:
    motion_of = cache(partial(sensor_motion, recording, breaks_s=gap_ends_s(recording)))
    joints = leg_joints(recording.sensors)
    relatives = {each.bodies: by_acceleration(*map(motion_of, each.bodies)) for each in joints}
    links = [(link.proximal, link.distal) for link in default_links(list(recording.sensors))]
    centres = {
        link: relatives[link].centre if link in relatives else fit_centre(*map(motion_of, link))
        for link in links
    }
    # A turn that is seen is dated and measured better than one that is inferred, so it goes first.
    slips = sudden_turns(recording, motion_of, centres)
    if len(recording) < 2 * SLIPS.shortest_at_knee_s * recording.rate_hz:
        return slips
    seen = list(slips)
    at_a_knee: set[str] = set()
    slipped = {slip.sensor for slip in seen}
    for each in joints:
        known_s = [slip.time_s for slip in seen if slip.sensor in each.bodies]
        found = slips_at_joint(relatives[each.bodies], each.joint, known_s)
        slipped.update(slip.sensor for slip in found)
        share = centres[each.bodies].unshared()
        if share > CENTRE.unshared_shares[each.joint][1] and slipped.isdisjoint(each.bodies):
            names = " and ".join(map(imu_label, each.bodies))
            finding = unshared_acceleration(names, each.bodies, each.joint, share)
            # A loose foot is for screening to deal with; a knee that does not fit spoils a leg.
            announce(replace(finding, is_alarm=each.joint == "knee"))
        for slip in found:
            if slip.sensor not in at_a_knee and not _is_among(slip, slips):
                slips.append(slip)
        at_a_knee.update(each.bodies if each.joint == "knee" else ())
    return slips


def slips_at_joint(
    relative: RelativeMotion, joint: str, known_s: Sequence[float] = ()
) -> list[Slip]:
    """Return the slips of one joint's two sensors.

    The moment with the largest change is taken first, and both sides of it are then searched.

    Args:
        known_s: The times of slips that are found already. No window reaches across one.
    """
    sums = MotionSums(relative)
    shortest_s = SLIPS.shortest_at_knee_s if joint == "knee" else SLIPS.shortest_elsewhere_s
    least = round(shortest_s / sums.block_s)
    lengths = [round(window_s / sums.block_s) for window_s in SLIPS.windows_s]
    known = np.searchsorted(sums.blocks, np.sort(known_s) / sums.block_s)
    starts, stops = [0, *(known + least // 2)], [*(known - least // 2), len(sums.blocks)]
    slips, pending = [], list(zip(starts, stops, strict=True))
    while pending:
        first, stop = pending.pop()
        cuts = np.arange(first + least, stop - least + 1)
        if not len(cuts):
            continue
        short_rad, long_rad = (
            _slip_sizes_rad(
                sums.fit(np.maximum(cuts - length, first), cuts),
                sums.fit(cuts, np.minimum(cuts + length, stop)),
                errors,
                joint,
            )
            for length, errors in zip(lengths, SLIPS.standard_errors, strict=True)
        )
        size_rad = np.where(np.minimum(short_rad, long_rad) > SLIPS.least_slip_rad, short_rad, 0.0)
        if not size_rad.any():
            continue
        best, sensor = map(int, np.unravel_index(np.argmax(size_rad), size_rad.shape))
        cut = int(cuts[best])
        span = max(cut - lengths[0], first), min(cut + lengths[0], stop)
        row = _moment(relative, sums, span, cut, sensor)
        slip = Slip(relative.bodies[sensor], row / relative.rate_hz, float(size_rad[best, sensor]))
        ends = sums.blocks[[max(cut - lengths[1], first), min(cut + lengths[1], stop) - 1]]
        if _could_have_turned(relative.sensors[sensor], slice(*ends * sums.size), slip.angle_rad):
            slips.append(slip)
        cut = int(np.clip(np.searchsorted(sums.blocks, row / sums.size), first + 1, stop - 1))
        pending += [(first, cut - least // 2), (cut + least // 2, stop)]
    return sorted(slips, key=lambda slip: slip.time_s)


def _could_have_turned(motion: SensorMotion, rows: slice, angle_rad: float) -> bool:
    """A thigh that rests on a seat shows no position, and may seem to slip with no turn at all."""
    quat = motion.quat[:: motion.step][rows]
    turned_rad = quaternions.angle_between_rad(quat[0], quat).max()
    return bool(turned_rad > SLIPS.turned_share * angle_rad)


def _slip_sizes_rad(before: Mounting, after: Mounting, errors: float, joint: str) -> Floats:
    """Return how far each sensor has surely turned while the other has not, shape (..., 2)."""
    tipping = quaternions.shortest_turn(after.axes_like(before), before.axes)
    tipped_rad = quaternions.angle_rad(tipping)
    axis_sd_rad = np.hypot(before.axis_sd_rad, after.axis_sd_rad)
    tipped_rad *= (tipped_rad > errors * axis_sd_rad) & _alone(tipped_rad)

    about_rad, gravity_rad = (
        angle_about_rad(before.axes, quaternions.rotate(tipping, later), earlier)
        for earlier, later in ((before.positions_m, after.positions_m), (before.up, after.up))
    )
    # Gravity alone also turns with a change of posture, but it can bear the position out.
    borne_out = np.abs(gravity_rad - about_rad) < SLIPS.same_turn_share * np.abs(gravity_rad)
    borne_out &= _alone(np.abs(gravity_rad))
    turned_rad = np.abs(about_rad)
    arm_sd_rad = np.hypot(before.arm_sd_rad, after.arm_sd_rad) * np.where(borne_out, 0.5, 1.0)
    turned_rad *= (turned_rad > errors * arm_sd_rad) & (_alone(turned_rad) | borne_out)
    if joint != "knee":
        # Positions are less sure there, and a true turn about a horizontal axis must move gravity.
        turned_rad *= gravity_rad * np.sign(about_rad) > SLIPS.same_turn_share * np.abs(about_rad)
    has_axis = axis_sd_rad.max(axis=-1, keepdims=True) < NO_AXIS_RAD
    sizes_rad = np.hypot(tipped_rad, turned_rad) * has_axis
    if joint != "hip":
        return sizes_rad
    # A hip may have no main axis, but it has a true centre.
    moved_rad = angle_between_rad(before.positions_m, after.positions_m)
    position_sd_rad = np.hypot(before.position_sd_rad, after.position_sd_rad)
    moved_rad *= (moved_rad > errors * position_sd_rad) & _alone(moved_rad)
    return np.maximum(sizes_rad, moved_rad)


def _alone(change_rad: Floats) -> Flags:
    return change_rad[..., ::-1] < SLIPS.other_sensor_share * change_rad


def _moment(
    relative: RelativeMotion, sums: MotionSums, span: tuple[int, int], cut: int, sensor: int
) -> int:
    """Return the working sample from which the later mounting fits better than the earlier."""
    rows = slice(sums.blocks[span[0]] * sums.size, (sums.blocks[span[1] - 1] + 1) * sums.size)
    mountings = sums.fit(span[0], cut), sums.fit(cut, span[1])
    misfits = [_misfits(relative, mounting, rows, sensor) for mounting in mountings]
    scale = np.mean(np.minimum(*(gaussian_mean(each, 10.0) for each in misfits)), axis=0) + 1e-4
    before, after = (np.log1p(each / scale).sum(axis=1) for each in misfits)
    return _within_rest(relative, rows.start + int(np.argmin(np.cumsum(before - after))), sensor)


def _within_rest(relative: RelativeMotion, row: int, sensor: int) -> int:
    """If the other sensor rests about then, return when the slipped one tips most in that rest."""
    slipped, other = relative.sensors[sensor], relative.sensors[1 - sensor]
    reach = round(SLIPS.tipping_s * relative.rate_hz)
    for rest in gyroscope_rests(other.gyr[None], other.rate_hz, other.usable):
        if rest.start - 4 * reach <= row < rest.stop + 4 * reach:
            gravity = gaussian_mean(slipped.acc[rest], reach / 2.0)
            tipped_rad = angle_between_rad(gravity[: -2 * reach], gravity[2 * reach :])
            if len(tipped_rad) and tipped_rad.max() > SLIPS.least_slip_rad / 2.0:
                return rest.start + reach + int(np.argmax(tipped_rad))
    return row


def _misfits(relative: RelativeMotion, mounting: Mounting, rows: slice, sensor: int) -> Floats:
    """Return the squared misfits that need no common frame, which a slip upsets; shape (K, 4)."""
    seen = []
    for end, axis, position_m in zip(
        relative.sensors, mounting.axes, mounting.positions_m, strict=True
    ):
        acc = end.centre_acc_in_sensor(position_m)[rows]
        sizes = [norm(across(each, axis)) for each in (acc, end.gyr[rows])]
        seen.append(np.column_stack([acc @ axis, *sizes]))
    sd_samples = SLIPS.gravity_smoothing_s * relative.rate_hz
    gravity = gaussian_mean(relative.sensors[sensor].acc[rows], sd_samples)
    tilt_rad = angle_between_rad(gravity, mounting.up[sensor]) * relative.moving[rows]
    return np.column_stack([gaussian_mean(seen[0] - seen[1], 1.0), tilt_rad]) ** 2
