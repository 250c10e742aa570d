"""Find the stretches in which the subject keeps still.

A rest is a long enough run in which a speed stays below a limit. The speed comes from whatever the
caller has: orientations, gyroscopes, markers or joint angles.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import DEG, Flags, Floats, Markers, Motion, Orientations, Window
from jointsense.core.errors import NeverStillError
from jointsense.core.findings import warn
from jointsense.core.signal import gaussian_mean, true_runs
from jointsense.core.vectors import norm


@dataclass(frozen=True)
class RestParams:
    """These are judgements, checked on the real recordings."""

    span_s: float = 0.25
    """Orientations and markers are compared this far apart, so that jitter is no motion."""
    step_s: float = 0.05
    """Orientations are looked at this often."""
    smoothing_s: float = 0.1
    """The deviation of the Gaussian that does the same for a gyroscope."""
    still_rad_s: float = 8.0 * DEG
    """Postural sway stays below this."""
    nearly_still_rad_s: float = 25.0 * DEG
    """This still passes for standing, with a warning."""
    gyroscope_rad_s: float = 0.12
    motionless_rad_s: float = 3.0 * DEG
    """Still enough to show a gyroscope's bias."""
    marker_m_s: float = 0.05
    marker_share: float = 0.8
    """Of the markers, those that must be in view and still."""
    held_sd_rad: float = 3.0 * DEG
    """The spread of a joint angle in a pose that is held."""
    shortest_s: float = 0.5
    shortest_standing_s: float = 0.75
    longest_standing_s: float = 5.0
    """A pose is taken from no more than this, since people shift their weight."""
    fewest_to_outvote: int = 4
    restless_share: float = 0.7
    """Of that many sensors, one that moves through this share of the others' rest is ignored."""


REST = RestParams()


def find_rests(still: Flags, least_rows: float, lag: int = 0) -> list[slice]:
    """Return the runs of stillness that cover `least_rows`; each flag covers `lag` rows more."""
    runs = (slice(start, stop + lag) for start, stop in true_runs(still))
    return [rows for rows in runs if rows.stop - rows.start >= least_rows]


def standing_part(rows: slice, rate_hz: float) -> slice:
    """Return as much of a rest as a pose is taken from."""
    return slice(rows.start, min(rows.stop, rows.start + round(REST.longest_standing_s * rate_hz)))


def gyroscope_rests(gyr: Floats, rate_hz: float, usable: Flags) -> list[slice]:
    """Return the stretches in which none of S gyroscopes, shape (S, N, 3), turns."""
    speed_rad_s = gaussian_mean(norm(gyr).max(axis=0), REST.smoothing_s * rate_hz)
    return find_rests(usable & (speed_rad_s < REST.gyroscope_rad_s), REST.shortest_s * rate_hz)


def less_bias(rate_rad_s: Floats, rests: list[slice], step: int = 1) -> Floats:
    """Return rates less their median at rest; `rests` count in steps of `step` rows."""
    if not rests:
        return rate_rad_s
    still = np.concatenate([rate_rad_s[rows.start * step : rows.stop * step] for rows in rests])
    return rate_rad_s - np.median(still, axis=0)


def marker_rest(markers: Markers) -> slice | None:
    """Return the first stretch in which the markers keep still, if there is one."""
    if markers.time_s[-1] - markers.time_s[0] <= 2 * REST.shortest_s:
        moved_m = norm(markers.positions[-1] - markers.positions[0])
        return None if np.any(moved_m > REST.marker_m_s) else slice(None)
    lag = max(1, round(REST.span_s * markers.rate_hz))
    speed_m_s = norm(markers.positions[lag:] - markers.positions[:-lag]) / REST.span_s
    seen, slow = np.isfinite(speed_m_s).sum(axis=1), (speed_m_s < REST.marker_m_s).sum(axis=1)
    still = (seen >= REST.marker_share * seen.max()) & (slow >= REST.marker_share * seen)
    rests = find_rests(still, REST.shortest_s * markers.rate_hz, lag)
    return standing_part(rests[0], markers.rate_hz) if rests else None


def holds_pose(motion: Motion) -> bool:
    """Tell whether nearly all of a motion's angles keep still; an arm may move."""
    angles = (values[np.isfinite(values)] for values in motion.only(motion.angle_names).values.T)
    spreads_rad = [np.unwrap(values).std() for values in angles if len(values)]
    return not spreads_rad or float(np.quantile(spreads_rad, 0.9)) < REST.held_sd_rad


def still_windows(orientations: Orientations) -> list[Window]:
    """Return the stretches in which every sensor keeps still, each cut to its first seconds.

    Raises:
        NeverStillError: If the subject is never still.
    """
    first_s, last_s = orientations.time_s[[0, -1]].tolist()
    # A calibration file of a few rows is the standing pose itself.
    if last_s - first_s < REST.shortest_standing_s:
        return [(first_s, last_s)]
    step = max(1, round(REST.step_s * orientations.rate_hz))
    lag = max(1, round(REST.span_s * orientations.rate_hz / step))
    coarse = orientations.sliced(slice(None, None, step))
    speed_rad_s = _speed_of_the_fastest(coarse, lag)

    def windows_below(limit_rad_s: float) -> list[Window]:
        rests = find_rests(speed_rad_s < limit_rad_s, 0, lag)
        spans_s = (coarse.time_s[[rows.start, rows.stop - 1]].tolist() for rows in rests)
        return [
            (round(start, 6), round(min(end, start + REST.longest_standing_s), 6))
            for start, end in spans_s
            if end - start >= REST.shortest_standing_s
        ]

    if windows := windows_below(REST.still_rad_s):
        return windows
    if windows := windows_below(REST.nearly_still_rad_s):
        warn(
            "never_quite_still",
            "The subject is never quite still, so the calibration is less sure than usual.",
        )
        return windows
    raise NeverStillError(
        f"No standing pose was found: the sensors are never still for {REST.shortest_standing_s} "
        "s. If the subject does hold the pose, give its time with `--window T0 T1`, or another "
        "recording of it with `--static` (in a study, `window` or `imu_static`). A walk needs "
        "neither with `--calibration motion`, if a thigh and its shank wear sensors."
    )


def _speed_of_the_fastest(orientations: Orientations, lag: int) -> Floats:
    """Return the greatest speed of any sensor over each `lag` rows, but for one that is faulty."""
    quat, time_s = orientations.quat, orientations.time_s
    span_s = (time_s[lag:] - time_s[:-lag])[:, None]
    speed_rad_s = norm(quaternions.angular_rate(quat[:-lag], quat[lag:], span_s))
    if orientations.missing is not None:
        speed_rad_s[orientations.missing[:-lag] | orientations.missing[lag:]] = np.inf
    moving = speed_rad_s >= REST.still_rad_s
    all_but_one = find_rests(
        moving.sum(axis=1) <= 1, round(2 * REST.shortest_standing_s / REST.step_s)
    )
    if all_but_one and len(orientations.bodies) >= REST.fewest_to_outvote:
        share = moving[all_but_one[0]].mean(axis=0)
        if share.max() > REST.restless_share:
            warn(
                "restless_sensor",
                "{sensors} keeps turning while the other sensors rest: it may be faulty or loose.",
                [orientations.bodies[share.argmax()]],
            )
            speed_rad_s = np.delete(speed_rad_s, share.argmax(), axis=1)
    return speed_rad_s.max(axis=1)
