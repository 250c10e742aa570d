"""Commands that are given no sensor map."""

import json
import logging
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import jointsense
from jointsense import InputError, ReadOptions
from jointsense.cli import main
from jointsense.commands.init import init
from jointsense.core.findings import collected_findings
from jointsense.formats.sensors import table
from jointsense.formats.sensors.dialects import write_sensor_csv
from jointsense.formats.sheet import read_sheet
from jointsense.formats.tool_setup import read_mapping
from jointsense.formats.yaml_files import read_yaml
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial
from jointsense.study.worn_sensors import map_sensors, read_unmapped
from tests.support.real_walks import SEVEN
from tests.support.recordings import KUOPIO_SENSORS, NEURA_SENSORS

SERIALS = {body: f"00B4000{number}" for number, body in enumerate(SEVEN)}
OTHERWISE = SERIALS | {"pelvis": SERIALS["calcn_l"], "calcn_l": SERIALS["pelvis"]}
STANDING = slice(0, 150)


@cache
def walk():
    scenario = Scenario(duration_s=11.0, rate_hz=50.0, standing_s=3.0, bodies=SEVEN, cameras=None)
    return simulate_trial(scenario).recording


def written(folder, names, prefix="", rows=slice(None)):
    folder.mkdir(parents=True, exist_ok=True)
    for body, name in names.items():
        sensor = replace(walk().sensors[body], id=name, mag=None, quat=None)
        write_sensor_csv(folder / f"{prefix}{name}.csv", sensor.sliced(rows), 50)
    return folder


def test_solve_with_no_map_gives_what_it_gives_with_one(data, tmp_path, capsys):
    source = data / "neura/imu"
    assert main(["solve", str(source), "--fusion", "vendor", "-o", str(tmp_path / "ik.mot")]) == 0
    assert "by motion: pelvis=00B40B91, femur_r=00B40C3C" in capsys.readouterr().err
    jointsense.solve(source, NEURA_SENSORS, tmp_path / "told.mot", fusion="vendor")
    found, told = (json.loads((tmp_path / f"{name}.json").read_text()) for name in ("ik", "told"))
    assert found["sensors"] == found["settings"]["sensors"] == NEURA_SENSORS
    assert found == told


def test_files_that_state_no_rate(data):
    found = map_sensors(data / "kuopio/imu", ReadOptions(rate_hz=100))
    assert found.sensors == KUOPIO_SENSORS


def test_feet_shanks_and_the_lower_back_in_a_clinic(data):
    folder = data / "vendor/xsens-mtw-2019"
    places = json.loads((folder / "sensorspec.json").read_text())
    sensors = map_sensors(folder).sensors
    order = ("lumbar", "rightshank", "rightfoot", "leftshank", "leftfoot")
    assert list(sensors) == ["pelvis", "tibia_r", "calcn_r", "tibia_l", "calcn_l"]
    assert [f"{name}.txt" for name in sensors.values()] == [places[place] for place in order]


def test_names_and_motion_together(tmp_path, caplog):
    names = SERIALS | {"pelvis": "Sacrum", "femur_l": "thigh", "tibia_r": "RShank"}
    with caplog.at_level(logging.INFO, "jointsense"):
        found, recording = read_unmapped(written(tmp_path, names, "walk_"))
    assert (found.sensors, found.findings) == (names, ())
    assert "by motion and names" in caplog.text
    told = jointsense.read_recording(tmp_path, names)
    assert all(np.array_equal(recording.sensors[b].gyr, told.sensors[b].gyr) for b in SEVEN)


def test_each_file_is_parsed_once(tmp_path, monkeypatch):
    loads, devices = [], table.table_devices

    def counted(*arguments):
        return [
            replace(each, load=lambda each=each: loads.append(each.path) or each.load())
            for each in devices(*arguments)
        ]

    monkeypatch.setattr("jointsense.formats.sensors.catalogue.table_devices", counted)
    read_unmapped(written(tmp_path, SERIALS))
    assert sorted(loads) == sorted(tmp_path.iterdir())


def test_names_need_no_walk_but_serials_do(tmp_path):
    names = {body: body for body in SEVEN}
    assert map_sensors(written(tmp_path / "named", names, rows=STANDING)).sensors == names
    with pytest.raises(InputError, match="--sensor BODY=ID"):
        map_sensors(written(tmp_path / "still", SERIALS, rows=STANDING))


def test_squats_are_refused_with_the_cause_and_the_cure(data, tmp_path):
    for number, file in enumerate(sorted((data / "exercises/seated-rises/imu").iterdir())):
        (tmp_path / f"s{number}.csv").symlink_to(file)
    with pytest.raises(InputError, match=r"No walking was found.*--sensor BODY=ID"):
        jointsense.solve(tmp_path, None, tmp_path / "ik.mot")


def test_one_trial_must_be_chosen(tmp_path):
    written(tmp_path, SERIALS, "walk_1_")
    written(tmp_path, OTHERWISE, "foot_drop_")
    with pytest.raises(InputError, match=r"trials. Choose one"):
        map_sensors(tmp_path)
    assert map_sensors(tmp_path / "walk_1*").sensors == SERIALS
    assert map_sensors(tmp_path / "foot_drop*").sensors == OTHERWISE


def test_a_broken_sensor_file_is_not_passed_over(tmp_path):
    (written(tmp_path, SERIALS) / "notes.txt").write_text("A fine day.")
    with collected_findings() as findings:
        assert map_sensors(tmp_path).sensors == SERIALS
    assert [finding.code for finding in findings] == ["unread_files"]
    (tmp_path / "00B40003.csv").write_text("Lost.")
    with pytest.raises(InputError, match="00B40003"):
        map_sensors(tmp_path)


def test_inputs_and_names_are_checked_before_any_reading(tmp_path, monkeypatch):
    written(tmp_path, SERIALS)
    monkeypatch.setattr("jointsense.study.worn_sensors.read_unmapped", None)
    with pytest.raises(InputError, match="one of the inputs"):
        jointsense.solve(tmp_path, None, tmp_path / "00B40001.csv")
    with pytest.raises(InputError, match="tibbia_r"):
        jointsense.solve(tmp_path, None, tmp_path / "ik.mot", weights={"tibbia_r": 0.5})


def test_doubt_reaches_the_result(tmp_path):
    source = written(tmp_path / "imu", {body: SERIALS[body] for body in ("calcn_r", "calcn_l")})
    assert main(["read", "sensors", str(source), "-o", str(tmp_path / "feet.npz")]) == 0
    warnings = json.loads((tmp_path / "feet.json").read_text())["warnings"]
    assert any("map is unsure" in text and "no angle counts as good" in text for text in warnings)


def test_a_body_that_the_model_lacks_is_left_out(tmp_path):
    written(tmp_path, {"pelvis": "head", "femur_r": "femur_r"})
    found, recording = read_unmapped(tmp_path, bodies=SEVEN)
    assert (list(recording.sensors), found.unplaced) == (["femur_r"], ("head",))


def drafted(study, source):
    with collected_findings() as findings:
        config = read_yaml(init(study, source))
    rows = [row.cells for row in read_sheet(study / "config/trials.tsv").rows]
    return config, rows, [finding.code for finding in findings]


def test_a_study_in_which_all_wear_the_sensors_alike_has_one_map(tmp_path):
    written(tmp_path / "data/S01", SERIALS, "walk_")
    written(tmp_path / "data/S02", SERIALS, "stand_", STANDING)
    config, rows, codes = drafted(tmp_path / "study", tmp_path / "data")
    assert config["sensors"] == SERIALS
    assert not any(row.get("mapping") for row in rows)
    assert codes == ["assumed_sensor_map"]


def test_subjects_who_wear_them_differently_get_a_mapping_file_each(tmp_path):
    for subject, names in (("S01", SERIALS), ("S02", OTHERWISE)):
        written(tmp_path / "data" / subject, names, "walk_")
    written(tmp_path / "data/S02", OTHERWISE, "stand_", STANDING)
    config, rows, codes = drafted(study := tmp_path / "study", tmp_path / "data")
    assert not config["sensors"]
    maps = [read_mapping(study / row["mapping"]).sensors for row in rows]
    assert (maps, codes) == ([SERIALS, OTHERWISE, OTHERWISE], [])
    assert jointsense.check(study) == []


def test_a_guess_is_drafted_only_as_a_comment(tmp_path):
    written(tmp_path / "data", {body: SERIALS[body] for body in ("calcn_r", "calcn_l")})
    config, _, codes = drafted(tmp_path / "study", tmp_path / "data")
    assert (config["sensors"], codes) == (None, ["unplaced_sensors"])
    assert '# calcn_r: "00B4000' in (tmp_path / "study/config/config.yaml").read_text()
