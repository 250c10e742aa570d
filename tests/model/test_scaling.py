"""Scaling and marker placement, against OpenSim's ScaleTool and against known sizes."""

import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointsense
from jointsense.core import quaternions
from jointsense.core.data import Markers
from jointsense.formats.markers import write_trc
from jointsense.formats.osim import read_xml
from jointsense.model.files import load_skeleton
from jointsense.model.kinematics import attachment_poses
from jointsense.model.lab_markers import shared_markers, to_ground
from jointsense.model.opensim_api import opensim, private_defaults
from tests.support.real_trials import rms_deg
from tests.support.recordings import LEG_ANGLES

SKELETON = load_skeleton(jointsense.bundled_model())
SCALE_SETUP = "subject01_kg_gait_gait2392_thelen2003muscle_Setup_Scale.xml"


def standing_markers(pose=None, size=1.0):
    values = np.tile(SKELETON.coordinates.pose(pose or {}), (30, 1))
    positions = attachment_poses(SKELETON, values, SKELETON.markers)[1]
    return Markers(np.arange(30) / 100, SKELETON.markers.names, size * positions)


def test_a_set_up_file_gives_what_opensims_scale_tool_gives(data, tmp_path):
    for source in (data / "kuopio").glob("*.*"):
        shutil.copyfile(source, tmp_path / source.name)
    with private_defaults(read_xml(tmp_path / SCALE_SETUP).getroot()):
        opensim.ScaleTool(str(tmp_path / SCALE_SETUP)).run()
    theirs = load_skeleton(tmp_path / "subject01_kg_gait2392_thelen2003muscle.osim")
    jointsense.scale(output=tmp_path / "ours.osim", setup=tmp_path / SCALE_SETUP)
    ours = load_skeleton(tmp_path / "ours.osim")
    assert set(ours.markers.names) == set(theirs.markers.names)
    np.testing.assert_allclose(ours.links["position"], theirs.links["position"], atol=1e-6)
    placed = theirs.markers.only(ours.markers.names).position
    np.testing.assert_allclose(ours.markers.position, placed, atol=1e-3)
    assert opensim.Model(str(tmp_path / "ours.osim")).getBodySet().getSize() == 12


def test_a_larger_subject_is_measured_and_their_pose_found(tmp_path):
    pose = {"pelvis_rotation": 2.5, "hip_adduction_r": -0.1, "knee_angle_l": 0.1}
    write_trc(tmp_path / "static.trc", standing_markers(pose, size=1.12))
    scaled = jointsense.scale(tmp_path / "static.trc", tmp_path / "scaled.osim", mass_kg=90)
    for body in ("pelvis", "femur_r", "tibia_l", "calcn_r", "toes_r", "torso"):
        np.testing.assert_allclose(scaled.factors[body], 1.12, atol=0.015)
    for name, value in pose.items():
        assert scaled.static.of(name).mean() == pytest.approx(value, abs=0.02)
    model = opensim.Model(str(tmp_path / "scaled.osim"))
    assert model.getTotalMass(model.initSystem()) == pytest.approx(90)


def test_neura_from_its_c3d_alone_matches_the_reference_made_in_opensim(data, tmp_path):
    c3d = data / "neura/S02-Trial-Walk-1.c3d"
    jointsense.scale(c3d, tmp_path / "scaled.osim")
    ours = jointsense.marker_ik(tmp_path / "scaled.osim", c3d, tmp_path / "ik.mot").solution.motion
    reference = jointsense.read_motion(data / "neura/reference/marker_ik.mot")
    assert rms_deg(ours, reference, LEG_ANGLES).max() < 1.5


@given(st.sampled_from([0, 1, 2]), st.sampled_from([1, -1]), st.floats(-3, 3))
def test_up_is_found_in_any_lab(axis, sign, facing_rad):
    markers = standing_markers({"pelvis_rotation": facing_rad})
    up, ahead = sign * np.eye(3)[axis], np.eye(3)[axis - 1]
    in_lab = markers.positions @ np.array([ahead, up, np.cross(ahead, up)])
    turned = to_ground(SKELETON, Markers(markers.time_s, markers.names, in_lab))
    np.testing.assert_allclose(turned.positions[..., 1], markers.positions[..., 1], atol=1e-9)
    assert np.linalg.det(turned.positions[0, :3]) == pytest.approx(
        np.linalg.det(markers.positions[0, :3])
    )


def test_a_subject_who_is_not_upright_is_no_guide_to_up():
    markers = standing_markers()
    tilted = quaternions.rotate(quaternions.about([0, 0, 1], np.pi / 4), markers.positions)
    with pytest.raises(jointsense.InputError, match="--marker-up"):
        to_ground(SKELETON, Markers(markers.time_s, markers.names, tilted))


def test_names_match_whatever_their_case_and_prefix():
    markers = standing_markers()
    typed = Markers(
        markers.time_s, tuple(f"Ann:{n.lower()}" for n in markers.names), markers.positions
    )
    assert shared_markers(SKELETON, typed).names == markers.names


def test_markers_of_another_convention_name_the_cure():
    markers = standing_markers()
    foreign = Markers(
        markers.time_s, tuple(f"m{i}" for i in range(len(markers.names))), markers.positions
    )
    with pytest.raises(jointsense.InputError, match="--marker-set"):
        shared_markers(SKELETON, foreign)
