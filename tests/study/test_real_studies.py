"""The real recordings through the workflow, from their raw files."""

import csv
import json

import numpy as np
import pytest

import jointsense
from jointsense.commands.init import write_study
from jointsense.formats.storage import read_table
from tests.support.recordings import LEG_ANGLES, NEURA_SENSORS
from tests.support.small_study import HEADER, run_study


def run_and_compare(folder, config, row):
    write_study(folder, f"format_version: 1\n{config}", HEADER + "\t".join(map(str, row)) + "\n")
    assert jointsense.check(folder) == []
    run = run_study(folder)
    assert run.returncode == 0, run.stderr
    method = folder / "results/S/walk/vendor"
    with (method / "per_minute.csv").open() as file:
        rms_deg = {row["coordinate"]: float(row["rms_deg"]) for row in csv.DictReader(file)}
    sync, record = (json.loads((method / name).read_text()) for name in ("sync.json", "ik.json"))
    return np.mean([rms_deg[name] for name in LEG_ANGLES]), sync, record


def test_neura(data, tmp_path):
    config = f"sensors: {json.dumps(NEURA_SENSORS)}\nlengths: true\n"
    config += "methods: {vendor: {fusion: vendor, pose: markers}}\n"
    row = "S", "walk", "walking", data / "neura/imu", data / "neura/S02-Trial-Walk-1.c3d", ""
    rms_deg, sync, record = run_and_compare(tmp_path, config, row)
    assert rms_deg < 5.4
    assert sync["lag_s"] == pytest.approx(0.02, abs=0.01)
    assert record["settings"]["pose_source"] == "trial"
    lengths = read_table(tmp_path / "results/S/walk/vendor/lengths.sto")
    assert len(lengths) == 2503
    assert 0.02 < np.ptp(lengths.values, axis=0).max() < 0.2


def test_kuopio_takes_its_pose_from_the_static_trial(data, tmp_path):
    folder = data / "kuopio"
    config = f"""\
mapping: {folder / "myIMUMappings.xml"}
reading: {{rate_hz: 100}}
markers:
  scale_setup: {next(folder.glob("*Setup_Scale.xml"))}
  ik_setup: {folder / "kg_IK_Tasks_uniform.xml"}
methods: {{vendor: {{fusion: vendor, pose: markers}}}}
"""
    static = folder / "subject01_calib_static_markers.trc"
    row = "S", "walk", "walking", folder / "imu", folder / "l_comf_01.c3d", static
    rms_deg, sync, record = run_and_compare(tmp_path, config, row)
    # The data set's own set-up leaves the legs unscaled, so the reference is a rough one.
    assert rms_deg < 7
    assert abs(sync["lag_s"]) < 0.05
    assert record["settings"]["pose_source"] == "static"
