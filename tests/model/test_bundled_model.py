import subprocess
import sys
from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest

from jointsense.core import quaternions
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.model.kinematics import attachment_poses, body_poses
from jointsense.model.opensim_api import open_model, opensim
from tests.support.recordings import LEG_ANGLES

MODELS = bundled_model().parent
MARKER_SETS = ("markers_paper.xml", "markers_plug_in_gait.xml")
skeleton = cache(lambda: load_skeleton(bundled_model()))
opened = cache(lambda: open_model(bundled_model()))


def test_the_script_writes_the_committed_files(tmp_path):
    subprocess.run([sys.executable, MODELS / "build_model.py", tmp_path], check=True, cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"jointsense.osim", *MARKER_SETS}
    for path in tmp_path.iterdir():
        written, committed = (
            ElementTree.canonicalize(from_file=file, strip_text=True)
            for file in (path, MODELS / path.name)
        )
        assert written.split("><") == committed.split("><")


def test_22_segments_43_coordinates_and_the_papers_16_free_below_the_waist():
    coordinates = skeleton().coordinates
    assert (len(skeleton().bodies), len(coordinates.names)) == (22, 43)
    lower_body = coordinates.names[: coordinates.names.index("lumbar_extension")]
    free = {
        name for name, is_free in zip(coordinates.names, coordinates.free, strict=True) if is_free
    }
    pelvis = {name for name in lower_body if name.startswith("pelvis")}
    assert (len(lower_body), len(pelvis)) == (26, 6)
    assert free & set(lower_body) == pelvis | set(LEG_ANGLES)
    assert {"lumbar_extension", "lumbar_bending", "lumbar_rotation"} < free
    assert not coordinates.clamped[:6].any()
    assert np.degrees(coordinates.lower[coordinates.names.index("knee_angle_l")]) == pytest.approx(
        -10
    )
    model, state = opened()
    assert model.getTotalMass(state) == pytest.approx(75.3, abs=0.1)


def test_every_body_moves_as_in_rajagopals_model(data):
    theirs = load_skeleton(data / "opensense-example/Rajagopal_2015.osim")
    ranges = theirs.coordinates
    values = np.random.default_rng(0).uniform(ranges.lower, ranges.upper, (200, len(ranges.names)))
    motion = ranges.motion(np.arange(200.0), values)
    for body in theirs.bodies:
        (quat, origin_m), (wanted, wanted_m) = (
            body_poses(model, motion, [body]) for model in (skeleton(), theirs)
        )
        most_deg = 1.0 if body.startswith("patella") else 0.1
        assert np.degrees(quaternions.angle_between_rad(quat, wanted)).max() < most_deg, body
        assert np.linalg.norm(origin_m - wanted_m, axis=-1).max() < 0.001, body


@pytest.mark.parametrize("name", MARKER_SETS)
def test_the_model_has_each_sets_markers_at_the_same_places(name):
    in_model = opened()[0].getMarkerSet()
    for marker in (marker_set := opensim.MarkerSet(str(MODELS / name))):
        twin = in_model.get(marker.getName())
        assert twin.getParentFrameName() == marker.getParentFrameName()
        assert twin.get_location().toString() == marker.get_location().toString()
        assert twin.get_fixed() == marker.get_fixed()
    assert marker_set.getSize() > 40


def test_markers_are_symmetric_and_only_landmarks_are_fixed():
    markers = skeleton().markers
    places_m = attachment_poses(skeleton(), skeleton().coordinates.default[None], markers)[1][0]
    by_name = dict(zip(markers.names, places_m, strict=True))
    for name in set(by_name) - {"RBAK"}:
        if name.startswith("R"):
            np.testing.assert_allclose(
                by_name[f"L{name[1:]}"] * (1, 1, -1), by_name[name], atol=1e-9
            )
            assert by_name[name][2] > 0
    assert {"RASI", "LKJC", "R.MKnee"} <= set(skeleton().landmarks)
    assert not {"RTHI", "LTIB", "Pelvis_IMU_O"} & set(skeleton().landmarks)


GAIT_RANGES_DEG = {
    "hip_flexion": (-20, 0, 40),
    "hip_adduction": (-10, 0, 10),
    "knee_angle": (0, 35, 70),
    "ankle_angle": (-20, 0, 20),
    "subtalar_angle": (-5, 0, 5),
}


@pytest.mark.parametrize("side", "rl")
@pytest.mark.parametrize(
    ("angle", "muscles", "low_mm", "high_mm"),
    [
        ("hip_flexion", "psoas iliacus recfem", 15, 55),
        ("hip_flexion", "glmax1 glmax2 glmax3 bflh semimem semiten", -80, -25),
        ("hip_adduction", "glmed1 glmed2 glmed3 tfl", -65, -25),
        ("hip_adduction", "addlong addmagMid", 45, 85),
        ("knee_angle", "bflh bfsh semimem semiten gasmed gaslat", 15, 60),
        ("knee_angle", "recfem vasint vaslat vasmed", -55, -25),
        ("ankle_angle", "soleus gasmed gaslat", -55, -30),
        ("ankle_angle", "tibant", 30, 50),
        ("subtalar_angle", "tibpost", 10, 30),
        ("subtalar_angle", "perlong", -35, -15),
    ],
)
def test_moment_arms_in_gait_have_the_right_sign_and_size(side, angle, muscles, low_mm, high_mm):
    model, default = opened()
    state, coordinate = opensim.State(default), model.getCoordinateSet().get(f"{angle}_{side}")
    coordinate.setLocked(state, False)
    for value_deg in GAIT_RANGES_DEG[angle]:
        coordinate.setValue(state, np.radians(value_deg))
        for name in muscles.split():
            arm_m = model.getMuscles().get(f"{name}_{side}").computeMomentArm(state, coordinate)
            assert low_mm < 1000 * arm_m < high_mm, (name, value_deg)


def test_standing_fibres_are_near_their_optimal_length():
    model, state = opened()
    model.realizePosition(state)
    for muscle in model.getMuscles():
        along_m = muscle.getLength(state) - muscle.getTendonSlackLength()
        across = np.sin(muscle.getPennationAngleAtOptimalFiberLength())
        assert 0.65 < np.hypot(along_m / muscle.getOptimalFiberLength(), across) < 1.35
