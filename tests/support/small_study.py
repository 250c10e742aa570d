"""A study small enough to run many times: 20 simulated seconds of walking."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from jointsense.commands.init import write_study
from jointsense.simulate.scenario import BODIES, sensor_id
from jointsense.simulate.studies import plan_study, write_recordings

IMU, MARKERS, STATIC = (
    f"simulated/sim01/{name}" for name in ("walking/imu", "walking/markers.c3d", "static.c3d")
)
SENSORS = "sensors:\n" + "".join(f"  {body}: {sensor_id(body)}\n" for body in BODIES)
HEADER = "subject\ttrial\tcondition\timu\tmarkers\tstatic\n"


def write_small_study(folder, settings, rows):
    planned = plan_study("demo", 0)[0]
    write_recordings(folder, [replace(planned, scenario=replace(planned.scenario, duration_s=20))])
    sheet = HEADER + "".join("\t".join(row) + "\n" for row in rows)
    write_study(folder, f"format_version: 1\nsimulated: true\n{SENSORS}{settings}", sheet)
    return folder


def command(*words):
    return [sys.executable, "-m", "jointsense", *map(str, words)]


def run_study(folder, *words, **options):
    """Run in a process of its own, as a user would, and return what it printed with its status."""
    return subprocess.run(
        command("run", folder, *words), capture_output=True, text=True, check=False, **options
    )


def numbers(folder: Path):
    """Return every result that holds numbers as text, by path."""
    results = folder / "results"
    return {
        path.relative_to(results).as_posix(): path.read_bytes()
        for suffix in ("mot", "sto", "csv")
        for path in results.rglob(f"*.{suffix}")
    }
