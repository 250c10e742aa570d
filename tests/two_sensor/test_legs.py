"""A method on all the joints of two legs, and its result on a model."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense import InputError, Motion, Recording, find_slips, leg_motion
from jointsense.calibration.measured_pose import MarkerPose
from jointsense.core.findings import Finding, collected_findings
from jointsense.core.records import SensorRecord
from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.pipeline import read_model, solve_two_sensors
from tests.support import hinge
from tests.support.simulated_legs import errors_deg, mixed_tasks


@pytest.fixture(scope="module")
def mixed():
    return mixed_tasks()


def test_every_leg_angle_has_the_models_name_and_sign(mixed):
    motion = leg_motion(mixed.recording, "yi")
    assert len(motion.names) == 10
    assert max(errors_deg(motion, mixed.motion).values()) < 3.5
    assert len(motion.strides["knee_l"]) > 30


def test_a_joint_that_cannot_be_identified_is_left_out(mixed):
    sensors = dict(mixed.recording.sensors)
    sensors["calcn_l"] = sensors["tibia_l"]
    with collected_findings() as findings:
        motion = leg_motion(Recording(50.0, sensors), "seel")
    assert motion.names == ("knee_angle_r", "knee_angle_l", "ankle_angle_r")
    (finding,) = (each for each in findings if each.code == "joint_left_out")
    assert finding.sensors == ("tibia_l", "calcn_l")
    assert "left ankle is left out" in str(finding)


def test_sensors_that_span_no_joint_are_refused(mixed):
    apart = Recording(50.0, {b: mixed.recording.sensors[b] for b in ("femur_r", "tibia_l")})
    assert find_slips(apart) == []
    with pytest.raises(InputError, match="each side of a knee"):
        leg_motion(apart, "pca")


@pytest.fixture(scope="module")
def walk():
    return hinge.simulate_hinge(hinge.walking, 15.0, 2)


@pytest.fixture(scope="module")
def model():
    return read_model()


def knee(time_s, angle_rad):
    return Motion(time_s, ("knee_angle_r",), angle_rad[:, None], (True,))


def test_other_names_of_the_bodies_give_the_same_coordinates(walk):
    sensors = dict(zip(("RightThigh", "shank_r"), walk.recording.sensors.values(), strict=True))
    motion = leg_motion(replace(walk.recording, sensors=sensors), "pca")
    assert motion.names == ("knee_angle_r",)
    assert np.array_equal(motion.values, leg_motion(walk.recording, "pca").values)


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize("source", ["neutral", "trial", "static"])
def test_the_knee_takes_the_models_sign_and_the_markers_standing_angle(walk, model, sign, source):
    if sign < 0:
        limits = model.coordinates
        model = replace(
            model, coordinates=replace(limits, lower=-limits.upper, upper=-limits.lower)
        )
    true_rad = sign * (walk.flexion_rad + 0.1 * (source != "neutral"))
    # The cameras' clock is 0.3 s behind, and the lag is left to be found.
    markers = knee(walk.recording.time_s - 0.3, true_rad)
    poses = {"trial": MarkerPose(markers), "static": MarkerPose(static=markers.sliced(slice(100)))}
    motion, record = solve_two_sensors(walk.recording, model, method="seel", pose=poses.get(source))
    assert record.settings.pose_source == source
    assert record.settings.pose == ("neutral" if source == "neutral" else "markers")
    assert motion.of("knee_angle_r") == pytest.approx(true_rad, abs=np.radians(0.5))


def test_a_gap_is_bridged_and_recorded(walk, model):
    time_s, sensors = walk.recording.time_s, dict(walk.recording.sensors)
    sensors["tibia_r"] = replace(sensors["tibia_r"], missing=(time_s > 8.995) & (time_s < 10.005))
    earlier = Finding("from_reading", "A file was odd.")
    recording = replace(walk.recording, sensors=sensors)
    motion, record = solve_two_sensors(recording, model, method="pca", findings=[earlier])
    assert np.diff(motion.values[899:1002, 0], 2) == pytest.approx(0.0, abs=1e-12)
    assert record.gaps == {"tibia_r_imu": ((9.0, 10.0),)}
    assert record.unobserved == {"knee_angle_r": record.joints["knee_r"].gaps_s}
    assert record.joints["knee_r"].gaps_s == ((9.0, 10.0),)
    assert [finding.code for finding in record.findings] == ["from_reading", "angle_missing"]


def test_a_model_without_the_knee_is_called_out(walk, model):
    names = tuple(name.replace("knee_angle", "knee") for name in model.coordinates.names)
    renamed = replace(model, coordinates=replace(model.coordinates, names=names))
    (finding,) = solve_two_sensors(walk.recording, renamed, method="pca")[1].findings
    assert finding.code == "coordinates_not_in_model"
    assert "knee_angle_r" in str(finding)


def test_a_record_with_a_slip_can_be_stored(tmp_path, model):
    slip = (1, 21.0, np.radians([30.0, 0.0, 0.0]), 0.4)
    pair = hinge.simulate_hinge(hinge.walking, 40.0, 0, 50.0, slip).recording
    record = solve_two_sensors(pair, model, method="yi")[1]
    assert [slip.sensor for slip in record.slips] == ["tibia_r"]
    write_arrays(tmp_path / "record.npz", record)
    assert read_arrays(tmp_path / "record.npz", SensorRecord).to_json() == record.to_json()
