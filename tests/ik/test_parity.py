"""The native solver against OpenSim's own tools, on real recordings."""

import numpy as np
import pytest

import jointsense
from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.core.options import BACKENDS
from jointsense.formats.storage import read_table, write_orientations
from jointsense.ik.sensors import track_sensors
from jointsense.model.files import load_skeleton
from jointsense.model.kinematics import attachment_poses
from jointsense.model.lab_markers import shared_markers, to_ground
from tests.support import stock_opensim
from tests.support.real_trials import MODELS, neura_orientations, rms_deg, write_slice
from tests.support.recordings import LEG_ANGLES

WALKING = slice(1300, 1420, 3)
DISTAL = {"tibia_r": 0.5, "tibia_l": 0.5, "calcn_r": 0.01, "calcn_l": 0.01}


@pytest.mark.parametrize(
    ("model", "weights"), [(None, {}), (None, DISTAL), *((model, {}) for model in MODELS[:3])]
)
def test_sensor_ik_matches_opensense(data, tmp_path, model, weights):
    write_orientations(tmp_path / "all.sto", neura_orientations())
    write_orientations(tmp_path / "walk.sto", neura_orientations().sliced(WALKING))
    calibrated = tmp_path / "calibrated.osim"
    jointsense.calibrate(tmp_path / "all.sto", calibrated, model=model and data / model)
    stock = stock_opensim.track_sensors(calibrated, tmp_path / "walk.sto", tmp_path, weights)
    jointsense.sensor_ik(calibrated, tmp_path / "walk.sto", tmp_path / "ik.mot", weights=weights)

    ours, theirs = (
        read_table(path.with_name(f"{path.stem}_orientationErrors.sto"))
        for path in (tmp_path / "ik.mot", stock)
    )
    assert set(ours.names) == set(theirs.names)
    our_cost, their_cost = (
        sum(weights.get(n.removesuffix("_imu"), 1) * table.of(n) ** 2 for n in table.names)
        for table in (ours, theirs)
    )
    assert np.all(our_cost <= 1.01 * their_cost)
    assert our_cost.sum() > 0.98 * their_cost.sum()
    motions = jointsense.read_motion(tmp_path / "ik.mot"), jointsense.read_motion(stock)
    assert set(motions[0].names) == set(motions[1].names)
    # OpenSense stops short of the minimum on a foot that weighs 0.01: see the next test.
    settled = [name for name in LEG_ANGLES if not (weights and name.startswith("ankle"))]
    assert rms_deg(*motions, settled).max() < 0.5


def test_opensim_reaches_our_ankles_with_light_feet_once_it_is_left_to_converge(data, monkeypatch):
    monkeypatch.setattr("jointsense.ik.opensim_backend._SENSOR_ACCURACY", 1e-7)
    generic, orientations = load_skeleton(jointsense.bundled_model()), neura_orientations()
    skeleton = calibrate_standing(generic, orientations, (0, 2)).skeleton
    walk = orientations.sliced(slice(1300, 1420, 10))
    motions = (track_sensors(skeleton, walk, DISTAL, backend=name).motion for name in BACKENDS)
    assert rms_deg(*motions, LEG_ANGLES).max() < 0.1


def test_the_opensim_back_end_is_opensense(data, tmp_path):
    write_orientations(tmp_path / "all.sto", neura_orientations())
    write_orientations(tmp_path / "walk.sto", neura_orientations().sliced(WALKING))
    model, table = tmp_path / "calibrated.osim", tmp_path / "walk.sto"
    jointsense.calibrate(tmp_path / "all.sto", model)
    stock = jointsense.read_motion(stock_opensim.track_sensors(model, table, tmp_path, DISTAL))
    result = jointsense.sensor_ik(
        model, table, tmp_path / "ik.mot", weights="distal", backend="opensim"
    )
    assert result.record["settings"]["backend"] == "opensim"
    assert not result.solution.motion.of("elbow_flex_r").any()
    assert rms_deg(result.solution.motion, stock, LEG_ANGLES).max() < 0.05


def marker_cost(model, motion, markers):
    skeleton = load_skeleton(model)
    shared = shared_markers(skeleton, markers)
    values = skeleton.coordinates.values_of(motion)
    modelled = attachment_poses(skeleton, values, skeleton.markers.only(shared.names))[1]
    return np.nansum((modelled - shared.positions) ** 2)


def test_marker_ik_matches_the_reference_made_with_opensim(data, tmp_path):
    folder = data / "neura/reference"
    ours = jointsense.marker_ik(folder / "scaled.osim", folder / "markers.trc", tmp_path / "ik.mot")
    motions = ours.solution.motion, jointsense.read_motion(folder / "marker_ik.mot")
    markers = jointsense.read_markers(folder / "markers.trc")
    our_cost, their_cost = (marker_cost(folder / "scaled.osim", m, markers) for m in motions)
    assert our_cost <= 1.01 * their_cost
    assert rms_deg(*motions, LEG_ANGLES).max() < 0.5


def test_marker_ik_with_gaps_and_tasks_matches_opensim_on_both_back_ends(data, tmp_path):
    folder, model = data / "kuopio", tmp_path / "scaled.osim"
    jointsense.scale(output=model, setup=next(folder.glob("*Setup_Scale.xml")))
    markers = to_ground(load_skeleton(model), jointsense.read_markers(folder / "l_comf_01.c3d"))
    trc = write_slice(
        tmp_path / "walk.trc", shared_markers(load_skeleton(model), markers), slice(560, 800, 8)
    )
    tasks = folder / "kg_IK_Tasks_uniform.xml"
    stock = jointsense.read_motion(
        stock_opensim.track_markers(model, trc, tmp_path / "stock.mot", tasks)
    )
    for backend in ("native", "opensim"):
        ours = jointsense.marker_ik(model, trc, tmp_path / "ik.mot", backend=backend, setup=tasks)
        assert rms_deg(ours.solution.motion, stock, LEG_ANGLES).max() < 0.5


def test_no_joint_winds_and_hips_are_left_out_while_the_pelvis_is_out_of_view(data, tmp_path):
    folder, model = data / "kuopio", tmp_path / "scaled.osim"
    jointsense.scale(output=model, setup=next(folder.glob("*Setup_Scale.xml")))
    tasks = folder / "kg_IK_Tasks_uniform.xml"
    result = jointsense.marker_ik(model, folder / "l_comf_01.c3d", tmp_path / "ik.mot", setup=tasks)
    assert np.abs(result.solution.motion.only(LEG_ANGLES).values).max() < np.pi / 2
    for name in ("hip_flexion_r", "hip_adduction_l"):
        assert result.solution.unobserved[name][0] == pytest.approx((0, 5.06))


def test_the_placers_result_is_reproduced_but_for_one_turn_about_the_vertical(data, tmp_path):
    folder = data / "opensense-posed"
    jointsense.calibrate(
        output=tmp_path / "ours.osim", setup=folder / "calibrate_rotated.xml", window=(0, 0)
    )
    ours = load_skeleton(tmp_path / "ours.osim")
    theirs = load_skeleton(folder / "std_calibrated_pelvis_rot.osim")
    pose = ours.coordinates.default[None]
    our_quat, our_place = attachment_poses(ours, pose, ours.sensors)
    their_quat, their_place = attachment_poses(
        theirs, pose, theirs.sensors.only(ours.sensors.names)
    )
    turns = quaternions.to_rotvec(quaternions.multiply(our_quat, quaternions.inverse(their_quat)))[
        0
    ]
    np.testing.assert_allclose(turns, np.tile([0, turns[0, 1], 0], (7, 1)), atol=1e-5)
    np.testing.assert_allclose(our_place, their_place, atol=1e-9)
    # OpenSim's turn is off, by counting tilt as heading; ours lines the two forward axes up.
    sensor = quaternions.rotate(our_quat[0, ours.sensors.names.index("pelvis")], [0, 0, 1])
    pelvis = quaternions.multiply(our_quat[0, 0], quaternions.inverse(ours.sensors.quat[0]))
    body = quaternions.rotate(pelvis, [1, 0, 0])
    assert np.arctan2(sensor[2], sensor[0]) == pytest.approx(np.arctan2(body[2], body[0]))
