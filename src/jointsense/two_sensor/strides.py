"""Gait events from the shank's rate, and each stride's peak flexion (Allseits et al. 2018)."""

from itertools import pairwise

import numpy as np

from jointsense.core.data import Floats
from jointsense.core.signal import true_runs
from jointsense.two_sensor.results import Stride
from jointsense.two_sensor.smoothing import low_passed

_CUTOFF_HZ = 6.0
_IMPACT_CUTOFF_HZ = 15.0
_LEAST_SWING_RAD = np.deg2rad(20.0)
_LEAST_SWING_RAD_S = 1.0
_LEAST_EXTENSION_RAD = np.deg2rad(15.0)
_LONGEST_STRIDE_S = 3.0
_LONGEST_SWING_S = 0.9
_MOST_SWING_SHARE = 0.48
_IMPACT_S = 0.15


def find_swings(shank_rad_s: Floats, rate_hz: float) -> list[tuple[slice, slice]]:
    """Return each stance and the forward swing after it, where the swing is the shorter.

    Args:
        shank_rad_s: The shank's rate about the knee's axis, positive as it swings forward, (N,).
    """
    rate = low_passed(shank_rad_s, rate_hz, _CUTOFF_HZ)
    swings = [
        slice(first, stop)
        for first, stop in true_runs(rate > 0.0)
        if rate[first:stop].max() > _LEAST_SWING_RAD_S
        and rate[first:stop].sum() / rate_hz > _LEAST_SWING_RAD
        and stop < len(rate)
    ]
    return [
        (slice(before.stop, swing.start), swing)
        for before, swing in pairwise(swings)
        if (length := swing.stop - before.stop) < _LONGEST_STRIDE_S * rate_hz
        and swing.stop - swing.start < min(_MOST_SWING_SHARE * length, _LONGEST_SWING_S * rate_hz)
    ]


def find_strides(shank_rad_s: Floats, flexion_rad: Floats, rate_hz: float) -> tuple[Stride, ...]:
    """Return the strides in which the knee bends and then extends as the shank swings forward.

    Heel strike is the shank's first trough after a swing, mid-stance its highest rate between
    that and the trough of push-off, toe-off its next crossing of zero, and mid-swing its peak.
    """
    rate = low_passed(shank_rad_s, rate_hz, _CUTOFF_HZ)
    sharp = low_passed(shank_rad_s, rate_hz, _IMPACT_CUTOFF_HZ)
    knee_rad = low_passed(flexion_rad, rate_hz, _CUTOFF_HZ)
    impact = max(round(_IMPACT_S * rate_hz), 1)

    def lowest(values: Floats, first: int, stop: int) -> int:
        return first + int(np.argmin(values[first : max(stop, first + 1)]))

    def first_trough(first: int) -> int:
        rising = np.diff(sharp[first - 1 : first + impact], append=np.inf) > 0.0
        return first - 1 + int(np.argmax(rising))

    strides = []
    backwards, bent_rad = -rate, -flexion_rad
    for stance, swing in find_swings(shank_rad_s, rate_hz):
        strike, end = first_trough(stance.start), first_trough(swing.stop)
        push_off = lowest(rate, (stance.start + stance.stop) // 2, stance.stop)
        mid_stance = lowest(backwards, min(strike + impact, push_off), push_off)
        mid_swing = lowest(backwards, swing.start, swing.stop)
        peak = lowest(bent_rad, push_off, swing.stop)
        extending = np.flatnonzero(np.diff(knee_rad[stance.start - 1 : push_off + 1]) < 0.0)
        straightest = stance.start + (int(extending[-1]) if len(extending) else 0)
        rises_rad = flexion_rad[peak] - flexion_rad[[straightest, swing.stop]]
        # A walking knee is nearer straight than bent for most of a stride. A gap fails this too.
        cycle_rad = flexion_rad[stance.start : swing.stop]
        is_mostly_straight = 2.0 * cycle_rad.mean() < cycle_rad.min() + flexion_rad[peak]
        if is_mostly_straight and rises_rad.min() > _LEAST_EXTENSION_RAD and peak <= mid_swing:
            rows = (strike, mid_stance, straightest, swing.start, mid_swing, end)
            figures = [row / rate_hz for row in rows] + [flexion_rad[peak], rises_rad[0]]
            strides.append(Stride(*map(float, figures)))
    return tuple(strides)
