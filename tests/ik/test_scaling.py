"""Scaling and marker placement, against OpenSim's ScaleTool and against known sizes."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import jointsense
from jointsense.core.tasks import Measurement, ScalePlan
from jointsense.formats.markers import write_trc
from jointsense.formats.osim import read_xml
from jointsense.ik.scaling import scale_factors, scale_model
from jointsense.model.editor import ModelEditor
from jointsense.model.files import load_skeleton
from jointsense.model.opensim_api import opensim, private_defaults
from tests.support.real_trials import rms_deg
from tests.support.recordings import LEG_ANGLES
from tests.support.standing_markers import SKELETON, standing_markers

SCALE_SETUP = "subject01_kg_gait_gait2392_thelen2003muscle_Setup_Scale.xml"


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


def test_a_plan_may_name_its_bodies_by_their_aliases():
    thigh = Measurement("thigh", (("R.ASIS", "R.Knee"),), {"thigh_r": (1,)})
    plan = ScalePlan((thigh,), manual={"shank_l": (1.0, 0.9, 1.0)})
    factors = scale_factors(SKELETON, standing_markers(size=1.1), plan)
    np.testing.assert_allclose(factors["femur_r"], (1.0, 1.1, 1.0))
    np.testing.assert_allclose(factors["tibia_l"], (1.0, 0.9, 1.0))


def test_a_static_trial_that_moves_is_warned_of_and_gives_no_standing_pose():
    markers = standing_markers()
    walking = replace(markers, positions=markers.positions + markers.time_s[:, None, None])
    scaled = scale_model(ModelEditor(jointsense.bundled_model()), walking, ScalePlan())
    assert [finding.code for finding in scaled.findings] == ["static_trial_moves"]
    assert scaled.static is None
    assert "never stands still" in scaled.warnings[0]
