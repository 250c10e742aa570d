"""The results that release 0.1.0 stored of each trial open whole."""

import json

import pandas as pd
import pytest

from jointsense.formats.outputs import json_text
from jointsense.report.assessment import Reference, assess
from jointsense.report.verdicts import judge
from jointsense.validation.result_files import read_stored_motion
from tests.released.interface import unpack_study

METHODS = ("default", "madgwick-distal", "pca")


@pytest.fixture
def results(tmp_path):
    return unpack_study(tmp_path) / "results"


@pytest.mark.parametrize("method", METHODS)
def test_a_record_keeps_every_key_and_value(results, method):
    folder = results / "01/filmed" / method
    released = json.loads((folder / "ik.json").read_bytes())
    now = json.loads(json_text(read_stored_motion(folder / "ik.mot").record.to_json()))
    now["settings"] = {key: now["settings"].get(key) for key in released["settings"]}
    assert {key: now[key] for key in released} == released


@pytest.mark.parametrize("method", METHODS)
def test_the_tables_and_the_verdict_are_those_of_the_release(results, method):
    folder = results / "01/filmed" / method
    names = ("per_minute", "drift", "agreement", "strides", "cycles")
    released = {name: pd.read_csv(folder / f"{name}.csv") for name in names}
    reference = Reference(read_stored_motion(folder.parent / "marker_ik.mot"))
    assessment, _ = assess(read_stored_motion(folder / "ik.mot"), 4.0, reference)
    for name, table in released.items():
        pd.testing.assert_frame_equal(pd.read_csv(folder / f"{name}.csv"), table, atol=1e-6)
    trials = pd.read_csv(results / "summary/trials.csv", keep_default_na=False)
    row = trials.set_index(["trial", "method"]).loc["filmed", method]
    verdict = judge(assessment)
    assert (verdict.rating, " ".join(verdict.reasons)) == (row.verdict, row.reasons)
    assert ("quality" in assessment.tables) == ("theta" in assessment.tables) == (method != "pca")


def test_a_stored_alarm_still_lowers_the_verdict(results):
    folder = results / "01/unfilmed/pca"
    alarm = "The legs look swapped. Until then, no angle counts as good."
    record = json.loads((folder / "ik.json").read_bytes()) | {"warnings": [alarm]}
    (folder / "ik.json").write_text(json.dumps(record))
    assessment, _ = assess(read_stored_motion(folder / "ik.mot"))
    assert assessment.record.findings[0].is_alarm
    assert judge(assessment).reasons == (alarm,)
