"""Taking the twist of skin out of the legs' orientations."""

import numpy as np
import pytest

from jointsense.calibration.offsets import calibrate_standing
from jointsense.calibration.soft_tissue import without_twist
from jointsense.ik.sensors import track_sensors
from tests.support.rigid_subject import (
    SKELETON,
    WINDOW,
    errors_deg,
    motion_of,
    stand,
    twisted,
    walk,
    worn,
)

WALK = motion_of(stand(2), walk(12))


def test_skin_that_rolls_on_the_thigh_stays_out_of_the_hip():
    roll_deg = 0.3 * np.degrees(WALK.of("knee_angle_r"))
    orientations = twisted(worn(WALK), WALK, "femur_r", roll_deg)
    skeleton = calibrate_standing(SKELETON, worn(WALK), WINDOW).skeleton
    before = errors_deg(skeleton, orientations, WALK)
    corrected, twist_rad = without_twist(skeleton, orientations)
    assert errors_deg(skeleton, corrected, WALK).max() < before.max() / 4
    assert np.degrees(twist_rad["femur_r"]) == pytest.approx(
        np.sqrt(np.mean(roll_deg**2)), rel=0.15
    )


def test_a_sensor_that_comes_loose_is_left_for_screening_to_see():
    loose = twisted(worn(WALK), WALK, "calcn_l", 100.0 * (WALK.time_s > 6))
    skeleton = calibrate_standing(SKELETON, worn(WALK), WINDOW).skeleton
    corrected = without_twist(skeleton, loose)[0]
    late = corrected.rows((7.0, 14.0))
    assert corrected.quat[late, 4:] == pytest.approx(loose.quat[late, 4:])
    assert np.degrees(track_sensors(skeleton, corrected).errors.of("calcn_l")[late]).min() > 45


def test_a_leg_with_a_known_fault_is_left_as_it_is_while_the_fault_lasts():
    rolled = twisted(worn(WALK), WALK, "femur_r", np.full(len(WALK), 10.0))
    skeleton = calibrate_standing(SKELETON, worn(WALK), WINDOW).skeleton
    variance = np.zeros((14, 7))
    variance[7:, 3] = np.radians(30.0) ** 2
    corrected = without_twist(skeleton, rolled, variance)[0]
    changed = np.abs(corrected.of("femur_r") - rolled.of("femur_r")).max(axis=1) > 1e-3
    assert changed[rolled.rows((0.0, 5.0))].all()
    assert not changed[rolled.rows((9.0, 14.0))].any()
