from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jointsense.core import quaternions
from jointsense.core.signal import true_runs
from jointsense.formats.storage import read_motion
from jointsense.simulate.movement import Movement
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.subject import draw_subject, model_skeleton
from tests.support.recordings import LEG_ANGLES


@cache
def moved(**options):
    scenario = Scenario(**options)
    subject = draw_subject(scenario.subject)
    movement = Movement(scenario, subject)
    motion = movement.during((0, scenario.duration_s))(np.arange(0, scenario.duration_s, 0.01))
    return motion, subject.poses(motion), movement.landings_s


def test_the_subject_starts_still_in_a_pose_that_is_not_neutral():
    motion, _, _ = moved()
    standing_deg = np.degrees(motion.only(LEG_ANGLES).values[:450])
    assert np.ptp(standing_deg, axis=0).max() < 2
    assert 1 < np.sqrt(np.mean(standing_deg**2)) < 8


def test_the_stance_foot_lies_flat_and_still_in_every_step():
    _, poses, landings_s = moved()
    quat, origin_m = poses["calcn_r"]
    speed = np.linalg.norm(np.diff(origin_m, axis=0), axis=1) * 100
    turning = quaternions.angle_between_rad(quat[1:], quat[:-1]) * 100
    for landing in (100 * landings_s["r"][landings_s["r"] < 59]).astype(int):
        stance = slice(landing, landing + 60)
        still = true_runs((speed[stance] < 0.01) & (turning[stance] < 0.02))
        start, end = max(still, key=lambda run: run[1] - run[0])
        assert end - start >= 14
        assert quaternions.rotate(quat[landing + start + 5], (0, 1, 0))[1] > 0.9999


def test_walking_turns_about_and_never_repeats():
    motion, _, landings_s = moved()
    assert len(true_runs(np.cos(motion.of("pelvis_rotation")) < -0.9)) >= 4
    assert 4 < np.ptp(motion.of("pelvis_tx")) < 7
    knee = motion.of("knee_angle_r")[600:]
    assert min(np.degrees(knee[lag:] - knee[:-lag]).std() for lag in range(50, 2500)) > 5
    assert 0.9 < np.median(np.diff(landings_s["r"])) < 1.3


def test_a_stride_looks_like_a_real_one(data):
    real = read_motion(data / "neura/reference/marker_ik.mot").sliced(slice(1120, 2074))
    motion, _, _ = moved()

    def stride(walk, peak):
        """From one peak of knee flexion to the next, away from the start and the turn."""
        knee = walk.of("knee_angle_r")
        first, last = (a + np.argmax(knee[a:b]) for a, b in true_runs(knee > 0.6)[peak : peak + 2])
        rows = np.linspace(first, last, 100).astype(int)
        return walk.only(["hip_flexion_r", "knee_angle_r", "ankle_angle_r"]).values[rows].T

    for ours, theirs, least in zip(
        stride(motion, 1), stride(real, 2), (0.9, 0.9, 0.7), strict=True
    ):
        assert np.corrcoef(ours, theirs)[0, 1] > least
        assert np.ptp(ours) == pytest.approx(np.ptp(theirs), rel=0.5)


def test_mixed_tasks_sit_climb_side_step_and_run():
    motion, poses, landings_s = moved(activity="mixed", duration_s=110)
    height_m = motion.of("pelvis_ty") - motion.of("pelvis_ty")[0]
    assert height_m.min() < -0.3
    assert height_m.max() == pytest.approx(3 * 0.17, abs=0.03)
    velocity = np.gradient(poses["pelvis"][1], 0.01, axis=0)
    own = quaternions.rotate(quaternions.inverse(poses["pelvis"][0]), velocity)
    sideways = np.convolve(own[:, 2], np.ones(500) / 500, "valid")
    assert np.abs(sideways).max() > 0.2
    assert own[:, 0].max() > 1.8
    assert np.diff(landings_s["r"]).min() < 0.8


def test_a_day_has_rests_of_minutes():
    scenario = Scenario(activity="daily", duration_s=3600)
    pauses_s = np.diff(Movement(scenario, draw_subject(0)).landings_s["r"])
    assert 0.3 < pauses_s[pauses_s > 120].sum() / 3600 < 0.8


def test_without_the_subtalar_joint_only_free_coordinates_move():
    motion, _, _ = moved(subtalar=False, duration_s=15)
    coordinates = model_skeleton().coordinates
    assert not np.ptp(coordinates.values_of(motion), axis=0)[~coordinates.free].any()


def test_facing_changes_only_the_pelvis():
    plain, turned = (moved(duration_s=15, facing_deg=angle)[0] for angle in (0.0, 200.0))
    np.testing.assert_allclose(turned.values[:, 6:], plain.values[:, 6:], atol=1e-9)
    assert np.degrees(turned.of("pelvis_rotation")[0]) == pytest.approx(200, abs=1)


@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(0, 999))
def test_any_subject_stays_within_the_joints_ranges_and_moves_smoothly(subject, seed):
    motion, poses, _ = moved.__wrapped__(
        subject=subject, seed=seed, activity="mixed", duration_s=120
    )
    coordinates = model_skeleton().coordinates
    values = coordinates.values_of(motion)[:, coordinates.clamped]
    assert (values > coordinates.lower[coordinates.clamped]).all()
    assert (values < coordinates.upper[coordinates.clamped]).all()
    for body, most_ms2 in (("pelvis", 30), ("calcn_r", 140), ("calcn_l", 140)):
        assert np.abs(np.diff(poses[body][1], 2, axis=0)).max() * 1e4 < most_ms2
