"""Make `simulated_study.tar.xz`: a small simulated study, run and stored by release 0.1.0.

    python tests/released/store_study.py CHECKOUT

CHECKOUT is a checkout of that release (8e5b3fb), whose private modules this script uses. The
archive stands for the studies on users' disks, so never make it again with later code.
"""

import os
import shutil
import sys
import tarfile
import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

ARCHIVE = Path(__file__).resolve().with_name("simulated_study.tar.xz")
BODIES = ("pelvis", "femur_r", "tibia_r", "calcn_r", "femur_l", "tibia_l", "calcn_l")
PLATES = ("femur_r", "tibia_r")
# The model is a copy inside the study, so that no result depends on where jointsense is installed.
CONFIG = """\
# SIMULATED DATA. Nobody was measured.
format_version: 1
title: A simulated study stored by jointsense 0.1.0
simulated: true
model: model.osim
sensors: {{{sensors}}}
plates: {{{plates}}}
validation: {{bin_s: 4}}
methods:
  default: {{}}
  madgwick-distal: {{fusion: madgwick, weights: distal, pose: markers}}
  pca: {{joint: pca}}
"""
SHEET = """\
subject\ttrial\tcondition\timu\tmarkers\tstatic
01\tfilmed\twalking\tdata/imu\tdata/markers.c3d\tdata/static.c3d
01\tunfilmed\twalking\tdata/imu\t\t
"""


def write_inputs():
    from jointsense.formats.sensor_writers import write_xsens
    from jointsense.simulate.wearing import plate_markers
    from jointsense.study.creating import write_study

    import jointsense
    from jointsense.formats.markers import write_c3d
    from jointsense.simulate.scenario import BODIES as ALL_BODIES
    from jointsense.simulate.scenario import Scenario
    from jointsense.simulate.trial import simulate_static, simulate_trial

    scenario = Scenario(1, duration_s=10.5, rate_hz=40, lag_s=0.5, standing_s=2, bodies=BODIES)
    trial = simulate_trial(scenario)
    sensors = trial.recording.sensors
    for sensor in sensors.values():
        write_xsens(Path(f"data/imu/MT_SIMULATED-000_{sensor.id}.txt"), sensor, scenario.rate_hz, 0)
    unused = {name for body in ALL_BODIES if body not in PLATES for name in plate_markers(body)}
    for file, markers in (("markers", trial.markers), ("static", simulate_static(scenario))):
        kept = [column for column, name in enumerate(markers.names) if name not in unused]
        names = tuple(markers.names[column] for column in kept)
        fewer = replace(markers, names=names, positions=markers.positions[:, kept])
        write_c3d(Path(f"data/{file}.c3d"), fewer.sliced(slice(None, None, 5)))
    shutil.copyfile(jointsense.bundled_model(), "model.osim")
    config = CONFIG.format(
        sensors=", ".join(f"{body}: {sensor.id}" for body, sensor in sensors.items()),
        plates=", ".join(f"{body}: [{', '.join(plate_markers(body))}]" for body in PLATES),
    )
    write_study(Path(), config, SHEET)


def anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


def main(checkout):
    source = str(Path(checkout).resolve() / "src")
    sys.path.insert(0, source)
    os.environ["PYTHONPATH"] = source
    import jointsense

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        write_inputs()
        if jointsense.run(".", ["--cores", "1"]) != 0:
            sys.exit("The study failed.")
        # No job reads the figures or the page, which would be most of the archive.
        figures = [path for path in Path("results/figures").iterdir() if path.suffix != ".json"]
        for path in [*figures, Path("results/report.html")]:
            times = path.stat()
            path.write_bytes(b"")
            os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
        # Snakemake's metadata and the files' times decide what a later run redoes.
        with tarfile.open(ARCHIVE, "w:xz", preset=9) as archive:
            for name in ("config", "data", "model.osim", "results", ".snakemake/metadata"):
                archive.add(name, filter=anonymous)


if __name__ == "__main__":
    main(*sys.argv[1:])
