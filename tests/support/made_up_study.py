"""Study results with known errors, built in memory from the made-up walk."""

from functools import cache
from pathlib import Path

import numpy as np

from jointsense.core.data import Table
from jointsense.core.records import SensorRecord
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.report.assessment import assess_motion
from jointsense.report.stick import stick_figure
from jointsense.report.study_results import MethodInfo, StudyResults, TrialResult
from jointsense.validation.comparison_files import compare_stored
from jointsense.validation.result_files import StoredMotion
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
    """The assessment and traces of a solution whose leg angles are off by a known amount."""
    estimate = recorded(-LAG_S, duration_s + 1, 50.0)
    estimate = with_error(estimate, error_deg + drift_deg_per_min * estimate.time_s / 60)
    theta_rad = np.deg2rad(np.outer(1 + estimate.time_s / 60, [1, 2]))
    theta = Table(estimate.time_s, ("pelvis_imu", "femur_r_imu"), theta_rad)
    if only:
        estimate, theta = estimate.only(only), None
    record, compared = SensorRecord.from_json(record or {}), None
    if markers:
        reference = recorded(0, duration_s, 50.0)
        stored = (
            StoredMotion(Path("ik.mot"), estimate, record),
            StoredMotion(Path("m.mot"), reference),
        )
        compared = reference, *compare_stored(*stored, BIN_S)
    return assess_motion(estimate, record, theta, BIN_S, compared)


def trial(subject, solutions, name="walk", condition="walking", **more):
    return TrialResult(
        subject,
        name,
        condition,
        {method: assessment for method, (assessment, _) in solutions.items()},
        lambda method: solutions[method][1],
        lambda moving: stick_figure(skeleton(), moving),
        **more,
    )


def study(trials, methods=(EQUAL,), **more):
    return StudyResults("A study", trials, methods, BIN_S, **more)
