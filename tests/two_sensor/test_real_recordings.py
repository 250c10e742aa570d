"""The methods on real legs, as recorded and with the sensors turned at random."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense.core import quaternions
from jointsense.core.anatomy import SIDE_WORDS, leg_joints
from jointsense.core.data import Recording, Sensor
from jointsense.core.errors import UnidentifiableError
from jointsense.core.findings import collected_findings
from jointsense.core.options import TWO_SENSOR_METHODS, JointOptions
from jointsense.formats.recordings import read_sensors
from jointsense.two_sensor.angles import joint_angles
from jointsense.two_sensor.legs import leg_motion
from jointsense.two_sensor.yi import turned
from tests.support import real_knees, weygers
from tests.support.real_knees import KNEES, repeated


@pytest.fixture(scope="module")
def trials(data):
    return {"neura": real_knees.neura(data / "neura"), "kuopio": real_knees.kuopio(data / "kuopio")}


def remounted(recording, seed):
    turns = quaternions.normalised(np.random.default_rng(seed).normal(size=(8, 4)))
    pairs = zip(recording.sensors.items(), turns, strict=False)
    return replace(recording, sensors={body: turned(s, turn) for (body, s), turn in pairs})


@pytest.mark.parametrize("name", ["neura", "kuopio"])
@pytest.mark.parametrize("method", ["seel", "seel-6d", "pca", "yi"])
def test_knees_are_within_three_and_a_half_degrees_of_the_markers(trials, name, method):
    trial = trials[name]
    with collected_findings() as findings:
        motion = leg_motion(trial.recording, method)
    assert trial.errors_deg(motion, KNEES)[0].max() <= 3.5
    assert not findings


def test_gyro_is_within_seven_degrees_through_the_turn(trials):
    motion = leg_motion(trials["neura"].recording, "gyro")
    assert trials["neura"].errors_deg(motion, KNEES)[1].max() <= 7.0


@pytest.mark.parametrize("method", ["seel", "gyro"])
def test_peak_swing_flexion_follows_the_markers(trials, method):
    trial = trials["neura"]
    for name, strides in leg_motion(trial.recording, method).strides.items():
        reference = trial.reference.only([name.replace("_", "_angle_")])
        true_rad = [
            reference.values[reference.rows((s.toe_off_s - 0.1, s.end_s))].max() for s in strides
        ]
        errors_deg = np.degrees(np.array([s.peak_flexion_rad for s in strides]) - true_rad)
        assert len(strides) >= 4
        assert np.abs(errors_deg).mean() < 7.0


@pytest.mark.parametrize("name", ["neura", "kuopio"])
@pytest.mark.parametrize("method", TWO_SENSOR_METHODS)
def test_the_angle_is_the_same_however_the_sensors_are_turned(trials, name, method):
    for seed, side in enumerate("rl"):
        pair = trials[name].recording.only([f"femur_{side}", f"tibia_{side}"])
        first, second = (joint_angles(p, method).flexion_rad for p in (pair, remounted(pair, seed)))
        assert np.degrees(np.abs(first - second)).max() < 0.5


@pytest.mark.parametrize("name", ["neura", "kuopio"])
@pytest.mark.parametrize("seed", range(2))
def test_each_joint_finds_its_own_sign_from_its_two_sensors(trials, name, seed):
    trial = trials[name]
    recording = remounted(trial.recording, seed)
    for each in leg_joints(recording.sensors):
        joint, side = each.joint, SIDE_WORDS[each.side]
        angles = joint_angles(recording.only(each.bodies), "yi", JointOptions(joint, side))
        assert angles.sign_is_certain
        found = {f"{joint}_angle": angles.flexion_rad}
        if joint == "hip":
            found = {"hip_flexion": angles.flexion_rad, "hip_adduction": angles.adduction_rad}
        for coordinate, values in found.items():
            true_rad = trial.reference.of(f"{coordinate}_{each.side}")[trial.frames]
            assert np.corrcoef(values[trial.frames], true_rad)[0, 1] > 0.4, (coordinate, side)


def test_a_real_recording_that_starts_seated_is_not_zeroed_there(data):
    folder = data / "vendor/movella-dot-inertial"
    pair = read_sensors({name: folder / f"{name}.csv" for name in ("femur", "tibia")})
    for seed in range(3):
        angles = joint_angles(remounted(pair, seed), "seel")
        assert angles.sign_is_certain
        assert angles.standing is None
        # The thigh is level and the shank upright at the start.
        assert np.degrees(angles.flexion_rad[:30].mean()) == pytest.approx(90.0, abs=10.0)


def test_the_error_on_a_hinge_does_not_grow_over_five_minutes(data):
    for method in real_knees.WITHOUT_GAIT:
        matched_deg = real_knees.hinge_errors_deg(data / "weygers", method)[1]
        assert matched_deg.max() < 1.0
        # The two comparators run forwards only, and end about 0.4° worse than they start.
        if method not in ("complementary", "ekf"):
            assert matched_deg[-1] < matched_deg[0] + 0.1


@pytest.mark.parametrize("name", ["2D_01", "3D_01"])
@pytest.mark.parametrize("method", ["seel", "pca", "gyro"])
def test_a_joint_that_is_no_hinge_is_refused(data, name, method):
    with pytest.raises(UnidentifiableError, match=r"no main axis|no regular strides"):
        joint_angles(weygers.load_trial(data / "weygers", name)[0], method)


def test_standing_still_is_refused(trials):
    pair = trials["neura"].recording.only(["femur_r", "tibia_r"])
    sensors = {b: Sensor(b, s.acc[:1000], s.gyr[:1000]) for b, s in pair.sensors.items()}
    with pytest.raises(UnidentifiableError, match="too little motion"):
        joint_angles(Recording(100.0, sensors), "seel")


@pytest.mark.parametrize("name", ["neura", "kuopio"])
def test_sensors_of_different_legs_are_refused(trials, name):
    with pytest.raises(UnidentifiableError, match="as if the knee joined them"):
        joint_angles(trials[name].recording.only(["femur_l", "tibia_r"]), "seel")


@pytest.mark.parametrize("axis", np.eye(3), ids="xyz")
@pytest.mark.parametrize("body", ["femur_r", "tibia_r"])
def test_a_slip_put_into_real_signals_is_undone(trials, body, axis):
    pair = repeated(trials["neura"].recording.only(["femur_r", "tibia_r"]), slice(1050, 2250), 4)
    slipped = turned(pair.sensors[body], quaternions.about(axis, np.radians(30.0)), 3800)
    angles = joint_angles(replace(pair, sensors={**pair.sensors, body: slipped}), "yi")
    assert [(slip.sensor, round(slip.time_s / 2)) for slip in angles.slips] == [(body, 19)]
    error_rad = (angles.flexion_rad - joint_angles(pair, "yi").flexion_rad)[4000:]
    assert np.degrees(np.sqrt(np.mean(error_rad**2))) < 3.5
