from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import vqf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2
from jointsense.core.errors import InputError
from jointsense.core.signal import true_runs
from jointsense.simulate.scenario import (
    PERFECT_CAMERAS,
    PERFECT_SENSORS,
    Drift,
    Dropout,
    Scenario,
    SensorErrors,
    Slip,
    plate_markers,
)
from jointsense.simulate.trial import simulate_pieces, simulate_static, simulate_trial

PERFECT = Scenario(
    duration_s=20, sensors=PERFECT_SENSORS, cameras=PERFECT_CAMERAS, mounting="random"
)
simulated = cache(simulate_trial)


def rotation(quat):
    return Rotation.from_quat(quat, scalar_first=True)


def plate_centre(markers, body):
    return np.mean([markers.of(name) for name in plate_markers(body)], axis=0)


@pytest.mark.parametrize("rate_hz", [100, 40])
def test_the_gyroscope_integrates_to_the_true_orientation_across_pieces(rate_hz):
    slips = (Slip("tibia_l", 30.0),)
    trial = simulated(replace(PERFECT, duration_s=70, rate_hz=rate_hz, slips=slips, cameras=None))
    for body, sensor in trial.recording.sensors.items():
        integrated = vqf.VQF(1 / rate_hz)
        for gyr in sensor.gyr[1:]:
            integrated.updateGyr(gyr)
        start, end = rotation(trial.orientations.of(body)[[0, -1]])
        assert (start * rotation(integrated.getQuat3D()) * end.inv()).magnitude() < 1e-6


def test_the_accelerometer_integrates_to_the_path_that_the_cameras_see():
    trial = simulated(replace(PERFECT, facing_deg=70, lab_heading_deg=-130))
    earth_to_lab = Rotation.from_euler("z", 130, degrees=True)
    for body, sensor in trial.recording.sensors.items():
        acc = (earth_to_lab * rotation(trial.orientations.of(body))).apply(sensor.acc)
        seen = plate_centre(trial.markers, body)
        velocity = np.cumsum(acc[1:] - [0, 0, GRAVITY_MS2], axis=0) / 100
        velocity = np.vstack([np.zeros(3), velocity]) + (4 * seen[1] - 3 * seen[0] - seen[2]) * 50
        path = seen[0] + np.cumsum(velocity[1:] + velocity[:-1], axis=0) / 200
        assert np.abs(path - seen[1:]).max() < 0.002


def test_both_sensors_agree_on_the_acceleration_of_their_joint_centre():
    trial = simulated(replace(PERFECT, soft_tissue=0, averaged=False, rate_hz=1000, duration_s=9))
    seen = []
    for body, arm in zip(("pelvis", "femur_r"), trial.lever_arms_m["hip_r"], strict=True):
        sensor = trial.recording.sensors[body]
        turning = np.cross(sensor.gyr, np.cross(sensor.gyr, arm))
        at_centre = sensor.acc + turning + np.cross(np.gradient(sensor.gyr, 1e-3, axis=0), arm)
        seen.append(rotation(trial.orientations.of(body)).apply(at_centre))
    assert np.ptp(seen[0][:, 2]) > 3
    assert np.abs(seen[0] - seen[1])[:-1].max() < 0.02


def test_an_outside_filter_recovers_the_true_orientation_with_realistic_errors():
    trial = simulated(Scenario(duration_s=40, lab_heading_deg=50, cameras=None))
    for body, sensor in trial.recording.sensors.items():
        fused = vqf.offlineVQF(sensor.gyr, sensor.acc, sensor.mag, 0.01)["quat9D"]
        for estimate in (fused, sensor.quat):
            error = quaternions.angle_between_rad(estimate, trial.orientations.of(body))
            assert 0.02 < np.degrees(error).mean() < 3


def test_plates_are_rigid_with_their_sensors_and_the_cameras_start_late():
    trial = simulated(replace(PERFECT, lag_s=2.5, rate_hz=40))
    assert (len(trial.recording), len(trial.markers), trial.markers.time_s[0]) == (800, 1750, 0)
    for body in trial.orientations.bodies:
        first, second = (trial.markers.of(name)[::5] for name in plate_markers(body)[:2])
        edge = rotation(trial.orientations.of(body)[100::2]).inv().apply(second - first)
        assert np.ptp(edge, axis=0).max() < 1e-9


def test_soft_tissue_turns_the_thigh_by_a_few_degrees():
    rigid, soft = (simulated(replace(PERFECT, soft_tissue=size)) for size in (0, 1))
    turn = quaternions.angle_between_rad(rigid.orientations.quat, soft.orientations.quat)
    assert 1 < np.degrees(turn[:, 2]).max() < 8
    np.testing.assert_array_equal(rigid.motion.values, soft.motion.values)


def test_slip_and_drift_have_the_size_asked_for_and_leave_the_markers_alone():
    slips, drifts = (Slip("femur_r", 10.0, 30.0),), (Drift("tibia_l", 0.5),)
    clean, spoilt = simulated(PERFECT), simulated(replace(PERFECT, slips=slips, drifts=drifts))
    turn = quaternions.angle_between_rad(clean.orientations.quat, spoilt.orientations.quat)
    expected = np.zeros((2, 8))
    expected[1, 2], expected[:, 6] = 30.0, (0.5 * 9 / 60, 0.5 * 18 / 60)
    np.testing.assert_allclose(np.degrees(turn[[900, 1800]]), expected, atol=1e-5)
    np.testing.assert_array_equal(clean.markers.positions, spoilt.markers.positions)


def test_steel_in_the_floor_disturbs_the_feet_most_and_magnets_come_and_go():
    def departure(body, **options):
        mag = simulated(replace(PERFECT, cameras=None, **options)).recording.sensors[body].mag
        return np.abs(np.linalg.norm(mag, axis=1) - 1)

    assert departure("calcn_r").max() < 1e-12
    foot, torso = (departure(body, fixed_disturbance=1).max() for body in ("calcn_r", "torso"))
    assert foot > 0.1 > 3 * torso
    moving = departure("femur_r", moving_disturbance=1, duration_s=300, bodies=("femur_r",))
    assert len(true_runs(moving > 1e-9)) >= 2
    assert moving.max() > 0.03


def test_noise_and_bias_have_the_size_asked_for():
    errors = SensorErrors(gyr_noise_rad_s=0.01, gyr_bias_rad_s=0.02, gyr_bias_walk_rad_s=0.05)
    clean, noisy = simulated(PERFECT), simulated(replace(PERFECT, sensors=errors))
    error = noisy.recording.sensors["pelvis"].gyr - clean.recording.sensors["pelvis"].gyr
    bias = noisy.gyr_bias_rad_s[:, 0]
    np.testing.assert_allclose(error[:1900].mean(axis=0), bias.mean(axis=0), atol=0.001)
    assert np.diff(error, axis=0).std() == pytest.approx(0.01 * np.sqrt(2), rel=0.05)
    assert noisy.gyr_bias_rad_s[0].std() == pytest.approx(0.02, rel=0.4)
    walked = noisy.gyr_bias_rad_s[19] - noisy.gyr_bias_rad_s[0]
    assert walked.std() == pytest.approx(0.05 * np.sqrt(19 / 3600), rel=0.45)


def test_saturation_and_lost_packets():
    errors = replace(PERFECT_SENSORS, gyr_range_rad_s=3.0, dropped_share=0.05)
    trial = simulated(replace(PERFECT, sensors=errors, dropouts=(Dropout("calcn_r", 12.0, 2.0),)))
    foot = trial.recording.sensors["calcn_r"]
    assert np.abs(foot.gyr).max() == 3.0
    assert true_runs(foot.missing) == [(1200, 1400)]
    assert np.abs(np.diff(foot.acc[1200:1400], 2, axis=0)).max() < 1e-9
    assert trial.recording.sensors["pelvis"].missing is None
    assert 1 - trial.received[:, 0].mean() == pytest.approx(0.05, abs=0.015)
    assert trial.received[[0, -1]].all()


def test_pieces_make_up_the_whole_and_seeds_decide_everything():
    scenario = Scenario(duration_s=65, lag_s=61.005, bodies=("pelvis",))
    whole, pieces = simulate_trial(scenario), list(simulate_pieces(scenario))
    joined = np.concatenate([piece.recording.sensors["pelvis"].acc for piece in pieces])
    np.testing.assert_array_equal(joined, whole.recording.sensors["pelvis"].acc)
    assert pieces[0].markers is None
    np.testing.assert_array_equal(pieces[1].markers.positions, whole.markers.positions)
    other = simulate_trial(replace(scenario, seed=1))
    assert not np.allclose(other.recording.sensors["pelvis"].acc, joined)
    assert (other.mountings["pelvis"].position_m == whole.mountings["pelvis"].position_m).all()


def test_the_static_trial_adds_medial_markers_and_has_no_gaps():
    static, moving = simulate_static(Scenario()), simulated(Scenario(duration_s=20)).markers
    assert set(static.names) - set(moving.names) == {"R.MKnee", "L.MKnee", "R.MAnkle", "L.MAnkle"}
    assert np.isfinite(static.positions).all()
    assert 0 < np.isnan(moving.positions).mean() < 0.01
    assert 1.25 < static.of("C7")[:, 2].mean() < 1.7
    assert 0 < static.of("R.Heel")[:, 2].mean() < 0.06


@settings(max_examples=8)
@given(st.floats(1, 3), st.floats(10, 300), st.floats(0, 1))
def test_any_duration_rate_and_lag_give_whole_arrays(duration_s, rate_hz, lag_share):
    lag_s = lag_share * (duration_s - 1)
    trial = simulate_trial(Scenario(duration_s=duration_s, rate_hz=rate_hz, lag_s=lag_s))
    assert len(trial.recording) == len(trial.motion) == round(duration_s * rate_hz)
    assert len(trial.markers) == pytest.approx(100 * (duration_s - lag_s), abs=6)
    assert np.isfinite(trial.recording.sensors["calcn_l"].acc).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"activity": "walk"}, "Did you mean 'walking'"),
        ({"slips": (Slip("shank", 1.0),)}, "unknown body 'shank'"),
        ({"faulty": "torso"}, "unknown foot"),
        ({"duration_s": float("nan")}, "duration_s"),
        ({"lag_s": 100}, "lag_s"),
    ],
)
def test_a_scenario_that_cannot_be_simulated_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Scenario(**options)


def test_a_seed_gives_the_trial_that_it_gave_in_release_0_1():
    disturbed = {"fixed_disturbance": 1, "moving_disturbance": 1}
    trial = simulate_trial(Scenario(3, 2, "mixed", 30, mounting="random", **disturbed))
    shank = trial.recording.sensors["tibia_r"]
    for found, released in (
        (shank.acc[-1], [8.1990159, 3.242063, 4.4563502]),
        (shank.gyr[-1], [-0.0457009, -0.1342265, 0.0426061]),
        (shank.mag[-1], [-0.8247518, 0.0779982, -0.4222582]),
        (shank.quat[-1, 1:], [0.1179147, -0.5030445, -0.1072758]),
        (trial.markers.of("R.Knee")[-1], [4.2180185, -0.1360491, 0.415361]),
        (trial.lever_arms_m["ankle_r"][1], [0.0246881, 0.0523362, -0.0505442]),
    ):
        np.testing.assert_allclose(found, released, atol=1e-6)
