"""The solver on motions whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jointsense import bundled_model
from jointsense.core import quaternions
from jointsense.core.data import Markers, Orientations
from jointsense.core.tasks import MarkerTasks
from jointsense.ik.marker_reference import track_markers
from jointsense.ik.sensors import track_sensors
from jointsense.model.files import load_skeleton
from jointsense.model.kinematics import attachment_poses
from jointsense.model.skeleton import Attachments

BODIES = ("pelvis", "femur_r", "tibia_r", "calcn_r", "femur_l", "tibia_l", "calcn_l")
GENERIC = load_skeleton(bundled_model())
SENSORS = Attachments(
    BODIES,
    np.array([GENERIC.body_index(body) for body in BODIES]),
    quaternions.normalised(np.random.default_rng(0).normal(size=(7, 4))),
    np.zeros((7, 3)),
)
SKELETON = replace(GENERIC, sensors=SENSORS)
NAMES = SKELETON.coordinates.names
LOWER_BODY = [
    name
    for name, free in zip(NAMES, SKELETON.coordinates.free, strict=True)
    if free
    and name.startswith(("pelvis_tilt", "pelvis_list", "pelvis_rot", "hip", "knee", "ankle"))
]


def values_of(count, **series):
    values = np.tile(SKELETON.coordinates.default, (count, 1))
    for name, column in series.items():
        values[:, NAMES.index(name)] = column
    return values


def sensed(values):
    in_ground = attachment_poses(SKELETON, values, SENSORS)[0]
    quat = quaternions.multiply(quaternions.inverse(quaternions.EARTH_TO_GROUND), in_ground)
    return Orientations(np.arange(len(values)) / 100, BODIES, quat)


def filmed(values):
    positions = attachment_poses(SKELETON, values, SKELETON.markers)[1]
    return Markers(np.arange(len(values)) / 100, SKELETON.markers.names, positions)


def random_pose(seed):
    rng, coordinates = np.random.default_rng(seed), SKELETON.coordinates
    pose = {
        name: rng.uniform(
            max(coordinates.lower[NAMES.index(name)], -1.0),
            min(coordinates.upper[NAMES.index(name)], 1.2),
        )
        for name in LOWER_BODY
    }
    return pose | {"pelvis_rotation": rng.uniform(-3.1, 3.1), "pelvis_list": rng.uniform(-0.6, 0.6)}


@given(st.integers(0, 10_000))
def test_any_pose_is_found_from_sensors_with_no_start_given(seed):
    pose = random_pose(seed)
    motion = track_sensors(SKELETON, sensed(values_of(1, **pose))).motion
    assert {name: motion.of(name)[0] for name in pose} == pytest.approx(pose, abs=3e-4)


@given(st.integers(0, 10_000))
def test_any_pose_is_found_from_markers_far_from_the_origin(seed):
    pose = random_pose(seed) | {"pelvis_tx": 40.0, "pelvis_tz": -25.0}
    motion = track_markers(SKELETON, filmed(values_of(1, **pose))).motion
    assert {name: motion.of(name)[0] for name in pose} == pytest.approx(pose, abs=3e-4)


def test_rotation_winds_on_with_no_jump_even_in_a_model_that_clamps_it():
    turns = np.linspace(0, 6 * np.pi, 400)
    coordinates = replace(
        SKELETON.coordinates,
        clamped=np.ones(len(NAMES), bool),
        upper=np.minimum(SKELETON.coordinates.upper, 1.5),
    )
    for skeleton in (SKELETON, replace(SKELETON, coordinates=coordinates)):
        motion = track_sensors(skeleton, sensed(values_of(400, pelvis_rotation=turns))).motion
        np.testing.assert_allclose(motion.of("pelvis_rotation"), turns, atol=2e-4)


@pytest.mark.parametrize("weight", [0.25, 1.0, 3.0])
def test_weights_share_a_twist_across_a_hinge_as_the_closed_form_says(weight):
    pair = sensed(values_of(1))
    quat = pair.quat[:, 2:4].copy()
    ankle_axis = quaternions.to_rotvec(
        quaternions.multiply(
            sensed(values_of(1, ankle_angle_r=0.3)).quat[0, 3], quaternions.inverse(quat[0, 1])
        )
    )
    across = quaternions.normalised(np.cross(ankle_axis, [1.0, 0.0, 0.0]))
    quat[:, 1] = quaternions.multiply(quaternions.about(across, 0.2), quat[:, 1])
    errors = track_sensors(
        SKELETON, Orientations(pair.time_s, BODIES[2:4], quat), {"calcn_r": weight}
    ).errors
    np.testing.assert_allclose(
        errors.values[0], np.array([weight, 1]) * 0.2 / (1 + weight), atol=3e-4
    )


def test_a_limit_holds_and_is_reported():
    knee = np.r_[np.full(30, 0.5), np.full(10, -0.5)]
    solution = track_sensors(SKELETON, sensed(values_of(40, knee_angle_r=knee)))
    assert solution.motion.of("knee_angle_r").min() == pytest.approx(np.radians(-10), abs=1e-6)
    assert solution.at_limit == {"knee_angle_r": 0.25}


@pytest.mark.parametrize(
    ("without", "lost"),
    [
        ("calcn_r", {"ankle_angle_r"}),
        ("tibia_r", {"knee_angle_r", "ankle_angle_r"}),
        ("femur_l", {"hip_flexion_l", "knee_angle_l"}),
        ("pelvis", {"pelvis_tilt", "hip_flexion_r", "hip_adduction_l", "hip_rotation_l"}),
    ],
)
def test_without_a_sensor_its_angles_are_undetermined_and_the_others_right(without, lost):
    swing = np.linspace(0, 1, 50)
    values = values_of(
        50,
        hip_flexion_l=0.5 * swing,
        knee_angle_l=swing,
        knee_angle_r=swing,
        ankle_angle_l=0.3 * swing,
    )
    solution = track_sensors(SKELETON, sensed(values), {without: 0})
    assert lost <= set(solution.undetermined)
    kept = [name for name in LOWER_BODY if name not in solution.undetermined]
    assert len(kept) >= 4
    for name in kept:
        np.testing.assert_allclose(
            solution.motion.of(name), values[:, NAMES.index(name)], atol=0.01
        )


def test_coordinates_that_no_sensor_sees_keep_their_defaults():
    solution = track_sensors(SKELETON, sensed(values_of(3, knee_angle_r=1.0)))
    for name in ("lumbar_extension", "arm_flex_r", "pelvis_ty"):
        assert name in solution.undetermined
        assert np.all(solution.motion.of(name) == SKELETON.coordinates.default[NAMES.index(name)])
    np.testing.assert_allclose(solution.motion.of("knee_angle_r_beta"), 1.0, atol=1e-3)


def test_a_gap_is_flagged_and_its_samples_are_not_followed():
    orientations = sensed(values_of(30, ankle_angle_r=0.2))
    missing = np.zeros((30, 7), bool)
    missing[10:20, 3] = True
    orientations.quat[10:20, 3] = quaternions.IDENTITY
    solution = track_sensors(SKELETON, replace(orientations, missing=missing))
    assert solution.unobserved == {"ankle_angle_r": ((0.1, 0.19),)}
    np.testing.assert_allclose(solution.motion.of("knee_angle_r"), 0.0, atol=1e-3)


def test_markers_are_picked_up_again_after_a_turn_out_of_view():
    values = values_of(30, pelvis_rotation=np.r_[np.zeros(15), np.full(15, 3.1)], knee_angle_l=0.4)
    markers = filmed(values)
    markers.positions[10:20] = np.nan
    solution = track_markers(SKELETON, markers)
    assert solution.unobserved["knee_angle_l"] == ((0.1, 0.19),)
    for name in LOWER_BODY:
        np.testing.assert_allclose(
            solution.motion.of(name)[20:], values[20:, NAMES.index(name)], atol=1e-3
        )


def test_a_wild_stretch_leaves_no_trace_a_second_later():
    orientations = sensed(values_of(400, knee_angle_r=0.3))
    orientations.quat[50:150, 1:4] = quaternions.normalised(
        np.random.default_rng(3).normal(size=(100, 3, 4))
    )
    solution = track_sensors(SKELETON, orientations)
    assert np.isfinite(solution.motion.values).all()
    assert solution.errors.values[250:].max() < 1e-3


def test_a_coordinate_task_pulls_as_hard_as_in_opensim():
    markers = filmed(values_of(1, knee_angle_r=0.6))
    tasks = MarkerTasks(coordinates={"knee_angle_r": (0.002, 0.0)})
    native, stock = (
        track_markers(SKELETON, markers, tasks, backend).motion.of("knee_angle_r")[0]
        for backend in ("native", "opensim")
    )
    assert 0.1 < native < 0.5
    assert native == pytest.approx(stock, abs=0.005)
