"""`convert`, `calibrate` and `ik` give the result of `solve`, by way of their side files."""

import csv
import json
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import jointsense
from jointsense.cli import main
from jointsense.commands.side_files import read_reference
from jointsense.formats.sensors.dialects import write_sensor_csv
from jointsense.formats.storage import write_motion
from jointsense.simulate.scenario import Dropout, Scenario, Slip
from jointsense.simulate.trial import simulate_trial
from tests.support.real_trials import NEURA_FLAGS

AS_SOLVE = ("--calibration", "motion", "--corrected", "c.sto")
# The table between the steps holds seven decimals.
TOLERANCE_DEG = 0.01


def run(*words):
    assert main([str(word) for word in words]) == 0


def record(name):
    return json.loads(Path(f"{name}.json").read_text(encoding="utf-8"))


def quality(name):
    with Path(f"{name}_quality.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def apart_deg(first, second):
    one, other = (jointsense.read_motion(f"{name}.mot") for name in (first, second))
    return np.degrees(np.abs(one.values - other.values).max())


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """A walk with a slip and a gap, which only the checks on the raw signals can name."""
    faults = {
        "slips": (Slip("tibia_r", 22, 40, (1, 0, 0)),),
        "dropouts": (Dropout("calcn_l", 30, 1),),
    }
    recording = simulate_trial(
        Scenario(duration_s=40, rate_hz=50, cameras=None, **faults)
    ).recording
    folder = tmp_path_factory.mktemp("imu")
    for body, sensor in recording.sensors.items():
        write_sensor_csv(folder / f"{body}.csv", sensor, recording.rate_hz)
    return [folder, *(f"--sensor={body}={body}" for body in recording.sensors)]


@pytest.fixture
def neura(data):
    return [data / "neura/imu", *NEURA_FLAGS]


@pytest.mark.parametrize("recording", ["simulated", "neura"])
@pytest.mark.parametrize(
    ("fusion", "calibration", "table"),
    [
        ((), AS_SOLVE, "c.sto"),
        (("--fusion", "madgwick"), (), "o.sto"),
        (("--fusion", "vendor"), ("--calibration", "auto", "--corrected", "c.sto"), "c.sto"),
    ],
    ids=["default", "paper", "auto"],
)
def test_the_three_steps_give_the_result_of_solve(
    request, tmp_path, monkeypatch, recording, fusion, calibration, table
):
    source = request.getfixturevalue(recording)
    monkeypatch.chdir(tmp_path)
    run("solve", *source, *fusion, "-o", "one.mot")
    run("convert", *source, *fusion, "-o", "o.sto")
    run("calibrate", "o.sto", *calibration, "-o", "c.osim")
    run("ik", "c.osim", table, "-o", "three.mot")
    assert apart_deg("one", "three") < TOLERANCE_DEG
    for one, three in zip(quality("one"), quality("three"), strict=True):
        expected_deg = [float(row.pop("expected_error_deg") or "nan") for row in (one, three)]
        assert expected_deg[0] == pytest.approx(expected_deg[1], abs=0.11, nan_ok=True)
        assert [one[key] for key in ("coordinate", "flag", "reason")] == [
            three[key] for key in ("coordinate", "flag", "reason")
        ]
    one, three = record("one"), record("three")
    for key in ("warnings", "excluded", "slips", "undetermined"):
        assert one[key] == three[key]
    for key in ("fusion", "calibration", "screening", "heading_axis"):
        assert one["settings"][key] == three["settings"][key]
    assert bool(one["slips"]) == (recording == "simulated")
    assert not Path("opensim.log").exists()


@pytest.fixture(scope="module")
def calibrated(simulated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("steps")
    with chdir(folder):
        run("convert", *simulated, "-o", "o.sto")
        run("calibrate", "o.sto", *AS_SOLVE, "-o", "c.osim")
    return folder


@pytest.fixture
def steps(calibrated, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(calibrated, tmp_path / "moved"))


@pytest.mark.usefixtures("steps")
def test_plain_calibrate_and_ik_keep_to_the_paper_and_say_how_to_do_better(capsys):
    run("calibrate", "o.sto", "-o", "plain.osim")
    assert "--calibration motion --corrected" in capsys.readouterr().err
    run("ik", "plain.osim", "o.sto", "-o", "plain.mot")
    settings = record("plain")["settings"]
    assert (settings["calibration"], settings["screening"]) == ("standing", "paper")


def edited(name):
    Path(name).write_bytes(Path(name).read_bytes() + b"\n")


@pytest.mark.usefixtures("steps")
@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (lambda: Path("c.osim.npz").unlink(), "c.osim.npz is not there"),
        (lambda: Path("c.osim.npz").write_bytes(b"PK"), "damaged"),
        (lambda: shutil.copyfile("o.sto.npz", "c.osim.npz"), "another command"),
        (lambda: edited("c.osim"), "c.osim has changed"),
        (lambda: edited("c.sto"), "calibrated for another table"),
    ],
)
def test_ik_passes_over_a_side_file_that_is_not_of_its_inputs(capsys, spoil, note):
    spoil()
    run("ik", "c.osim", "c.sto", "--time-range", 0, 5, "-o", "ik.mot")
    assert note in capsys.readouterr().err
    assert record("ik")["settings"]["screening"] == "paper"
    assert "fusion" not in record("ik")["settings"]


@pytest.mark.usefixtures("steps")
def test_calibrate_passes_over_the_side_file_of_an_edited_table(capsys):
    edited("o.sto")
    assert jointsense.calibrate("o.sto", "c.osim", calibration="auto").details.changes is None
    run("calibrate", "o.sto", "-o", "c.osim")
    assert "o.sto has changed" in capsys.readouterr().err


@pytest.mark.usefixtures("steps")
def test_a_part_of_the_trial_keeps_what_the_side_file_knows():
    run("ik", "c.osim", "c.sto", "--time-range", 20, 28, "-o", "part.mot")
    assert record("part")["settings"]["screening"] == "continuous"
    assert [slip["sensor"] for slip in record("part")["slips"]] == ["tibia_r_imu"]


@pytest.mark.usefixtures("steps")
def test_the_table_from_before_the_correction_is_refused(capsys):
    assert main(["ik", "c.osim", "o.sto", "-o", "ik.mot"]) == 2
    assert "from before the calibration's corrections" in capsys.readouterr().err


def test_the_markers_angles_are_the_same_with_or_without_their_side_file(data, tmp_path):
    reference, output = data / "neura/reference", tmp_path / "marker_ik.mot"
    markers = reference / "markers.trc"
    jointsense.marker_ik(reference / "scaled.osim", markers, output, time_range=(12, 13))
    quick, parsed = read_reference(output), jointsense.read_motion(output)
    assert (quick.motion.names, quick.motion.is_angle) == (parsed.names, parsed.is_angle)
    assert 0 < np.abs(quick.motion.values - parsed.values).max() < 1e-6
    assert quick.record.undetermined is not None
    write_motion(output, parsed.sliced(slice(10)))
    assert len(read_reference(output).motion) == 10


def test_a_studys_steps_give_the_result_of_solve(simulated, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("solve", *simulated, "--calibration", "standing", "-o", "one.mot")
    run("read", "sensors", *simulated, "-o", "r.npz")
    run("read", "model", "-o", "m.npz")
    run("calibrate", "r.npz", "--model", "m.npz", "--corrected", "c.sto", "-o", "c.osim")
    run("ik", "c.osim", "c.sto", "-o", "steps.mot")
    assert apart_deg("one", "steps") < TOLERANCE_DEG
    assert record("steps")["settings"]["screening"] == "continuous"
