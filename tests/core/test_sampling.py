"""Reading a series at other times, and cutting it into seconds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jointsense import InputError
from jointsense.core.sampling import checked_window, cut_into_seconds, sample_at


@given(st.lists(st.floats(0.001, 3.0), min_size=1, max_size=60))
def test_seconds_share_out_every_sample_once(steps_s):
    time_s = np.cumsum(steps_s)
    seconds = cut_into_seconds(time_s)
    assert seconds.mean(time_s) @ (seconds.stop - seconds.first) == pytest.approx(time_s.sum())
    for rows in (seconds.scattered_rows(), seconds.spread_rows(4).T):
        assert ((seconds.first <= rows) & (rows < seconds.stop)).all()


def test_nothing_is_made_up_outside_a_series_or_across_missing_rows():
    time_s = np.array([0.0, 1.0, 2.0, 3.0, 6.0])
    found = sample_at(time_s, 2 * time_s[:, None], np.array([-1.0, 0.5, 3.0, 4.0, 6.0, 7.0]))
    np.testing.assert_equal(found[:, 0], [np.nan, 1.0, 6.0, np.nan, 12.0, np.nan])


@pytest.mark.parametrize("window", [(-1, 1), (5, 9), (2, 1), (float("nan"), 1), (0.001, 0.002)])
def test_a_window_that_is_not_in_the_trial_is_refused(window):
    with pytest.raises(InputError, match="window"):
        checked_window(np.arange(300) / 50, window)
