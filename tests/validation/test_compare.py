import json

import numpy as np
import pandas as pd
import pytest

from jointsense import compare
from jointsense.core.errors import InputError
from jointsense.core.findings import collected_findings
from jointsense.formats.storage import read_motion, write_motion
from jointsense.validation.sync import synchronise
from tests.support.made_up_gait import recorded, with_error


def compared(folder, estimate, reference, **settings):
    write_motion(folder / "ik.mot", estimate)
    write_motion(folder / "marker_ik.mot", reference)
    compare(folder / "ik.mot", folder / "marker_ik.mot", folder / "out", **settings)
    tables = (pd.read_csv(folder / "out" / f"{name}.csv") for name in ("per_minute", "drift"))
    return *tables, json.loads((folder / "out" / "sync.json").read_text(encoding="utf-8"))


def test_the_files_hold_the_drift_and_lag_that_were_put_in(tmp_path):
    estimate = recorded(-3.21, 190, 40.0)
    estimate = with_error(estimate, 1 + (estimate.time_s - 3.21) / 120)
    per_minute, drift, sync = compared(tmp_path, estimate, recorded(0, 180))
    assert list(per_minute.columns[:4]) == ["coordinate", "minute", "rms_deg", "r"]
    assert list(drift.columns[:3]) == ["coordinate", "slope_deg_per_min", "r2"]
    knee = per_minute[per_minute.coordinate == "knee_angle_r"]
    assert knee.minute.tolist() == [1, 2, 3]
    assert knee.rms_deg.tolist() == pytest.approx([1.258, 1.756, 2.255], abs=0.01)
    assert drift.slope_deg_per_min[3:].tolist() == pytest.approx([0.5] * 10, abs=0.005)
    assert sync["lag_s"] == pytest.approx(3.21, abs=0.002)
    assert sync["doubtful"] is False


def test_a_short_trial_has_one_bin_unless_bins_are_shorter(tmp_path):
    per_minute, drift, _ = compared(tmp_path, recorded(0, 30), recorded(0, 30))
    assert set(per_minute.minute) == {1}
    assert drift.slope_deg_per_min.isna().all()
    per_minute, drift, _ = compared(tmp_path, recorded(0, 30), recorded(0, 30), bin_s=15)
    assert set(per_minute.minute) == {0.25, 0.5}
    assert drift.slope_deg_per_min.notna().all()


def test_the_solvers_record_says_what_to_leave_out(tmp_path):
    record = {
        "excluded": ["calcn_r_imu"],
        "undetermined": ["ankle_angle_r"],
        "gaps": {"calcn_r_imu": [[0, 30]], "pelvis_imu": [[10, 12]]},
        "settings": {"pose": "neutral"},
    }
    (tmp_path / "ik.json").write_text(json.dumps(record))
    estimate = recorded(0, 30)
    estimate = with_error(estimate, 50.0 * (np.abs(estimate.time_s - 11) < 1))
    per_minute, _, sync = compared(tmp_path, estimate, recorded(0, 30), lag_s=0.0)
    assert "ankle_angle_r" not in set(per_minute.coordinate)
    assert per_minute.rms_deg.max() < 1e-4
    assert (sync["pose"], list(sync["left_out"])) == ("neutral", ["ankle_angle_r"])


def test_an_angle_that_the_markers_lost_for_a_while_is_left_out_only_then(tmp_path):
    (tmp_path / "marker_ik.json").write_text(
        json.dumps({"unobserved": {"ankle_angle_l": [[10, 20]]}})
    )
    estimate = recorded(0, 30)
    estimate = with_error(estimate, 3.0 * (np.abs(estimate.time_s - 15) < 5))
    per_minute = compared(tmp_path, estimate, recorded(0, 30), lag_s=0.0)[0].set_index("coordinate")
    assert per_minute.rms_deg["ankle_angle_l"] < 1e-4
    assert per_minute.rms_deg["ankle_angle_r"] == pytest.approx(np.sqrt(3), abs=0.01)


@pytest.mark.parametrize(
    "content",
    [
        [1, 2],
        "a note",
        {"TaskName": "walk", "SamplingFrequency": 100},
        {"warnings": 3},
        {"settings": ["pose"]},
        {"undetermined": 7},
        {"excluded": [1]},
        {"gaps": [[0, 30]]},
        {"gaps": {"pelvis": "none"}},
        {"unobserved": {"knee_angle_r": [["a", "b"]]}},
        {"slips": [{"when": 3}]},
    ],
)
def test_another_programs_json_beside_a_motion_changes_nothing(tmp_path, content):
    motions = with_error(recorded(0, 5), 2.0), recorded(0, 5)
    plain, _, plain_sync = compared(tmp_path, *motions, lag_s=0.0)
    for name in ("ik.json", "marker_ik.json"):
        (tmp_path / name).write_text(json.dumps(content))
    per_minute, _, sync = compared(tmp_path, *motions, lag_s=0.0)
    pd.testing.assert_frame_equal(per_minute, plain)
    assert sync == plain_sync


def test_a_damaged_record_is_refused_by_name(tmp_path):
    (tmp_path / "ik.json").write_text('{"undetermined": [')
    with pytest.raises(InputError, match=r"ik.json, line 1: not valid JSON"):
        compared(tmp_path, recorded(0, 5), recorded(0, 5))


def test_a_record_of_ours_with_a_damaged_entry_is_not_passed_over(tmp_path):
    record = {"versions": {"jointsense": "0.1.0"}, "undetermined": [], "slips": [{"time_s": 3}]}
    (tmp_path / "ik.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match=r"ik.json: this record is damaged"):
        compared(tmp_path, recorded(0, 5), recorded(0, 5))


def test_a_doubtful_lag_is_warned_of(tmp_path):
    with collected_findings(show=False) as findings:
        sync = compared(tmp_path, *[recorded(0, 20, variability=0)] * 2)[2]
    assert sync["doubtful"] is True
    assert findings[0].code == "doubtful_lag"
    assert "doubtful" in str(findings[0])


def test_a_refusal_names_the_files_and_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"ik.mot against .*marker_ik.mot: .*overlap"):
        compared(tmp_path, recorded(0, 5), recorded(0, 5), lag_s=60.0)
    assert not (tmp_path / "out").exists()


def test_four_seconds_of_a_real_walk_are_placed_in_the_whole(data):
    whole = read_motion(data / "neura" / "reference" / "marker_ik.mot")
    sync = synchronise(
        whole.sliced(slice(1, None, 2)), with_error(whole.sliced(slice(1650, 2050)), 5)
    )
    assert sync.lag_s == pytest.approx(0, abs=0.003)
    assert not sync.doubtful
