"""Against cameras. Data: Laidig et al. 2021, Weygers et al. 2020, Sy et al."""

import numpy as np
import pytest

from jointsense.core import quaternions as q
from jointsense.core.options import FusionOptions
from jointsense.formats.markers import read_markers
from jointsense.formats.recordings import read_recording
from jointsense.fusion.linked import link
from tests.support import weygers
from tests.support.broad import broad_score_deg
from tests.support.recordings import NEURA_SENSORS


@pytest.mark.parametrize(
    ("method", "limit_deg"), [("madgwick", 4.96), ("mahony", 7.49), ("vqf", 2.5), ("linked", 2.5)]
)
def test_fast_rotations_in_a_clean_field(data, method, limit_deg):
    path = data / "broad" / "07_undisturbed_fast_rotation_B.hdf5"
    assert broad_score_deg(path, method) < limit_deg


@pytest.mark.parametrize("name", weygers.SOURCE_DEG)
def test_linked_beats_the_smoother_that_is_given_the_lever_arms(data, name):
    recording, optical, lever_arms = weygers.load_trial(data / "weygers", name)
    fusion = link(recording)
    assert weygers.score_deg(fusion.orientations.quat, optical) < weygers.SOURCE_DEG[name]
    assert fusion.joints["second"].lever_arm_m.mean(axis=0) == pytest.approx(lever_arms, abs=0.02)


@pytest.fixture(scope="module")
def walk(data):
    return read_recording(data / "neura" / "imu", NEURA_SENSORS)


@pytest.mark.parametrize("use_magnetometer", [True, False])
def test_pelvis_and_feet_travel_the_way_that_their_markers_do(data, walk, use_magnetometer):
    markers = read_markers(data / "neura" / "S02-Trial-Walk-1.c3d")
    fused = link(walk, options=FusionOptions(use_magnetometer=use_magnetometer)).orientations
    window = np.hanning(121)

    def level(vectors):
        return np.convolve(vectors[1000:2250] @ [1.0, 1.0j, 0.0], window, "valid")

    turns = []
    nearest = {"pelvis": ["RPSI", "LPSI"], "calcn_r": ["RTOE", "RAJC"], "calcn_l": ["LTOE", "LAJC"]}
    for body, names in nearest.items():
        position = np.mean([markers.of(name) for name in names], axis=0)
        optical = level(np.diff(position, 2, axis=0))
        turns.append(np.vdot(optical, level(q.rotate(fused.of(body), walk.sensors[body].acc))))
    assert np.degrees(np.abs(np.angle(np.array(turns[1:]) / turns[0]))).max() < 4.0


def test_a_real_leg_has_a_thigh_a_shank_and_a_disturbed_floor(walk):
    fusion = link(walk)
    for side in "rl":
        hip, knee, ankle = (
            fusion.joints[f"{body}_{side}"].lever_arm_m[15] for body in ("femur", "tibia", "calcn")
        )
        assert 0.38 < np.linalg.norm(hip[1] - knee[0]) < 0.5
        assert 0.38 < np.linalg.norm(knee[1] - ankle[0]) < 0.5
    disturbed = dict(zip(walk.sensors, fusion.magnetic_disturbance.mean(axis=0), strict=True))
    assert disturbed["pelvis"] < 0.1
    assert min(disturbed["calcn_r"], disturbed["calcn_l"]) > 0.5
