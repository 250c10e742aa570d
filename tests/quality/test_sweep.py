"""No angle that is far off is flagged good, in simulated exercises, mountings and faults.

`python -m benchmarks.sweep` runs many more seeds.
"""

import pytest

from jointsense import check_recording, solve_recording
from tests.support import sweep
from tests.support.exercises import EXERCISES


@pytest.mark.parametrize("seed", range(len(EXERCISES)))
def test_no_angle_that_is_far_off_is_good(seed):
    case = sweep.make_case(seed)
    assert not sweep.run(case).wrongly_good, case.description


def test_a_slip_is_not_taken_for_a_lag_and_costs_only_the_angles_beside_it():
    case = sweep.make_case(180, exercise="squats", fault="slip")
    checks = check_recording(case.recording)
    assert (checks.lags, [slip.sensor for slip in checks.slips]) == ((), ["tibia_r"])
    scores = sweep.run(case).scores
    assert {s.coordinate for s in scores if not s.is_good} == {"knee_angle_r", "ankle_angle_r"}
    assert max(score.error_deg for score in scores if score.is_good) < 4


def test_a_gyroscope_with_a_very_narrow_range_is_seen_to_saturate():
    case = sweep.make_case(204, exercise="in-toeing", fault="saturation")
    assert check_recording(case.recording).lost_turn_rad.any()
    assert not sweep.run(case).wrongly_good


@pytest.mark.parametrize("seed", [286, 526, 736])
def test_a_crouch_that_no_joint_centre_can_show_is_doubted_for_its_gait(seed):
    outcome = sweep.run(sweep.make_case(seed, exercise="crouched stand, then walk"))
    knees = [score for score in outcome.scores if score.coordinate.startswith("knee")]
    assert knees
    assert all(score.error_deg > sweep.LIMIT_DEG and not score.is_good for score in knees)


def test_a_knees_own_play_is_not_taken_for_a_lag():
    case = sweep.make_case(697, exercise="heel kicks", fault=sweep.SOUND)
    assert check_recording(case.recording).lags == ()
    assert not sweep.run(case).wrongly_good


def test_a_thigh_and_a_shank_that_find_their_centres_at_the_wrong_end_are_named():
    case = sweep.make_case(21, exercise="crouch gait", fault="swapped sensors")
    findings = solve_recording(case.recording, **case.arguments).details.findings
    assert "tibia_l" in next(each for each in findings if each.code == "pose_contradicted").sensors


def test_good_is_not_withheld_from_sound_walks():
    cases = (sweep.make_case(seed, exercise="walking", fault=sweep.SOUND) for seed in range(4))
    scores = [score for case in cases for score in sweep.run(case).scores]
    assert sum(score.is_good for score in scores) >= 0.8 * len(scores) > 0
