"""From two sensors' signals to their joint: its centre, common frame, mounting and sign."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense.core import quaternions
from jointsense.core.vectors import UP, across, angle_between_rad
from jointsense.geometry.flexion import anatomical_axes, hinge_angle_rad
from jointsense.geometry.joint_centre import fit_centre
from jointsense.geometry.mounting import MotionSums
from jointsense.geometry.relative_motion import as_given, by_acceleration, in_common_frame
from jointsense.geometry.sensor_motion import gap_ends_s, sensor_motion
from tests.support import hinge


@pytest.fixture(scope="module")
def walk():
    return hinge.simulate_hinge(hinge.walking, 30.0, 5)


def motions(recording):
    return [sensor_motion(recording, body) for body in recording.sensors]


def worst_deg(relative, truth):
    true_quat = quaternions.between(*(sensor.quat for sensor in truth.recording.sensors.values()))
    return np.degrees(quaternions.angle_between_rad(relative.full_rate_quat(), true_quat).max())


def test_a_gap_is_a_break_with_a_second_kept_out_on_each_side(walk):
    time_s, thigh = walk.recording.time_s, walk.recording.sensors["femur_r"]
    gap = (time_s >= 10.0) & (time_s < 14.0)
    recording = replace(walk.recording, sensors={"femur_r": replace(thigh, missing=gap)})
    assert gap_ends_s(recording) == [10.0, 14.0]
    motion = sensor_motion(recording, "femur_r", gap_ends_s(recording))
    assert (motion.rate_hz, len(motion), len(motion.quat)) == (25.0, 750, 3000)
    assert motion.sections == (slice(0, 250), slice(250, 350), slice(350, 750))
    assert np.flatnonzero(~motion.usable).tolist() == [0, 1, *range(225, 375), 748, 749]


def test_the_centre_is_on_the_axis_and_both_sensors_agree_there(walk):
    centre = fit_centre(*motions(walk.recording))
    assert np.abs(across(centre.positions_m - walk.positions_m, walk.axes)).max() < 0.002
    assert centre.unshared() < 0.01


def test_sensors_whose_clocks_differ_share_no_centre(walk):
    thigh = sensor_motion(walk.recording.sliced(slice(None, -25)), "femur_r")
    shank = sensor_motion(walk.recording.sliced(slice(25, None)), "tibia_r")
    assert fit_centre(thigh, shank).unshared() > 0.25


@pytest.mark.parametrize("join", [by_acceleration, in_common_frame])
def test_the_joint_brings_two_norths_together(walk, join):
    thigh, shank = (sensor.quat for sensor in walk.recording.sensors.values())
    turned = quaternions.multiply(quaternions.about(UP, np.radians(50.0)), shank)
    ends = [
        sensor_motion(walk.recording, body, quat=quat)
        for body, quat in zip(walk.recording.sensors, (thigh, turned), strict=True)
    ]
    assert worst_deg(as_given(*ends), walk) == pytest.approx(50.0)
    assert worst_deg(join(*ends), walk) < 1.0


def test_the_mounting_of_each_stretch_is_that_stretchs_own():
    slip = (1, 30.0, np.radians([30.0, 0.0, 0.0]), 0.4)
    truth = hinge.simulate_hinge(hinge.walking, 60.0, 0, 50.0, slip)
    sums = MotionSums(by_acceleration(*motions(truth.recording)))
    cut = int(np.searchsorted(sums.blocks * sums.block_s, 30.0))
    before, after = sums.fit(0, cut - 4), sums.fit(cut + 4, -1)
    turned_deg = np.degrees(angle_between_rad(before.axes, after.axes_like(before)))
    assert turned_deg == pytest.approx([0.0, 30.0], abs=2.0)


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_flexion_is_positive_whichever_way_the_axes_were_found(walk, sign):
    relative = in_common_frame(*motions(walk.recording))
    anatomical = anatomical_axes(relative, sign * walk.axes, "knee")
    assert anatomical.sign_is_certain
    assert anatomical.axes == pytest.approx(walk.axes)
    assert anatomical.standing.stop / relative.rate_hz == pytest.approx(3.2, abs=0.3)
    angle_rad = hinge_angle_rad(relative.full_rate_quat(), anatomical.frames)
    assert angle_rad == pytest.approx(walk.flexion_rad, abs=np.radians(0.5))
