import numpy as np
import pytest

from jointsense.core.sampling import cut_into_seconds
from jointsense.detect.saturation import clipped_sum, saturated

TIME_S = np.arange(1000) / 100.0
RANGE = 4.0


def swinging(peak):
    """Return strides of about a second, of which no two are alike, on the second axis."""
    size = peak * (1.0 - 0.03 * np.sin(1.7 * TIME_S) ** 2)
    return np.outer(size * np.sin(6.1 * TIME_S), [0.1, 1.0, 0.2])


def test_true_peaks_are_not_clipped():
    assert not saturated(swinging(9.0), RANGE).any()
    assert not clipped_sum(swinging(9.0), RANGE, cut_into_seconds(TIME_S)).any()


@pytest.mark.parametrize("limits", [(-7.0, 7.0), (-7.0, 99.0), (-99.0, 7.0)])
@pytest.mark.parametrize("noise", [0.0, 0.003])
def test_the_clipped_samples_are_flagged_on_either_side(limits, noise):
    signal = swinging(9.0)
    clipped = np.clip(signal, *limits)
    flags = saturated(clipped + np.random.default_rng(0).normal(0.0, noise, signal.shape), RANGE)
    lost = (clipped != signal).any(axis=1)
    assert flags[lost].all()
    assert flags.sum() < 1.05 * lost.sum()


def test_a_steady_turn_below_any_sensors_range_is_not_clipped():
    assert not saturated(np.clip(swinging(9.0), -3.5, 3.5), RANGE).any()


def test_what_the_peaks_lack_is_estimated():
    signal = swinging(9.0)
    clipped = np.minimum(signal, 7.5)
    found = clipped_sum(clipped, RANGE, cut_into_seconds(TIME_S))
    assert found.sum() == pytest.approx(np.sum(signal - clipped), rel=0.25)


def test_a_missing_signal_lacks_nothing():
    assert clipped_sum(None, RANGE, cut_into_seconds(TIME_S)).tolist() == [0.0] * 10
