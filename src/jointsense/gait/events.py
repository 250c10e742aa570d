"""Heel strikes, toe-offs and straight walking, from joint angles alone.

The events are those of Zeni et al. 2008: the heel strikes when it is furthest ahead of the pelvis,
and the toe leaves when it is furthest behind. Heel and toe come from the sagittal angles on a leg
of average proportions, so the same code serves markers and sensors, with no model.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jointsense.core.anatomy import PELVIS_ROTATION, PELVIS_TILT
from jointsense.core.data import Flags, Floats, Motion
from jointsense.core.sampling import even_times_s, sample_at
from jointsense.core.signal import moving_mean, true_runs
from jointsense.gait.pelvis import relative_to_heading

_RATE_HZ = 100.0
_SMOOTHING_SAMPLES = 2
_THIGH_M, _SHANK_M = 0.41, 0.41
_HEEL_M, _TOE_M = (-0.06, -0.04), (0.14, -0.05)
"""Ahead of and above the ankle, with the foot flat."""
_MIN_SWING_M = 0.15
_LONGEST_STRIDE_S = 3.0
_WALKING_STANCE_SHARE = (0.53, 0.85)
_MAX_LOADED_KNEE_RAD = np.deg2rad(35.0)
_MAX_TURN_RAD = np.deg2rad(15.0)
_MAX_HEADING_RANGE_RAD = np.deg2rad(40.0)


@dataclass(frozen=True)
class Strides:
    """One leg's strides, heel strike to heel strike; each array has shape (K,).

    Attributes:
        turn_rad: The change in heading over the stride; NaN without `pelvis_rotation`.
        straight: Level walking with no turn: not running, stairs, side-stepping or turning.
    """

    start_s: Floats
    toe_off_s: Floats
    end_s: Floats
    turn_rad: Floats
    straight: Flags

    def __len__(self) -> int:
        return len(self.start_s)


def find_strides(motion: Motion, side: str) -> Strides:
    """Find the strides of leg `r` or `l`; there are none without its hip and knee flexion.

    Args:
        motion: Coordinates in the model's own convention. No stride spans a hole in it.
    """
    names = (
        PELVIS_TILT,
        f"hip_flexion_{side}",
        f"knee_angle_{side}",
        f"ankle_angle_{side}",
        PELVIS_ROTATION,
    )
    found: list[tuple[float, ...]] = []
    if names[1] in motion.names and names[2] in motion.names:
        present = [column for column, name in enumerate(names) if name in motion.names]
        relative = relative_to_heading(motion, [names[column] for column in present])
        time_s = even_times_s(motion.time_s, _RATE_HZ)
        angles = np.zeros((len(time_s), len(names)))
        angles[:, present] = sample_at(motion.time_s, relative, time_s)
        # Some models, such as gait2392, count knee flexion as negative.
        if np.nansum(angles[:, 2] ** 3) < 0:
            angles[:, 2] *= -1.0
        for first, stop in true_runs(np.isfinite(angles.sum(axis=1))):
            found += _strides_in(time_s[first:stop], angles[first:stop])
    start_s, toe_off_s, end_s, turn_rad, straight = np.reshape(found, (-1, 5)).T
    if PELVIS_ROTATION not in motion.names:
        turn_rad = np.full(len(found), np.nan)
    return Strides(start_s, toe_off_s, end_s, turn_rad, straight > 0)


def _strides_in(time_s: Floats, angles: Floats) -> list[tuple[float, ...]]:
    tilt, hip, knee, ankle, heading = angles.T
    thigh, shank, foot = tilt + hip, tilt + hip - knee, tilt + hip - knee + ankle
    ankle_m = _THIGH_M * np.sin(thigh) + _SHANK_M * np.sin(shank)
    heel_m, toe_m = (
        moving_mean(ankle_m + ahead * np.cos(foot) - above * np.sin(foot), _SMOOTHING_SAMPLES)
        for ahead, above in (_HEEL_M, _TOE_M)
    )
    strides: list[tuple[float, ...]] = []
    for start, end in pairwise(_prominent_maxima(heel_m, _MIN_SWING_M)):
        if time_s[end] - time_s[start] > _LONGEST_STRIDE_S:
            continue
        toe_off = start + int(np.argmin(toe_m[start:end]))
        turn_rad = heading[end] - heading[start]
        loaded = slice(start, start + 3 * (toe_off - start) // 4 + 1)
        straight = (
            _WALKING_STANCE_SHARE[0] < (toe_off - start) / (end - start) < _WALKING_STANCE_SHARE[1]
            and max(knee[loaded].max(), knee[end]) < _MAX_LOADED_KNEE_RAD
            and abs(turn_rad) < _MAX_TURN_RAD
            and np.ptp(heading[start:end]) < _MAX_HEADING_RANGE_RAD
        )
        strides.append((time_s[start], time_s[toe_off], time_s[end], turn_rad, straight))
    return strides


def _prominent_maxima(signal: Floats, height: float) -> list[int]:
    """Return the maxima that the signal rises to, and then falls from, by at least `height`.

    `scipy.signal.find_peaks` would do, but importing it takes longer than the whole comparison.
    """
    turning = np.flatnonzero(np.diff(np.diff(signal) > 0)) + 1
    rows = [0, *turning.tolist(), len(signal) - 1]
    maxima: list[int] = []
    low, top, top_row = np.inf, -np.inf, None
    for row, value in zip(rows, signal[rows].tolist(), strict=True):
        if top_row is not None and value < top - height:
            maxima.append(top_row)
            low, top, top_row = value, -np.inf, None
        low = min(low, value)
        if value > max(low + height, top):
            top, top_row = value, row
    return maxima
