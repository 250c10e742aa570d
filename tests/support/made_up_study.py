"""Study results with known errors, built in memory from the made-up walk."""

from functools import cache
from pathlib import Path

import numpy as np

from jointsense.core.data import Table
from jointsense.model.bundled import bundled_model
from jointsense.model.loading import load_skeleton
from jointsense.report.digest import make_digest
from jointsense.report.results import MethodInfo, StudyResults, TrialResult
from jointsense.report.stick import stick_figure
from jointsense.study.comparing import Solution, compare_solutions
from tests.support.made_up_gait import recorded, with_error

EQUAL = MethodInfo("equal", "madgwick", "markers")
DISTAL = MethodInfo("distal", "madgwick", "markers", {"calcn_r": 0.01, "calcn_l": 0.01})
HINGE = MethodInfo("hinge", "seel", "neutral", two_sensor=True)
BIN_S, LAG_S = 10.0, 0.52
NO_FEET = {
    "excluded": ["calcn_r_imu", "calcn_l_imu"],
    "undetermined": ["ankle_angle_r", "ankle_angle_l"],
    "screening": [
        {"sensor": f"calcn_{side}_imu", "rule": "largest", "value_deg": 61.0, "threshold_deg": 45.0}
        for side in "rl"
    ],
}


@cache
def skeleton():
    return load_skeleton(bundled_model())


def solved(
    error_deg=2.0, drift_deg_per_min=0.0, duration_s=30, record=None, markers=True, only=None
):
    """The digest and traces of a solution whose leg angles are off by a known amount."""
    estimate = recorded(-LAG_S, duration_s + 1, 50.0)
    estimate = with_error(estimate, error_deg + drift_deg_per_min * estimate.time_s / 60)
    theta_rad = np.deg2rad(np.outer(1 + estimate.time_s / 60, [1, 2]))
    theta = Table(estimate.time_s, ("pelvis_imu", "femur_r_imu"), theta_rad)
    if only:
        estimate, theta = estimate.only(only), None
    record, compared = record or {}, None
    if markers:
        reference = recorded(0, duration_s, 50.0)
        solutions = (
            Solution(Path("ik.mot"), estimate, record),
            Solution(Path("m.mot"), reference, {}),
        )
        compared = reference, *compare_solutions(*solutions, BIN_S)
    return make_digest(estimate, record, theta, BIN_S, compared)


def trial(subject, solutions, name="walk", condition="walking", **more):
    return TrialResult(
        subject,
        name,
        condition,
        {method: digest for method, (digest, _) in solutions.items()},
        lambda method: solutions[method][1],
        lambda moving: stick_figure(skeleton(), moving),
        **more,
    )


def study(trials, methods=(EQUAL,), **more):
    return StudyResults("A study", trials, methods, BIN_S, **more)
