"""The standing pose from a motion file, and from markers on another clock."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense import InputError, MarkerPose, calibrate_sensors
from tests.support.rigid_subject import SKELETON, both, errors_deg, motion_of, stand, walk, worn

CROUCH = both(hip_flexion=6, knee_angle=10, ankle_angle=4)
TRUTH = motion_of(stand(4, **CROUCH), walk(3), walk(4, knee_deg=35, crouch_deg=10))


def calibrated_with(pose):
    calibrated = calibrate_sensors(worn(TRUTH), SKELETON, pose=pose)
    error_deg = errors_deg(calibrated.skeleton, calibrated.orientations, TRUTH).max()
    return calibrated.details.settings.pose_source, error_deg < 1


def later(motion, by_s):
    return replace(motion, time_s=motion.time_s + by_s)


@pytest.mark.parametrize("lag_s", [-30.0, None])
def test_the_trials_markers_are_read_at_their_own_time(lag_s):
    assert calibrated_with(MarkerPose(later(TRUTH, 30.0), lag_s=lag_s)) == ("trial", True)


def test_the_static_trial_serves_where_the_markers_miss_the_standing():
    hidden = replace(TRUTH, values=np.where(TRUTH.time_s[:, None] < 4, np.nan, TRUTH.values))
    static = motion_of(stand(1, **CROUCH))
    assert calibrated_with(MarkerPose(hidden, static, 0.0)) == ("static", True)
    assert calibrated_with(MarkerPose(hidden, None, 0.0)) == ("neutral", False)


def test_a_motion_must_cover_the_window_unless_it_is_a_pose_and_no_more():
    assert calibrated_with(TRUTH) == ("file", True)
    assert calibrated_with(later(motion_of(stand(1, **CROUCH)), 30.0)) == ("file", True)
    with pytest.raises(InputError, match="does not cover the standing window"):
        calibrated_with(later(TRUTH, 30.0))
    with pytest.raises(InputError, match="none of its columns"):
        calibrated_with(replace(TRUTH, names=tuple(name.upper() for name in TRUTH.names)))
