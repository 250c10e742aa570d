"""Forward kinematics against OpenSim's, for real models and for every kind of joint."""

import numpy as np
import pytest

from jointsense import InputError, bundled_model
from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.core.data import Orientations
from jointsense.core.findings import collected_findings
from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.ik.sensors import track_sensors
from jointsense.model.files import load_skeleton
from jointsense.model.kinematics import attachment_poses, body_poses, jacobians
from jointsense.model.link_motion import apply_couplers
from jointsense.model.opensim_api import opensim, opensim_jacobians, opensim_poses
from jointsense.model.skeleton import Skeleton
from tests.support.real_trials import MODELS

JOINTS = ("Pin", "Slider", "Universal", "Gimbal", "Ball", "Planar", "Free", "Weld")


def random_poses(skeleton, count=8):
    coordinates = skeleton.coordinates
    lower, upper = np.maximum(coordinates.lower, -1.4), np.minimum(coordinates.upper, 1.4)
    values = np.random.default_rng(1).uniform(lower, upper, (count, len(lower)))
    apply_couplers(skeleton.couplers, skeleton.curves, values)
    return values


def assert_moves_like_opensim(skeleton):
    assert not skeleton.unsupported
    values = random_poses(skeleton)
    quat, origin = body_poses(skeleton, skeleton.coordinates.motion(np.arange(8.0), values))
    expected = opensim_poses(skeleton, values)
    assert quaternions.angle_between_rad(quat, expected[..., :4]).max() < 1e-5
    assert np.abs(origin - expected[..., 4:]).max() < 1e-6


def chain_model(path, kinds, extend=None):
    """Write a chain of bodies whose joints sit at odd offsets."""
    rng, model = np.random.default_rng(0), opensim.Model()
    parent = model.getGround()
    for index, kind in enumerate(kinds):
        body = opensim.Body(f"body{index}", 1.0, opensim.Vec3(0), opensim.Inertia(1))
        a, b, c, d = (opensim.Vec3(*rng.uniform(-0.5, 0.5, 3).tolist()) for _ in range(4))
        radii = (opensim.Vec3(0.1, 0.2, 0.3),) if kind == "Ellipsoid" else ()
        joint = getattr(opensim, f"{kind}Joint")(f"joint{index}", parent, a, b, body, c, d, *radii)
        model.addBody(body)
        model.addJoint(joint)
        parent = body
    if extend:
        extend(model)
    model.finalizeConnections()
    model.printToXML(str(path))
    return path


def test_bundled_model_moves_as_in_opensim():
    assert_moves_like_opensim(load_skeleton(bundled_model()))


@pytest.mark.parametrize("model", MODELS)
def test_real_models_move_as_in_opensim(data, model):
    assert_moves_like_opensim(load_skeleton(data / model))


def test_every_standard_joint_moves_as_in_opensim(tmp_path):
    assert_moves_like_opensim(load_skeleton(chain_model(tmp_path / "chain.osim", JOINTS)))


def test_a_curved_coupler_is_followed_and_solved_for(tmp_path):
    def couple(model):
        coupler, names = opensim.CoordinateCouplerConstraint(), opensim.ArrayStr()
        names.append("joint0_coord_0")
        coupler.setName("coupler")
        coupler.setIndependentCoordinateNames(names)
        coupler.setDependentCoordinateName("joint1_coord_0")
        coupler.setFunction(opensim.PolynomialFunction(opensim.Vector([0.3, 0.5, 0.0])))
        model.addConstraint(coupler)

    skeleton = load_skeleton(chain_model(tmp_path / "coupled.osim", ("Pin", "Pin"), couple))
    assert_moves_like_opensim(skeleton)
    angle = np.linspace(0.0, 1.0, 20)
    solution = track_truth(
        skeleton, np.column_stack([angle, 0.3 * angle**2 + 0.5 * angle]), "body1"
    )
    np.testing.assert_allclose(solution.motion.values[:, 0], angle, atol=2e-4)
    np.testing.assert_allclose(
        solution.motion.values[:, 1], 0.3 * angle**2 + 0.5 * angle, atol=2e-4
    )


def track_truth(skeleton, values, *bodies):
    motion = skeleton.coordinates.motion(np.arange(len(values)) / 100, values)
    ground_to_earth = quaternions.inverse(quaternions.EARTH_TO_GROUND)
    quat = quaternions.multiply(ground_to_earth, body_poses(skeleton, motion, bodies)[0])
    orientations = Orientations(motion.time_s, bodies, quat)
    calibrated = calibrate_standing(skeleton, orientations, (0.0, 0.0), heading_axis="none")
    return track_sensors(calibrated.skeleton, orientations)


def test_a_joint_of_another_kind_falls_back_to_opensim_with_a_message(tmp_path):
    skeleton = load_skeleton(chain_model(tmp_path / "odd.osim", ("Pin", "Ellipsoid")))
    values = np.linspace(0.0, 1.0, 6)[:, None] * [0.5, 0.3, -0.2, 0.4]
    with collected_findings() as findings:
        solution = track_truth(skeleton, values, "body0", "body1")
    assert solution.backend == "opensim"
    assert "EllipsoidJoint 'joint1'" in str(findings[0])
    np.testing.assert_allclose(solution.motion.values, values, atol=2e-3)


def test_jacobians_match_opensims_finite_differences(data):
    skeleton = load_skeleton(data / MODELS[0])
    pose = random_poses(skeleton)[0]
    for ours, theirs in zip(
        jacobians(skeleton, pose), opensim_jacobians(skeleton, pose), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, atol=5e-4)


def test_a_stored_skeleton_is_the_same(tmp_path):
    skeleton = load_skeleton(bundled_model())
    write_arrays(tmp_path / "skeleton.npz", skeleton)
    stored, values = read_arrays(tmp_path / "skeleton.npz", Skeleton), random_poses(skeleton)
    assert stored.coordinates.names == skeleton.coordinates.names
    np.testing.assert_array_equal(
        attachment_poses(stored, values, stored.markers)[1],
        attachment_poses(skeleton, values, skeleton.markers)[1],
    )


@pytest.mark.parametrize(
    "text",
    [
        "",
        "not xml",
        "<OpenSimDocument/>",
        '<OpenSimDocument Version="40000"><Model name="empty"/></OpenSimDocument>',
    ],
)
def test_a_file_that_is_no_model_is_named(tmp_path, text):
    (tmp_path / "bad.osim").write_text(text)
    with pytest.raises(InputError, match=r"bad\.osim"):
        load_skeleton(tmp_path / "bad.osim")
