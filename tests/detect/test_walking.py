"""Telling walking from other motion, and a sensor's rate from its orientation."""

import numpy as np
import pytest

from jointsense import Sensor
from jointsense.core import quaternions
from jointsense.detect.motion import angular_rate
from jointsense.detect.walking import find_bouts
from tests.support.rigid_subject import both, motion_of, repeat, stand, walk, worn


def test_only_the_bouts_of_walking_are_striding():
    squats = repeat(4, **both(hip_flexion=70, knee_angle=90, ankle_angle=25))
    bouts = find_bouts(worn(motion_of(stand(4), walk(4), squats)))
    assert bouts.start_s.tolist() == [0, 2, 4, 6, 8, 10]
    assert bouts.moving[:, 1].tolist() == [False, False, True, True, True, True]
    assert bouts.striding[:, 1].tolist() == [False, False, True, True, False, False]
    assert not bouts.striding[:, 0].any()


def test_the_rate_of_an_orientation_is_in_the_sensors_own_frame():
    rate_rad_s = np.array([0.3, -1.0, 2.0])
    turning = quaternions.from_rotvec(np.arange(50)[:, None] / 100 * rate_rad_s)
    quat = quaternions.multiply(quaternions.about([1.0, 0.0, 0.0], 1.2), turning)
    quat[::2] *= -1
    found = angular_rate(Sensor("1", quat=quat), 100.0, np.arange(50))
    assert found == pytest.approx(np.tile(rate_rad_s, (50, 1)))
