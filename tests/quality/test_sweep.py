"""No angle that is far off is flagged good, in simulated exercises, mountings and faults.

`python -m benchmarks.sweep` runs many more seeds.
"""

import pytest

from tests.support import sweep


@pytest.mark.parametrize("seed", range(60))
def test_no_angle_that_is_far_off_is_good(seed):
    case = sweep.make_case(seed)
    assert not sweep.run(case).wrongly_good, case.description


def test_good_is_not_withheld_from_sound_walks():
    cases = (sweep.make_case(seed, exercise="walking", fault=sweep.SOUND) for seed in range(4))
    scores = [score for case in cases for score in sweep.run(case).scores]
    assert sum(score.is_good for score in scores) >= 0.8 * len(scores) > 0
