"""Read the study in the working folder: config/config.yaml, what overrides it, and the trials."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from jointsense.core.data import body_name
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.options import (
    PAPER_FUSIONS,
    SITTING,
    T_POSE,
    WEIGHT_SETS,
    JointOptions,
    check_method,
)
from jointsense.core.serialisation import from_plain
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.tool_setup import read_scale_setup
from jointsense.formats.yaml_files import Place, read_yaml_with_lines
from jointsense.ik.weights import sensor_weights
from jointsense.study import layout
from jointsense.study.description import FORMAT_VERSION, Config, Method, Overrides, Study
from jointsense.study.schema import Problems, normalised, prune, schema_of
from jointsense.study.trial_sheet import read_trials

_METHOD_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_+-]{0,39}")
_METHOD_SETS = {
    "paper": {
        f"{fusion}-{weights}": Method(fusion=fusion, weights=weights, pose="markers")
        # The paper's main results are Madgwick's with distal weights, and the first method leads.
        for fusion in sorted(PAPER_FUSIONS)
        for weights in sorted(WEIGHT_SETS)
    }
}


@contextmanager
def in_study(folder: str | Path, overrides: Overrides | None = None) -> Iterator[Overrides]:
    """Work in a study's folder, and yield the overrides with paths that hold there.

    A config file is looked for where the command was typed, and then in the study.
    """
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: there is no such folder. Make a study with `jointsense init`.")
    overrides = overrides or Overrides()
    files = tuple(file.resolve() if file.exists() else file for file in map(Path, overrides.files))
    with chdir(folder):
        yield replace(overrides, files=files)


def config_files(overrides: Overrides) -> list[Path]:
    """Return every config file that is read, the one that yields to all the others first."""
    stand_alone = overrides.replace_config or (overrides.files and not layout.CONFIG.exists())
    return [*([] if stand_alone else [layout.CONFIG]), *overrides.files]


def load_study(overrides: Overrides | None = None) -> Study:
    """Return the study in the working folder, or raise one error that lists all its problems."""
    study, problems = read_study(overrides)
    if problems:
        raise InputError("\n".join(problems))
    return study


def read_study(overrides: Overrides | None = None) -> tuple[Study, Problems]:
    """Return as much of the study as is sound, and a message for each part that is not."""
    overrides = overrides or Overrides()
    as_typed, origins = _read_layers(overrides)

    def where(place: Place) -> str:
        return origins.get(place, str(layout.CONFIG))

    values = _without_blanks(normalised(as_typed, schema_of(Config)))
    problems = Problems(prune(Config, values, where))
    reading = values.pop("reading", {})
    config: Config = from_plain({"format_version": FORMAT_VERSION, **values}, Config)
    with problems.at(where(("reading",))):
        config = replace(config, reading=ReadOptions(**reading))
    with problems.at(where(("markers",))):
        config = _with_scale_setup(config)
    sheet = layout.trial_sheet()
    trials = read_trials(sheet, config, problems)
    bodies = list(dict.fromkeys(body for trial in trials for body in trial.sensors.sensors))
    methods = _sound_methods(config, values.get("methods", {}), bodies, problems, where)
    plates = {body_name(body): names for body, names in config.plates.items()}
    for body in plates:
        if bodies and body not in bodies:
            problems.append(str(unknown_name("sensor", body, bodies, where(("plates", body)))))
    if flags := overrides.flags():
        as_typed["from_the_command_line"] = flags
    study = Study(replace(config, methods=methods, plates=plates), trials, sheet, as_typed)
    return study, Problems(dict.fromkeys(problems))


def _read_layers(overrides: Overrides) -> tuple[dict[str, Any], dict[Place, str]]:
    """Return the config after its overrides, and where each of its values was typed."""
    config: dict[str, Any] = {}
    origins: dict[Place, str] = {}
    for path in config_files(overrides):
        if path == layout.CONFIG and not path.exists():
            raise InputError(
                f"{Path.cwd()}: there is no {path} here. Give a study's folder, or make one with "
                "`jointsense init`."
            )
        content, lines = read_yaml_with_lines(path)
        if not isinstance(content, dict):
            raise InputError(f"{path}: it holds no `key: value` lines. See `jointsense init`.")
        if isinstance(methods := content.get("methods"), dict):
            content["methods"] = {name: {} if m is None else m for name, m in methods.items()}
        config = _merged(config, _without_blanks(content))
        origins |= {place: f"{path}, line {line}" for place, line in lines.items() if place}
    for word in overrides.values:
        given = normalised(_typed_setting(word), schema_of(Config), from_text=True)
        config = _without_blanks(_merged(config, given))
        origins |= dict.fromkeys(_places(given), "--config")
    version = config.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"{origins['format_version',]}: format_version {version} is from a newer jointsense; "
            f"this one reads up to {FORMAT_VERSION}. Upgrade jointsense."
        )
    return config, origins


def _typed_setting(word: str) -> dict[str, Any]:
    """Return KEY=VALUE as Snakemake reads it, but with every number as text."""
    key, found, text = word.partition("=")
    if not found:
        raise InputError(f"--config {word}: write it as KEY=VALUE.")
    try:
        return {key: yaml.load(text, yaml.BaseLoader)}
    except yaml.YAMLError:
        return {key: text}


def _merged(base: Any, over: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(over, dict)):
        return over
    return base | {key: _merged(base.get(key), item) for key, item in over.items()}


def _places(value: Any, place: Place = ()) -> list[Place]:
    """Return the place of everything inside a value."""
    if not isinstance(value, dict | list):
        return []
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return [each for key, item in items for each in [(*place, key), *_places(item, (*place, key))]]


def _without_blanks(value: Any) -> Any:
    """A key with no value is as good as absent."""
    if not isinstance(value, dict):
        return value
    return {key: _without_blanks(item) for key, item in value.items() if item is not None}


def _with_scale_setup(config: Config) -> Config:
    """Take the model and the marker set from the scale set-up file, unless they are named."""
    if config.markers.scale_setup is None:
        return config
    setup = read_scale_setup(config.markers.scale_setup)
    markers = replace(config.markers, marker_set=config.markers.marker_set or setup.marker_set)
    return replace(config, markers=markers, model=config.model or setup.model)


def _sound_methods(
    config: Config,
    sections: Mapping[str, Mapping[str, Any]],
    bodies: list[str],
    problems: Problems,
    where: Callable[[Place], str],
) -> dict[str, Method]:
    """Return the config's own methods and then those of its sets, less any with a problem."""
    named = dict(config.methods)
    for name in config.method_sets:
        named = named | _METHOD_SETS[name] | named
    sound: dict[str, Method] = {}
    for name, method in (named or {"default": Method()}).items():
        with problems.at(where(("methods", name))):
            if not _METHOD_NAME.fullmatch(name):
                raise InputError(
                    f"'{name}' cannot name a method: use up to 40 letters, digits, - and _."
                )
            if name.casefold() in map(str.casefold, sound):
                raise InputError(f"'{name}' differs from another method's name only in case.")
            if method.joint is not None:
                _check_two_sensor_method(method.joint, method, set(sections[name]))
            elif bodies:
                sensor_weights(bodies, method.weights)
            sound[name] = method
    return sound


def _check_two_sensor_method(joint: str, method: Method, keys: set[str]) -> None:
    if unused := sorted(keys - {"joint", "fusion", "pose"}):
        raise InputError(f"A two-sensor method takes only fusion and pose. Remove {unused[0]}.")
    if method.pose in (SITTING, T_POSE):
        raise InputError(f"A two-sensor method takes its zero from standing, not {method.pose}.")
    check_method(joint, JointOptions(fusion=None if method.fusion == "auto" else method.fusion))
