"""Write a simulated study as a laboratory would have it, with the truth beside it."""

from dataclasses import replace
from pathlib import Path

from jointsense.core.errors import InputError
from jointsense.core.messages import inform, progress
from jointsense.formats.markers import write_c3d
from jointsense.formats.sensors.xsens import XSENS_COUNTER_WRAP, write_xsens
from jointsense.formats.storage import write_motion
from jointsense.formats.text import read_text
from jointsense.simulate.chance import stream
from jointsense.simulate.instrument import sensor_id
from jointsense.simulate.scenario import BODIES
from jointsense.simulate.studies import PlannedTrial, plan_study
from jointsense.simulate.trial import simulate_static, simulate_trial
from jointsense.simulate.wearing import plate_markers
from jointsense.study import layout
from jointsense.study.creating import write_study

_DATA = Path("simulated")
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
    write_recordings(folder, trials)
    # The config comes last, so that a folder that has one is whole.
    write_study(folder, stamp + _config(shape), _sheet(trials))
    return config_path


def write_recordings(folder: Path, trials: list[PlannedTrial]) -> None:
    """Write each trial's sensor files, markers and true motion, and each static trial."""
    for trial in progress(trials, "Simulating trials"):
        _write_trial(folder, trial)
    for path, scenario in {_static_path(trial): trial.scenario for trial in trials}.items():
        write_c3d(folder / path, simulate_static(scenario))


def _trial_path(trial: PlannedTrial) -> Path:
    return _DATA / trial.subject / trial.scenario.activity


def _static_path(trial: PlannedTrial) -> Path:
    return _DATA / trial.subject / "static.c3d"


def _write_trial(folder: Path, planned: PlannedTrial) -> None:
    scenario, target = planned.scenario, folder / _trial_path(planned)
    trial = simulate_trial(scenario)
    first_packet = int(stream("packets", scenario.subject).integers(XSENS_COUNTER_WRAP))
    for sensor, received in zip(trial.recording.sensors.values(), trial.received.T, strict=True):
        path = target / "imu" / f"MT_SIMULATED-000_{sensor.id}.txt"
        write_xsens(path, replace(sensor, missing=~received), scenario.rate_hz, first_packet)
    if trial.markers is not None:
        write_c3d(target / "markers.c3d", trial.markers)
    write_motion(target / "truth.mot", trial.motion)


def _config(shape: str) -> str:
    sensors = "".join(f"  {body}: {sensor_id(body)}\n" for body in BODIES)
    plates = "".join(f"  {body}: [{', '.join(plate_markers(body))}]\n" for body in BODIES)
    return (
        f"# Each trial's true motion is {_DATA}/<subject>/<trial>/truth.mot.\n"
        f"format_version: 1\ntitle: Simulated {shape} study\nsimulated: true\n\n"
        f"sensors:\n{sensors}\n{_METHODS[shape]}\n"
        f"# Markers that are rigid with a sensor give its fusion error.\nplates:\n{plates}"
    )


def _sheet(trials: list[PlannedTrial]) -> str:
    rows = [("subject", "trial", "condition", "imu", "markers", "static", "notes")]
    for trial in trials:
        activity, path = trial.scenario.activity, _trial_path(trial).as_posix()
        files = f"{path}/imu", f"{path}/markers.c3d", _static_path(trial).as_posix()
        rows.append((trial.subject, activity, activity, *files, trial.notes))
    return "".join("\t".join(row) + "\n" for row in rows)
