"""Strides and gait cycles, from joint angles alone.

Heel and toe come from the sagittal angles on a leg of average proportions, so the same code serves
markers and sensors, with no model.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core.anatomy import PELVIS_ROTATION, PELVIS_TILT, knee_flexion_sign
from jointsense.core.data import DEG, Flags, Floats, Motion
from jointsense.core.sampling import even_times_s, sample_at
from jointsense.core.signal import true_runs
from jointsense.detect.events import zeni_events
from jointsense.gait.pelvis import relative_to_heading

PERCENT = np.linspace(0.0, 100.0, 101)
"""The points of a gait cycle."""


@dataclass(frozen=True)
class StrideParams:
    """What counts as a straight stride. These are judgements, set wide of normal walking."""

    rate_hz: float = 100.0
    """Events are found at this rate, whatever the motion's own."""
    stance_shares: tuple[float, float] = (0.53, 0.85)
    """Running has a shorter stance."""
    most_loaded_knee_rad: float = 35.0 * DEG
    """At heel strike and in the first three quarters of stance. Stairs bend the knee further."""
    most_turn_rad: float = 15.0 * DEG
    most_heading_range_rad: float = 40.0 * DEG


STRIDES = StrideParams()


@dataclass(frozen=True)
class Strides:
    """One leg's strides, heel strike to heel strike; each array has shape (K,).

    Attributes:
        turn_rad: The change in heading over the stride; NaN without `pelvis_rotation`.
        straight: Walking on flat ground with no turn: not running, stairs or side-stepping.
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
    hip, knee, ankle = (f"{name}_{side}" for name in ("hip_flexion", "knee_angle", "ankle_angle"))
    names = (PELVIS_TILT, hip, knee, ankle, PELVIS_ROTATION)
    found: list[tuple[float, ...]] = []
    if hip in motion.names and knee in motion.names:
        present = [column for column, name in enumerate(names) if name in motion.names]
        relative = relative_to_heading(motion, [names[column] for column in present])
        time_s = even_times_s(motion.time_s, STRIDES.rate_hz)
        angles = np.zeros((len(time_s), len(names)))
        angles[:, present] = sample_at(motion.time_s, relative, time_s)
        # Sums of cubes stand for the ends of the knee's range, so that no stray sample decides.
        cubes = angles[:, 2] ** 3
        angles[:, 2] *= knee_flexion_sign(cubes[cubes < 0].sum(), cubes[cubes > 0].sum())
        for first, stop in true_runs(np.isfinite(angles.sum(axis=1))):
            found += _strides_in(time_s[first:stop], angles[first:stop])
    start_s, toe_off_s, end_s, turn_rad, straight = np.reshape(found, (-1, 5)).T
    if PELVIS_ROTATION not in motion.names:
        turn_rad = np.full(len(found), np.nan)
    return Strides(start_s, toe_off_s, end_s, turn_rad, straight > 0)


def _strides_in(time_s: Floats, angles: Floats) -> list[tuple[float, ...]]:
    tilt, hip, knee, ankle, heading = angles.T
    thigh, shank, foot = tilt + hip, tilt + hip - knee, tilt + hip - knee + ankle
    least_share, most_share = STRIDES.stance_shares
    strides: list[tuple[float, ...]] = []
    for start, toe_off, end in zeni_events(thigh, shank, foot, STRIDES.rate_hz):
        turn_rad = heading[end] - heading[start]
        loaded = slice(start, start + 3 * (toe_off - start) // 4 + 1)
        straight = (
            least_share < (toe_off - start) / (end - start) < most_share
            and max(knee[loaded].max(), knee[end]) < STRIDES.most_loaded_knee_rad
            and abs(turn_rad) < STRIDES.most_turn_rad
            and np.ptp(heading[start:end]) < STRIDES.most_heading_range_rad
        )
        strides.append((time_s[start], time_s[toe_off], time_s[end], turn_rad, straight))
    return strides


def normalised_cycles(time_s: Floats, values: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """Resample values, shape (N, C), at `PERCENT` of each of K strides.

    Returns:
        Shape (K, 101, C). A column is NaN throughout a stride in which it has a hole.
    """
    wanted_s = start_s[:, None] + (end_s - start_s)[:, None] * PERCENT / 100.0
    cycles = sample_at(time_s, values, wanted_s.ravel()).reshape(*wanted_s.shape, values.shape[1])
    return np.where(np.isfinite(cycles).all(axis=1, keepdims=True), cycles, np.nan)
