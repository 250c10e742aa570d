"""Finding the stretch in which the subject stands, among others that are still."""

import numpy as np
import pytest

from jointsense.calibration.window import standing_windows
from jointsense.core import quaternions
from tests.support.rigid_subject import (
    BODIES,
    RATE_HZ,
    SEATED,
    change_seat,
    motion_of,
    stand,
    walk,
    worn,
)

SIT, RISE = change_seat(rising=False), change_seat(rising=True)
SUBSETS = [BODIES, ("femur_r", "tibia_r"), ("pelvis", "femur_l")]


def start_s(orientations):
    return standing_windows(orientations)[0][0]


@pytest.mark.parametrize("bodies", SUBSETS)
@pytest.mark.parametrize("walks", [True, False])
def test_sitting_at_the_start_is_passed_over(bodies, walks):
    motion = motion_of(stand(4, **SEATED), RISE, stand(3), walk(8) if walks else SIT)
    assert start_s(worn(motion, bodies)) == pytest.approx(6, abs=0.3)


@pytest.mark.parametrize("bodies", SUBSETS)
@pytest.mark.parametrize("walks", [True, False])
def test_standing_at_the_start_is_kept_however_long_the_subject_then_sits(bodies, walks):
    motion = motion_of(stand(1.2), SIT, stand(30, **SEATED), RISE, walk(8) if walks else stand(9))
    assert start_s(worn(motion, bodies)) == 0


@pytest.mark.parametrize("walks", [True, False])
def test_sensors_on_a_table_are_passed_over(walks):
    orientations = worn(motion_of(stand(10), walk(8) if walks else SIT))
    quat = orientations.quat
    quat[: 4 * RATE_HZ] = quaternions.about([0, 0, 1], np.arange(7.0))
    handled = np.random.default_rng(1).normal(0, 0.1, (2 * RATE_HZ, 7, 3)).cumsum(axis=0)
    quat[4 * RATE_HZ : 6 * RATE_HZ] = quaternions.from_rotvec(handled)
    # As sensors are worn: flat on upright segments.
    upright = quaternions.multiply(
        quaternions.inverse(quat[350]), quaternions.about([0, 1, 0], 1.5)
    )
    quat[6 * RATE_HZ :] = quaternions.multiply(quat[6 * RATE_HZ :], upright)
    assert start_s(orientations) == pytest.approx(6, abs=0.3)


def tipped(orientations, rows, sensor):
    quat = orientations.quat[rows, sensor]
    up = quaternions.rotate(quaternions.inverse(orientations.quat[0, sensor]), [1, 0, 0])
    quat[:] = quaternions.multiply(quat, quaternions.about(up, 1.4))
    return orientations


def test_a_pause_before_the_last_sensor_is_strapped_on_is_passed_over():
    orientations = tipped(worn(motion_of(stand(8), walk(8))), slice(4 * RATE_HZ), 5)
    assert start_s(orientations) == pytest.approx(4, abs=0.3)


def test_a_sensor_that_slips_later_does_not_move_the_window():
    orientations = worn(motion_of(stand(2), walk(20), stand(3), walk(4)))
    assert start_s(tipped(orientations, slice(6 * RATE_HZ, None), 3)) == 0
