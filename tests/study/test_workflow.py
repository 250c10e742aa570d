"""The real workflow, run through Snakemake on a small simulated study."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from filelock import FileLock

from jointsense.study import layout
from tests.support.small_study import (
    IMU,
    MARKERS,
    STATIC,
    command,
    numbers,
    run_study,
    write_small_study,
)

pytestmark = pytest.mark.xdist_group("workflow")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")

ODD_NAME = """<b>&"x" é $(y)"""
SETTINGS = """\
methods:
  paper: {fusion: madgwick, pose: markers, weights: {calcn_r: 0.5}}
  plain: {fusion: vendor}
validation: {bin_s: 5}
"""
ROWS = [
    (ODD_NAME, "walk", "walking", IMU, MARKERS, STATIC),
    ("01", "field", "walking", IMU, "", ""),
]
FILMED, UNFILMED = layout.trial_folder(ODD_NAME, "walk"), layout.trial_folder("01", "field")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = write_small_study(tmp_path_factory.mktemp("a study's (é)"), SETTINGS, ROWS)
    run = run_study(folder, "--cores", 2)
    assert run.returncode == 0, run.stderr
    return folder


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / finished.name)


def times(folder):
    return {p.relative_to(folder): p.stat().st_mtime_ns for p in (folder / "results").rglob("*.*")}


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
    assert not list(study.rglob(".partial*")) + list(study.rglob("*.error"))


def test_a_second_run_is_turned_away_and_touches_nothing(study):
    (study / UNFILMED / "plain/ik.mot").unlink()
    before = times(study)
    with FileLock(study / layout.LOCK):
        run = run_study(study)
    assert run.returncode == 2
    assert "another run is at work" in run.stderr
    assert times(study) == before
