"""Read the study in the working folder: config/config.yaml, then the trial sheet."""

import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from jointsense.core.data import body_name
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.options import (
    AXES,
    BACKENDS,
    PAPER_FUSIONS,
    WEIGHT_SETS,
    FusionOptions,
    JointOptions,
    ScreeningRules,
    check_method,
)
from jointsense.core.serialisation import from_plain
from jointsense.formats.read_options import CHOICES, ReadOptions
from jointsense.formats.tool_setup import read_scale_setup
from jointsense.formats.yaml_files import Place, read_yaml_with_lines
from jointsense.ik.weights import sensor_weights
from jointsense.study import layout
from jointsense.study.description import MarkerSettings, Method, Study
from jointsense.study.methods import Preparation, Tracking, named_weights
from jointsense.study.schemas import prune
from jointsense.study.trial_sheet import Problems, TrialDefaults, read_trials, user_path

FORMAT_VERSION = 1
_METHOD_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_+-]{0,39}")
_METHOD_SETS = {
    "paper": {
        f"{fusion}-{weights}": {"fusion": fusion, "weights": weights, "pose": "markers"}
        # The paper's main results are Madgwick's with distal weights, and the first method leads.
        for fusion in sorted(PAPER_FUSIONS)
        for weights in sorted(WEIGHT_SETS)
    }
}


def load_study() -> Study:
    """Return the study in the working folder, or raise one error that lists all its problems."""
    study, problems = read_study()
    if problems:
        raise InputError("\n".join(problems))
    return study


def read_study() -> tuple[Study, list[str]]:
    """Return as much of the study as is sound, and a message for each part that is not."""
    config, lines = _read_config()

    def where(place: Place) -> str:
        return (
            f"{layout.CONFIG}, line {lines[place]}"
            if place and place in lines
            else str(layout.CONFIG)
        )

    problems = Problems(prune("config", config, where))
    reading, markers = ReadOptions(), MarkerSettings()
    model = user_path(config.get("model"))
    with problems.at(where(("reading",))):
        reading = _reading(config.get("reading", {}))
    with problems.at(where(("markers",))):
        markers, model = _markers(config.get("markers", {}), model)
    validation = config.get("validation", {})
    defaults = TrialDefaults(
        sensors={body: str(sensor) for body, sensor in config.get("sensors", {}).items()},
        mapping=user_path(config.get("mapping")),
        reading=reading,
        window=tuple(config["window"]) if "window" in config else None,
        heading_axis=config.get("heading_axis"),
        lag_s=validation.get("lag_s"),
    )
    sheet = layout.trial_sheet()
    trials = read_trials(sheet, defaults, problems)
    bodies = list(dict.fromkeys(body for trial in trials for body in trial.sensors.sensors))
    rules = ScreeningRules(**config.get("screening", {}))
    methods: list[Method] = []
    for name, section in _method_sections(config).items():
        with problems.at(where(("methods", name))):
            if name.casefold() in (method.name.casefold() for method in methods):
                raise InputError(f"'{name}' differs from another method's name only in case.")
            methods.append(_method(name, section, rules, bodies))
    plates = {body_name(body): tuple(names) for body, names in config.get("plates", {}).items()}
    for body in plates:
        if bodies and body not in bodies:
            problems.append(str(unknown_name("sensor", body, bodies, where(("plates", body)))))
    study = Study(
        title=str(config.get("title", Path.cwd().name)),
        trials=trials,
        methods=tuple(methods),
        sheet=sheet,
        model=model,
        markers=markers,
        plates=plates,
        bin_s=float(validation.get("bin_s", Study.bin_s)),
        max_lag_s=validation.get("max_lag_s"),
        lengths=config.get("lengths", False),
        simulated=config.get("simulated", False),
        settings=config,
    )
    return study, list(dict.fromkeys(problems))


def _read_config() -> tuple[dict[str, Any], dict[Place, int]]:
    if not layout.CONFIG.exists():
        raise InputError(
            f"{Path.cwd()}: there is no {layout.CONFIG} here. Give a study's folder, or make one "
            "with `jointsense init`."
        )
    config, lines = read_yaml_with_lines(layout.CONFIG)
    if not isinstance(config, dict):
        raise InputError(f"{layout.CONFIG}: it holds no `key: value` lines. See `jointsense init`.")
    version = config.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{layout.CONFIG}: format_version {version} is from a newer jointsense; this one reads "
            f"up to {FORMAT_VERSION}. Upgrade jointsense."
        )
    if isinstance(methods := config.get("methods"), dict):
        config["methods"] = {name: {} if body is None else body for name, body in methods.items()}
    return _without_blanks(config), lines


def _without_blanks(value: Any) -> Any:
    """A key with no value is as good as absent."""
    if not isinstance(value, dict):
        return value
    return {key: _without_blanks(item) for key, item in value.items() if item is not None}


def _reading(section: Mapping[str, Any]) -> ReadOptions:
    values: dict[str, Any] = {
        key: value.lower() if key in CHOICES else value for key, value in section.items()
    }
    columns = {signal: str(column) for signal, column in section.get("columns", {}).items()}
    values["columns"] = columns
    return ReadOptions(**values)


def _markers(section: Mapping[str, Any], model: Path | None) -> tuple[MarkerSettings, Path | None]:
    """Return the section and the study's model; a scale set-up file may name both."""
    values = dict(section)
    for key in ("marker_set", "scale_setup", "ik_setup"):
        values[key] = user_path(section.get(key))
    for key, valid in (("up_axis", AXES), ("backend", BACKENDS)):
        if key in section:
            values[key] = section[key].lower()
            if values[key] not in valid:
                raise unknown_name(key, section[key], valid)
    if values["scale_setup"] is not None:
        setup = read_scale_setup(values["scale_setup"])
        values["marker_set"] = values["marker_set"] or setup.marker_set
        model = model or setup.model
    return from_plain(values, MarkerSettings), model


def _method_sections(config: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    sections = dict(config.get("methods", {}))
    for name in config.get("method_sets", ()):
        sections = sections | _METHOD_SETS[name] | sections
    return sections or {"default": {}}


def _method(
    name: str, section: Mapping[str, Any], rules: ScreeningRules, bodies: list[str]
) -> Method:
    if not _METHOD_NAME.fullmatch(name):
        raise InputError(f"'{name}' cannot name a method: use up to 40 letters, digits, - and _.")
    values = {key: item.lower() if isinstance(item, str) else item for key, item in section.items()}

    def part(kind: type) -> dict[str, Any]:
        return {item.name: values[item.name] for item in fields(kind) if item.name in values}

    if (joint := values.pop("joint", None)) is not None:
        if unused := sorted(set(values) - {"fusion", "pose"}):
            raise InputError(f"A two-sensor method takes only fusion and pose. Remove {unused[0]}.")
        named = values.get("fusion", "auto")
        check_method(joint, JointOptions(fusion=None if named == "auto" else named))
        return Method(name, Preparation(**part(Preparation)), Tracking(), joint=joint)
    weights = values.pop("weights", "equal")
    if bodies:
        sensor_weights(bodies, named_weights(weights, bodies))
    preparation = Preparation(
        **part(Preparation), fusion_options=FusionOptions(**part(FusionOptions))
    )
    tracking = Tracking(**part(Tracking), rules=None if preparation.screening == "none" else rules)
    return Method(name, preparation, tracking, weights)
