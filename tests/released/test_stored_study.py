"""A simulated study that release 0.1.0 ran and stored still opens, and runs to the same angles.

The trial `filmed` has markers; `unfilmed` is the same recording without them. See store_study.py.
"""

import csv
import re
import shutil

import numpy as np
import pytest
import yaml

import jointsense
from tests.released import interface

PAPER, TRIALS = "madgwick-distal", ("filmed", "unfilmed")
METHODS = ("default", PAPER, "pca")
ONE_CORE = ("--cores", "1")
PAPER_TOLERANCE_DEG = 0.01
# The other methods may change, so long as they stay as near to the markers.
SCORE_TOLERANCE_DEG = 0.5
# Like the .npz files, these only pass from one job to the next.
PRIVATE_FILES = re.compile(r"/(recording|markers)\.json$|^_finished")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The study as the release left it. Nothing writes here."""
    return interface.unpack_study(tmp_path_factory.mktemp("stored"))


@pytest.fixture
def study(tmp_path):
    return interface.unpack_study(tmp_path)


def settings(study):
    return {path.name: path.read_bytes() for path in (study / "config").iterdir()}


def largest_difference_deg(path, other_path):
    motion, other = jointsense.read_motion(path), jointsense.read_motion(other_path)
    np.testing.assert_allclose(motion.time_s, other.time_s, atol=1e-6)
    return np.degrees(np.max([abs(motion.of(n) - other.of(n)) for n in other.angle_names]))


def score_deg(study, method):
    with (study / f"results/01/filmed/{method}/agreement.csv").open(encoding="utf-8") as file:
        return np.mean([float(row["rms_deg"]) for row in csv.DictReader(file)])


def assert_same_results(study, stored, methods=METHODS):
    paper = [f"{trial}/{PAPER}/ik.mot" for trial in TRIALS if PAPER in methods]
    for name in ("filmed/marker_ik.mot", *paper):
        paths = (folder / "results/01" / name for folder in (study, stored))
        assert largest_difference_deg(*paths) < PAPER_TOLERANCE_DEG, name
    for method in methods:
        assert score_deg(study, method) < score_deg(stored, method) + SCORE_TOLERANCE_DEG, method
    for method in ("default", "pca"):
        # Neither takes anything from the markers, so a stale result would differ from its twin.
        twins = (study / f"results/01/{trial}/{method}/ik.mot" for trial in TRIALS)
        assert largest_difference_deg(*twins) < PAPER_TOLERANCE_DEG, method
    # The archive holds an empty page.
    assert "simulated" in (study / "results/report.html").read_text(encoding="utf-8").lower()


def assert_same_files(study, stored):
    now = interface.contents(study / "results")
    for name, released in interface.contents(stored / "results").items():
        if not PRIVATE_FILES.search(name):
            assert name in now
            assert [column for column in now[name] if column in released] == released, name


def test_check_finds_no_problem(study):
    assert jointsense.check(study) == []


def test_stored_results_can_be_read(stored, tmp_path):
    trial = stored / "results/01/filmed"
    for method in METHODS:
        comparison = jointsense.compare(
            trial / method / "ik.mot", trial / "marker_ik.mot", tmp_path / method, bin_s=4
        )
        assert comparison.sync.lag_s == pytest.approx(0.5, abs=0.05)
        rms_deg = np.degrees(comparison.overall.rms).mean()
        assert rms_deg == pytest.approx(score_deg(stored, method), abs=0.05)
    model, orientations = trial / PAPER / "calibrated.osim", trial / PAPER / "orientations.sto"
    assert jointsense.read_orientations(orientations).quat.shape == (420, 7, 4)
    jointsense.sensor_ik(model, orientations, tmp_path / "ik.mot", weights="distal")
    (scaled,) = stored.glob("results/01/_scaled/*/scaled.osim")
    jointsense.marker_ik(scaled, stored / "data/markers.c3d", tmp_path / "marker_ik.mot")
    for path in (trial / PAPER / "ik.mot", trial / "marker_ik.mot"):
        assert largest_difference_deg(tmp_path / path.name, path) < PAPER_TOLERANCE_DEG


def test_everything_is_made_again(study, stored):
    assert jointsense.run(study, [*ONE_CORE, "--forceall"]) == 0
    assert settings(study) == settings(stored)
    assert_same_results(study, stored)
    assert_same_files(study, stored)


@pytest.mark.parametrize("metadata", ["kept", "lost"])
def test_deleted_results_are_made_again_beside_the_old_arrays(study, stored, metadata):
    if metadata == "lost":
        # As in a copy made without hidden folders: Snakemake cannot see that a rule has changed.
        shutil.rmtree(study / ".snakemake")
    for name in (f"filmed/{PAPER}/ik.mot", "filmed/default/per_minute.csv", "unfilmed/pca/ik.mot"):
        (study / "results/01" / name).unlink()
    assert jointsense.run(study, ONE_CORE) == 0
    assert settings(study) == settings(stored)
    assert_same_results(study, stored)
    assert_same_files(study, stored)


def test_a_changed_setting_takes_effect_beside_the_old_arrays(study, stored):
    config = study / "config/config.yaml"
    config.write_text(config.read_text().replace("weights: distal", "weights: equal"))
    assert jointsense.run(study, ONE_CORE) == 0
    sensors, expected = yaml.safe_load(config.read_bytes())["sensors"], study / "expected.mot"
    jointsense.solve(study / "data/imu", sensors, expected, fusion="madgwick", weights="equal")
    name = f"results/01/unfilmed/{PAPER}/ik.mot"
    assert largest_difference_deg(study / name, expected) < PAPER_TOLERANCE_DEG
    assert largest_difference_deg(study / name, stored / name) > 10 * PAPER_TOLERANCE_DEG
    assert_same_results(study, stored, ("default", "pca"))
