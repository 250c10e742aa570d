"""The forward direction, on rigid subjects who face a known way."""

import numpy as np
import pytest

from jointsense.core.signal import wrapped
from jointsense.geometry.forward import common_forward_rad, line_of_swing
from jointsense.geometry.tilt import from_standing, tilt_of
from tests.support.rigid_subject import FACING_RAD, motion_of, stand, walk, worn

WALK = motion_of(stand(2), walk(12))
KNEES = [(1, 2, -1.0), (4, 5, -1.0)]


@pytest.mark.parametrize("north_deg", [0.0, 100.0, 180.0, 290.0])
def test_knees_tell_forward_from_backward(north_deg):
    orientations = worn(WALK, norths_deg=north_deg)
    found_rad = common_forward_rad(orientations, orientations.quat[0], KNEES)
    assert np.degrees(wrapped(found_rad - FACING_RAD - np.radians(north_deg))) == pytest.approx(
        0, abs=3
    )


def test_standing_shows_no_forward():
    orientations = worn(motion_of(stand(6)))
    assert common_forward_rad(orientations, orientations.quat[0], KNEES) is None


def test_a_shanks_line_of_swing_is_the_path_and_a_cone_has_none():
    quat = worn(WALK).quat[:, 2]
    tilt = tilt_of(from_standing(quat, quat[0]))[100:].reshape(6, -1)
    line_rad, _ = line_of_swing(tilt, np.ones(6))
    assert np.degrees(wrapped(2 * (line_rad - FACING_RAD))) / 2 == pytest.approx(0, abs=4)
    assert line_of_swing(np.exp(0.2j * np.arange(600)).reshape(6, -1), np.ones(6)) is None
