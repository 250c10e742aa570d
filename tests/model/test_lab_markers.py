import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointsense
from jointsense.core import quaternions
from jointsense.core.data import Markers
from jointsense.model.lab_markers import shared_markers, to_ground
from tests.support.standing_markers import SKELETON, standing_markers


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


def test_markers_in_the_wrong_unit_are_refused():
    with pytest.raises(jointsense.InputError, match="wrong unit"):
        to_ground(SKELETON, standing_markers(size=1000.0))
