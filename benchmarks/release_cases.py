"""The cases that `against_release` compares. They use the released public interface alone.

As a program, this computes the named cases with whichever `jointsense` is first on the path, and
stores each one's `Outcome` in a folder.
"""

import csv
import json
import logging
import pickle
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import chdir
from dataclasses import dataclass, field
from functools import partial
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import jointsense
from tests.support.recordings import DATA, KUOPIO_SENSORS, LEG_ANGLES, NEURA_SENSORS

FUSIONS = ("auto", "vendor", "madgwick", "mahony", "vqf", "linked")
TWO_SENSOR_METHODS = ("seel", "seel-6d", "pca", "yi", "gyro", "complementary", "ekf")
_BUNDLED_MODEL = str(jointsense.bundled_model())
_NEURA_WALK_S, _NEURA_DELAY_S = (11.2, 20.73), 0.02


@dataclass
class Outcome:
    """What one case gave.

    Attributes:
        angles_deg: Time series by name. Those that end in `quat` are quaternions instead.
        facts: Flags, expected errors and the entries of records, by their place in the result.
        sentences: The warnings, and the refusal if there was one.
        score_deg: The mean RMS difference from the reference, with no offset removed.
    """

    angles_deg: dict[str, np.ndarray] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    sentences: list[str] = field(default_factory=list)
    score_deg: float | None = None
    cpu_s: float = 0.0


@dataclass(frozen=True)
class Trial:
    """Sensor files, with the reference that is scored within `scored_s`."""

    source: Path
    sensors: Mapping[str, str] | None
    arguments: Mapping[str, Any] = field(default_factory=dict)
    reference: Path | None = None
    scored_s: tuple[float, float] = (0.0, np.inf)
    delay_s: float = 0.0

    def score_deg(self, time_s: np.ndarray, angles_deg: Mapping[str, np.ndarray]) -> float | None:
        if self.reference is None:
            return None
        reference = _read_degrees(self.reference)
        at_s = reference["time"]
        rows = (at_s > self.scored_s[0] - 1e-6) & (at_s < self.scored_s[1] + 1e-6)
        shared = [name for name in reference if name in angles_deg and name != "time"]
        errors = [
            (np.interp(at_s + self.delay_s, time_s, angles_deg[name]) - reference[name])[rows]
            for name in [name for name in shared if name in LEG_ANGLES] or shared
        ]
        rms = [np.sqrt(np.nanmean(error**2)) for error in errors if np.isfinite(error).any()]
        return float(np.mean(rms)) if rms else None


def solve(trial: Trial, **arguments: Any) -> Outcome:
    jointsense.solve(trial.source, trial.sensors, "ik.mot", **{**trial.arguments, **arguments})
    return _written_result(trial)


def three_steps(trial: Trial, fusion: str = "auto", screening: str = "auto", **how: Any) -> Outcome:
    reading = {key: trial.arguments.get(key) for key in ("mapping", "reading")}
    jointsense.convert(trial.source, trial.sensors, "table.sto", fusion=fusion, **reading)
    jointsense.calibrate("table.sto", "placed.osim", model=trial.arguments.get("model"), **how)
    table = how.get("corrected", "table.sto")
    jointsense.sensor_ik("placed.osim", table, "ik.mot", screening=screening)
    return _written_result(trial)


def leg_angles(trial: Trial, method: str, fusion: str | None = None) -> Outcome:
    reading = trial.arguments.get("reading", jointsense.ReadOptions())
    recording = jointsense.read_recording(trial.source, trial.sensors, reading)
    motion = jointsense.leg_motion(recording, method, fusion=fusion)
    angles_deg = _degrees(motion)
    return Outcome(angles_deg, score_deg=trial.score_deg(motion.time_s, angles_deg))


def knee(method: str) -> Outcome:
    files = (next(DATA.glob(f"neura/imu/*{NEURA_SENSORS[b]}.txt")) for b in ("femur_r", "tibia_r"))
    jointsense.joint(*files, "knee.csv", method=method, side="right")
    return Outcome(_read_degrees(Path("knee.csv")), _read_facts(Path("knee.json")))


def weygers(name: str, method: str) -> Outcome:
    from scipy.io import loadmat

    trial = loadmat(DATA / "weygers" / f"data_{name}.mat", simplify_cells=True)["data"]
    signals = np.split(trial["sensorData"], 4, axis=1)
    thigh, shank = jointsense.Sensor("1", *signals[:2]), jointsense.Sensor("2", *signals[2:])
    pair = jointsense.Recording(float(trial["rate"]), {"femur_r": thigh, "tibia_r": shank})
    if method in FUSIONS:
        return Outcome({"quat": jointsense.fuse(pair, method).quat})
    return Outcome({"flexion": np.degrees(jointsense.joint_angles(pair, method).flexion_rad)})


def broad(path: Path, fusion: str, use_magnetometer: bool) -> Outcome:
    import h5py

    with h5py.File(path) as trial:
        signals = (np.asarray(trial[f"imu_{name}"], float) for name in ("acc", "gyr", "mag"))
        sensors = {"pelvis": jointsense.Sensor("1", *signals)}
        recording = jointsense.Recording(float(trial.attrs["sampling_rate"]), sensors)
    options = jointsense.FusionOptions(use_magnetometer=use_magnetometer)
    return Outcome({"quat": jointsense.fuse(recording, fusion, options).quat})


def markers(simulated: Path) -> Outcome:
    """Scale a model, follow the markers with it, and compare the result with the true motion."""
    jointsense.scale(simulated.parent / "static.c3d", "scaled.osim")
    jointsense.marker_ik("scaled.osim", simulated / "markers.c3d", "markers.mot")
    jointsense.compare(simulated / "truth.mot", "markers.mot", "comparison")
    return _folder_outcome(Path())


def simulation() -> Outcome:
    jointsense.simulate_study("study")
    trial = Path("study/simulated/sim01/walking")
    recording = jointsense.read_recording(trial / "imu", {"tibia_r": "00B40004"})
    rate = {"gyr": np.degrees(recording.sensors["tibia_r"].gyr)}
    return Outcome(_read_degrees(trial / "truth.mot") | rate)


def demo() -> Outcome:
    status = jointsense.demo("demo")
    outcome = _folder_outcome(Path("demo/results"))
    outcome.facts["exit status"] = status
    return outcome


def cases(inputs: Path) -> dict[str, Callable[[], Outcome]]:
    """Return every case by name. `inputs` holds the simulated study that both sides read."""
    model, marker_ik = DATA / "neura/reference/scaled.osim", DATA / "neura/reference/marker_ik.mot"
    neura = Trial(
        DATA / "neura/imu",
        NEURA_SENSORS,
        {"model": model},
        marker_ik,
        _NEURA_WALK_S,
        _NEURA_DELAY_S,
    )
    at_100_hz = {"reading": jointsense.ReadOptions(rate_hz=100.0)}
    kuopio = Trial(DATA / "kuopio/imu", KUOPIO_SENSORS, at_100_hz)
    folder = DATA / "opensense-example"
    example = Trial(folder / "IMUData", None, {"mapping": folder / "myIMUMappings.xml"})
    folder = inputs / "simulated/sim01/walking"
    bodies = ("pelvis", "torso", "femur_r", "tibia_r", "calcn_r", "femur_l", "tibia_l", "calcn_l")
    ids = {body: f"00B4000{number}" for number, body in enumerate(bodies, 1)}
    simulated = Trial(folder / "imu", ids, reference=folder / "truth.mot")
    every = {"simulated/markers": partial(markers, folder), "simulation": simulation, "demo": demo}
    no_field = {"fusion_options": jointsense.FusionOptions(use_magnetometer=False)}
    named = {"neura": neura, "kuopio": kuopio, "opensense-example": example, "simulated": simulated}
    for name, trial in named.items():
        every |= {f"{name}/solve/{f}": partial(solve, trial, fusion=f) for f in FUSIONS}
        every[f"{name}/steps/auto"] = partial(three_steps, trial)
        if trial.sensors:
            every |= {f"{name}/legs/{m}": partial(leg_angles, trial, m) for m in TWO_SENSOR_METHODS}
    for fusion in FUSIONS:
        variants = {
            "no-mag": no_field,
            "markers": {"pose": marker_ik},
            "distal": {"weights": "distal"},
            **{name: {"calibration": name} for name in ("standing", "motion")},
            **{
                f"screening-{name}": {"screening": name} for name in ("paper", "continuous", "none")
            },
        }
        for name, how in variants.items():
            every[f"neura/solve/{fusion}-{name}"] = partial(solve, neura, fusion=fusion, **how)
        every[f"neura/steps/{fusion}"] = partial(three_steps, neura, fusion)
    corrected = {"calibration": "motion", "corrected": "corrected.sto", "screening": "continuous"}
    every["neura/steps/auto-motion"] = partial(three_steps, neura, calibration="motion")
    every["neura/steps/auto-corrected"] = partial(three_steps, neura, **corrected)
    every["neura/steps/vendor-markers"] = partial(three_steps, neura, "vendor", pose=marker_ik)
    every["neura/legs/seel-vendor"] = partial(leg_angles, neura, "seel", "vendor")
    every |= {f"neura/joint/{method}": partial(knee, method) for method in TWO_SENSOR_METHODS}
    for name, trial in _table_trials():
        every |= {
            f"{name}/solve/{f}": partial(solve, trial, fusion=f) for f in ("auto", "madgwick")
        }
        if name.endswith(("preferred", "slalom", "normal_02", "a1", "kicks")):
            every[f"{name}/solve/vqf"] = partial(solve, trial, fusion="vqf")
            every |= {f"{name}/legs/{m}": partial(leg_angles, trial, m) for m in TWO_SENSOR_METHODS}
    for name in ("1D_01", "1D_04", "2D_01", "2D_07", "3D_01", "3D_05"):
        methods = ("linked", *(TWO_SENSOR_METHODS if name == "1D_04" else ()))
        every |= {f"weygers/{name}/{m}": partial(weygers, name, m) for m in methods}
    for path in sorted(DATA.glob("broad/*.hdf5")):
        for fusion in ("madgwick", "mahony", "vqf"):
            every[f"broad/{path.name[:2]}/{fusion}"] = partial(broad, path, fusion, True)
            every[f"broad/{path.name[:2]}/{fusion}-no-mag"] = partial(broad, path, fusion, False)
    return every


def _table_trials() -> Iterator[tuple[str, Trial]]:
    """Yield the trials that have a CSV file for each body."""
    for name in ("kiel", "camargo", "exercises", "treadmill"):
        for folder in sorted((DATA / name).glob("*/")):
            sensors = {path.stem: path.stem for path in sorted(folder.glob("imu/*.csv"))}
            choices = (folder / file for file in ("reference.csv", "truth.csv", "marker_ik.mot"))
            reference, arguments = next(filter(Path.exists, choices)), {}
            if name == "treadmill":
                model = folder / "scaled.osim"
                arguments = {"model": model, "pose": reference, "window": (0.19, 0.21)}
            yield f"{name}/{folder.name}", Trial(folder / "imu", sensors, arguments, reference)


def _written_result(trial: Trial) -> Outcome:
    angles_deg = _read_degrees(Path("ik.mot"))
    facts = _read_facts(Path("ik.json")) | _read_facts(Path("quality.csv"))
    return Outcome(angles_deg, facts, score_deg=trial.score_deg(angles_deg["time"], angles_deg))


def _folder_outcome(folder: Path) -> Outcome:
    outcome = Outcome()
    # The .npz files only pass arrays between steps, and are free to change.
    for path in sorted(set(folder.rglob("*.*")) - set(folder.rglob("*.npz"))):
        name = path.relative_to(folder).as_posix()
        outcome.facts[name] = "written"
        if path.suffix == ".mot":
            outcome.angles_deg |= {f"{name} {k}": v for k, v in _read_degrees(path).items()}
        elif path.suffix in (".csv", ".json"):
            outcome.facts |= {f"{name} {k}": v for k, v in _read_facts(path).items()}
    return outcome


def _degrees(motion: Any) -> dict[str, np.ndarray]:
    return {"time": motion.time_s, **{name: np.degrees(motion.of(name)) for name in motion.names}}


def _read_degrees(path: Path) -> dict[str, np.ndarray]:
    if path.suffix == ".mot":
        return _degrees(jointsense.read_motion(path))
    table = np.genfromtxt(path, delimiter=",", names=True)
    return {name: table[name] for name in table.dtype.names or ()}


def _read_facts(path: Path) -> dict[str, Any]:
    with path.open(encoding="utf-8") as file:
        content = json.load(file) if path.suffix == ".json" else list(csv.DictReader(file))
    return dict(_leaves(content, path.suffix[1:]))


def _leaves(value: Any, place: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in ("version", "versions"):
                yield from _leaves(item, f"{place}.{key}")
        return
    try:
        yield place, float(value)
    except (TypeError, ValueError):
        yield place, value and _without_folders(value)


def _without_folders(text: str) -> str:
    """Take out the two paths that differ between the sides."""
    return text.replace(_BUNDLED_MODEL, "the bundled model").replace(str(Path.cwd()), ".")


def compute(case: Callable[[], Outcome]) -> Outcome:
    """Run a case in an empty folder. A refusal or a crash is an outcome too."""
    warnings = BufferingHandler(sys.maxsize)
    warnings.setLevel(logging.WARNING)
    logging.getLogger("jointsense").addHandler(warnings)
    started_s = time.process_time()
    with TemporaryDirectory() as folder, chdir(folder):
        try:
            outcome = case()
        except jointsense.InputError as error:
            outcome = Outcome(sentences=[_without_folders(f"REFUSED: {error}")])
        except Exception:
            outcome = Outcome(sentences=[f"CRASHED: {traceback.format_exc(limit=-2)}"])
        outcome.sentences += [_without_folders(record.getMessage()) for record in warnings.buffer]
    outcome.cpu_s = time.process_time() - started_s
    logging.getLogger("jointsense").removeHandler(warnings)
    return outcome


def outcome_path(folder: Path, name: str) -> Path:
    return folder / f"{name.replace('/', '+')}.pickle"


def main(inputs: Path, folder: Path, names: list[str]) -> None:
    if any(name.startswith("simulated/") for name in names):
        jointsense.simulate_study(inputs)
    every = cases(inputs)
    for name in names:
        unfinished = folder / "unfinished"
        unfinished.write_bytes(pickle.dumps(vars(compute(every[name]))))
        unfinished.replace(outcome_path(folder, name))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
