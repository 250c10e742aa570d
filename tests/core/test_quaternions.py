"""Rotations, against SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from jointsense.core import quaternions

SEEDS = st.integers(0, 10_000)


def drawn(seed):
    quat = quaternions.normalised(np.random.default_rng(seed).normal(size=(2, 20, 4)))
    return *quat, *(Rotation.from_quat(each, scalar_first=True) for each in quat)


@given(SEEDS)
def test_products_and_turned_vectors(seed):
    first, second, a, b = drawn(seed)
    matrix = quaternions.to_matrix
    assert matrix(quaternions.multiply(first, second)) == pytest.approx((a * b).as_matrix())
    assert matrix(quaternions.between(first, second)) == pytest.approx((a.inv() * b).as_matrix())
    assert quaternions.rotate(first, second[:, 1:]) == pytest.approx(a.apply(second[:, 1:]))
    assert quaternions.vertical_in_sensor(first) == pytest.approx(a.inv().apply([0, 0, 1]))


@given(SEEDS)
def test_conversions(seed):
    quat, _, rotation, _ = drawn(seed)
    assert quaternions.to_rotvec(quat) == pytest.approx(rotation.as_rotvec())
    assert np.transpose(quaternions.to_zxy_angles(quat)) == pytest.approx(rotation.as_euler("ZXY"))
    from_rotvec = quaternions.from_rotvec(rotation.as_rotvec())
    for back in (from_rotvec, quaternions.from_matrix(rotation.as_matrix())):
        assert quaternions.angle_between_rad(back, quat).max() < 1e-7


@given(SEEDS)
def test_the_mean_does_not_depend_on_signs(seed):
    quat, _, rotation, _ = drawn(seed)
    mean = rotation.mean().as_quat(scalar_first=True)
    assert quaternions.angle_between_rad(quaternions.mean(quat), mean) < 1e-6
