"""A study of two subjects, with the sensors' angles compared against those from markers.

It writes `simulation/` and `small_study/` in the current folder.
"""

import csv
from pathlib import Path

import jointsense

# Simulated sensor and marker files stand in for your own.
jointsense.simulate_study("simulation")

# A study is a folder with two files in it. The config says which sensor sat on which body, and
# which methods to run. Its `simulated` line only labels the report.
CONFIG = """\
format_version: 1
title: A small study
simulated: true
sensors:
  pelvis: 00B40001
  femur_r: 00B40003
  tibia_r: 00B40004
  calcn_r: 00B40005
methods:
  default: {}
"""
config_folder = Path("small_study/config")
config_folder.mkdir(parents=True, exist_ok=True)
(config_folder / "config.yaml").write_text(CONFIG)

# The trial sheet has a row for each trial. Its paths are relative to the study's folder.
with (config_folder / "trials.tsv").open("w", newline="") as file:
    sheet = csv.writer(file, delimiter="\t")
    sheet.writerow(["subject", "trial", "imu", "markers", "static"])
    for subject in ("sim01", "sim02"):
        files = ("walking/imu", "walking/markers.c3d", "static.c3d")
        paths = [f"../simulation/simulated/{subject}/{name}" for name in files]
        sheet.writerow([subject, "walk", *paths])

# This scales the model to each subject, solves both the sensors and the markers, aligns them in
# time, and writes the report. A second run repeats only what a change has made out of date.
if jointsense.run("small_study") != 0:
    raise SystemExit("Some trials failed. The report says why.")

# Every table of the report is also a CSV file.
with Path("small_study/results/summary/rms.csv").open(newline="") as file:
    for row in csv.DictReader(file):
        print(f"{row['angle']}: median RMS difference {float(row['median_deg']):.1f}°")
