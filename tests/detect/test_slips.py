"""The search for slips: it dates those that there are, and finds none that there are not."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense import ReadOptions, find_slips, read_recording, read_sensors
from jointsense.core import quaternions
from jointsense.core.findings import collected_findings
from jointsense.detect.slips import SlipParams
from jointsense.simulate.curves import ramp
from jointsense.simulate.scenario import Dropout, Slip
from tests.support import hinge, sound_recordings, sweep, weygers
from tests.support.exercises import Equipment, hold_pose, perform
from tests.support.real_knees import repeated
from tests.support.recordings import KUOPIO_RATE_HZ, KUOPIO_SENSORS, NEURA_SENSORS
from tests.support.simulated_legs import mixed_tasks, simulated

LEG = ("pelvis", "femur_r", "tibia_r", "calcn_r")
ARM = ("pelvis", "torso", "humerus_r", "radius_r")


def test_mixed_tasks_raise_no_alarm():
    assert find_slips(mixed_tasks().recording) == []


def test_a_long_recording_searched_in_pieces_gives_each_slip_once(monkeypatch):
    monkeypatch.setattr("jointsense.detect.slips.SLIPS", SlipParams(piece_s=60.0, overlap_s=30.0))
    slip = (0, 75.0, np.radians([30.0, 0.0, 0.0]), 0.4)
    (found,) = find_slips(hinge.simulate_hinge(hinge.walking, 130.0, 0, 50.0, slip).recording)
    assert found.time_s == pytest.approx(75.2, abs=0.5)


@pytest.mark.parametrize("sensor", [0, 1])
def test_a_slip_about_the_hinge_while_sitting_is_dated_by_gravity(sensor):
    slip = (sensor, 62.0, np.radians([0.0, 30.0, 0.0]), 0.4)
    truth = hinge.simulate_hinge(lambda t: hinge.mostly_sitting(t % 50.0), 100.0, 1, 50.0, slip)
    (found,) = find_slips(truth.recording)
    assert found.time_s == pytest.approx(62.2, abs=0.5)


def test_a_pelvis_whose_position_is_unsure_raises_no_alarm():
    hips = ("pelvis", "femur_r")
    trial = simulated(activity="mixed", duration_s=240.0, subject=8, soft_tissue=2.0, bodies=hips)
    assert find_slips(trial.recording) == []


def test_real_recordings_raise_no_alarm_of_a_slip(data):
    neura = read_recording(data / "neura/imu", NEURA_SENSORS)
    xio = data / "vendor/xio-ximu3-lower-body"
    places = {"femur": "Upper Leg", "tibia": "Lower Leg", "calcn": "Foot"}
    paths = {
        f"{body}_{side[0].lower()}": next(xio.glob(f"{side} {place}*"))
        for body, place in places.items()
        for side in ("Right", "Left")
    }
    recordings = [
        neura,
        read_recording(data / "kuopio/imu", KUOPIO_SENSORS, ReadOptions(rate_hz=KUOPIO_RATE_HZ)),
        repeated(neura, slice(1050, 2250), 4),
        read_sensors({"pelvis": next(xio.glob("pelvis*")), **paths}),
    ]
    for name in weygers.SOURCE_DEG:
        rig = weygers.load_trial(data / "weygers", name)[0]
        sensors = dict(zip(("femur_r", "tibia_r"), rig.sensors.values(), strict=True))
        recordings.append(replace(rig, sensors=sensors))
    assert [find_slips(recording) for recording in recordings] == [[]] * len(recordings)


@pytest.mark.parametrize(
    ("crossed", "bodies", "is_alarm"),
    [("tibia", ("femur_r", "tibia_r"), True), ("calcn", ("tibia_r", "calcn_r"), False)],
)
def test_a_sensor_of_the_other_leg_is_reported(crossed, bodies, is_alarm):
    recording = mixed_tasks().recording.sliced(slice(2000))
    sensors = {**recording.sensors, f"{crossed}_r": recording.sensors[f"{crossed}_l"]}
    with collected_findings() as findings:
        assert find_slips(replace(recording, sensors=sensors).only(bodies)) == []
    assert [(f.code, f.sensors, f.is_alarm) for f in findings] == [
        ("no_shared_joint", bodies, is_alarm)
    ]


def test_sensors_are_known_by_any_name_and_need_an_accelerometer():
    slip = (1, 21.0, np.radians([30.0, 0.0, 0.0]), 0.4)
    pair = hinge.simulate_hinge(hinge.walking, 40.0, 0, 50.0, slip).recording
    renamed = replace(
        pair, sensors=dict(zip(("thigh_r", "shank_r"), pair.sensors.values(), strict=True))
    )
    assert [slip.sensor for slip in find_slips(renamed)] == ["shank_r"]
    assert find_slips(renamed.without("acc")) == []


def assert_found(recording, *slips):
    """Check each slip's sensor, middle and angle, given as (body, seconds, degrees)."""
    found = [(s.sensor, s.time_s, np.degrees(s.angle_rad)) for s in find_slips(recording)]
    assert found == [
        (body, pytest.approx(time_s, abs=0.3), pytest.approx(angle_deg, abs=6.0))
        for body, time_s, angle_deg in slips
    ]


@pytest.mark.parametrize(
    ("exercise", "bodies", "body", "time_s"),
    [
        ("seated kicks", LEG, "pelvis", 9.0),
        ("squats", LEG, "tibia_r", 1.0),
        ("sit-to-stand from sitting", LEG, "calcn_r", 7.0),
        ("walking", LEG, "femur_r", 10.0),
        ("elbow curls", ARM, "torso", 8.0),
        ("trunk bends", ARM, "humerus_r", 6.0),
    ],
)
def test_a_slip_in_a_short_trial_is_found_once_from_its_turn(exercise, bodies, body, time_s):
    slip = Slip(body, time_s, 35.0, (1.0, 1.0, 0.5))
    worn = Equipment(bodies, rate_hz=50.0, mounting="random", soft_tissue=1.0, slips=(slip,))
    assert_found(worn.record(perform(exercise, 0)), (body, time_s + 0.25, 35.0))


def test_two_slips_are_told_apart_beside_a_gap():
    slips = Slip("tibia_r", 4.0, 30.0, (1.0, 0.0, 0.0)), Slip("tibia_r", 10.0, 40.0)
    worn = Equipment(LEG, rate_hz=50.0, slips=slips, dropouts=(Dropout("calcn_r", 13.0, 1.0),))
    recording = worn.record(perform("squats", 0))
    assert_found(recording, ("tibia_r", 4.25, 30.0), ("tibia_r", 10.25, 40.0))


def test_a_sensor_that_is_knocked_and_springs_back_has_not_slipped():
    knock = Slip("pelvis", 8.0, 30.0, (1.0, 0.0, 0.0)), Slip("pelvis", 8.5, -30.0, (1.0, 0.0, 0.0))
    assert_found(Equipment(LEG, rate_hz=50.0, slips=knock).record(perform("seated kicks", 0)))


@pytest.mark.parametrize(
    ("bodies", "signs"),
    [
        (ARM, {"pro_sup_r": 1}),
        (ARM, {"arm_rot_r": 1}),
        (ARM, {"lumbar_rotation": 1}),
        (ARM, {"pelvis_rotation": 1, "lumbar_rotation": -1}),
        (LEG, {"pelvis_rotation": 1}),
        (LEG, {"pelvis_tilt": 1, "hip_flexion_r": -1}),
        (LEG, {"subtalar_angle_r": 1}),
    ],
)
def test_a_joint_that_turns_as_quickly_and_stays_turned_is_no_slip(bodies, signs):
    standing = hold_pose("standing", 0)

    def motion_at(time_s):
        motion = standing.motion_at(np.zeros_like(time_s))
        turn_rad = np.radians(35.0) * ramp((time_s - 4.0) / 0.5)
        change = np.outer(turn_rad, [signs.get(name, 0) for name in motion.names])
        return replace(motion, time_s=time_s, values=motion.values + change)

    turning = replace(standing, motion_at=motion_at, duration_s=9.0)
    assert_found(Equipment(bodies, rate_hz=50.0).record(turning))


def test_a_thigh_that_never_turns_has_not_slipped():
    assert_found(sweep.make_case(1235, fault=sweep.SOUND).recording)


def test_a_turn_added_to_a_real_walk_of_ten_seconds_is_found(data):
    walk = sound_recordings.real("kuopio").without("quat")
    thigh, axis = walk.sensors["femur_r"], np.array([0.6, 0.0, 0.8])
    turn_rad = np.radians(45.0) * np.sin(np.pi / 2 * np.clip((walk.time_s - 6.0) / 0.3, 0, 1)) ** 2
    back = quaternions.about(axis, -turn_rad)
    gyr = quaternions.rotate(back, thigh.gyr) + np.outer(np.gradient(turn_rad, walk.time_s), axis)
    slipped = replace(thigh, acc=quaternions.rotate(back, thigh.acc), gyr=gyr)
    walk = replace(walk, sensors={**walk.sensors, "femur_r": slipped})
    assert_found(walk, ("femur_r", 6.15, 45.0))


def test_no_real_trial_or_exercise_has_a_slip(data):
    # The long trials of the mechanical hinge are searched above.
    trials = ((n, r) for n, r in sound_recordings.all_real() if not n.startswith("weygers"))
    with collected_findings(show=False):
        assert {name: slips for name, each in trials if (slips := find_slips(each))} == {}
