"""Describe jointsense's public interface in plain values, through public names only.

`interface.json` holds these descriptions of release 0.1.0 (8e5b3fb). It was written by running
this module on that release. Add a later release's names to it; never write it anew.
"""

import argparse
import contextlib
import csv
import dataclasses
import inspect
import json
import pkgutil
import re
import tarfile
import tempfile
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from unittest import mock

import numpy as np
import yaml

import jointsense
from jointsense.cli import main

HERE = Path(__file__).parent
DEEP_NAMES = (
    "jointsense.cli:main",
    "jointsense.fusion.linked:link",
    "jointsense.fusion.links:Link",
    *(
        f"jointsense.simulate.scenario:{name}"
        for name in ("Scenario", "Drift", "Slip", "Dropout", "SensorErrors", "CameraErrors")
    ),
    *(f"jointsense.simulate.trial:simulate_{name}" for name in ("trial", "static", "pieces")),
)
CONSTANTS = tuple(f"jointsense.simulate.scenario:PERFECT_{name}" for name in ("SENSORS", "CAMERAS"))
COMMANDS = (
    *("demo", "init", "check", "run", "solve", "inspect", "convert", "calibrate", "ik"),
    *("scale", "marker-ik", "lengths", "compare", "joint"),
)
DATA_TYPES = ("Motion", "Table", "Markers", "Orientations", "Recording", "Sensor")
# The solver's and the simulator's own arrays, and an argument that only a private type can fill.
NOT_PROMISED = re.compile(
    r"\.skeleton\.(?!(bodies|(coordinates|sensors|markers)(\.names)?)$)|\.subject\.|^ingredients$"
)
# In a JSON file, keys that name a sensor, coordinate or file are data, not interface.
DATA_KEY = re.compile(r"^(pelvis|torso|lumbar)|_[rl](_|$)|^[A-Z]|[./]")
_REPEATED = r"(faulty|excluded)(_|\.mot)"


def unpack_study(folder):
    with tarfile.open(HERE / "simulated_study.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def plain(value):
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return str(value) if isinstance(value, Path) or value == float("inf") else value


def parameters(function):
    """Return each parameter's kind and, if it has one, its default, in order."""
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    factories = {field.name: field.default_factory for field in fields}
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "self" or NOT_PROMISED.search(name):
            continue
        found[name] = {"kind": parameter.kind.name.lower()}
        if callable(factories.get(name)):
            found[name]["default"] = plain(factories[name]())
        elif parameter.default is not parameter.empty:
            found[name]["default"] = plain(parameter.default)
    return found


def members(kind):
    """Return a class's methods with their parameters, and its properties with None."""
    fields = parameters(kind)
    return {
        name: parameters(member) if callable(member) else None
        for name, member in inspect.getmembers(kind)
        if name not in fields and (name == "__len__" or not name.startswith("_"))
    }


def arguments(command):
    """Return a command's positionals, and its flags, from the parser that prints its help."""
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help,
        contextlib.suppress(SystemExit),
    ):
        main([command, "--help"])
    positionals, flags = [], {}
    for action in print_help.call_args.args[0]._actions:
        argument = {
            "values": action.nargs,
            "required": action.required and action.nargs != argparse.REMAINDER,
            "default": None if action.default == argparse.SUPPRESS else plain(action.default),
            "choices": action.choices and list(action.choices),
        }
        flags.update(dict.fromkeys(action.option_strings, argument))
        if not action.option_strings:
            positionals.append(argument)
    return {"positionals": positionals, "flags": flags}


def kind_of(value):
    kinds = {
        **{name: getattr(jointsense, name) for name in DATA_TYPES},
        "none": type(None),
        "flag": bool | np.bool_,
        "number": Real,
        "text": str,
        "path": Path,
        "array": np.ndarray,
        "mapping": Mapping,
        "sequence": Sequence,
    }
    found = next((name for name, kind in kinds.items() if isinstance(value, kind)), None)
    return found or ("method" if callable(value) else "object")


def items(value):
    return list(value.values() if isinstance(value, Mapping) else value)


def attributes(value, path=""):
    """Yield each path into a result, such as `.strides[].end_s`, with the kind of value there."""
    kind = kind_of(value)
    if NOT_PROMISED.search(path):
        return
    yield path, kind
    if kind in ("mapping", "sequence") and not path.endswith(".record"):
        for item in items(value)[:1]:
            yield from attributes(item, f"{path}[]")
    elif kind == "object" or kind in DATA_TYPES:
        known = getattr(jointsense, kind, None)
        for name in sorted(set(dir(value)) - {*dir(known), *(parameters(known) if known else ())}):
            if not name.startswith("_"):
                yield from attributes(getattr(value, name), f"{path}.{name}")


def json_keys(value, path=""):
    """Yield each path into a JSON value, such as `.strides[].toe_off_s`."""
    if path and not path.endswith(("*", "[]")):
        yield path
    if isinstance(value, dict):
        for key, each in value.items():
            yield from json_keys(each, f"{path}.{'*' if DATA_KEY.search(key) else key}")
    elif isinstance(value, list):
        for each in value:
            yield from json_keys(each, f"{path}[]")


def contents(folder):
    """Return each result in a folder with its columns or, for JSON, its keys."""
    found = {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.is_dir() or path.suffix == ".npz" or re.search(r"(^|/)(\.|_models/)", name):
            continue
        found[name] = []
        if path.suffix == ".json":
            found[name] = sorted(set(json_keys(json.loads(path.read_bytes()))))
        elif path.suffix in (".csv", ".mot", ".sto"):
            lines = path.read_text(encoding="utf-8").split("endheader\n")[-1].splitlines()
            rows = (line for line in lines if not line.startswith("#"))
            found[name] = next(csv.reader(rows, delimiter="," if path.suffix == ".csv" else "\t"))
    return found


def write_tables(folder, trial):
    """Write a simulated trial's sensors as plain CSV files, and return the sensor map."""
    folder.mkdir()
    header = "time," + ",".join(f"{s}_{axis}" for s in ("acc", "gyr", "mag") for axis in "xyz")
    received = ~trial.recording.missing.T
    for (body, sensor), arrived in zip(trial.recording.sensors.items(), received, strict=True):
        rows = np.column_stack([trial.recording.time_s, sensor.acc, sensor.gyr, sensor.mag])
        np.savetxt(folder / f"{body}.csv", rows[arrived], "%.6f", ",", header=header, comments="")
    return {body: body for body in trial.recording.sensors}


def call_everything(study, out):
    """Use the API as a user's program would, writing into `out`; return the results by name."""
    from jointsense.fusion.linked import link
    from jointsense.fusion.links import Link
    from jointsense.simulate.scenario import Dropout, Scenario, Slip
    from jointsense.simulate.trial import simulate_static, simulate_trial

    sensors = yaml.safe_load((study / "config/config.yaml").read_bytes())["sensors"]
    imu, markers = study / "data/imu", study / "data/markers.c3d"
    knee = {body: next(imu.glob(f"*{sensors[body]}.txt")) for body in ("femur_r", "tibia_r")}
    recording, pair = jointsense.read_recording(imu, sensors), jointsense.read_sensors(knee)
    scenario = Scenario(duration_s=40, rate_hz=50, slips=(Slip("tibia_r", 22, 40, (1, 0, 0)),))
    slipped = simulate_trial(scenario)
    # Faults fill the parts of the record that a good trial leaves empty.
    faults = {"faulty": "calcn_l", "dropouts": (Dropout("calcn_r", 34, 1),), "cameras": None}
    faulty = study / "faulty"
    bodies = write_tables(faulty, simulate_trial(dataclasses.replace(scenario, **faults)))
    jointsense.solve(faulty, bodies, out / "faulty.mot")
    jointsense.solve(faulty, bodies, out / "excluded.mot", fusion="madgwick")
    slipped_knee = (faulty / f"{body}.csv" for body in knee)
    jointsense.joint(*slipped_knee, out / "slipped.csv", method="seel")
    return {
        "read_recording": recording,
        "read_sensors": pair,
        "read_markers": jointsense.read_markers(markers),
        "inspect": jointsense.inspect(imu),
        "inspect (markers)": jointsense.inspect(markers),
        "fuse": jointsense.fuse(recording),
        "link": link(pair, [Link("femur_r", "tibia_r", "hinge")]),
        "convert": jointsense.convert(imu, sensors, out / "orientations.sto"),
        "read_orientations": jointsense.read_orientations(out / "orientations.sto"),
        "calibrate": jointsense.calibrate(out / "orientations.sto", out / "calibrated.osim"),
        "sensor_ik": jointsense.sensor_ik(
            out / "calibrated.osim", out / "orientations.sto", out / "walk.mot"
        ),
        "solve": jointsense.solve(imu, sensors, out / "ik.mot"),
        "read_motion": jointsense.read_motion(out / "ik.mot"),
        "inspect (motion)": jointsense.inspect(out / "ik.mot"),
        "scale": jointsense.scale(study / "data/static.c3d", out / "scaled.osim"),
        "marker_ik": jointsense.marker_ik(out / "scaled.osim", markers, out / "marker_ik.mot"),
        "compare": jointsense.compare(out / "ik.mot", out / "marker_ik.mot", out / "compared", 4),
        "lengths": jointsense.lengths(out / "scaled.osim", out / "ik.mot", out / "lengths.sto"),
        "joint": jointsense.joint(*knee.values(), out / "knee.csv", method="yi", side="right"),
        "joint_angles": jointsense.joint_angles(pair, "seel"),
        "leg_motion": jointsense.leg_motion(slipped.recording, "seel"),
        "find_slips": jointsense.find_slips(slipped.recording),
        "simulate_trial": slipped,
        "simulate_static": simulate_static(scenario),
        "bundled_model": jointsense.bundled_model(),
        "init": jointsense.init(out / "study"),
    }


def describe():
    exports = [name for name in jointsense.__all__ if name not in ("__version__", "InputError")]
    names = [*(f"jointsense:{name}" for name in exports), *DEEP_NAMES]
    objects = {name: pkgutil.resolve_name(name) for name in names}
    with tempfile.TemporaryDirectory() as study, tempfile.TemporaryDirectory() as out:
        results = call_everything(unpack_study(Path(study)), Path(out))
        files = contents(Path(out))
    files = {name: each for name, each in files.items() if not re.match(_REPEATED, name)}
    return {
        "exports": list(jointsense.__all__),
        "parameters": {name: parameters(each) for name, each in objects.items()},
        "members": {
            name: members(each)
            for name, each in objects.items()
            if inspect.isclass(each) and name.startswith("jointsense:") and members(each)
        },
        "constants": {name: plain(pkgutil.resolve_name(name)) for name in CONSTANTS},
        "commands": {command: arguments(command) for command in COMMANDS},
        "results": {name: dict(attributes(result)) for name, result in results.items()},
        "files": files,
    }


def as_lines(value, depth=3, indent=""):
    """Return JSON with a line for each parameter, flag, attribute and file."""
    if not isinstance(value, dict) or not value or depth == 0 or "kind" in value:
        return json.dumps(value)
    lines = (
        f"{indent} {json.dumps(key)}: {as_lines(each, depth - (key != 'flags'), indent + ' ')}"
        for key, each in value.items()
    )
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    print(as_lines(describe()))
