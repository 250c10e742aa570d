"""McGrath's evaluation, on cases with known answers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from jointsense.core import quaternions
from jointsense.core.errors import InputError
from jointsense.validation.placement import PlatedSegment, evaluate_placement, placement_model_table
from tests.support import hinge

X, Y, Z = np.eye(3)
TIME_S = np.arange(1500) / 100.0
CORNERS_M = np.array([[0.03, 0.04, 0], [-0.03, 0.03, 0], [-0.02, -0.04, 0], [0.03, -0.02, 0]])


def leg(side, around_deg, wobble_deg=0.0):
    """Return a walking thigh and shank with plates 8 cm from their axes, and the knee's flexion."""
    pitch, flexion, heading, *_ = hinge.walking(TIME_S)
    thigh = quaternions.multiply(quaternions.about(Y, heading), quaternions.about(Z, pitch))
    shank = quaternions.multiply(thigh, quaternions.about(Z, -flexion))
    origins_m = np.zeros((len(TIME_S), 3)), quaternions.rotate(thigh, -0.4 * Y)
    outwards = 1.0 if side == "r" else -1.0
    wobbles_deg = wobble_deg * np.sin(2.0 * np.pi * 3.0 * TIME_S), 0.0 * TIME_S
    segments = []
    for quat, origin_m, mean_deg, wobble in zip(
        (thigh, shank), origins_m, around_deg, wobbles_deg, strict=True
    ):
        plate = quaternions.multiply(
            quat, quaternions.about(Y, outwards * np.radians(mean_deg + wobble))
        )
        corners_m = CORNERS_M - CORNERS_M.mean(axis=0) + [0.0, -0.2, 0.08 * outwards]
        markers_m = origin_m[:, None] + quaternions.rotate(plate[:, None], corners_m)
        segments.append(PlatedSegment(quat, origin_m, markers_m))
    return *segments, flexion


@pytest.mark.parametrize("side", "rl")
def test_rigid_plates_give_their_places_and_no_error(side):
    thigh, shank, flexion_rad = leg(side, (60.0, -20.0))
    found = evaluate_placement(thigh, shank, flexion_rad + np.radians(5.0), 100.0, side)
    assert (found.thigh_angle_deg, found.shank_angle_deg) == pytest.approx((60.0, -20.0))
    assert found.thigh_width_ratio == pytest.approx(0.4)
    assert (found.rms_deg, found.bias_deg) == pytest.approx((5.0, -5.0), abs=0.01)
    assert max(found.zero_mean_rms_deg, found.axis_error_deg, found.thigh_angle_sd_deg) < 0.05


def test_a_wobbling_plate_shows_in_the_sd_and_swapped_labels_do_not():
    thigh, shank, flexion_rad = leg("r", (30.0, 0.0), wobble_deg=4.0)
    markers_m = thigh.plate_m.copy()
    markers_m[700:705] = markers_m[700:705, ::-1]
    markers_m[900:910] = np.nan
    found = evaluate_placement(replace(thigh, plate_m=markers_m), shank, flexion_rad, 100.0, "r")
    assert found.thigh_angle_sd_deg == pytest.approx(4.0 / np.sqrt(2.0), abs=0.05)
    spread_deg = found.upper_limit_deg - found.lower_limit_deg
    assert spread_deg == pytest.approx(2.0 * 1.96 * found.zero_mean_rms_deg)


def study(subjects):
    """Return ten trials a subject whose error follows the paper's fitted model."""
    random, count = np.random.default_rng(3), 10 * subjects
    table = pd.DataFrame(
        {
            "subject": np.repeat(np.arange(subjects), 10).astype(str),
            "trial": np.tile(np.arange(10), subjects),
            "side": "r",
            "thigh_angle_deg": random.uniform(0, 90, count),
            "thigh_angle_sd_deg": random.uniform(2, 9, count),
            "shank_angle_deg": random.uniform(0, 90, count),
            "shank_angle_sd_deg": random.uniform(2, 9, count),
            "thigh_width_ratio": np.repeat(random.uniform(0.3, 0.5, subjects), 10),
            "axis_error_deg": random.uniform(3, 25, count),
        }
    )
    sd, axis = table.thigh_angle_sd_deg, table.axis_error_deg
    scatter = np.repeat(random.normal(0, 0.6, subjects), 10) + random.normal(0, 0.2, count)
    return table.assign(
        zero_mean_rms_deg=4.878 - 0.26 * sd - 0.13 * axis + 0.023 * sd * axis + scatter
    )


def test_the_mixed_model_finds_the_effects_that_were_put_in():
    model = placement_model_table(study(15)).set_index("term")
    effects = {
        "thigh_angle_sd_deg": -0.26,
        "axis_error_deg": -0.13,
        "thigh_angle_sd_deg × axis_error_deg": 0.023,
    }
    for term, true in effects.items():
        assert abs(model.estimate[term] - true) < 3.0 * model.standard_error[term]
        assert model.p[term] < 0.05
    assert len(model) < 8
    assert model.subject_sd_deg.iloc[0] == pytest.approx(0.6, rel=0.4)
    assert model.residual_sd_deg.iloc[0] == pytest.approx(0.2, rel=0.15)
    assert model.r2_adjusted.iloc[0] > 0.85


def test_the_mixed_model_refuses_a_small_study():
    with pytest.raises(InputError, match="there are 20 from 2"):
        placement_model_table(study(2))
