"""The standing calibration: its heading and its offsets."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointsense
from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.core.data import Orientations
from jointsense.core.findings import collected_findings
from jointsense.ik.sensors import track_sensors
from jointsense.model.files import load_skeleton, write_calibrated_model
from jointsense.model.kinematics import body_poses
from tests.support.real_trials import MODELS, neura_orientations, rms_deg
from tests.support.recordings import LEG_ANGLES

SKELETON = load_skeleton(jointsense.bundled_model())
BODIES = ("pelvis", "femur_r", "tibia_r", "calcn_r", "femur_l", "tibia_l", "calcn_l")


def stepping(stance=None):
    """Two seconds of standing, then four of marching on the spot."""
    time_s = np.arange(300) / 50
    lift = np.sin(np.pi * np.maximum(time_s - 2, 0))
    values = np.tile(SKELETON.coordinates.pose(stance or {}), (300, 1))
    for side, raised in (("r", np.maximum(lift, 0)), ("l", np.maximum(-lift, 0))):
        values[:, SKELETON.coordinates.names.index(f"hip_flexion_{side}")] += 0.6 * raised
        values[:, SKELETON.coordinates.names.index(f"knee_angle_{side}")] += 1.1 * raised
    return SKELETON.coordinates.motion(time_s, values)


def worn(motion, facing_rad=0.0, mountings=quaternions.IDENTITY):
    to_earth = quaternions.multiply(
        quaternions.about([0, 0, 1], facing_rad), quaternions.inverse(quaternions.EARTH_TO_GROUND)
    )
    on_bodies = quaternions.multiply(body_poses(SKELETON, motion, BODIES)[0], mountings)
    return Orientations(motion.time_s, BODIES, quaternions.multiply(to_earth, on_bodies))


@given(st.floats(-np.pi, np.pi), st.integers(0, 10_000))
def test_angles_are_right_whichever_way_the_subject_faces_and_the_sensors_sit(facing_rad, seed):
    mountings = quaternions.normalised(np.random.default_rng(seed).normal(size=(7, 4)))
    truth = stepping()
    orientations = worn(truth, facing_rad, mountings)
    calibration = calibrate_standing(SKELETON, orientations, (0.0, 1.5))
    solved = track_sensors(calibration.skeleton, orientations).motion
    assert rms_deg(solved, truth, LEG_ANGLES).max() < 0.5


@given(st.floats(-np.pi, np.pi), st.floats(-0.8, 0.8))
def test_the_tilt_of_the_pelvis_sensor_is_not_taken_for_heading(facing_rad, tilt_rad):
    stance = {"pelvis_tilt": -0.2, "hip_flexion_r": 0.3, "knee_angle_r": 0.2}
    truth, mounting = stepping(stance), quaternions.about([0, 0, 1], tilt_rad)
    orientations, pose = worn(truth, facing_rad, mounting), SKELETON.coordinates.pose(stance)
    sensors = calibrate_standing(SKELETON, orientations, (0, 1), pose, "x").skeleton.sensors
    assert quaternions.angle_between_rad(sensors.quat, mounting).max() < 1e-6


def test_the_whole_window_is_averaged():
    orientations = worn(stepping())
    orientations.quat[0, 2] = quaternions.multiply(
        orientations.quat[0, 2], quaternions.about([1, 0, 0], 0.1)
    )
    sensors = calibrate_standing(SKELETON, orientations, (0, 1.98), None, "x").skeleton.sensors
    assert quaternions.angle_rad(sensors.quat[2]) == pytest.approx(0.001, rel=0.01)


def test_an_axis_of_the_wrong_sign_is_warned_of_with_the_right_one(data):
    with collected_findings() as warnings:
        calibrate_standing(SKELETON, neura_orientations(), (0, 2), heading_axis="z")
    assert len(warnings) == 1
    assert "Use -z" in str(warnings[0])


def test_a_vertical_axis_and_a_trial_without_motion_are_refused():
    orientations = worn(stepping())
    with pytest.raises(jointsense.InputError, match="almost vertical"):
        calibrate_standing(SKELETON, orientations, (0, 1), heading_axis="y")
    with pytest.raises(jointsense.InputError, match="--heading-axis"):
        calibrate_standing(SKELETON, orientations.sliced(slice(80)), (0, 1))


@pytest.mark.parametrize("model", MODELS)
def test_the_forward_axis_is_found_with_every_model(data, model):
    # The posed model sits, and the subject's standing is then taken for that.
    skeleton = load_skeleton(data / model)
    upright = np.zeros(len(skeleton.coordinates.names))
    assert calibrate_standing(skeleton, neura_orientations(), (0, 2), upright).heading.axis == "-z"


def test_calibrating_again_moves_the_frames_and_adds_none(data, tmp_path):
    before = load_skeleton(data / MODELS[-1])
    calibrated = calibrate_standing(
        before, neura_orientations(), (0, 2), heading_axis="-z"
    ).skeleton
    write_calibrated_model(tmp_path / "again.osim", calibrated)
    after = load_skeleton(tmp_path / "again.osim").sensors
    assert sorted(after.names) == sorted(before.sensors.names)
    assert (
        quaternions.angle_between_rad(after.only(BODIES).quat, calibrated.sensors.quat).max() < 1e-7
    )
