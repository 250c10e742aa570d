"""Gait events on signals whose events can be worked out by hand."""

import numpy as np
import pytest

from jointsense.detect.events import find_swings, shank_strides, zeni_events
from tests.support import hinge

RATE_HZ = 100.0
TIME_S = np.arange(1100) / RATE_HZ


def pulses(swing_s, stride_s, peak_rad_s=4.0):
    """Return a rate with a half sine forwards in each stride, and a slower one back."""
    phase = np.interp(TIME_S % stride_s, [0.0, swing_s, stride_s], [0.0, np.pi, 2.0 * np.pi])
    return peak_rad_s * np.sin(phase) * np.where(phase < np.pi, 1.0, swing_s / (stride_s - swing_s))


def test_each_swing_follows_its_stance():
    swings = find_swings(pulses(0.4, 1.0), RATE_HZ)
    assert all(stance.stop == swing.start for stance, swing in swings)
    assert [swing.start for _, swing in swings] == pytest.approx(range(100, 1001, 100), abs=1)
    assert [swing.stop - swing.start for _, swing in swings] == pytest.approx([40] * 10, abs=2)


@pytest.mark.parametrize(
    "rate",
    [-pulses(0.4, 1.0), pulses(0.4, 1.0, 0.9), pulses(0.4, 3.5), pulses(1.0, 2.5)],
    ids=["wrong sign", "slow", "long stride", "long swing"],
)
def test_what_is_not_walking_has_no_swings(rate):
    assert find_swings(rate, RATE_HZ) == []


def test_shank_strides_join_up_and_need_a_knee_that_flexes_in_swing():
    thigh_rad, knee_rad, *_ = hinge.walking(TIME_S + 11.0)
    shank_rad_s = np.gradient(thigh_rad - knee_rad) * RATE_HZ
    strides = shank_strides(shank_rad_s, knee_rad, RATE_HZ)
    assert len(strides) >= 8
    assert [each.end_s for each in strides[:-1]] == [each.heel_strike_s for each in strides[1:]]
    assert [each.peak_flexion_rad for each in strides] == pytest.approx(
        [knee_rad.max()] * len(strides)
    )
    assert shank_strides(shank_rad_s, -knee_rad, RATE_HZ) == ()
    assert shank_strides(shank_rad_s, 0.1 * knee_rad, RATE_HZ) == ()


def test_a_stiff_leg_strikes_furthest_ahead_and_leaves_furthest_behind():
    leg_rad = 0.3 * np.sin(2.0 * np.pi * TIME_S)
    strides = zeni_events(leg_rad, leg_rad, leg_rad, RATE_HZ)
    assert strides == [(25 + start, 75 + start, 125 + start) for start in range(0, 1000, 100)]
    assert zeni_events(*[leg_rad / 5.0] * 3, RATE_HZ) == []
