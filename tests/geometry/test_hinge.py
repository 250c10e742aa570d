"""The three fits of a hinge's axis, on a simulated hinge whose axis is known."""

import numpy as np
import pytest

from jointsense.core import quaternions
from jointsense.core.vectors import angle_between_rad
from jointsense.geometry.hinge import (
    fit_hinge,
    hinge_frame,
    main_axis,
    principal_axes,
    steadiest_axes,
)
from tests.support import hinge


@pytest.fixture(scope="module")
def truth():
    return hinge.simulate_hinge(hinge.arbitrary, 20.0, 4, 50.0)


def off_deg(axes, true_axes):
    """Return the larger error of two axes, which may be reversed, but only both together."""
    return np.degrees(min(angle_between_rad(sign * axes, true_axes).max() for sign in (1, -1)))


def test_frames_are_rotations_even_with_the_length_along_the_axis():
    axes = quaternions.normalised(np.array([[0.0, 0.0, 1.0], [1.0, 2.0, 3.0], [0.0, 1.0, 0.0]]))
    frames = hinge_frame(axes, np.array([[0.0, 2.0, 5.0], [2.0, 4.0, 6.0], [0.0, 0.0, 0.0]]))
    assert frames[0] == pytest.approx(np.eye(3))
    assert frames[..., 2] == pytest.approx(axes)
    assert frames @ frames.swapaxes(1, 2) == pytest.approx(np.tile(np.eye(3), (3, 1, 1)))
    assert np.linalg.det(frames) == pytest.approx(1.0)


def test_the_main_axis_has_the_largest_share():
    axis, shares = main_axis(np.diag([1.0, 7.0, 2.0]))
    assert np.abs(axis) == pytest.approx([0.0, 1.0, 0.0])
    assert shares == pytest.approx([0.7, 0.2, 0.1])


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_principal_axes_have_matching_signs(truth, sign):
    true_axes = truth.axes * [[1.0], [sign]]
    rates = np.outer(np.gradient(truth.flexion_rad), true_axes)
    assert off_deg(principal_axes(rates.T @ rates)[0], true_axes) < 1e-4


def test_the_steadiest_axes_of_a_hinge_do_not_move(truth):
    thigh, shank = (sensor.quat for sensor in truth.recording.sensors.values())
    axes, moved_rad = steadiest_axes(thigh, shank, np.ones(len(thigh)))
    assert off_deg(axes, truth.axes) < 1e-4
    assert moved_rad < 1e-6
    # A quarter of the way through the movement, the two share no axis.
    assert steadiest_axes(thigh, np.roll(shank, 250, axis=0), np.ones(len(thigh)))[1] > 0.2


def test_seels_fit_reaches_the_axis_from_far_off_with_the_gyroscopes_alone(truth):
    gyr = np.array([sensor.gyr for sensor in truth.recording.sensors.values()])
    start = quaternions.normalised(truth.axes + 0.5 * hinge_frame(truth.axes, np.ones(3))[..., 0])
    assert off_deg(start, truth.axes) > 25.0
    axes = fit_hinge(gyr, np.zeros_like(gyr), start, 50.0, np.ones(gyr.shape[1], dtype=bool))
    assert off_deg(axes, truth.axes) < 0.5
