"""Gait events, by either of two published definitions.

Allseits et al. 2018 take them from the shank's gyroscope, which is all that their method has. Zeni
et al. 2008 take them from the foot's place beside the pelvis, which markers and sensors both give.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jointsense.core.data import DEG, Floats
from jointsense.core.signal import low_passed, moving_mean, prominent_maxima, true_runs


@dataclass(frozen=True)
class EventParams:
    """The limits are judgements, set wide of normal gait; the leg is an average adult's."""

    longest_stride_s: float = 3.0
    cutoff_hz: float = 6.0
    impact_cutoff_hz: float = 15.0
    impact_s: float = 0.15
    """The shank's trough at heel strike comes within this time of the swing's end."""
    least_swing_rad: float = 20.0 * DEG
    least_swing_rad_s: float = 1.0
    longest_swing_s: float = 0.9
    most_swing_share: float = 0.48
    least_extension_rad: float = 15.0 * DEG
    """Of the knee, on both sides of its peak in swing."""
    thigh_m: float = 0.41
    shank_m: float = 0.41
    heel_m: tuple[float, float] = (-0.06, -0.04)
    toe_m: tuple[float, float] = (0.14, -0.05)
    """Both are ahead of and above the ankle, with the foot flat."""
    least_reach_m: float = 0.15
    """The heel moves at least this far to and fro in a stride."""
    smoothing_s: float = 0.02


EVENTS = EventParams()


@dataclass(frozen=True)
class Stride:
    """One stride of walking, from a heel strike to the same leg's next.

    Attributes:
        straightest_s: When the knee last stops extending before push-off.
        peak_flexion_rad: The greatest knee flexion in swing.
        swing_range_rad: That peak less the knee's angle at its straightest in late stance.
    """

    heel_strike_s: float
    mid_stance_s: float
    straightest_s: float
    toe_off_s: float
    mid_swing_s: float
    end_s: float
    peak_flexion_rad: float
    swing_range_rad: float


def find_swings(shank_rad_s: Floats, rate_hz: float) -> list[tuple[slice, slice]]:
    """Return each stance and the forward swing after it, where the swing is the shorter.

    Args:
        shank_rad_s: The shank's rate about the knee's axis, positive as it swings forward, (N,).
    """
    rate = low_passed(shank_rad_s, rate_hz, EVENTS.cutoff_hz)
    swings = [
        slice(first, stop)
        for first, stop in true_runs(rate > 0.0)
        if rate[first:stop].max() > EVENTS.least_swing_rad_s
        and rate[first:stop].sum() / rate_hz > EVENTS.least_swing_rad
        and stop < len(rate)
    ]
    return [
        (slice(before.stop, swing.start), swing)
        for before, swing in pairwise(swings)
        if (length := swing.stop - before.stop) < EVENTS.longest_stride_s * rate_hz
        and swing.stop - swing.start < EVENTS.most_swing_share * length
        and swing.stop - swing.start < EVENTS.longest_swing_s * rate_hz
    ]


def shank_strides(shank_rad_s: Floats, flexion_rad: Floats, rate_hz: float) -> tuple[Stride, ...]:
    """Return the strides in which the knee bends and then extends as the shank swings forward.

    Heel strike is the shank's first trough after a swing, mid-stance its highest rate between
    that and the trough of push-off, toe-off its next crossing of zero, and mid-swing its peak.
    """
    rate = low_passed(shank_rad_s, rate_hz, EVENTS.cutoff_hz)
    sharp = low_passed(shank_rad_s, rate_hz, EVENTS.impact_cutoff_hz)
    knee_rad = low_passed(flexion_rad, rate_hz, EVENTS.cutoff_hz)
    impact = max(round(EVENTS.impact_s * rate_hz), 1)

    def lowest(values: Floats, first: int, stop: int) -> int:
        return first + int(np.argmin(values[first : max(stop, first + 1)]))

    def first_trough(first: int) -> int:
        rising = np.diff(sharp[first - 1 : first + impact], append=np.inf) > 0.0
        return first - 1 + int(np.argmax(rising))

    strides = []
    backwards, extension_rad = -rate, -flexion_rad
    for stance, swing in find_swings(shank_rad_s, rate_hz):
        strike, end = first_trough(stance.start), first_trough(swing.stop)
        push_off = lowest(rate, (stance.start + stance.stop) // 2, stance.stop)
        mid_stance = lowest(backwards, min(strike + impact, push_off), push_off)
        mid_swing = lowest(backwards, swing.start, swing.stop)
        peak = lowest(extension_rad, push_off, swing.stop)
        extending = np.flatnonzero(np.diff(knee_rad[stance.start - 1 : push_off + 1]) < 0.0)
        straightest = stance.start + (int(extending[-1]) if len(extending) else 0)
        rises_rad = flexion_rad[peak] - flexion_rad[[straightest, swing.stop]]
        # A walking knee is nearer straight than bent for most of a stride. A gap fails this too.
        cycle_rad = flexion_rad[stance.start : swing.stop]
        is_mostly_straight = 2.0 * cycle_rad.mean() < cycle_rad.min() + flexion_rad[peak]
        extends = rises_rad.min() > EVENTS.least_extension_rad
        if is_mostly_straight and extends and peak <= mid_swing:
            rows = (strike, mid_stance, straightest, swing.start, mid_swing, end)
            figures = [row / rate_hz for row in rows] + [flexion_rad[peak], rises_rad[0]]
            strides.append(Stride(*map(float, figures)))
    return tuple(strides)


def zeni_events(
    thigh_rad: Floats, shank_rad: Floats, foot_rad: Floats, rate_hz: float
) -> list[tuple[int, int, int]]:
    """Return the rows of each stride's heel strike, its toe-off and the next heel strike.

    The heel strikes when it is furthest ahead of the pelvis, and the toe leaves when it is furthest
    behind. The angles are each segment's in the sagittal plane, positive as its far end rises
    forwards, shape (N,).
    """
    ankle_m = EVENTS.thigh_m * np.sin(thigh_rad) + EVENTS.shank_m * np.sin(shank_rad)
    reach = round(EVENTS.smoothing_s * rate_hz)
    heel_m, toe_m = (
        moving_mean(ankle_m + ahead * np.cos(foot_rad) - above * np.sin(foot_rad), reach)
        for ahead, above in (EVENTS.heel_m, EVENTS.toe_m)
    )
    return [
        (start, start + int(np.argmin(toe_m[start:end])), end)
        for start, end in pairwise(prominent_maxima(heel_m, EVENTS.least_reach_m))
        if end - start <= EVENTS.longest_stride_s * rate_hz
    ]
