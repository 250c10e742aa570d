"""The protocols that laboratories use, on real walks and on the simulated exercises."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from jointsense import InputError, MarkerPose, calibrate_sensors, fuse, track_orientations
from jointsense.core import quaternions
from tests.support import accuracy_trials
from tests.support.recordings import LEG_ANGLES

neura, kiel = cache(accuracy_trials.neura), cache(accuracy_trials.kiel)
treadmill, exercises = cache(accuracy_trials.treadmill), cache(accuracy_trials.exercises)
pytestmark = pytest.mark.usefixtures("data")


class Scored:
    """A result's errors in degrees and its flags, angle by angle."""

    def __init__(self, trial, result):
        errors = trial.errors_deg(result.solution.motion)
        rated = [row for name in trial.angles for row in result.quality if row.coordinate == name]
        self.result, self.settings = result, result.details.settings
        self.rms, self.shape = np.sqrt(np.nanmean(errors**2, axis=0)), np.nanstd(errors, axis=0)
        self.good = np.array([row.flag == "good" for row in rated])
        self.flags = {row.coordinate: row.flag for row in rated}
        self.expected_shape = np.array([row.expected_shape_error_deg for row in rated])
        self.codes = {finding.code for finding in result.details.findings}
        self.worst_good = self.rms[self.good].max(initial=0.0)


def solved(trial, pose=None, **settings):
    return Scored(trial, trial.solve(pose, **settings))


@cache
def fused(trial):
    return fuse(trial.recording)


def calibrated(trial, **settings):
    placed = calibrate_sensors(fused(trial), trial.skeleton, **settings)
    return Scored(trial, track_orientations(placed))


def mean(scored, name):
    return np.mean([getattr(each, name) for each in scored])


def test_all_of_kiel_with_ten_sensors_and_no_cameras():
    scored = {name: solved(trial) for name, trial in kiel().items()}
    every = scored.values()
    assert mean(every, "rms") <= 5.0
    assert mean(every, "shape") < 2.5
    assert mean(every, "good") >= 0.8
    assert 0.7 < mean(every, "shape") / mean(every, "expected_shape") < 1.4
    for name in ("pp002_backwards", "pp003_backwards", "pp003_obstacle_high"):
        assert scored[name].good.all()
        assert scored[name].worst_good < 12
    # The reference has the elbow bent by some 30° in standing.
    elbows = [row for each in every for row in each.result.quality if "elbow" in row.coordinate]
    assert len(elbows) == 14
    assert all(row.flag != "good" and row.expected_error_deg > 10 for row in elbows)


def test_a_treadmill_is_solved_from_the_walk_alone():
    scored = [calibrated(trial) for trial in treadmill().values()]
    assert {(each.settings.pose, each.settings.window) for each in scored} == {("walking", None)}
    assert mean(scored, "shape") <= 3.5
    assert np.mean([each.rms[[3, 8]] for each in scored]) < 8
    assert max(each.worst_good for each in scored) < 12
    assert mean(scored, "good") >= 0.8


@pytest.mark.parametrize("at_s", [0.19, 0.55, 0.91])
def test_a_measured_pose_serves_at_any_instant_of_a_stride(at_s):
    window = at_s, at_s + 0.02
    scored = [calibrated(t, pose=t.pose, window=window) for t in treadmill().values()]
    assert mean(scored, "rms") < 4.7
    assert max(each.rms.max() for each in scored) < 12


def test_a_window_in_mid_stride_is_not_taken_for_standing():
    trial = treadmill()["b"]
    scored = calibrated(trial, window=(0.55, 0.57))
    assert "pose_not_held" in scored.codes
    assert scored.rms == pytest.approx(calibrated(trial).rms)


def test_markers_on_their_own_clock_give_a_pose_where_nobody_stands():
    trial = treadmill()["a2"]
    later = replace(trial.reference, time_s=trial.reference.time_s + 0.3)
    scored = calibrated(trial, pose=MarkerPose(later))
    assert scored.settings.pose_source == "trial"
    assert scored.rms.mean() < 4.2


def test_a_pose_file_with_a_gap_in_the_standing_window_is_refused_for_that():
    trial = kiel()["pp002_walk_fast"]
    with pytest.raises(InputError, match=r"lacks angles for most of the standing window.*--window"):
        calibrated(trial, pose=trial.pose)


def test_a_static_file_with_no_magnetometer_is_nearly_as_good_as_standing_in_the_trial():
    whole = replace(neura(), recording=neura().recording.without("mag").without("quat"))
    cut = solved(whole.cut(11.2, 20.8), static=whole.recording.sliced(slice(500)))
    assert cut.settings.imu_static
    assert cut.rms.mean() < solved(whole).rms.mean() + 2.0


def test_a_static_file_gives_the_papers_method_its_own_angles():
    trial, static = neura(), neura().recording.sliced(slice(501))
    cut = solved(trial.cut(11.2, 20.8), static=static, fusion="vendor")
    assert cut.rms == pytest.approx(solved(trial, fusion="vendor").rms, abs=0.2)
    with pytest.raises(InputError, match="static recording has no calcn_l_imu"):
        solved(trial, static=static.only(list(static.sensors)[:-1]), fusion="vendor")


@pytest.mark.parametrize("backend", ["native", "opensim"])
def test_a_trunk_stands_in_for_the_pelvis(backend):
    trial = kiel()["pp002_walk_preferred"]
    legs = [body for body in trial.recording.sensors if body[:3] in ("tor", "fem", "tib", "cal")]
    trial = replace(trial, recording=trial.recording.only(legs))
    placed = calibrate_sensors(fuse(trial.recording))
    sampled = placed.orientations.sliced(slice(None, None, 40))
    scored = Scored(trial, track_orientations(placed, sampled, backend=backend))
    assert not set(LEG_ANGLES) & set(scored.result.solution.undetermined)
    assert scored.rms.mean() < 7
    assert scored.flags["hip_rotation_r"] != "good"


def test_norths_that_are_far_apart_leave_the_papers_angles_and_none_of_them_good():
    trial, sensors = neura(), neura().recording.sensors
    turns = quaternions.about([0, 0, 1], np.radians([0, 70, -20, 60, -60, 30, -70]))
    apart = {
        body: replace(sensor, quat=quaternions.multiply(turn, sensor.quat))
        for (body, sensor), turn in zip(sensors.items(), turns, strict=True)
    }
    trial = replace(trial, recording=replace(trial.recording, sensors=apart))
    paper = solved(trial, fusion="vendor")
    assert paper.rms.mean() > 10
    assert "no_shared_north" in paper.codes
    assert not paper.good.any()
    assert "bad" in paper.flags.values()
    assert solved(trial, fusion="vendor", calibration="motion").rms.mean() < 6


@pytest.mark.parametrize(
    ("name", "pose"),
    [("seated-rises", None), ("seated-rises", "sitting"), ("seated-kicks", "sitting")],
)
def test_a_seated_start(name, pose):
    scored = calibrated(exercises()[name], pose=pose)
    assert scored.settings.pose == "sitting"
    assert scored.rms.max() < 2


def test_kicks_from_a_seat_cannot_be_told_from_heel_kicks_so_the_pose_is_asked_for():
    with pytest.raises(InputError, match=r"stands or sits.*`--pose sitting`"):
        calibrated(exercises()["seated-kicks"])


def test_a_stated_pose_that_the_motion_rules_out_is_obeyed_under_an_alarm():
    scored = calibrated(exercises()["seated-rises"], pose="standing")
    assert scored.settings.pose == "neutral"
    assert not scored.good.any()


def test_cycling_gets_no_prior_of_gait():
    trial = exercises()["cycling"]
    plain = calibrated(trial, heading_axis="x", calibration="standing")
    assert calibrated(trial).rms.mean() < plain.rms.mean() + 0.3


@pytest.mark.parametrize("axis", [None, "x"])
@pytest.mark.parametrize(
    ("name", "angles"),
    [
        ("hip-abduction", ("hip_flexion_r", "hip_adduction_r")),
        ("shoulder-abduction", ("arm_flex_r", "arm_add_r")),
    ],
)
def test_a_swing_whose_direction_nothing_shows_is_flagged(name, angles, axis):
    scored = calibrated(exercises()[name], heading_axis=axis)
    assert "good" not in [scored.flags[angle] for angle in angles]
    assert "wrong_heading_axis" not in scored.codes


@pytest.mark.parametrize("pose", [None, "t-pose"])
def test_a_t_pose_gives_the_arms_their_directions(pose):
    trial = exercises()["t-pose-reach"]
    scored = calibrated(trial, pose=pose)
    assert scored.settings.pose == "t-pose"
    for arm in ("humerus_r", "humerus_l"):
        assert trial.direction_error_deg(scored.result.solution.motion, arm) < 2
    assert scored.rms[trial.angles.index("elbow_flex_r")] < 2
