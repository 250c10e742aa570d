"""A study's config and trial sheet, and `check`."""

from contextlib import chdir
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import jointsense
from jointsense.cli import main
from jointsense.commands.init import write_study
from jointsense.study import layout
from jointsense.study.config import load_study, read_study
from jointsense.study.description import Config, Method, Overrides
from jointsense.study.plan import TrialPlan
from tests.support.small_study import HEADER, IMU, MARKERS, write_small_study

CONFIG = "format_version: 1\nsensors: {pelvis: 0012, tibia_r: 34, calcn_r: C}\n"
SHEET = HEADER + "01\twalk\twalking\timu\twalk.c3d\tstatic.c3d\n"


def read(folder, config=CONFIG, sheet=SHEET, overrides=None):
    write_study(folder, config, sheet)
    with chdir(folder):
        return read_study(overrides)


def test_ids_and_subjects_stay_text_and_a_row_wins_over_the_config(tmp_path):
    sheet = "Subject;Trial;IMU;rate_hz;Heading_axis\n01; a ;data\\a;59,94;-Z\n01;b;data/b;;\n"
    study, problems = read(tmp_path, CONFIG + "reading: {rate_hz: 100}\n", sheet)
    assert not problems
    first, second = study.trials
    assert (first.subject, first.name, first.heading_axis) == ("01", "a", "-z")
    assert first.sensors.source == Path("data/a")
    assert first.sensors.sensors == {"pelvis": "0012", "tibia_r": "34", "calcn_r": "C"}
    assert (first.sensors.reading.rate_hz, second.sensors.reading.rate_hz) == (59.94, 100)


def test_the_paper_set_is_three_filters_by_two_weightings_posed_from_markers(tmp_path):
    study, _ = read(tmp_path, CONFIG + "method_sets: [paper]\n")
    assert {(m.fusion, m.weights, m.pose) for m in study.config.methods.values()} == {
        (fusion, weights, "markers")
        for fusion in ("vendor", "madgwick", "mahony")
        for weights in ("equal", "distal")
    }
    weights = TrialPlan(study, study.trials[0]).weights("mahony-distal")
    assert weights == {"tibia_r": 0.5, "calcn_r": 0.01}
    assert study.config.screening == jointsense.ScreeningRules(45, 30, 10, 0.06)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("modle: a.osim", "line 3: unknown key 'modle'. Did you mean 'model'?"),
        ("methods:\n  a:\n    fuson: vqf", "line 5: unknown key 'fuson'. Did you mean 'fusion'?"),
        ("methods: {a: {fusion: madgwik}}", "Did you mean 'madgwick'?"),
        ("methods: {a: {weights: {tibai_r: 1}}}", "Did you mean 'tibia_r'?"),
        ("methods:\n  a:\n    weights:\n      tibia_r: 0,5", "as in 0.5"),
        ("methods: {a/b: {}}", "cannot name a method"),
        ("methods: [a, b]", "`methods` is"),
        ("screening: {max_difference_deg: -4}", "more than 0"),
        ("window: [1]", "at least 2 values"),
        ("heading_axis: forward", "unknown heading_axis 'forward'"),
        ("plates: {femur_r: [a, b, c]}", "unknown sensor 'femur_r'"),
        ("method_sets: [papers]", "one of ['paper']"),
        ("markers: {scale_setup: absent.xml}", "absent.xml"),
    ],
)
def test_a_mistake_in_the_config_is_named(tmp_path, lines, message):
    (problem,) = read(tmp_path, CONFIG + lines)[1]
    assert message in problem


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (HEADER, "no trials"),
        ("subject\ttrial\na\tb\n", "lacks the column(s) imu"),
        ("subject\ttrial\timu\tmarker\na\tb\tc\td\n", "Did you mean 'markers'?"),
        (SHEET + "01\tWALK\twalking\timu\t\t\n", "also on line 2"),
        (SHEET + "\twalk\twalking\timu\t\t\n", "line 3: `subject` is missing"),
        ("subject\ttrial\timu\twindow_start_s\na\tb\tc\t1\n", "needs `window_end_s`"),
        ("subject\ttrial\timu\trate_hz\na\tb\tc\tfast\n", "`rate_hz` is 'fast'"),
    ],
)
def test_a_mistake_in_the_sheet_is_named(tmp_path, sheet, message):
    (problem,) = read(tmp_path, sheet=sheet)[1]
    assert message in problem


def test_a_config_from_a_later_release_is_refused(tmp_path):
    with pytest.raises(jointsense.InputError, match="newer jointsense"):
        read(tmp_path, CONFIG.replace("version: 1", "version: 2"))


def test_check_lists_every_problem_at_once(tmp_path, capsys):
    rows = [("a", "fine", "w", IMU, MARKERS, ""), ("a", "lost", "w", "nowhere", "absent.c3d", "")]
    write_small_study(tmp_path, "  hed: 00B40001\nlenghts: true\n", rows)
    assert main(["check", str(tmp_path)]) == 2
    printed = capsys.readouterr().err
    for named in ("'lenghts'", "unknown body 'hed'", "a / lost: nowhere", "a / lost: absent.c3d"):
        assert named in printed


def test_check_tries_the_heading_axis(tmp_path):
    write_small_study(tmp_path, "heading_axis: x\n", [("a", "b", "w", IMU, "", "")])
    (problem,) = jointsense.check(tmp_path)
    assert "almost vertical" in problem


def test_init_writes_a_config_that_loads_once_it_is_filled_in(tmp_path):
    config = jointsense.init(tmp_path)
    config.write_text(config.read_text().replace("  # pelvis", "  pelvis"))
    sheet = config.with_name("trials.tsv")
    sheet.write_text(sheet.read_text().replace("# S01", "S01"))
    with chdir(tmp_path):
        study = load_study()
    assert study.trials[0].static == Path("data/S01/static.c3d")
    # Whatever the template states is the default.
    assert study.config == Config(1, sensors={"pelvis": "00B40001"}, methods={"default": Method()})
    with pytest.raises(jointsense.InputError, match="exists already"):
        jointsense.init(tmp_path)


def test_methods_share_a_calibration_only_where_their_settings_agree(tmp_path):
    methods = (
        "methods: {knees: {joint: seel}, a: {}, weighed: {weights: distal, screening: none},"
        " posed: {pose: markers}, inertial: {use_magnetometer: false}}"
    )
    study, _ = read(tmp_path, CONFIG + methods)
    assert study.calibrated_by == {
        "a": "a",
        "weighed": "a",
        "posed": "posed",
        "inertial": "inertial",
    }


def test_a_trials_own_mapping_names_all_its_sensors(tmp_path):
    (tmp_path / "map.xml").write_text(
        "<OpenSimDocument><XsensDataReaderSettings><ExperimentalSensors>"
        '<ExperimentalSensor name="_77">'
        "<name_in_model>pelvis_imu</name_in_model></ExperimentalSensor></ExperimentalSensors>"
        "</XsensDataReaderSettings></OpenSimDocument>"
    )
    sheet = "subject\ttrial\timu\tmapping\na\town\timu\tmap.xml\na\tusual\timu\t\n"
    study, problems = read(tmp_path, CONFIG + "mapping: map.xml\nmethod_sets: [paper]", sheet)
    assert not problems
    own, usual = study.trials
    assert list(own.sensors.sensors) == ["pelvis"]
    assert own.sensors.sensors["pelvis"].endswith("77")
    assert usual.sensors.sensors == {"pelvis": "0012", "tibia_r": "34", "calcn_r": "C"}
    assert TrialPlan(study, own).weights("vendor-distal") == {}


def test_the_command_line_wins_over_a_further_file_and_that_over_the_config(tmp_path):
    (tmp_path / "more.yaml").write_text(
        "sensors: {calcn_r: 0034}\nvalidation: {bin_s: 9, lag_s: 1}"
    )
    words = "validation={bin_s: 5}", "lengths=true", "sensors={femur_r: 0056}", "window="
    overrides = Overrides((Path("more.yaml"),), words)
    study, problems = read(tmp_path, CONFIG + "window: [0, 1]", overrides=overrides)
    assert not problems
    config, trial = study.config, study.trials[0]
    assert (config.validation.bin_s, trial.lag_s, config.lengths, trial.window) == (
        5,
        1,
        True,
        None,
    )
    assert list(trial.sensors.sensors.values()) == ["0012", "34", "0034", "0056"]


@pytest.mark.parametrize(
    ("word", "message"),
    [("lenghts=true", "--config: unknown key 'lenghts'"), ("lengths=2", "true or false")],
)
def test_a_mistake_on_the_command_line_is_named(tmp_path, word, message):
    (problem,) = read(tmp_path, overrides=Overrides(values=(word,)))[1]
    assert message in problem


@given(st.lists(st.text(min_size=1, max_size=8), unique=True))
def test_names_get_folders_of_their_own_inside_the_results(names):
    names = {*names, "..", "summary", "_models", "a/b", "a~2Fb", "NUL"}
    folders = {layout.folder_name(name) for name in names}
    assert len(folders) == len(names)
    assert not folders & {"..", ".", "summary", "_models", "NUL"}
    assert not set("".join(folders)) & set('/\\:*?"<>|')
