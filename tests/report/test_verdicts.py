from dataclasses import replace

import numpy as np
import pytest

from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.report.assessment import Assessment
from jointsense.report.verdicts import judge
from tests.support.made_up_study import NO_FEET, solved

SLIP = {"sensor": "tibia_l_imu", "time_s": 12.0, "angle_deg": 25.0}


@pytest.mark.parametrize(
    ("how", "rating", "words"),
    [
        ({}, "good", ""),
        ({"markers": False}, "good", ""),
        ({"error_deg": 9}, "check", "Far from the markers"),
        ({"error_deg": 20}, "poor", "20°"),
        ({"error_deg": 0, "drift_deg_per_min": 9}, "poor", "+8.8°/min"),
        ({"record": NO_FEET}, "check", "calcn_r, calcn_l"),
        ({"record": {"at_limit": {"knee_angle_r": 0.4}}}, "poor", "right knee flexion 40%"),
        ({"record": {"slips": [SLIP]}}, "check", "tibia_l at 12 s"),
        ({"record": {"gaps": {"pelvis": [[5.0, 7.0]]}}}, "check", "pelvis 2 s"),
        ({"record": {"warnings": ["Left and right look swapped."]}}, "check", "swapped"),
    ],
)
def test_each_fault_lowers_the_verdict_and_is_named(how, rating, words):
    verdict = judge(solved(**how)[0])
    assert verdict.rating == rating
    assert words in " ".join(verdict.reasons)
    assert bool(verdict.reasons) == (rating != "good")


def test_theta_and_quality_flags_count_with_no_markers():
    assessment = solved(markers=False)[0]
    theta = {**assessment.tables["theta"], "rms_deg": assessment.tables["theta"]["rms_deg"] * 8}
    assert "femur_r 23°" in judge(replace(assessment, tables={"theta": theta})).reasons[0]
    quality = {"coordinate": np.array(["knee_angle_r"] * 2), "flag": np.array(["good", "bad"])}
    assert judge(replace(assessment, tables={"quality": quality})).rating == "poor"


def test_an_assessment_is_judged_the_same_after_it_was_stored(tmp_path):
    record = {**NO_FEET, "slips": [SLIP], "gaps": {"pelvis_imu": [[5.0, 7.0]]}, "warnings": ["{a}"]}
    assessment = solved(duration_s=8, record=record)[0].with_failures(["No {muscles}."])
    write_arrays(tmp_path / "assessed.npz", assessment)
    stored = read_arrays(tmp_path / "assessed.npz", Assessment)
    assert judge(stored) == judge(assessment)
    assert stored.record == assessment.record
    assert list(map(str, stored.record.findings)) == ["{a}", "No {muscles}."]
    np.testing.assert_equal(stored.sync.to_json(), assessment.sync.to_json())
