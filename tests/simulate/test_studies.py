import json
from collections import Counter
from contextlib import chdir
from dataclasses import replace

import numpy as np
import pytest

from jointsense import InputError, init, marker_ik, read_motion, scale, simulate_study, solve
from jointsense.commands import demo
from jointsense.simulate.scenario import BODIES, sensor_id
from jointsense.simulate.studies import plan_study
from jointsense.simulate.subject import draw_subject
from jointsense.study.config import load_study
from tests.support.recordings import LEG_ANGLES

SENSORS = {body: sensor_id(body) for body in BODIES}


def shortened(shape, seed):
    """The planned trials, cut to 15 s; of the paper's, two that are at 40 Hz."""
    trials = plan_study(shape, seed)[6:8] if shape == "paper" else plan_study(shape, seed)
    return [replace(t, scenario=replace(t.scenario, duration_s=15.0)) for t in trials]


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(demo, "plan_study", shortened)
        for shape in ("demo", "paper"):
            simulate_study(folder / shape, shape)
    return folder


def rms_deg(path, truth_path):
    found, truth = (read_motion(file).only(LEG_ANGLES).values for file in (path, truth_path))
    return np.degrees(np.sqrt(np.mean((found - truth[-len(found) :]) ** 2, axis=0)))


def test_the_papers_shape():
    trials = plan_study("paper", 0)
    assert set(Counter(trial.subject for trial in trials).values()) == {2}
    assert Counter(trial.scenario.activity for trial in trials) == {"walking": 11, "mixed": 11}
    assert len({trial.subject for trial in trials if trial.scenario.rate_hz == 40}) == 2
    assert {round(t.scenario.duration_s - t.scenario.lag_s, 6) for t in trials} == {600}
    assert len({trial.scenario.subject for trial in trials + plan_study("paper", 1)}) == 22


@pytest.mark.parametrize(("shape", "methods"), [("demo", 3), ("paper", 6)])
def test_the_config_is_valid_and_says_that_the_data_are_simulated(studies, shape, methods):
    with chdir(studies / shape):
        study = load_study()
    assert (study.config.simulated, len(study.trials), len(study.config.methods)) == (
        True,
        2,
        methods,
    )


def test_markers_give_back_the_subjects_size_and_motion(studies, tmp_path):
    data = studies / "demo/simulated/sim01"
    scaled = scale(data / "static.c3d", tmp_path / "scaled.osim")
    scales = draw_subject(plan_study("demo", 0)[0].scenario.subject).scales
    for body in ("femur_r", "tibia_l", "pelvis"):
        assert scaled.factors[body][1] == pytest.approx(scales[body], abs=0.03)
    marker_ik(tmp_path / "scaled.osim", data / "walking/markers.c3d", tmp_path / "ik.mot")
    assert rms_deg(tmp_path / "ik.mot", data / "walking/truth.mot").mean() < 1.5


@pytest.mark.parametrize(
    ("trial", "excluded"),
    [("demo/simulated/sim02/walking", ["calcn_l"]), ("paper/simulated/sim04/mixed", [])],
)
def test_sensor_files_give_back_the_motion_and_the_faulty_sensor(
    studies, tmp_path, trial, excluded
):
    data, output = studies / trial, tmp_path / "ik.mot"
    options = {"fusion": "vendor", "screening": "paper", "pose": data / "truth.mot"}
    solve(data / "imu", SENSORS, output, **options)
    record = json.loads(output.with_suffix(".json").read_text(encoding="utf-8"))
    assert record["excluded"] == [f"{body}_imu" for body in excluded]
    assert np.median(rms_deg(output, data / "truth.mot")) < 3


def test_no_study_is_ever_written_over(studies, tmp_path):
    config = studies / "demo/config/config.yaml"
    written = config.stat().st_mtime_ns
    assert simulate_study(studies / "demo") == config
    init(tmp_path)
    for folder, seed in ((studies / "demo", 1), (tmp_path, 0)):
        with pytest.raises(InputError, match="holds another study"):
            simulate_study(folder, seed=seed)
    assert config.stat().st_mtime_ns == written
    assert [path.name for path in tmp_path.iterdir()] == ["config"]
