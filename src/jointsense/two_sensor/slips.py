"""Find sensors that have slipped, by comparing the joint before and after each moment.

Yi et al. 2019 compare the axes in use with those of the last half second. On a limb so short a
window is mostly noise, so here the windows hold seconds of motion on both sides, and the sensor's
place beside the joint is compared too: a slip about the main axis moves nothing else.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Recording
from jointsense.core.vectors import across, angle_about_rad, angle_between_rad
from jointsense.two_sensor.common_frame import Relative, by_acceleration
from jointsense.two_sensor.geometry import shortest_turn
from jointsense.two_sensor.identifiability import warn_if_unjoined
from jointsense.two_sensor.mounting import NO_AXIS_RAD, MotionSums, Mounting
from jointsense.two_sensor.rests import find_rests
from jointsense.two_sensor.results import Slip
from jointsense.two_sensor.segments import leg_joints
from jointsense.two_sensor.smoothing import SLOWEST_RATE_HZ, smoothed
from jointsense.two_sensor.tracks import Track, completed, gap_ends_s, make_track

_PIECE_S, _OVERLAP_S = 3600.0, 900.0
"""A long recording is searched a piece at a time, to bound the memory."""
_WINDOWS_S = (12.0, 60.0)
"""Of motion, rests aside. A slip must show in both: a passing change of activity does not."""
_SHORTEST_WINDOW_S = {"knee": 4.0, "ankle": 10.0, "hip": 10.0}
"""Off the knee, a few seconds of unusual motion can move the main axis in one sensor alone."""
_LEAST_SLIP_RAD = np.deg2rad(18.0)
_STANDARD_ERRORS = (1.0, 2.5)
"""By which the change must stand out in each window; the short one need only agree."""
_SAME_TURN_SHARE = 0.35
_OTHER_SENSOR_SHARE = 0.5
"""A change of activity moves the axis in both sensors; a slip moves it in one."""
_GRAVITY_SMOOTHING_S = 0.4
_TIPPING_S = 0.5


def find_slips(recording: Recording) -> list[Slip]:
    """Return the slips of the sensors on the pelvis and the legs, in order of time.

    Thigh and shank are judged at the knee where there is one, since a hinge leaves least doubt.
    A sensor is passed over if it has no neighbour or no accelerometer. Neighbours that do not
    move as one joint would have them, and have not slipped, get a warning.
    """
    rate_hz, count = recording.rate_hz, len(recording)
    usable = {
        body: replace(sensor, mag=None)
        for body, sensor in recording.sensors.items()
        if sensor.acc is not None and (sensor.gyr is not None or sensor.quat is not None)
    }
    slips: list[Slip] = []
    if not usable or rate_hz < SLOWEST_RATE_HZ or count < 2 * _SHORTEST_WINDOW_S["knee"] * rate_hz:
        return slips
    length, overlap = round(_PIECE_S * rate_hz), round(_OVERLAP_S * rate_hz)
    for first in range(0, max(count - overlap, 1), length - overlap):
        rows = slice(first, first + length)
        piece = Recording(rate_hz, {body: each.sliced(rows) for body, each in usable.items()})
        for found in _slips_of_legs(piece):
            slip = replace(found, time_s=found.time_s + first / rate_hz)
            if not any(_same(slip, other) for other in slips):
                slips.append(slip)
    return sorted(slips, key=lambda slip: slip.time_s)


def _slips_of_legs(recording: Recording) -> Iterator[Slip]:
    rate_hz, gaps_s = recording.rate_hz, gap_ends_s(recording)
    tracks: dict[str, Track] = {}
    at_a_knee: set[str] = set()
    slipped: set[str] = set()
    for joint, _, bodies in leg_joints(recording.sensors):
        for body in set(bodies) - set(tracks):
            tracks[body] = make_track(completed(recording.sensors[body], rate_hz), rate_hz, gaps_s)
        relative = by_acceleration(tracks[bodies[0]], tracks[bodies[1]])
        found = slips_at_joint(relative, bodies, joint)
        if not found and not slipped.intersection(bodies):
            warn_if_unjoined(relative, bodies, joint)
        slipped.update(slip.sensor for slip in found)
        yield from (slip for slip in found if slip.sensor not in at_a_knee)
        at_a_knee.update(bodies if joint == "knee" else ())


def _same(first: Slip, second: Slip) -> bool:
    return first.sensor == second.sensor and abs(first.time_s - second.time_s) < _WINDOWS_S[0]


def slips_at_joint(relative: Relative, names: Sequence[str], joint: str) -> list[Slip]:
    """Return the slips of one joint's two sensors, which have these names."""
    sums = MotionSums(relative)
    least = round(_SHORTEST_WINDOW_S[joint] / sums.block_s)
    lengths = [round(window_s / sums.block_s) for window_s in _WINDOWS_S]
    slips, pending = [], [(0, len(sums.blocks))]
    while pending:
        first, stop = pending.pop()
        cuts = np.arange(first + least, stop - least + 1)
        if not len(cuts):
            continue
        sides = [
            (
                sums.fit(np.maximum(cuts - n, first), cuts),
                sums.fit(cuts, np.minimum(cuts + n, stop)),
            )
            for n in lengths
        ]
        sizes_rad = np.array(
            [
                _slip_sizes_rad(*pair, n, joint)
                for pair, n in zip(sides, _STANDARD_ERRORS, strict=True)
            ]
        )
        score = np.where(sizes_rad.min(axis=0) > _LEAST_SLIP_RAD, sizes_rad[0], 0.0)
        if not score.any():
            continue
        best, sensor = np.unravel_index(np.argmax(score), score.shape)
        cut = int(cuts[best])
        span = max(cut - lengths[0], first), min(cut + lengths[0], stop)
        row = _moment(relative, sums, span, cut, int(sensor))
        size_rad = float(sizes_rad[0, best, sensor])
        slips.append(Slip(names[int(sensor)], row / relative.proximal.rate_hz, size_rad))
        cut = int(np.clip(np.searchsorted(sums.blocks, row / sums.size), first + 1, stop - 1))
        pending += [(first, cut - least // 2), (cut + least // 2, stop)]
    return sorted(slips, key=lambda slip: slip.time_s)


def _slip_sizes_rad(before: Mounting, after: Mounting, errors: float, joint: str) -> Floats:
    """Return how far each sensor has surely turned while the other has not, shape (..., 2)."""
    tipping = shortest_turn(after.axes_like(before), before.axes)
    tipped_rad = quaternions.angle_rad(tipping)
    axis_sd_rad = np.hypot(before.axis_sd_rad, after.axis_sd_rad)
    tipped_rad *= (tipped_rad > errors * axis_sd_rad) & _alone(tipped_rad)

    about_rad, leaning_rad = (
        angle_about_rad(before.axes, quaternions.rotate(tipping, later), earlier)
        for earlier, later in ((before.positions_m, after.positions_m), (before.up, after.up))
    )
    # Gravity alone also turns with a change of posture, but it can bear the position out.
    borne_out = np.abs(leaning_rad - about_rad) < _SAME_TURN_SHARE * np.abs(leaning_rad)
    borne_out &= _alone(np.abs(leaning_rad))
    turned_rad = np.abs(about_rad)
    arm_sd_rad = np.hypot(before.arm_sd_rad, after.arm_sd_rad) * np.where(borne_out, 0.5, 1.0)
    turned_rad *= (turned_rad > errors * arm_sd_rad) & (_alone(turned_rad) | borne_out)
    if joint != "knee":
        # Positions are less sure there, and a true turn about a level axis must move gravity.
        turned_rad *= leaning_rad * np.sign(about_rad) > _SAME_TURN_SHARE * np.abs(about_rad)
    has_axis = axis_sd_rad.max(axis=-1, keepdims=True) < NO_AXIS_RAD
    sizes_rad = np.hypot(tipped_rad, turned_rad) * has_axis
    if joint != "hip":
        return sizes_rad

    # A hip may have no main axis, but it has a true centre.
    swung_rad = angle_between_rad(before.positions_m, after.positions_m)
    position_sd_rad = np.hypot(before.position_sd_rad, after.position_sd_rad)
    swung_rad *= (swung_rad > errors * position_sd_rad) & _alone(swung_rad)
    return np.maximum(sizes_rad, swung_rad)


def _alone(change_rad: Floats) -> Flags:
    return change_rad[..., ::-1] < _OTHER_SENSOR_SHARE * change_rad


def _moment(
    relative: Relative, sums: MotionSums, span: tuple[int, int], cut: int, sensor: int
) -> int:
    """Return the working sample from which the later mounting fits better than the earlier."""
    rows = slice(sums.blocks[span[0]] * sums.size, (sums.blocks[span[1] - 1] + 1) * sums.size)
    mountings = sums.fit(span[0], cut), sums.fit(cut, span[1])
    misfits = [_misfits(relative, mounting, rows, sensor) for mounting in mountings]
    scale = np.mean(np.minimum(*(smoothed(each, 10.0) for each in misfits)), axis=0) + 1e-4
    before, after = (np.log1p(each / scale).sum(axis=1) for each in misfits)
    return _within_rest(relative, rows.start + int(np.argmin(np.cumsum(before - after))), sensor)


def _within_rest(relative: Relative, row: int, sensor: int) -> int:
    """If the other sensor rests about then, return when the slipped one tips most in that rest."""
    slipped, other = relative.tracks[sensor], relative.tracks[1 - sensor]
    reach = round(_TIPPING_S * slipped.rate_hz)
    for rest in find_rests(other.gyr[None], other.rate_hz, other.trusted):
        if rest.start - 4 * reach <= row < rest.stop + 4 * reach:
            gravity = smoothed(slipped.acc[rest], reach / 2.0)
            tipped_rad = angle_between_rad(gravity[: -2 * reach], gravity[2 * reach :])
            if len(tipped_rad) and tipped_rad.max() > _LEAST_SLIP_RAD / 2.0:
                return rest.start + reach + int(np.argmax(tipped_rad))
    return row


def _misfits(relative: Relative, mounting: Mounting, rows: slice, sensor: int) -> Floats:
    """Return the squared misfits that need no common frame, which a slip upsets; shape (K, 4)."""
    seen = []
    for track, axis, place in zip(
        relative.tracks, mounting.axes, mounting.positions_m, strict=True
    ):
        to_sensor = quaternions.inverse(track.quat[:: track.step][rows])
        acc = quaternions.rotate(to_sensor, track.shift[rows] @ np.append(1.0, place))
        sizes = [np.linalg.norm(across(each, axis), axis=1) for each in (acc, track.gyr[rows])]
        seen.append(np.column_stack([acc @ axis, *sizes]))
    slipped = relative.tracks[sensor]
    gravity = smoothed(slipped.acc[rows], _GRAVITY_SMOOTHING_S * slipped.rate_hz)
    leaning_rad = angle_between_rad(gravity, mounting.up[sensor]) * relative.moving[rows]
    return np.column_stack([smoothed(seen[0] - seen[1], 1.0), leaning_rad]) ** 2
