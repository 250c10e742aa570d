"""The sweep's simulated cases are physical, truthful, and scored rightly."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2
from jointsense.core.vectors import AXIS_DIRECTIONS, UP
from jointsense.simulate.scenario import PERFECT_SENSORS
from jointsense.simulate.subject import model_skeleton
from tests.support import sweep
from tests.support.exercises import (
    EXERCISES,
    NAMED_POSES,
    Equipment,
    hold_pose,
    perform,
    scaled_poses,
)
from tests.support.sweep import FAULTS, SOUND, make_case

BODIES = ("pelvis", "torso", "femur_r", "tibia_l", "calcn_r", "humerus_l", "radius_r")


def truth_of(performance, rate_hz=100.0):
    return performance.motion_at(np.arange(round(performance.duration_s * rate_hz)) / rate_hz)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("name", EXERCISES)
def test_an_exercise_holds_its_named_pose_then_moves_within_the_models_range(name):
    performance = perform(name, seed=1, exact=True)
    truth, coordinates = truth_of(performance), model_skeleton().coordinates
    inside = (truth.values >= coordinates.lower) & (truth.values <= coordinates.upper)
    assert inside[:, coordinates.clamped].all()
    angles = truth.only(truth.angle_names)
    assert np.degrees(np.ptp(angles.values, axis=0)).max() > 15
    if performance.pose:
        named_deg = [NAMED_POSES[performance.pose].get(each, 0.0) for each in angles.names]
        held = angles.values[angles.rows((0.0, performance.hold_s - 0.2))]
        assert np.abs(np.degrees(held) - named_deg).max() < 2.5


@pytest.mark.parametrize("name", ["lunges", "timed up and go", "reaching from a T-pose"])
def test_perfect_signals_are_the_derivatives_of_the_truth(name):
    performance = perform(name, seed=2)
    equipment = Equipment(BODIES, 2, mounting="random", averaged=False, errors=PERFECT_SENSORS)
    recording = equipment.record(performance)
    bones, origins_m = scaled_poses(truth_of(performance), BODIES, performance.subject.size)
    for index, (body, mounting) in enumerate(equipment.mountings(performance.subject).items()):
        sensor, bone = recording.sensors[body], bones[:, index]
        to_ground = quaternions.multiply(bone, mounting.sensor_to_body)
        to_earth = quaternions.multiply(quaternions.GROUND_TO_EARTH, to_ground)
        assert quaternions.angle_between_rad(sensor.quat, to_earth).max() < 1e-6
        gyr = quaternions.angular_rate(to_earth[:-2], to_earth[2:], 0.02)
        assert rms(sensor.gyr[1:-1] - gyr) < 0.03 * rms(gyr) + 1e-4
        place_m = origins_m[:, index] + quaternions.rotate(bone, mounting.position_m)
        acc = quaternions.rotate(quaternions.GROUND_TO_EARTH, np.diff(place_m, 2, axis=0) / 0.01**2)
        measured = quaternions.rotate(to_earth, sensor.acc)[1:-1] - GRAVITY_MS2 * UP
        assert rms(measured - acc) < 0.1 * rms(acc) + 1e-3


@pytest.mark.parametrize(
    ("name", "body", "supported"),
    [
        ("squats", "talus_r", True),
        ("sit-to-stand from standing", "talus_l", True),
        ("trunk twists", "talus_r", True),
        ("seated kicks", "pelvis", True),
        ("squats", "pelvis", False),
    ],
)
def test_what_carries_the_subject_stays_in_place(name, body, supported):
    performance = perform(name, seed=3, supported=supported)
    place_m = scaled_poses(truth_of(performance), [body], performance.subject.size)[1]
    assert np.ptp(place_m, axis=0).max() < 0.025


@pytest.mark.parametrize(
    ("name", "angle", "extreme", "sign"),
    [
        ("crouch gait", "knee_angle", np.min, 1),
        ("stiff-knee gait", "knee_angle", np.max, -1),
        ("toe-walking", "ankle_angle", np.median, -1),
        ("in-toeing", "hip_rotation", np.median, 1),
    ],
)
def test_a_pathological_gait_differs_from_the_same_subjects_walk(name, angle, extreme, sign):
    usual_deg, found_deg = (
        np.degrees(extreme(truth_of(each.without_hold()).of(f"{angle}_{each.side}")))
        for each in (perform("walking", 3), perform(name, 3))
    )
    assert sign * (found_deg - usual_deg) > 8


@pytest.mark.parametrize("axis", AXIS_DIRECTIONS)
def test_a_stated_heading_axis_points_forward(axis):
    equipment = Equipment(("pelvis",), mounting="random", heading_axis=axis)
    mounting = equipment.mountings(hold_pose("standing", 0).subject)["pelvis"]
    forward, _, right = quaternions.rotate(mounting.sensor_to_body, AXIS_DIRECTIONS[axis])
    assert forward > 0.9 and abs(np.degrees(np.arctan2(right, forward))) <= 5


def test_a_static_trial_is_still_with_the_same_mountings_and_another_heading():
    equipment = Equipment(BODIES, mounting="random", errors=PERFECT_SENSORS)
    static = equipment.record(hold_pose("standing", 0, exact=True), facing_deg=90.0, take=1)
    trial = equipment.record(perform("squats", 0, exact=True))
    for body, sensor in static.sensors.items():
        turned = quaternions.multiply(quaternions.about(UP, np.pi / 2), trial.sensors[body].quat[0])
        assert np.degrees(quaternions.angle_between_rad(sensor.quat, turned)).max() < 2


def flat(case):
    signals = [
        s for each in case.recording.sensors.values() for s in (each.acc, each.gyr, each.quat)
    ]
    return np.concatenate(
        [[case.recording.rate_hz], *(s.ravel() for s in signals if s is not None)]
    )


def test_a_seed_always_gives_the_same_case():
    assert np.array_equal(flat(make_case(5)), flat(make_case(5)))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_changes_the_signals_and_not_the_truth(fault):
    sound, faulty = (make_case(0, sensor_set="knee only", fault=each) for each in (SOUND, fault))
    assert not np.array_equal(flat(sound), flat(faulty))
    assert np.array_equal(sound.truth.values, faulty.truth.values)
    assert np.array_equal(faulty.truth.time_s, faulty.recording.time_s)


def test_a_measured_pose_is_the_truth_in_its_window():
    case = make_case(17, statement="pose in motion", fault="wrong rate")
    rows = case.truth.rows(case.arguments["window"])
    assert np.array_equal(case.arguments["pose"].values, case.truth.values[rows])


def scores_of(case, **added_deg):
    values = case.truth.values.copy()
    for name, deg in added_deg.items():
        values[:, case.truth.names.index(name)] += np.radians(deg)
    rated = {"flag": "good", "reason": "", "expected_error_deg": 3.0, "start_s": 0, "end_s": 60}
    result = SimpleNamespace(
        solution=SimpleNamespace(motion=replace(case.truth, values=values)),
        quality=[SimpleNamespace(coordinate=name, **rated) for name in case.truth.angle_names],
    )
    return {each.coordinate: each for each in sweep.score(case, result)}


def test_scores_tell_offset_from_shape_and_a_twist_from_a_direction():
    case = make_case(0, exercise="shoulder flexion", fault=SOUND)
    scores = scores_of(case, arm_rot_r=20.0, arm_add_l=-5.0, elbow_flex_r=360.0)
    assert [name for name, each in scores.items() if each.is_wrongly_good] == ["arm_rot_r"]
    twist = scores["arm_rot_r"]
    found = twist.error_deg, twist.shape_error_deg, twist.direction_error_deg
    assert found == pytest.approx((20.0, 0.0, 0.0), abs=1e-3)
    assert scores["arm_flex_l"].direction_error_deg == pytest.approx(5.0)
    assert scores["pelvis_tilt"].error_deg < 1e-6 and "pelvis_rotation" not in scores


def test_a_sound_walk_is_solved_to_a_few_degrees_and_a_refusal_is_kept():
    case = make_case(
        0, exercise="walking", sensor_set="legs", statement="pose at rest", fault=SOUND
    )
    assert np.mean([each.error_deg for each in sweep.run(case).scores]) < 4
    assert "guesswork" in sweep.run(case, calibration="guesswork").refusal
