"""How long Snakemake takes to plan a large study: `python -m benchmarks.planning [SUBJECTS ...]`.

Each subject has two trials with markers, and the paper's six methods. The files are empty, as
planning opens none. It runs on one core, so the times are CPU times.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measuring import jointsense_command
from jointsense.commands.init import write_study
from jointsense.simulate.scenario import BODIES


def _write_empty_study(folder: Path, subjects: int) -> None:
    sheet = "subject\ttrial\timu\tmarkers\tstatic\n"
    for subject in (f"S{number:04}" for number in range(subjects)):
        for trial in ("walking", "mixed"):
            imu = f"{subject}/{trial}"
            sheet += f"{subject}\t{trial}\t{imu}\t{imu}.c3d\t{subject}/static.c3d\n"
            (folder / imu).mkdir(parents=True)
            for name in (
                f"{imu}.c3d",
                f"{subject}/static.c3d",
                *(f"{imu}/{b}.txt" for b in BODIES),
            ):
                (folder / name).touch()
    sensors = ", ".join(f"{body}: {body}" for body in BODIES)
    write_study(folder, f"format_version: 1\nsensors: {{{sensors}}}\nmethod_sets: [paper]\n", sheet)


def main(sizes: list[int]) -> None:
    print("| subjects | to plan all, s | peak, GiB | to plan one job, s |\n|---|---|---|---|")
    for subjects in sizes:
        with TemporaryDirectory() as name:
            _write_empty_study(Path(name), subjects)
            whole = jointsense_command("run", name, "--dry-run", "--quiet", "rules")
            one = jointsense_command("run", name, "results/S0000/mixed/recording.npz", "--dry-run")
        print(
            f"| {subjects} | {whole.cpu_s:.0f} | {whole.peak_gib:.2f} | {one.cpu_s:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [100, 1000])
