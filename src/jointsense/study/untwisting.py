"""Apply a calibration from motion to the orientations, in place: a day's take most of a GiB."""

import numpy as np

from jointsense.calibration.swing import EARTH_UP
from jointsense.calibration.tissue import LooseSkeleton, loosened
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import Floats, Orientations
from jointsense.core.messages import collected_warnings, progress
from jointsense.core.sampling import cut_into_seconds
from jointsense.ik.problem import Goal, Problem
from jointsense.ik.solution import solve_problem
from jointsense.model.skeleton import Skeleton
from jointsense.quality.evidence import HEADING, Evidence

_BATCH = 20_000
_MEMORY_S = 2.0
# Tissue twists to and fro, and leaves a small θ. A leg whose worst sensor stays further off than
# the first angle has a fault, and from the second it is left as it is, for screening to see.
_FAULT_RAD = np.radians([20.0, 30.0])
_THETA_OVER_TWIST = 2.0


def turn_headings(orientations: Orientations, turn_rad: Floats) -> None:
    """Turn each sensor's earth frame about the vertical."""
    about = quaternions.about(EARTH_UP, turn_rad)
    for start in range(0, len(orientations) if turn_rad.any() else 0, _BATCH):
        quat = orientations.quat[start : start + _BATCH]
        quat[:] = quaternions.multiply(about, quat)


def remove_twist(
    skeleton: Skeleton, orientations: Orientations, evidence: Evidence | None = None
) -> dict[str, float]:
    """Take each leg sensor's twist on its bone out of its orientation; return the RMS in degrees.

    IK on what is left, on either back end, then gives little weight to those twists.

    Args:
        evidence: The faults that are known already.
    """
    loose = loosened(skeleton)
    if loose is None:
        return {}
    count = len(orientations)
    reach = round(_MEMORY_S / 2 * orientations.rate_hz) if count > 1 else 0
    squares = np.zeros(len(orientations.bodies))
    centre_s, known = _known_faults(orientations, evidence or Evidence())
    for start in progress(range(0, count, _BATCH), "Soft tissue"):
        part = orientations.sliced(slice(start, start + _BATCH))
        doubt = np.column_stack([np.interp(part.time_s, centre_s, each) for each in known.T])
        twist_rad = _twist_rad(loose, part, doubt, reach)
        # The twist nearest to the sensor comes off first.
        for sensor, axis, angle_rad in zip(
            loose.sensor[::-1], loose.axis[::-1], twist_rad.T[::-1], strict=True
        ):
            back = quaternions.about(axis, -angle_rad)
            part.quat[:, sensor] = quaternions.multiply(part.quat[:, sensor], back)
            squares[sensor] += angle_rad @ angle_rad
    rms_deg = np.degrees(np.sqrt(squares / count))
    return {orientations.bodies[s]: float(rms_deg[s]) for s in np.unique(loose.sensor)}


def _known_faults(orientations: Orientations, evidence: Evidence) -> tuple[Floats, Floats]:
    """Return the middle of each second, and the variance that faults add in it, shape (K, S)."""
    seconds = cut_into_seconds(orientations.time_s)
    variance = np.zeros((len(seconds), len(orientations.bodies)))
    for cause, doubt in evidence.doubts.items():
        # A whole leg may share an uncertain heading, which then does its twists no harm.
        if cause != HEADING:
            variance += doubt.total
    return seconds.mean(orientations.time_s), variance


def _twist_rad(
    loose: LooseSkeleton, orientations: Orientations, doubt: Floats, reach: int
) -> Floats:
    """Return the twists that the tissue accounts for, shape (N, W)."""
    count = len(orientations.bodies)
    present = None if orientations.missing is None else ~orientations.missing
    problem = Problem(
        skeleton=loose.skeleton,
        targets=loose.skeleton.sensors,
        time_s=orientations.time_s,
        measured=orientations.quat,
        to_ground=quaternions.EARTH_TO_GROUND,
        weights=np.ones(count),
        trust=present,
        # The solver scales the sensors' weights to a sum of 1.
        goals={
            int(column): Goal(weight / count, 0.0)
            for column, weight in zip(loose.columns, loose.weight, strict=True)
        },
    )
    with collected_warnings(show=False):
        solution = solve_problem(problem)
    twist_rad = solution.motion.values[:, loose.columns]
    theta_rad = solution.errors.values * (1.0 if present is None else present)
    misfit = _THETA_OVER_TWIST**2 * np.maximum(theta_rad**2, doubt)
    misfit += twist_rad**2 @ np.eye(count)[loose.sensor]
    lasting_rad = np.sqrt(_running_mean(misfit, reach))
    for leg in legs_of(orientations.bodies):
        share = np.interp(lasting_rad[:, leg.segments].max(axis=1), _FAULT_RAD, [1.0, 0.0])
        twist_rad[:, np.isin(loose.sensor, leg.segments)] *= share[:, None]
    return twist_rad


def _running_mean(values: Floats, reach: int) -> Floats:
    sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0)])
    rows = np.arange(len(values))
    first, stop = np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, len(values))
    return np.maximum(sums[stop] - sums[first], 0.0) / (stop - first)[:, None]
