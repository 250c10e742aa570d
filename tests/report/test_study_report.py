import hashlib
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from jointsense import solve
from jointsense.report.canvas import Picture
from jointsense.report.page import render_page, write_report
from jointsense.report.summary import TABLES, summarise_results
from tests.support.made_up_study import DISTAL, EQUAL, HINGE, NO_FEET, solved, study, trial
from tests.support.recordings import NEURA_SENSORS

KNEES = ["knee_angle_r", "knee_angle_l"]


def with_plates(solution):
    assessment, traces = solution
    theta = assessment.tables["theta"]
    errors = {**theta, "theta_rms_deg": theta["rms_deg"], "inclination_rms_deg": theta["rms_deg"]}
    return replace(assessment, tables={**assessment.tables, "fusion_error": errors}), traces


def written(results, folder):
    write_report(results, folder / "report.html", folder / "summary", folder / "figures")
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two subjects whose error drifts by 0.4 and 0.6°/min, and one that failed."""
    trials = [
        trial(
            subject,
            {
                "equal": with_plates(solved(4, drift)),
                "distal": solved(3, drift),
                "hinge": solved(1, only=KNEES),
            },
        )
        for subject, drift in (("=1+1", 0.4), (r"$\x$ 被", 0.6))
    ]
    trials.append(
        trial("broken", {}, errors=dict.fromkeys(["equal", "distal", "hinge"], "No rate."))
    )
    results = study(trials, (EQUAL, DISTAL, HINGE), simulated=True)
    return written(results, tmp_path_factory.mktemp("results"))


def test_the_tables_hold_the_errors_that_were_put_in(folder):
    tables = {name: pd.read_csv(folder / "summary" / f"{name}.csv") for name in TABLES}

    def knee(name):
        return tables[name].query("method == 'equal' and angle == 'knee_angle'").iloc[0]

    assert knee("drift").slope_deg_per_min == pytest.approx(0.5, abs=0.005)
    assert knee("rms").median_deg == pytest.approx(4.13, abs=0.01)
    assert (knee("rms").n, knee("rms").pose, knee("rms").data) == (12, "markers", "simulated")
    assert knee("rms_change").mean_deg == pytest.approx(0.5 / 3, abs=0.005)
    assert knee("agreement").bias_deg == pytest.approx(4.13, abs=0.01)
    assert knee("agreement").zero_mean_rms_mean_deg < 0.1
    assert tables["ranking"].method.tolist() == ["distal", "equal", "hinge", "distal", "equal"]
    assert tables["trials"].verdict.tolist() == ["good"] * 6 + ["failed"] * 3


def test_a_name_that_starts_with_an_equals_sign_is_no_formula(folder):
    texts = [path.read_text(encoding="utf-8") for path in (folder / "summary").iterdir()]
    assert any("'=1+1" in text for text in texts)
    assert not any(re.search(r'(^|,)"?=', text, re.MULTILINE) for text in texts)


def test_every_figure_is_saved_twice_and_says_that_it_is_simulated(folder):
    svgs = list((folder / "figures").glob("*.svg"))
    kinds = ("rms_by_minute", "cycles", "weights", "orientation_change", "traces", "drift", "theta")
    assert all(any(path.name.startswith(kind) for path in svgs) for kind in kinds)
    for path in svgs:
        assert "SIMULATED" in "".join(ElementTree.parse(path).getroot().itertext())
        with Image.open(path.with_suffix(".png")) as image:
            assert (np.asarray(image.convert("L")) < 200).mean() > 0.003


def test_the_page_lists_a_failed_trial_and_refers_to_nothing_outside(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("No rate.", "Simulated data", "Seel et al."))
    assert not re.search(r'(src|href)="(?!data:|#)', page)


def test_one_short_trial_with_no_feet_says_what_could_not_be_computed(tmp_path):
    results = study([trial("a", {"equal": solved(duration_s=8, record=NO_FEET)})])
    page = (written(results, tmp_path / "one") / "report.html").read_text(encoding="utf-8")
    missing = " ".join(pd.read_csv(tmp_path / "one" / "summary" / "not_computed.csv").what)
    for words in (
        "Ankle dorsiflexion",
        "Drift, and changes",
        "confidence interval",
        "Shapiro",
        "fusion",
    ):
        assert words in missing
        assert words in page.partition('id="omissions"')[2].partition("</section>")[0]
    exclusions = pd.read_csv(tmp_path / "one" / "summary" / "exclusions.csv")
    assert exclusions[["sensor", "rule", "value_deg"]].iloc[0].tolist() == [
        "calcn_r",
        "largest",
        61,
    ]
    assert not re.search(r">[^<]*\bnan\b", page.partition("<script")[0])


def test_the_same_results_give_the_same_bytes(tmp_path):
    results = study([trial("a", {"equal": solved(duration_s=8, markers=False)})])
    first, second = (written(results, tmp_path / name) for name in "ab")
    for path in first.rglob("*.*"):
        assert path.read_bytes() == (second / path.relative_to(first)).read_bytes(), path.name
    assert "quality report" in (first / "report.html").read_text(encoding="utf-8")


def test_figures_that_no_longer_apply_go_and_the_users_own_stay(tmp_path):
    written(study([trial("a", {"equal": solved(duration_s=3, markers=False)})]), tmp_path)
    assert list((tmp_path / "figures").glob("theta*.svg"))
    (tmp_path / "figures" / "theta_edited.svg").touch()
    written(study([trial("a", {}, errors={"equal": "Gone."})]), tmp_path)
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == {"captions", "theta_edited"}


@pytest.mark.parametrize("content", [b"", b"{", b"3", b"[[]]", b"\xff\x00"])
def test_a_damaged_list_of_captions_is_written_anew(tmp_path, content):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures" / "captions.json").write_bytes(content)
    written(study([trial("a", {}, errors={"equal": "Gone."})]), tmp_path)
    assert json.loads((tmp_path / "figures" / "captions.json").read_bytes()) == {}


def test_an_accuracy_names_the_pose_that_was_used_not_the_one_asked_for():
    record = {"settings": {"pose": "neutral", "fusion": "vqf"}}
    results = study([trial("a", {"equal": solved(duration_s=8, record=record)})]).as_solved()
    summary = summarise_results(results)
    assert summary.tables["rms"][["pose", "fusion"]].iloc[0].tolist() == ["neutral", "vqf"]
    assert "equal</strong> (neutral pose" in render_page(results, summary)


def test_the_methods_paragraph_names_the_version_that_solved_the_trials():
    record = {"versions": {"jointsense": "0.1.0"}}
    results = study([trial("a", {"equal": solved(duration_s=3, markers=False, record=record)})])
    assert "with jointsense 0.1.0. " in render_page(results, summarise_results(results))


def test_the_papers_22_noisy_trials_and_six_methods_fit_in_25_mb():
    assessment, traces = solved(duration_s=600)
    random, solutions = np.random.default_rng(0), {}
    for name in "abcdef":
        noisy = traces.imu.values + random.normal(0, 0.5, traces.imu.values.shape)
        solutions[name] = assessment, replace(traces, imu=replace(traces.imu, values=noisy))
    trials = [trial(f"S{number}", solutions) for number in range(22)]
    results = study(trials, [replace(EQUAL, name=name) for name in solutions])
    figures = [("all", Picture(("all",), "", svg=bytes(3_000_000), png=b""))]
    assert 12e6 < len(render_page(results, summarise_results(results), figures).encode()) < 25e6


def test_a_study_in_which_everything_failed_still_has_a_page(tmp_path):
    results = study([trial("a", {}, errors={"equal": "The file is empty."})])
    assert "The file is empty." in (written(results, tmp_path) / "report.html").read_text("utf-8")


def test_two_sensors_and_no_markers_still_give_a_report(tmp_path):
    solution = solved(duration_s=8, markers=False, only=["knee_angle_l"])
    written(study([trial("a", {"hinge": solution})], [HINGE]), tmp_path)
    assert [path.stem for path in (tmp_path / "figures").glob("*.svg")] == ["traces_a_walk_hinge"]
    missing = pd.read_csv(tmp_path / "summary" / "not_computed.csv").set_index("what").why
    assert "hip and knee" in missing["Gait cycles"]


def test_trials_with_and_without_markers_share_a_study():
    unmarked = trial("b", {"equal": solved(markers=False)}, reference_error="No markers seen.")
    results = study([trial("a", {"equal": solved()}), unmarked])
    summary = summarise_results(results)
    assert summary.tables["rms"].subjects.max() == 1
    assert summary.tables["trials"].verdict.tolist() == ["good", "check"]
    page = render_page(results, summary)
    assert "no marker reference for b / walk" in page
    assert "accuracy cannot be measured" in page


def test_solve_writes_the_page_of_one_real_trial(data, tmp_path):
    page = tmp_path / "walk.html"
    solve(data / "neura" / "imu", NEURA_SENSORS, tmp_path / "ik.mot", fusion="vendor", report=page)
    text = page.read_text(encoding="utf-8")
    recording = next((data / "neura" / "imu").iterdir())
    assert hashlib.sha256(recording.read_bytes()).hexdigest() in text
    assert all(words in text for words in ("quality report", "neutral pose", "on-board filter"))
