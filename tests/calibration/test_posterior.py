"""The search and the fit, against brute force and closed forms."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jointsense.calibration.params import POSTERIOR
from jointsense.calibration.pose import deviation_rad
from jointsense.calibration.posterior import (
    FACING,
    FACINGS_RAD,
    Candidates,
    FacingGrid,
    Observation,
    refine,
)
from jointsense.core import quaternions

PARENT = np.array([1, -1, 1, 2])


def random_grid(seed):
    cost = np.random.default_rng(seed).uniform(0, 6, (4, *[len(FACINGS_RAD)] * 2))
    cost[1] = cost[1, 0]
    every = np.array(list(product(range(len(FACINGS_RAD)), repeat=4)))
    total = sum(cost[s, every[:, max(PARENT[s], 0)], every[:, s]] for s in range(4))
    return FacingGrid(PARENT, cost), FACINGS_RAD[every], np.exp(-total)


@pytest.mark.parametrize("seed", range(3))
def test_the_tree_gives_what_every_combination_does(seed):
    grid, facings_rad, likelihood = random_grid(seed)
    assert grid.log_evidence == pytest.approx(np.log(likelihood.sum()))
    assert grid.best_rad() == pytest.approx(facings_rad[likelihood.argmax()])
    near = np.abs(facings_rad[:, 3] - 0.5) < 0.8
    probability = likelihood[near].sum() / likelihood.sum()
    assert grid.probability(3, 0.5, 0.8) == pytest.approx(probability)
    drawn_rad = grid.draw_rad(4000, np.random.default_rng(0), list("cadb"))
    assert np.mean(np.abs(drawn_rad[:, 3] - 0.5) < 0.8) == pytest.approx(probability, abs=0.03)


def facing(sensor, value_rad, sd_rad, **more):
    def misfit(candidates):
        return candidates.unknowns[..., FACING, None] - value_rad

    return Observation("a facing", (sensor,), misfit, sd_rad, **more)


def test_a_shared_error_does_not_average_out():
    posed, start = np.eye(3)[None], np.zeros((1, 4))
    alike = [facing(0, 0.0, 0.01, shared_rad={"all": 0.05}) for _ in range(20)]
    variance = refine(alike, posed, start, 0).covariance[FACING, FACING]
    # At its centre Student's t is this much sharper than the normal of the same scale.
    sharper = (POSTERIOR.freedom + 1) / POSTERIOR.freedom
    expected = 1 / (sharper / (0.05**2 + 0.01**2 / 20) + POSTERIOR.peak_sd_rad**-2)
    assert variance == pytest.approx(expected, rel=1e-3)


def test_the_evidence_is_the_same_from_a_start_at_the_peak():
    shared = {"all": 0.02}
    seen = [facing(0, 0.0, 0.005, shared_rad=shared)] * 9 + [facing(0, 0.04, 0.002)]
    first = refine(seen, np.eye(3)[None], np.zeros((1, 4)), 0)
    again = refine(seen, np.eye(3)[None], first.unknowns, 0)
    assert again.log_evidence == pytest.approx(first.log_evidence, abs=0.1)


def test_an_outlier_is_outvoted():
    seen = [facing(0, value_rad, 0.02) for value_rad in (0.1, 0.1, 0.1, 0.6)]
    peak = refine(seen, np.eye(3)[None], np.zeros((1, 4)), 0)
    assert peak.unknowns[0, FACING] == pytest.approx(0.1, abs=0.005)


@given(st.integers(0, 10_000))
def test_the_unknowns_are_the_bodys_deviation_from_the_pose_whichever_way_it_faces(seed):
    rng = np.random.default_rng(seed)
    posed = quaternions.to_matrix(quaternions.normalised(rng.normal(size=4)))
    _, yaw, about_x, about_z = unknowns = rng.uniform(-1, 1, 4) * [3, 1, 0.8, 0.8]
    found = deviation_rad(Candidates(unknowns, posed).body(np.eye(3)) @ posed.T)
    assert found == pytest.approx([about_x, yaw, about_z], abs=1e-5)
