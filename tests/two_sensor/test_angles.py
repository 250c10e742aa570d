"""The methods on a simulated hinge, whose truth is known."""

from copy import deepcopy
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from jointsense.core.data import Recording
from jointsense.core.errors import InputError, UnidentifiableError
from jointsense.core.findings import collected_findings
from jointsense.core.options import TWO_SENSOR_METHODS, JointOptions
from jointsense.core.vectors import angle_between_rad
from jointsense.two_sensor.angles import joint_angles
from tests.support import hinge

RIGHT = JointOptions(side="right")
WITHOUT_GAIT = [method for method in TWO_SENSOR_METHODS if method != "gyro"]


def worst_deg(angles, truth):
    return np.degrees(np.nanmax(np.abs(angles.flexion_rad - truth.flexion_rad)))


def changed(recording, **signals):
    sensors = {body: replace(sensor, **signals) for body, sensor in recording.sensors.items()}
    return replace(recording, sensors=sensors)


def run(recording, method, options=RIGHT):
    with collected_findings() as findings:
        angles = joint_angles(recording, method, options)
    return angles, {finding.code: str(finding) for finding in findings}


@settings(max_examples=5, phases=[Phase.generate])
@given(st.integers(0, 10_000), st.sampled_from([40.0, 60.0, 100.0, 128.0]))
@pytest.mark.parametrize("movement", [hinge.arbitrary, hinge.walking])
def test_random_mountings_give_axes_positions_and_angles(movement, seed, rate_hz):
    truth = hinge.simulate_hinge(movement, 20.0, seed, rate_hz)
    for method in TWO_SENSOR_METHODS if movement is hinge.walking else WITHOUT_GAIT:
        angles, warnings = run(truth.recording, method)
        assert not warnings
        assert np.degrees(angle_between_rad(angles.axes, truth.axes)).max() < 1.0
        assert worst_deg(angles, truth) < 1.0
        if method != "gyro":
            assert np.linalg.norm(angles.positions_m - truth.positions_m, axis=1).max() < 0.01


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("movement", [hinge.chair_rises, hinge.mostly_sitting])
def test_sitting_for_most_of_the_time_keeps_sign_and_zero(movement, seed):
    truth = hinge.simulate_hinge(movement, 100.0, seed, 50.0)
    assert np.median(truth.flexion_rad) > np.radians(80)
    for method in TWO_SENSOR_METHODS if movement is hinge.mostly_sitting else WITHOUT_GAIT:
        angles, _ = run(truth.recording, method)
        assert angles.sign_is_certain
        assert worst_deg(angles, truth) < 1.5


def seated_kicks(time_s):
    none = 0.0 * time_s
    kicks = hinge.ramp(time_s, 2.0) * (1.0 - np.cos(2.0 * time_s)) / 2.0
    held = hinge.ramp(time_s, 16.0)
    return none + 1.5, 1.5 * (1.0 - kicks) * (1.0 - held), none, none, np.zeros((len(none), 3))


@pytest.mark.parametrize("method", ["seel", "seel-6d", "pca"])
def test_kicks_from_a_chair_are_in_doubt_until_a_window_is_given(method):
    # With the thigh still, they look the same as bending the knee in standing.
    truth = hinge.simulate_hinge(seated_kicks, 20.0, 3)
    angles, warnings = run(truth.recording, method)
    assert not angles.sign_is_certain
    assert "sign may be wrong" in warnings["flexion_sign_unsure"]
    angles, warnings = run(truth.recording, method, JointOptions(window=(18.0, 19.5)))
    assert not warnings
    assert worst_deg(angles, truth) < 1.0


@pytest.mark.parametrize("method", WITHOUT_GAIT)
@pytest.mark.parametrize("wobble_rad", [0.0, 0.03])
def test_a_thigh_that_keeps_still_does_not_loosen_the_axis(method, wobble_rad):
    def curls(time_s):
        on, (pitch, _, heading, roll, hip_m) = hinge.ramp(time_s, 3.0), hinge.arbitrary(time_s)
        flexion = 0.8 * on * (1.0 - np.cos(3.0 * time_s))
        return wobble_rad * pitch, flexion, wobble_rad * heading, wobble_rad * roll, 0.0 * hip_m

    for seed in range(2):
        truth = hinge.simulate_hinge(curls, 25.0, seed, 50.0)
        assert worst_deg(run(truth.recording, method, JointOptions(window=(0, 2)))[0], truth) < 1.0


def test_walking_with_no_standing_is_zero_at_its_straightest():
    truth = hinge.simulate_hinge(lambda time_s: hinge.walking(time_s + 10.0), 15.0, 1)
    angles, warnings = run(truth.recording, "seel")
    assert angles.standing is None
    assert "knee's zero is its straightest angle" in warnings["no_standing"]
    expected_rad = truth.flexion_rad - truth.flexion_rad.min()
    assert np.degrees(np.abs(angles.flexion_rad - expected_rad)).max() < 1.0


def test_a_window_in_sitting_is_called_out():
    truth = hinge.simulate_hinge(hinge.mostly_sitting, 60.0, 1, 50.0)
    _, warnings = run(truth.recording, "seel", JointOptions(window=(1, 5)))
    assert "which no knee does" in warnings["impossible_flexion"]


def still(time_s):
    return hinge.walking(0.0 * time_s)


def stiff(time_s):
    pitch, flexion, *others = hinge.arbitrary(time_s)
    return pitch, 0.0 * flexion + 0.3, *others


def stiff_pendulum(time_s):
    none = 0.0 * time_s
    return 0.6 * np.sin(4.0 * time_s), none, none, none, np.zeros((len(none), 3))


def twitching(time_s):
    _, _, *others = still(time_s)
    return 0.0 * time_s, 0.05 * np.sin(9.0 * time_s), *others


@pytest.mark.parametrize("method", TWO_SENSOR_METHODS)
@pytest.mark.parametrize(
    ("movement", "cause"),
    [
        (still, "too little motion"),
        (twitching, "too little motion|no regular strides"),
        (stiff, "move as one"),
        (stiff_pendulum, "move as one"),
    ],
)
def test_motion_that_cannot_show_an_axis_is_refused(movement, cause, method):
    with pytest.raises(UnidentifiableError, match=cause):
        joint_angles(hinge.simulate_hinge(movement, 12.0, 0).recording, method, RIGHT)


def test_gyro_refuses_motion_that_is_not_walking():
    with pytest.raises(UnidentifiableError, match="no regular strides"):
        joint_angles(hinge.simulate_hinge(hinge.arbitrary, 30.0, 0).recording, "gyro")


@pytest.fixture(scope="module")
def walk():
    return hinge.simulate_hinge(hinge.walking, 30.0, 7)


def test_gyro_reads_only_the_gyroscopes_and_holds_their_drift(walk):
    bare = changed(walk.recording, acc=None, mag=None, quat=None)
    assert np.array_equal(
        run(bare, "gyro")[0].flexion_rad, run(walk.recording, "gyro")[0].flexion_rad
    )
    thigh = bare.sensors["femur_r"]
    warming = np.outer(hinge.ramp(bare.time_s, 5.0, 10.0), np.radians(2.0) * walk.axes[0])
    sensors = {**bare.sensors, "femur_r": replace(thigh, gyr=thigh.gyr + warming)}
    angles, _ = run(replace(bare, sensors=sensors), "gyro")
    error_deg = np.degrees(angles.flexion_rad - walk.flexion_rad)[: round(28 * bare.rate_hz)]
    assert np.abs(error_deg).max() < 2.0


def test_seel_6d_reads_no_magnetometer(walk):
    without = run(changed(walk.recording, mag=None, quat=None), "seel-6d")[0]
    assert np.array_equal(without.flexion_rad, run(walk.recording, "seel-6d")[0].flexion_rad)


@pytest.mark.parametrize("method", ["seel", "pca", "yi"])
def test_orientations_alone_are_enough(walk, method):
    angles, _ = run(changed(walk.recording, acc=None, gyr=None, mag=None), method)
    assert worst_deg(angles, walk) < 1.0
    assert angles.positions_m is None


@pytest.mark.parametrize("fusion", ["vendor", "vqf"])
def test_a_named_fusion_is_used(walk, fusion):
    angles, _ = run(walk.recording, "pca", JointOptions(fusion=fusion))
    assert worst_deg(angles, walk) < (0.01 if fusion == "vendor" else 3.0)


@pytest.mark.parametrize("method", TWO_SENSOR_METHODS)
def test_a_long_gap_is_blank_and_does_not_spoil_the_rest(walk, method):
    shank, time_s = walk.recording.sensors["tibia_r"], walk.recording.time_s
    gap = (time_s > 14.3) & (time_s < 17.0)
    bridged = {
        name: np.column_stack([np.interp(time_s, time_s[~gap], x[~gap]) for x in signal.T])
        for name, signal in (("acc", shank.acc), ("gyr", shank.gyr), ("mag", shank.mag))
    }
    sensors = {**walk.recording.sensors, "tibia_r": replace(shank, missing=gap, **bridged)}
    angles, warnings = run(Recording(100.0, sensors), method)
    assert np.array_equal(np.isnan(angles.flexion_rad), gap)
    assert "no angle for 2.7 s" in warnings["angle_missing"]
    assert worst_deg(angles, walk) < 2.5
    assert not any(stride.heel_strike_s < 16.0 < stride.end_s for stride in angles.strides)


@pytest.mark.parametrize("method", TWO_SENSOR_METHODS)
def test_a_window_in_a_gap_is_refused(walk, method):
    time_s = walk.recording.time_s
    recording = changed(walk.recording, missing=(time_s > 14.0) & (time_s < 17.0))
    with pytest.raises(UnidentifiableError, match="window lies in a gap"):
        joint_angles(recording, method, JointOptions(window=(15.0, 16.0)))


def test_gyro_says_when_nothing_holds_its_drift():
    def walks_then_circles(time_s):
        later = hinge.ramp(time_s, 12.0)
        poses = zip(hinge.walking(time_s), hinge.arbitrary(time_s), strict=True)
        return tuple((a.T * (1.0 - later) + 0.15 * b.T * later).T for a, b in poses)

    recording = hinge.simulate_hinge(walks_then_circles, 50.0, 0, 50.0).recording.without("acc")
    assert "to 50 s there is no stride" in run(recording, "gyro")[1]["unchecked_drift"]


def test_the_recording_is_left_as_it_was(walk):
    before = deepcopy(walk.recording)
    for method in TWO_SENSOR_METHODS:
        run(walk.recording, method)
    np.testing.assert_equal(asdict(walk.recording), asdict(before))


def test_strides_have_their_events_in_order_and_the_true_peak(walk):
    strides = run(walk.recording, "gyro")[0].strides[1:]
    assert len(strides) == 22
    for stride in strides:
        times_s = stride.heel_strike_s, stride.mid_stance_s, stride.toe_off_s, stride.mid_swing_s
        assert np.all(np.diff([*times_s, stride.end_s]) > 0)
        assert stride.heel_strike_s < stride.straightest_s < stride.toe_off_s
        assert stride.end_s - stride.heel_strike_s == pytest.approx(1.1, abs=0.03)
        assert stride.peak_flexion_rad == pytest.approx(walk.flexion_rad.max(), abs=np.radians(0.7))


@pytest.mark.parametrize(
    ("method", "options", "signals", "cause"),
    [
        ("sel", {}, {}, "Did you mean 'seel'"),
        ("seel", {"joint": "elbow"}, {}, "unknown joint"),
        ("gyro", {"joint": "hip"}, {}, "cannot give the hip"),
        ("ekf", {"fusion": "vqf"}, {}, "uses no orientations"),
        ("seel", {"window": (25.0, 40.0)}, {}, "not inside"),
        ("seel", {"window": (2.0, 1.0)}, {}, "not inside"),
        ("seel-6d", {}, {"acc": None}, "needs an accelerometer"),
        ("gyro", {}, {"gyr": None, "quat": None}, "neither a gyroscope"),
    ],
)
def test_bad_input_names_its_cause(walk, method, options, signals, cause):
    with pytest.raises(InputError, match=cause):
        joint_angles(changed(walk.recording, **signals), method, JointOptions(**options))
