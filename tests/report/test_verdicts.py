from dataclasses import replace

import numpy as np
import pytest

from jointsense.report.verdicts import judge
from tests.support.made_up_study import NO_FEET, solved


@pytest.mark.parametrize(
    ("how", "level", "words"),
    [
        ({}, "good", ""),
        ({"markers": False}, "good", ""),
        ({"error_deg": 9}, "check", "Far from the markers"),
        ({"error_deg": 20}, "poor", "20°"),
        ({"error_deg": 0, "drift_deg_per_min": 9}, "poor", "+8.8°/min"),
        ({"record": NO_FEET}, "check", "calcn_r, calcn_l"),
        ({"record": {"at_limit": {"knee_angle_r": 0.4}}}, "poor", "right knee flexion 40%"),
        ({"record": {"slips": [{"joint": "knee_l", "time_s": 12.0}]}}, "check", "knee_l at 12 s"),
        ({"record": {"gaps": {"pelvis": [[5.0, 7.0]]}}}, "check", "pelvis 2 s"),
        ({"record": {"warnings": ["Left and right look swapped."]}}, "check", "swapped"),
    ],
)
def test_each_fault_lowers_the_verdict_and_is_named(how, level, words):
    verdict = judge(solved(**how)[0])
    assert verdict.level == level
    assert words in " ".join(verdict.reasons)
    assert bool(verdict.reasons) == (level != "good")


def test_theta_and_quality_flags_count_with_no_markers():
    digest = solved(markers=False)[0]
    theta = {**digest.tables["theta"], "rms_deg": digest.tables["theta"]["rms_deg"] * 8}
    assert "femur_r 23°" in judge(replace(digest, tables={"theta": theta})).reasons[0]
    quality = {"coordinate": np.array(["knee_angle_r"] * 2), "flag": np.array(["good", "bad"])}
    assert judge(replace(digest, tables={"quality": quality})).level == "poor"
