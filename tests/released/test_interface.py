"""What release 0.1.0 offered is still there. Additions pass; removals and changes do not."""

import json
import pkgutil
import re
import tomllib

import pytest
import yaml

import jointsense
from jointsense.cli import main
from tests.released import interface

RELEASED = json.loads((interface.HERE / "interface.json").read_bytes())
# The release left these flags' defaults to its settings classes. A parser may state them itself.
IMPLIED_DEFAULTS = {
    "--acc-gravity": "included",
    "--quat-order": "wxyz",
    "--quat-conjugate": False,
    "--up-axis": "z",
    "--max-gap-s": 0.25,
    "--align": "clock",
    "--skip-physics": False,
    "--mahony-kp": 0.74,
    "--mahony-ki": 0.0012,
    "--foot-magnetometer-interval-s": 0.0,
    "--no-magnetometer": True,
    "--max-difference-deg": 45.0,
    "--max-range-deg": 30.0,
    "--screening-duration-s": 10.0,
}
EVERY_KEY = """\
format_version: 1
title: Every key
simulated: true
model: model.osim
mapping: mapping.xml
window: [0.2, 1.5]
heading_axis: -z
reading: {rate_hz: 40, acc_unit: m/s2, gyr_unit: rad/s, time_unit: s, acc_gravity: included,
  quat_order: wxyz, quat_conjugate: false, up_axis: z, columns: {}, max_gap_s: 0.25, align: clock,
  skip_physics: false}
method_sets: [paper]
methods:
  filter: {fusion: mahony, weights: {calcn_r: 0.01}, pose: markers, calibration: standing,
    screening: paper, backend: opensim, madgwick_beta: 0.1, mahony_kp: 0.7, mahony_ki: 0.001,
    foot_magnetometer_interval_s: 60, use_magnetometer: true}
  auto: {fusion: auto, weights: equal, pose: neutral, calibration: auto, screening: auto}
  linked: {fusion: linked, weights: distal, calibration: motion, screening: continuous}
  vqf: {fusion: vqf, screening: none, backend: native}
  seel: {joint: seel, fusion: vendor, pose: markers}
  seel-6d: {joint: seel-6d}
  yi: {joint: yi}
  pca: {joint: pca}
  gyro: {joint: gyro}
  complementary: {joint: complementary}
  ekf: {joint: ekf}
screening: {max_difference_deg: 45, max_range_deg: 30, duration_s: 10, bin_s: 0.06}
markers: {marker_set: markers.xml, scale_setup: scale.xml, ik_setup: ik.xml, weights: {},
  static_window: [0.5, 1.5], up_axis: z, backend: native}
validation: {bin_s: 60, lag_s: 0.5, max_lag_s: 2}
lengths: true
"""
EVERY_COLUMN = {
    "subject": "01",
    "trial": "walk",
    "condition": "walking",
    "imu": "data/imu/MT_*",
    "markers": "data/markers.c3d",
    "static": "data/static.c3d",
    "mapping": "mapping.xml",
    "rate_hz": "40",
    "window_start_s": "0.2",
    "window_end_s": "1.5",
    "heading_axis": "-z",
    "lag_s": "0.5",
    "notes": "Anything.",
}
SETUP_FILES = {
    "markers.xml": '<MarkerSet><objects><Marker name="extra">'
    "<socket_parent_frame>/bodyset/pelvis</socket_parent_frame><location>0 0 0</location>"
    "</Marker></objects></MarkerSet>",
    "scale.xml": "<ScaleTool><mass>70</mass></ScaleTool>",
    "ik.xml": "<InverseKinematicsTool><IKTaskSet><objects/></IKTaskSet></InverseKinematicsTool>",
}


@pytest.fixture(scope="module")
def called(tmp_path_factory):
    """What each function returned, and the folder that they wrote into."""
    study, out = tmp_path_factory.mktemp("study"), tmp_path_factory.mktemp("out")
    return interface.call_everything(interface.unpack_study(study), out), out


def released_part(now, released):
    """Return a default less the fields that its settings class has gained."""
    if isinstance(now, dict) and isinstance(released, dict) and released:
        return {key: released_part(now[key], released[key]) for key in released if key in now}
    return now


def assert_takes_the_same_calls(now, released):
    by_position = [name for name, each in released.items() if each["kind"] != "keyword_only"]
    assert list(now)[: len(by_position)] == by_position
    for name, was in released.items():
        assert name in now
        assert now[name]["kind"] in (was["kind"], "positional_or_keyword"), name
        if "default" in was:
            assert "default" in now[name], name
            assert released_part(now[name]["default"], was["default"]) == was["default"], name
    for name in now.keys() - released.keys():
        assert "default" in now[name] or now[name]["kind"].startswith("var_"), name


def assert_takes_the_same_words(name, now, was):
    assert now["values"] == was["values"] or (was["values"], now["values"]) == (None, "?"), name
    assert was["required"] or not now["required"], name
    if not was["required"]:
        assert now["default"] in (was["default"], IMPLIED_DEFAULTS.get(name, was["default"])), name
    if was["choices"] or now["choices"]:
        assert was["choices"], f"{name} took any value"
        assert set(was["choices"]) <= set(now["choices"] or ()), name


def values_at(result, path):
    values = [result]
    for step in re.findall(r"\[\]|\w+", path):
        if step == "[]":
            values = [item for value in values for item in interface.items(value)]
        else:
            values = [getattr(value, step) for value in values]
    return values


def test_exports():
    assert set(RELEASED["exports"]) <= set(jointsense.__all__)
    assert isinstance(jointsense.__version__, str)
    assert issubclass(jointsense.InputError, ValueError)


@pytest.mark.parametrize("name", RELEASED["parameters"])
def test_parameters(name):
    now = interface.parameters(pkgutil.resolve_name(name))
    assert_takes_the_same_calls(now, RELEASED["parameters"][name])


@pytest.mark.parametrize("name", RELEASED["members"])
def test_methods_and_properties(name):
    now = interface.members(pkgutil.resolve_name(name))
    for member, released in RELEASED["members"][name].items():
        if released is None:
            assert now[member] is None, f"{member} was a property"
        else:
            assert_takes_the_same_calls(now[member], released)


@pytest.mark.parametrize(("name", "released"), RELEASED["constants"].items())
def test_constants(name, released):
    assert released_part(interface.plain(pkgutil.resolve_name(name)), released) == released


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_command_line(command):
    now, released = interface.arguments(command), RELEASED["commands"][command]
    count = len(released["positionals"])
    for pair in zip(now["positionals"][:count], released["positionals"], strict=True):
        assert_takes_the_same_words("a positional", *pair)
    assert not released["flags"].keys() - now["flags"].keys()
    for flag, was in released["flags"].items():
        assert_takes_the_same_words(flag, now["flags"][flag], was)
    added = [each for flag, each in now["flags"].items() if flag not in released["flags"]]
    assert not any(each["required"] for each in [*added, *now["positionals"][count:]])


def test_entry_point_and_exit_status(tmp_path, capsys):
    project = tomllib.loads((interface.HERE.parents[1] / "pyproject.toml").read_text("utf-8"))
    assert pkgutil.resolve_name(project["project"]["scripts"]["jointsense"]) is main
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"jointsense {jointsense.__version__}\n"
    assert main(["init", str(tmp_path / "study")]) == 0
    assert main(["inspect", str(tmp_path / "absent.csv")]) == 2


@pytest.mark.parametrize("function", RELEASED["results"])
def test_attributes_of_results(called, function):
    results, _ = called
    for path, released in RELEASED["results"][function].items():
        kinds = {interface.kind_of(value) for value in values_at(results[function], path)}
        assert released in ("none", "object") or released in kinds, f"{function}(…){path}"
        assert kinds, f"{function}(…){path} is empty"


@pytest.mark.parametrize(("function", "file"), [("solve", "ik"), ("marker_ik", "marker_ik")])
def test_returned_record_has_the_keys_of_the_file(called, function, file):
    record = called[0][function].record
    released = {key.split(".")[1] for key in RELEASED["files"][f"{file}.json"] if "[" not in key}
    assert released <= set(record)
    assert all(isinstance(warning, str) for warning in record["warnings"])


@pytest.mark.parametrize("name", RELEASED["files"])
def test_columns_and_keys_of_files(called, name):
    now, released = interface.contents(called[1]), RELEASED["files"][name]
    assert name in now
    assert [column for column in now[name] if column in released] == released


def test_every_config_key_and_sheet_column(tmp_path):
    study = interface.unpack_study(tmp_path)
    config = study / "config/config.yaml"
    stored = yaml.safe_load(config.read_bytes())
    config.write_text(EVERY_KEY + yaml.dump({key: stored[key] for key in ("sensors", "plates")}))
    rows = EVERY_COLUMN, EVERY_COLUMN.values()
    (study / "config/trials.tsv").write_text("".join("\t".join(row) + "\n" for row in rows))
    sensors = "".join(
        f'<ExperimentalSensor name="_{serial}"><name_in_model>{body}_imu</name_in_model>'
        "</ExperimentalSensor>"
        for body, serial in stored["sensors"].items()
    )
    mapping = (
        f"<XsensDataReaderSettings><ExperimentalSensors>{sensors}</ExperimentalSensors>"
        "</XsensDataReaderSettings>"
    )
    for name, body in {**SETUP_FILES, "mapping.xml": mapping}.items():
        (study / name).write_text(f'<OpenSimDocument Version="40000">{body}</OpenSimDocument>')
    assert jointsense.check(study) == []

    config.write_text(config.read_text() + "never_a_key: 1\n")
    assert "never_a_key" in "".join(jointsense.check(study))
