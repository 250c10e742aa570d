"""The forward direction, on rigid subjects who face a known way."""

import numpy as np
import pytest

from jointsense.core.anatomy import legs_of
from jointsense.core.signal import wrapped
from jointsense.detect.walking import find_bouts
from jointsense.geometry.forward import common_forward_rad, find_forward
from jointsense.geometry.tilt import segment_rotations
from tests.support.rigid_subject import BODIES, FACING_RAD, motion_of, stand, walk, worn

WALK = motion_of(stand(2), walk(12))
KNEES = [(1, 2, -1.0), (4, 5, -1.0)]


def forward_of(orientations, heading_sd_rad):
    rotations = segment_rotations(orientations, find_bouts(orientations), orientations.quat[0], 0.0)
    return find_forward(rotations, legs_of(BODIES), 0, heading_sd_rad)


@pytest.mark.parametrize("north_deg", [0.0, 100.0, 180.0, 290.0])
def test_knees_tell_forward_from_backward(north_deg):
    orientations = worn(WALK, norths_deg=north_deg)
    found_rad = common_forward_rad(orientations, orientations.quat[0], KNEES)
    assert np.degrees(wrapped(found_rad - FACING_RAD - np.radians(north_deg))) == pytest.approx(
        0, abs=3
    )


def test_each_sensor_gets_its_own_forward_when_none_shares_a_north():
    norths_deg = np.array([0.0, 50.0, 170.0, 260.0, 110.0, 310.0, 215.0])
    forward = forward_of(worn(WALK, norths_deg=norths_deg), None)
    off_deg = np.degrees(wrapped(forward.heading_rad - FACING_RAD - np.radians(norths_deg)))
    assert (forward.shared, forward.unknown) == (False, ())
    assert np.abs(off_deg).max() < 5


def test_standing_shows_no_forward():
    orientations = worn(motion_of(stand(6)))
    assert forward_of(orientations, np.full(7, 0.1)) is None
    assert common_forward_rad(orientations, orientations.quat[0], KNEES) is None
