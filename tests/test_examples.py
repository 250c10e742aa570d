"""Each script in examples/ runs as a user would run it, and prints what it promises."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

EXAMPLES = Path(__file__).parents[1] / "examples"

# Two of the scripts simulate the same study, and the second finds it there already.
pytestmark = pytest.mark.xdist_group("examples")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("examples")


def printed_by(name, folder):
    done = subprocess.run(
        [sys.executable, EXAMPLES / f"{name}.py"],
        cwd=folder,
        env={**os.environ, "PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def numbers_after(label, text):
    return [float(number) for number in re.findall(rf"{label} (-?[\d.]+)", text)]


def test_every_example_is_listed_and_tested():
    for path in EXAMPLES.glob("*.py"):
        assert f"({path.name})" in (EXAMPLES / "README.md").read_text(encoding="utf-8")
        assert f'printed_by("{path.stem}"' in Path(__file__).read_text(encoding="utf-8")


def test_one_recording_flags_the_loose_foot_alone_and_draws_the_angles(folder):
    printed = printed_by("one_recording", folder)
    assert set(re.findall(r"(\w+) in minute", printed)) == {"ankle_angle_l"}
    red, _, blue, _ = imread(folder / "one_recording/angles.png").T
    assert (blue - red > 0.3).mean() > 0.005, "the right leg's curves are missing"


def test_step_by_step_is_close_to_the_truth_and_equals_the_single_call(folder):
    printed = printed_by("step_by_step", folder)
    assert "Same angles in one call: True" in printed
    errors_deg = numbers_after(r"RMS error of \w+:", printed)
    assert len(errors_deg) == 3
    assert max(errors_deg) < 3.0


def test_knee_from_two_sensors_finds_the_strides_and_the_angle(folder):
    printed = printed_by("knee_from_two_sensors", folder)
    assert 18 <= numbers_after("Strides:", printed)[0] <= 24
    assert 50 < numbers_after("in swing:", printed)[0] < 65
    assert numbers_after("RMS error:", printed)[0] < 2.0


def test_small_study_agrees_with_its_markers(folder):
    printed = printed_by("small_study", folder)
    for angle in ("hip_flexion", "knee_angle", "ankle_angle"):
        assert 0 < numbers_after(f"{angle}: median RMS difference", printed)[0] < 4.0
    assert (folder / "small_study/results/report.html").is_file()
