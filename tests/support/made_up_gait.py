"""Joint angles of a made-up walk, as closed forms of time, so that any lag or rate is exact."""

import numpy as np

from jointsense.core.data import Motion

STRIDE_S = 1.1
LEG = ("hip_flexion", "hip_adduction", "hip_rotation", "knee_angle", "ankle_angle")
NAMES = (
    "pelvis_tilt",
    "pelvis_list",
    "pelvis_rotation",
    *(f"{angle}_{side}" for side in "rl" for angle in LEG),
)


def _bump(phase, centre, width):
    return np.exp((np.cos(2 * np.pi * (phase - centre)) - 1) / (2 * np.pi * width) ** 2)


def _wander(time_s, seed):
    """A smooth signal of about unit size that never repeats."""
    random = np.random.default_rng(seed)
    rates_hz, phases = random.uniform(0.01, 0.3, 12), random.uniform(0, 7, 12)
    return np.sin(2 * np.pi * rates_hz * time_s[:, None] + phases).sum(axis=1) / np.sqrt(6)


def walk(time_s, variability=1.0, turn_every_s=None, seed=0):
    """Walk, with the right heel striking near each whole stride, and a half turn now and then."""
    phase = time_s / STRIDE_S + 0.04 * variability * _wander(time_s, seed)
    size = 1 + 0.06 * variability * _wander(time_s, seed + 1)
    heading = 4 * np.cos(2 * np.pi * phase)
    if turn_every_s:
        turns, into_s = np.divmod(time_s, turn_every_s)
        share = np.clip((into_s - turn_every_s + 2) / 2, 0, 1)
        heading = heading + 180 * (turns + share**2 * (3 - 2 * share))
    columns = [np.cos(4 * np.pi * phase), 3 * np.sin(2 * np.pi * phase), heading]
    for leg in (phase, phase + 0.5):
        columns += [
            size * (8 + 20 * np.cos(2 * np.pi * (leg + 0.03))),
            size * 6 * np.sin(2 * np.pi * (leg + 0.05)),
            size * 5 * np.sin(2 * np.pi * (leg - 0.1)),
            size * (3 + 14 * _bump(leg, 0.15, 0.07) + 58 * _bump(leg, 0.72, 0.11)),
            size * (11 * _bump(leg, 0.45, 0.12) - 20 * _bump(leg, 0.63, 0.05)),
        ]
    return Motion(time_s, NAMES, np.deg2rad(np.column_stack(columns)), (True,) * len(NAMES))


def recorded(start_s, duration_s, rate_hz=100.0, **how):
    """The walk from `start_s` on, on a clock that starts at 0."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    motion = walk(time_s + start_s, **how)
    return Motion(time_s, motion.names, motion.values, motion.is_angle)


def with_error(motion, error_deg, names=None):
    """Add an error, a number or one per sample, to some angles."""
    values = motion.values.copy()
    for name in names or motion.names[3:]:
        values[:, motion.names.index(name)] += np.deg2rad(error_deg)
    return Motion(motion.time_s, motion.names, values, motion.is_angle)
