"""Write a simulated study as a laboratory would have it, with the truth beside it, and run it."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from jointsense.commands.init import write_study
from jointsense.commands.run import add_verbose, run, run_in_this_process
from jointsense.core.errors import InputError
from jointsense.core.messages import inform
from jointsense.formats.text import read_text
from jointsense.simulate.scenario import BODIES, plate_markers, sensor_id
from jointsense.simulate.studies import (
    DATA_FOLDER,
    SHAPES,
    PlannedTrial,
    plan_study,
    write_recordings,
)
from jointsense.study import layout

_METHODS = {
    "demo": """\
methods:
  default:
    fusion: auto
  madgwick-distal: {fusion: madgwick, weights: distal, pose: markers}
  madgwick-equal: {fusion: madgwick, weights: equal, pose: markers}
""",
    "paper": "method_sets: [paper]\n",
}


def demo(
    folder: str | Path = "demo",
    snakemake_arguments: Sequence[str] = (),
    *,
    shape: str = "demo",
    seed: int = 0,
) -> int:
    """Simulate a study as `simulate_study` does, run it as `run` does, and return its status."""
    simulate_study(folder, shape, seed)
    return run(folder, snakemake_arguments)


def simulate_study(folder: str | Path, shape: str = "demo", seed: int = 0) -> Path:
    """Write a study's recordings, markers, true motions, config and trial sheet.

    A folder that holds this very study already is left as it is.

    Args:
        shape: `demo` is two subjects who walk for three minutes. `paper` is the study of
            Al Borno et al. 2022: 11 subjects, ten minutes each of walking and of mixed tasks.

    Returns:
        The config's path.
    """
    folder, trials = Path(folder), plan_study(shape, seed)
    config_path = folder / layout.CONFIG
    stamp = f"# SIMULATED DATA: the {shape} study, seed {seed}. Nobody was measured.\n"
    if config_path.is_file() and read_text(config_path).startswith(stamp.strip()):
        inform(f"{folder} holds this simulated study already.")
        return config_path
    if config_path.exists() or config_path.with_name("trials.tsv").exists():
        raise InputError(f"{folder} holds another study and is left as it is. Choose a new folder.")
    inform(f"Simulating {len(trials)} trials in {folder}.")
    # Written one by one, the demo's two trials get no progress bar besides that of the run.
    for batch in [[trial] for trial in trials] if shape == "demo" else [trials]:
        write_recordings(folder, batch)
    # The config comes last, so that a folder that has one is whole.
    write_study(folder, stamp + _config(shape), _sheet(trials))
    return config_path


def _config(shape: str) -> str:
    sensors = "".join(f"  {body}: {sensor_id(body)}\n" for body in BODIES)
    plates = "".join(f"  {body}: [{', '.join(plate_markers(body))}]\n" for body in BODIES)
    return (
        f"# Each trial's true motion is {DATA_FOLDER}/<subject>/<trial>/truth.mot.\n"
        f"format_version: 1\ntitle: Simulated {shape} study\nsimulated: true\n\n"
        f"sensors:\n{sensors}\n{_METHODS[shape]}\n"
        f"# Markers that are rigid with a sensor give its fusion error.\nplates:\n{plates}"
    )


def _sheet(trials: list[PlannedTrial]) -> str:
    rows: list[tuple[str, ...]] = [
        ("subject", "trial", "condition", "imu", "markers", "static", "notes")
    ]
    for trial in trials:
        activity = trial.scenario.activity
        files = (path.as_posix() for path in (trial.imu, trial.markers, trial.static))
        rows.append((trial.subject, activity, activity, *files, trial.notes))
    return "".join("\t".join(row) + "\n" for row in rows)


def _demonstrate(
    folder: Path, shape: str, seed: int, cores: str, no_run: bool, verbose: bool
) -> int:
    simulate_study(folder, shape, seed)
    if no_run:
        return 0
    return run_in_this_process(folder, ["--cores", cores], verbose, print_report=True)


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=_demonstrate)
    add = parser.add_argument
    add("folder", type=Path, nargs="?", default=Path("demo"), help="For the study. Default: demo.")
    meaning = "`paper` is 22 ten-minute trials and six methods, as in Al Borno et al. 2022."
    add("--shape", choices=SHAPES, default="demo", help=meaning)
    add("--seed", type=int, default=0, help="Another seed gives other subjects.")
    add("--cores", default="all", help="How many cores to use. Default: all.")
    add("--no-run", action="store_true", help="Only write the study.")
    add_verbose(parser)
