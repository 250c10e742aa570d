"""Take a study's settings from the XML files of an OpenSense project."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jointsense.core.anatomy import find_body
from jointsense.core.data import body_name
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.core.options import NO_HEADING
from jointsense.formats import tool_setup
from jointsense.formats.osim import read_xml
from jointsense.formats.tool_setup import SensorMapping, ToolSetup, read_mapping
from jointsense.study.trial_names import FoundTrial

_READERS = {
    "IMUPlacer": tool_setup.read_placer_setup,
    "IMUInverseKinematicsTool": tool_setup.read_sensor_ik_setup,
    "ScaleTool": tool_setup.read_scale_setup,
    "InverseKinematicsTool": tool_setup.read_marker_ik_setup,
    "IKTaskSet": tool_setup.read_marker_ik_setup,
}


@dataclass
class Project:
    """The mapping files found, and the set-up files by the tool that each is for."""

    mappings: dict[Path, SensorMapping] = field(default_factory=dict)
    tools: dict[str, dict[Path, ToolSetup]] = field(default_factory=dict)

    def _first(self, *tools: str) -> tuple[Path | None, ToolSetup]:
        setups = (item for tool in tools for item in self.tools.get(tool, {}).items())
        return next(setups, (None, ToolSetup()))

    @property
    def static(self) -> Path | None:
        return self._first("ScaleTool")[1].data

    def mapping_of(self, trial: FoundTrial) -> Path | None:
        """Return the nearest mapping file whose sensors the trial has, its own before any other."""
        names = [n for worn in trial.sensors for n in (*worn.entry.file_names, *worn.entry.labels)]

        def rank(path: Path) -> tuple[int, bool]:
            prefix = self.mappings[path].trial_prefix
            is_own = bool(prefix) and any(name.startswith(prefix) for name in names)
            return len(Path(os.path.commonpath([path, trial.folder])).parts), is_own

        fitting = [
            path
            for path, mapping in self.mappings.items()
            if all(any(name.endswith(end) for name in names) for end in mapping.sensors.values())
        ]
        return max(fitting, key=rank, default=None)

    def settings(self, typed: Callable[[Path], str]) -> dict[str, Any]:
        """Return the config's keys that the set-up files decide; `typed` spells a path."""
        settings: dict[str, Any] = {}
        placer, tracker = self._first("IMUPlacer")[1], self._first("IMUInverseKinematicsTool")[1]
        scale_path, scaler = self._first("ScaleTool")
        models = [setup.model for setup in (scaler, placer) if setup.model]
        if model := next((path for path in models if path.is_file()), None):
            settings["model"] = typed(model)
        elif models:
            wording = "{model}: the project's model is not there, so the bundled one is used."
            warn("absent_model", wording, model=models[0])
        is_on_pelvis = find_body("pelvis", [body_name(placer.base or "")]) is not None
        if is_on_pelvis and placer.heading_axis not in (None, NO_HEADING):
            settings["heading_axis"] = placer.heading_axis
        ik_path = self._first("InverseKinematicsTool", "IKTaskSet")[0]
        files = {"scale_setup": scale_path, "ik_setup": ik_path}
        if markers := {key: typed(path) for key, path in files.items() if path}:
            settings["markers"] = markers
        if tracker.weights:
            weights = {body_name(name): weight for name, weight in tracker.weights.items()}
            settings["methods"] = {"default": {"weights": weights}}
        if tracker.time_range:
            inform(
                "A study solves whole trials, so the set-up file's time_range was not taken over."
            )
        return settings


def read_project(files: Sequence[Path]) -> Project:
    """Read those of some XML files that are OpenSense's or OpenSim's."""
    project = Project()
    for path in files:
        try:
            root = read_xml(path).getroot()
            if root.find(".//ExperimentalSensor") is not None:
                project.mappings[path] = read_mapping(path)
            for tag in {root.tag, *(child.tag for child in root)} & set(_READERS):
                project.tools.setdefault(tag, {})[path] = _READERS[tag](path)
        except InputError as error:
            warn("unread_files", "Left out: {why}", why=str(error))
    for tool, setups in project.tools.items():
        if len(setups) > 1:
            wording = "Of {count} set-up files for {tool}, {path} was used."
            warn("several_setups", wording, count=len(setups), tool=tool, path=next(iter(setups)))
    return project
