"""The calibration from motion, on rigid subjects with known angles."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jointsense import InputError, calibrate_sensors
from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from tests.support.rigid_subject import (
    BODIES,
    SEATED,
    SKELETON,
    WINDOW,
    both,
    errors_deg,
    motion_of,
    repeat,
    stand,
    walk,
    worn,
)

WALK = motion_of(stand(2), walk(12))
SQUAT = both(hip_flexion=70, knee_angle=90, ankle_angle=25)


def placed(orientations, pose=None, axis=None):
    held = (
        None
        if pose is None
        else SKELETON.coordinates.motion(np.array(WINDOW), np.array([pose, pose]))
    )
    return calibrate_sensors(
        orientations, SKELETON, window=WINDOW, pose=held, heading_axis=axis, calibration="motion"
    )


def errors_by_motion(orientations, truth, pose=None, **kwargs):
    calibrated = placed(orientations, pose)
    return errors_deg(calibrated.skeleton, calibrated.orientations, truth, **kwargs)


def codes(calibrated):
    return {finding.code for finding in calibrated.details.findings}


def errors_standing(orientations, truth, pose=None):
    skeleton = calibrate_standing(SKELETON, orientations, WINDOW, pose).skeleton
    return errors_deg(skeleton, orientations, truth)


@pytest.mark.parametrize("measured", [True, False])
def test_a_subject_who_stands_in_the_models_pose_is_left_so(measured):
    errors = errors_by_motion(worn(WALK), WALK, WALK.values[0] if measured else None)
    assert errors.max() < (0.5 if measured else 1.5)


def test_toes_that_point_out_while_standing_are_found():
    truth = motion_of(stand(2, **both(hip_rotation=-20)), walk(12))
    assert errors_standing(worn(truth), truth).max() > 15
    assert errors_by_motion(worn(truth), truth).max() < 3


def test_a_heading_that_is_off_is_corrected_with_the_pose_known():
    norths_deg = np.array([0, 0, 70, -15, 12, 0, 0])
    pose = WALK.values[0]
    assert errors_standing(worn(WALK, norths_deg=norths_deg), WALK, pose).max() > 4
    assert errors_by_motion(worn(WALK, norths_deg=norths_deg), WALK, pose).max() < 2.5


@settings(max_examples=15)
@given(st.integers(0, 10_000))
def test_angles_and_the_forward_axis_are_found_when_no_two_sensors_share_a_north(seed):
    rng = np.random.default_rng(seed)
    norths_deg = rng.permutation(7) * 360 / 7 + rng.uniform(-10, 10, 7)
    orientations = worn(WALK, seed=seed, norths_deg=norths_deg)
    calibrated = placed(orientations, WALK.values[0])
    skeleton = calibrated.skeleton
    assert errors_deg(skeleton, calibrated.orientations, WALK).max() < 2.5
    true_mounting = calibrate_standing(SKELETON, worn(WALK, seed=seed), WINDOW).skeleton.sensors
    assert (
        np.degrees(quaternions.angle_between_rad(skeleton.sensors.quat, true_mounting.quat)).max()
        < 12
    )
    assert "no_shared_north" in codes(calibrated)


@pytest.mark.parametrize(
    "moves",
    [
        walk(12, crouch_deg=30, knee_deg=30),
        walk(12, knee_deg=8),
        walk(12, toe_in_deg=20),
        {**walk(12), "knee_angle_l": walk(12, knee_deg=5)["knee_angle_l"]},
        {**walk(12), **both(hip_adduction=np.full(600, -12.0))},
        {name: deg[::-1] for name, deg in walk(12).items()},
        repeat(12, **SQUAT),
        repeat(12, **SQUAT, **both(hip_adduction=-15)),
        repeat(12, hip_flexion_r=70, knee_angle_r=80),
        repeat(12, knee_angle_l=90, hip_flexion_l=10),
        repeat(12, **both(hip_adduction=-25, hip_flexion=5, knee_angle=14)),
    ],
    ids=[
        *("crouch", "stiff knees", "in-toeing", "one stiff knee", "wide base", "backwards"),
        *("squats", "wide squats", "knee lifts", "heel kicks", "star jumps"),
    ],
)
@pytest.mark.parametrize("measured", [True, False])
def test_no_motion_is_made_to_look_normal(moves, measured):
    truth = motion_of(stand(2), moves)
    errors = errors_by_motion(worn(truth), truth, truth.values[0] if measured else None)
    # One leg alone cannot tell its own turn-out from forward, and gets part of the usual.
    assert errors.max() < (3 if measured else 5), errors.round(1)


def test_heel_kicks_with_still_thighs_are_also_kicks_from_a_seat_until_the_pose_is_named():
    truth = motion_of(stand(2), repeat(12, knee_angle_l=90))
    with pytest.raises(InputError, match="stands or sits"):
        placed(worn(truth))
    calibrated = calibrate_sensors(worn(truth), SKELETON, pose="standing", calibration="motion")
    assert errors_deg(calibrated.skeleton, calibrated.orientations, truth).max() < 5


def test_a_knee_that_stands_bent_is_not_left_to_bend_backwards():
    truth = motion_of(stand(2, **both(hip_flexion=12, knee_angle=24, ankle_angle=12)), walk(12))
    knees = ["knee_angle_r", "knee_angle_l"]
    assert errors_by_motion(worn(truth), truth, names=knees).max() < 13
    assert errors_standing(worn(truth), truth)[[3, 8]].min() > 17


@pytest.mark.parametrize(
    ("bodies", "names"),
    [
        (BODIES[:4], ["hip_flexion_r", "hip_rotation_r", "knee_angle_r", "ankle_angle_r"]),
        (("femur_l", "tibia_l"), ["knee_angle_l"]),
        (("tibia_r", "calcn_r"), ["ankle_angle_r"]),
        (("pelvis", "tibia_r", "calcn_r", "tibia_l", "calcn_l"), ["ankle_angle_l"]),
        (("pelvis", "femur_r", "femur_l"), ["hip_flexion_l", "hip_adduction_l"]),
        (("calcn_l", "torso", "tibia_l", "femur_l", "pelvis"), ["hip_flexion_l", "knee_angle_l"]),
    ],
)
def test_any_subset_of_sensors_will_do(bodies, names):
    assert errors_by_motion(worn(WALK, bodies), WALK, names=names).max() < 5


@pytest.mark.parametrize(
    "truth", [motion_of(stand(3)), motion_of(stand(2), repeat(6, pelvis_tilt=-30))]
)
def test_motion_that_shows_nothing_leaves_the_standing_calibration(truth):
    orientations = worn(truth)
    standing = calibrate_standing(SKELETON, orientations, WINDOW, None, "none").skeleton.sensors
    calibrated = placed(orientations, axis="none")
    assert calibrated.skeleton.sensors.quat == pytest.approx(standing.quat, abs=1e-12)
    assert calibrated.details.changes.informed is False


def test_a_seated_pose_that_is_known_stays_the_calibration():
    truth = motion_of(stand(2, **SEATED), walk(12))
    calibrated = placed(worn(truth), truth.values[0])
    assert errors_deg(calibrated.skeleton, calibrated.orientations, truth).max() < 3
    assert not codes(calibrated)


def test_gaps_and_the_rate_change_nothing():
    orientations = worn(WALK)
    missing = np.zeros(orientations.quat.shape[:2], dtype=bool)
    missing[200:330, 2] = True
    orientations.quat[200:330, 2] = quaternions.IDENTITY
    gappy = replace(orientations, missing=missing).sliced(slice(None, None, 3))
    found, clean = (placed(o).skeleton.sensors.quat for o in (gappy, worn(WALK)))
    assert np.degrees(quaternions.angle_between_rad(found, clean)).max() < 1


def test_a_wrong_heading_axis_is_warned_of_as_not_human():
    orientations = worn(WALK)
    axis = placed(worn(WALK)).heading.axis
    found = placed(orientations, axis=axis[1:] if "-" in axis else f"-{axis}").details.findings
    alarms = {finding.code: str(finding) for finding in found if finding.is_alarm}
    assert f"Use {axis}" in alarms["wrong_heading_axis"]
    assert "not a plausible human" in alarms["implausible_human"]


@pytest.mark.parametrize("pelvis", ["pelvis", "Pelvis"])
def test_the_standing_calibration_warns_of_swapped_sensors_and_of_sitting(pelvis):
    def codes_of(orientations):
        named = replace(orientations, bodies=(pelvis, *orientations.bodies[1:]))
        return codes(calibrate_sensors(named, SKELETON, window=WINDOW))

    swapped = replace(worn(WALK), bodies=("pelvis", "tibia_r", "femur_r", *BODIES[3:]))
    assert "implausible_human" in codes_of(swapped)
    assert "not_standing" in codes_of(worn(motion_of(stand(2, **SEATED), walk(12))))
    assert not codes_of(worn(WALK))
