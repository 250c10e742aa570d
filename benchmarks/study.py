"""The paper's whole study, simulated, from raw text to report: where the time goes.

`python -m benchmarks.study [FOLDER]` needs about 12 GB of disk. A folder keeps the recordings.
"""

import re
import shutil
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import jointsense
from benchmarks.measuring import jointsense_command
from benchmarks.solvers import opensense_fps, opensim_marker_fps
from jointsense.commands.side_files import GroundMarkers
from jointsense.formats.arrays import read_arrays
from jointsense.formats.storage import read_table
from jointsense.model.files import load_skeleton
from jointsense.model.lab_markers import shared_markers

_CORES = 2
_WALKING = 1500


def _cpu_by_step(folder: Path) -> dict[str, list[float]]:
    found = defaultdict(list)
    for log in sorted((folder / "logs").rglob("*.log")):
        for seconds in re.findall(r"([\d.]+) s of CPU", log.read_text("utf-8")):
            found[log.stem].append(float(seconds))
    return found


def _opensim_hours(results: Path, scratch: Path) -> float:
    """Time OpenSim on slices of the first trial, and scale up to every sample that was solved."""
    method = min(results.glob("*/walking/madgwick-equal"))
    table = jointsense.read_orientations(method / "orientations.sto")
    sensor_fps = opensense_fps(method / "calibrated.osim", table, _WALKING, scratch)
    model = next(method.parents[1].rglob("scaled.osim"))
    markers = read_arrays(method.parent / "markers.npz", GroundMarkers).markers
    marker_fps = opensim_marker_fps(
        model, shared_markers(load_skeleton(model), markers), _WALKING, scratch
    )
    sensor_rows = sum(len(read_table(path)) for path in results.rglob("ik_orientationErrors.sto"))
    marker_rows = sum(len(jointsense.read_motion(path)) for path in results.rglob("marker_ik.mot"))
    return (sensor_rows / sensor_fps + marker_rows / marker_fps) / 3600


def main(folder: Path) -> None:
    jointsense.simulate_study(folder, "paper")
    for made in ("results", "logs", ".snakemake"):
        shutil.rmtree(folder / made, ignore_errors=True)
    cost = jointsense_command("run", folder, "--cores", _CORES)
    steps = _cpu_by_step(folder)
    steps["Snakemake"] = [cost.cpu_s - sum(map(sum, steps.values()))]
    print("| step | jobs | CPU each, s | share |\n|---|---|---|---|")
    for step, times_s in sorted(steps.items(), key=lambda item: -sum(item[1])):
        total_s, each_s = sum(times_s), sum(times_s) / len(times_s)
        print(f"| {step} | {len(times_s)} | {each_s:.1f} | {total_s / cost.cpu_s:.0%} |")
    with TemporaryDirectory() as scratch:
        hours = _opensim_hours(folder / "results", Path(scratch))
    page_mb = (folder / "results/report.html").stat().st_size / 1e6
    print(
        f"\n{cost.wall_s / 60:.1f} min on {_CORES} cores ({cost.cpu_s / 60:.1f} min of CPU), "
        f"largest job {cost.peak_gib:.2f} GiB, report {page_mb:.1f} MB. OpenSim's IK alone: "
        f"{hours:.0f} h on one core, {3600 * hours / cost.cpu_s:.0f}× our CPU time for everything."
    )


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary).resolve())
