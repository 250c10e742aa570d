"""The real workflow, run through Snakemake on a small simulated study."""

import csv
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pytest
from filelock import FileLock

from jointsense.core.package import shipped
from jointsense.study import layout
from tests.support.small_study import (
    IMU,
    STATIC,
    command,
    numbers,
    run_study,
    write_small_study,
)

pytestmark = pytest.mark.xdist_group("workflow")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

ODD_NAME = """<b>&"x" é $(y)"""
ODD_FOLDER = "-it's {a} $(b) }"
SETTINGS = """\
methods:
  paper: {fusion: madgwick, pose: markers, weights: {calcn_r: 0.5}}
  plain: {fusion: vendor}
  distal: {fusion: vendor, weights: distal}
  knees: {joint: pca}
validation: {bin_s: 5}
"""
ROWS = [
    (ODD_NAME, "walk", "walking", IMU, f"{ODD_FOLDER}/walking/markers.c3d", STATIC),
    ("01", "field", "walking", f"{ODD_FOLDER}/walking/imu", "", ""),
]
FILMED, UNFILMED = layout.trial_folder(ODD_NAME, "walk"), layout.trial_folder("01", "field")


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = write_small_study(tmp_path_factory.mktemp("a study's (é)"), SETTINGS, ROWS)
    shutil.copytree((folder / STATIC).parent, folder / ODD_FOLDER)
    run = run_study(folder, "--cores", 2)
    assert run.returncode == 0, run.stderr
    return folder, run


@pytest.fixture(scope="module")
def finished(first_run):
    return first_run[0]


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / finished.name)


def times(folder):
    return {p.relative_to(folder): p.stat().st_mtime_ns for p in (folder / "results").rglob("*.*")}


def planned(run):
    """Return the commands that a dry run shows, as words."""
    assert run.returncode == 0, run.stderr
    return [shlex.split(line) for line in re.findall(r"jointsense \w.*", run.stdout)]


def test_a_run_shows_one_progress_bar_and_a_short_summary(first_run):
    folder, run = first_run
    lines = [line for line in run.stderr.splitlines() if line]
    bar = [line for line in lines if line.startswith("Running: ")]
    assert "100%" in bar[-1]
    planning, _, *methods, report = (line for line in lines if line not in bar)
    assert planning == "Planning 2 trial(s) with 4 method(s)."
    assert [line.split()[0] for line in methods] == ["paper", "plain", "distal", "knees"]
    assert report == f"Report: {folder / layout.REPORT}"
    assert not run.stdout
    (log,) = (folder / layout.RUN_LOGS).iterdir()
    assert "rule two_sensors" in log.read_text(encoding="utf-8")
    assert "Exception" not in log.read_text(encoding="utf-8")


def test_a_jobs_command_can_be_pasted_from_its_log(finished, study):
    shutil.rmtree(study / UNFILMED / "distal")
    for log in ("read_sensors.log", "distal/copy_calibration.log", "distal/ik.log"):
        line = (study / "logs/01/field" / log).read_text(encoding="utf-8").splitlines()[0]
        subprocess.run(command(*shlex.split(line)[1:]), cwd=study, check=True, capture_output=True)
    angles = UNFILMED / "distal/ik.mot"
    assert (study / angles).read_bytes() == (finished / angles).read_bytes()
    assert (study / angles).read_bytes() != (finished / UNFILMED / "plain/ik.mot").read_bytes()


@pytest.mark.parametrize(
    ("setting", "commands"),
    [
        ("title=Another", []),
        ("validation={max_lag_s: 3}", ["assess"] * 4),
        ("screening={max_range_deg: 20}", ["ik", "assess"] * 6),
        ("methods={paper: {madgwick_beta: 0.2}}", ["calibrate", "ik", "assess"] * 2),
        ("methods={paper: {calibration: motion}}", ["calibrate", "ik", "assess"] * 2),
        ("methods={distal: {backend: opensim}}", ["ik", "assess"] * 2),
    ],
)
def test_a_setting_from_the_command_line_plans_only_what_uses_it(finished, setting, commands):
    words = planned(run_study(finished, "--dry-run", "--config", setting))
    assert sorted(each[1] for each in words) == sorted([*commands, "summarise"])


def test_a_changed_recording_is_read_again_whatever_its_name(study):
    file = next((study / ODD_FOLDER / "walking/imu").iterdir())
    file.write_bytes(file.read_bytes() + b"\n")
    (read,) = (words for words in planned(run_study(study, "-n")) if words[1] == "read")
    assert read[2:4] == ["sensors", f"./{ODD_FOLDER}/walking/imu"]


def test_plain_snakemake_takes_a_further_config_file_and_settings(study, tmp_path):
    (tmp_path / "more.yaml").write_text("title: From a {file}\nvalidation: {bin_s: 4}\n")
    line = [sys.executable, "-m", "snakemake", "-s", shipped("Snakefile"), "-d", study, "-c", "2"]
    line += ["--configfile", "more.yaml", "--config", "validation={bin_s: 10}"]
    run = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert json.loads((study / FILMED / "paper/sync.json").read_text())["bin_s"] == 10
    assert "From a {file}" in (study / layout.REPORT).read_text(encoding="utf-8")
    again = run_study(study, *line[-4:], cwd=tmp_path)
    assert "Nothing to be done" in again.stderr
    assert len(planned(run_study(study, "--dry-run"))) == 9


def test_snakemakes_own_words_show_when_they_are_asked_for_or_needed(finished):
    assert "Building DAG" in run_study(finished, "--verbose", "--list-changes", "code").stderr
    refused = run_study(finished, "--no-such-flag")
    assert refused.returncode == 2
    assert "unrecognized arguments: --no-such-flag" in refused.stderr


def test_every_file_of_the_contract_is_there_and_each_job_has_its_log(finished):
    names = {path.name for path in (finished / FILMED / "paper").iterdir()}
    solved = {
        "orientations.sto",
        "calibrated.osim",
        "ik.mot",
        "ik_orientationErrors.sto",
        "ik.json",
    }
    assert solved | {"per_minute.csv", "drift.csv", "sync.json"} <= names
    assert (finished / FILMED / "marker_ik.mot").is_file()
    assert solved <= {path.name for path in (finished / UNFILMED / "paper").iterdir()}
    assert "Standing window" in (finished / "logs/01/field/plain/calibrate.log").read_text()
    assert not list(finished.rglob("opensim.log"))


def test_the_angles_agree_with_the_markers_and_say_which_pose_they_used(finished):
    with (finished / FILMED / "paper/per_minute.csv").open() as file:
        knee = [row for row in csv.DictReader(file) if row["coordinate"] == "knee_angle_r"]
    assert len(knee) == 4
    assert all(float(row["rms_deg"]) < 5 for row in knee)
    records = [json.loads((finished / t / "paper/ik.json").read_text()) for t in (FILMED, UNFILMED)]
    assert [record["settings"]["pose"] for record in records] == ["markers", "neutral"]
    assert any("neutral pose" in warning for warning in records[1]["warnings"])


def test_a_weight_reruns_only_what_depends_on_it(study):
    before = times(study)
    assert "Nothing to be done" in run_study(study).stderr
    config = study / layout.CONFIG
    config.write_text(config.read_text().replace("calcn_r: 0.5", "calcn_r: 0.05"))
    assert run_study(study).returncode == 0
    changed = {path for path, mtime in times(study).items() if mtime != before.get(path)}
    assert {FILMED / "paper/ik.mot", UNFILMED / "paper/ik.mot", layout.REPORT} <= changed
    for path in changed:
        if path.parent == layout.RESULTS:
            continue
        assert path.parent.name in ("paper", "summary", "figures")
        assert path.name not in ("orientations.sto", "calibrated.osim")


def test_a_broken_trial_stops_no_other_and_is_listed(finished, study):
    shutil.copytree(study / IMU, study / "second")
    (study / "cut.c3d").write_bytes(b"not a c3d")
    with (study / "config/trials.tsv").open("a") as sheet:
        sheet.write("02\tlost\twalking\tnowhere\t\t\n03\tcut\twalking\tsecond\tcut.c3d\t\n")
    run = run_study(study)
    assert run.returncode == 1
    assert "error: 02 / lost: nowhere" in run.stderr
    assert "error: 03 / cut: cut.c3d" in run.stderr
    assert f"Log: {study / 'logs/02/lost/read_sensors.log'}" in run.stderr
    assert run.stderr.count("error: ") == 2
    assert "Traceback" not in run.stderr
    assert (study / "results/03/cut/plain/ik.mot").is_file()
    page = (study / layout.REPORT).read_text(encoding="utf-8")
    assert "nowhere: no such file" in page
    assert "cut.c3d" in page

    shutil.copyfile(finished / "config/trials.tsv", study / "config/trials.tsv")
    assert run_study(study).returncode == 0
    assert "nowhere" not in (study / layout.REPORT).read_text(encoding="utf-8")


@posix_only
def test_after_kills_and_a_full_disk_one_core_finishes_with_the_same_results(finished, study):
    import resource

    shutil.rmtree(study / "results")
    for awaited in (FILMED / "recording.json", FILMED / "plain/orientations.sto"):
        process = subprocess.Popen(
            command("run", study), start_new_session=True, stderr=subprocess.DEVNULL
        )
        while not (study / awaited).exists() and process.poll() is None:
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
        assert process.wait() == -signal.SIGKILL

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))

    cramped = run_study(study, preexec_fn=little_room)
    assert cramped.returncode == 1
    assert "disk or your quota is full" in cramped.stderr

    run = run_study(study, "--cores", 1)
    assert run.returncode == 0, run.stderr
    assert numbers(study) == numbers(finished)
    assert not list(study.rglob(".partial*"))


def test_a_second_run_is_turned_away_and_touches_nothing(study):
    (study / UNFILMED / "plain/ik.mot").unlink()
    before = times(study)
    with FileLock(study / layout.LOCK):
        run = run_study(study)
    assert run.returncode == 2
    assert "another run is at work" in run.stderr
    assert times(study) == before


@pytest.mark.parametrize("limit", [[], ["--max-jobs-per-timespan", "7/1s"]])
def test_jobs_per_second_are_limited_only_if_the_user_asks(study, limit):
    version = next(study.glob("results/_version-*.txt")).relative_to(study)
    run = run_study(study, version, "--force", "--verbose", "--verbose", *limit)
    assert run.returncode == 0, run.stderr
    assert re.findall(r"Submitting maximum (\d+) job", run.stderr) == ["7"] * bool(limit)
