"""OpenSense's sensor map, and the set-up files of OpenSim's IMU placer, IK and scale tools.

A relative path is relative to the set-up file; an input that is not there is looked for in the
working folder too.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from jointsense.core.data import Window, body_name, imu_label
from jointsense.core.errors import InputError
from jointsense.core.options import NO_HEADING
from jointsense.core.tasks import MarkerTasks, Measurement, ScalePlan
from jointsense.formats import limits
from jointsense.formats.osim import read_xml
from jointsense.formats.text import PathLike, shown


@dataclass(frozen=True)
class SensorMapping:
    """What a mapping file says.

    Attributes:
        sensors: Each body's sensor ID.
        trial_prefix: How the trial's file names start, for `read_recording`; may be empty.
        rate_hz: The rate, if the file states one.
    """

    sensors: Mapping[str, str]
    trial_prefix: str = ""
    rate_hz: float | None = None


def read_mapping(path: PathLike) -> SensorMapping:
    """Read an XsensDataReaderSettings or APDMDataReaderSettings file."""
    root = read_xml(path).getroot()
    sensors: dict[str, str] = {}
    for number, element in enumerate(root.iter("ExperimentalSensor"), 1):
        # OpenSense joins prefix and name, so Xsens names carry the underscore between them.
        sensor_id = element.get("name", "").strip().lstrip("_")
        body = body_name(element.findtext("name_in_model", "").strip())
        if not sensor_id or not body:
            raise InputError(
                f"{path}: <ExperimentalSensor> number {number} needs both a name attribute (the "
                "sensor's ID) and a <name_in_model> (such as pelvis_imu)."
            )
        if body in sensors:
            raise InputError(f"{path}: two sensors are on {shown(body)}. Keep one.")
        sensors[body] = sensor_id
    if not sensors:
        raise InputError(
            f"{path}: there is no <ExperimentalSensor> in it. Give OpenSense's sensor mapping "
            "file (XsensDataReaderSettings or APDMDataReaderSettings)."
        )
    prefix = root.findtext(".//trial_prefix", "").strip()
    return SensorMapping(sensors, prefix, _rate_hz(path, root.findtext(".//sampling_rate", "")))


def mapping_text(sensors: Mapping[str, str]) -> str:
    """Return a mapping file that gives each body's sensor ID."""
    root = Element("OpenSimDocument", Version="40000")
    listed = SubElement(SubElement(root, "XsensDataReaderSettings"), "ExperimentalSensors")
    for body, sensor_id in sensors.items():
        sensor = SubElement(listed, "ExperimentalSensor", name=sensor_id)
        SubElement(sensor, "name_in_model").text = imu_label(body)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8" ?>\n{tostring(root, "unicode")}\n'


def _rate_hz(path: PathLike, text: str) -> float | None:
    if not text.strip():
        return None
    try:
        if 1 <= float(text) <= limits.RATE_HZ:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{path}: <sampling_rate> is {shown(text)}. Give a rate in Hz, such as 100.")


@dataclass(frozen=True)
class ToolSetup:
    """What a set-up file says; None where it is silent.

    Attributes:
        data: The orientations, or the markers.
        earth_to_ground_rad: Space-fixed X, Y and Z angles that turn the orientations Y up.
    """

    model: Path | None = None
    data: Path | None = None
    output: Path | None = None
    time_range: Window | None = None
    earth_to_ground_rad: tuple[float, ...] | None = None
    base: str | None = None
    heading_axis: str | None = None
    weights: Mapping[str, float] = field(default_factory=dict)
    tasks: MarkerTasks | None = None
    marker_set: Path | None = None
    scale_plan: ScalePlan = field(default_factory=ScalePlan)


@dataclass(frozen=True)
class _Node:
    """An element, and the file that it came from."""

    path: Path
    element: Element

    def text(self, tag: str) -> str | None:
        text = (self.element.findtext(tag) or "").strip()
        return None if text in ("", "Unassigned") else text

    def flag(self, tag: str) -> bool:
        return (self.text(tag) or "true").lower() != "false"

    def numbers(self, tag: str, count: int) -> tuple[float, ...] | None:
        if (text := self.text(tag)) is None:
            return None
        try:
            numbers = tuple(map(float, text.split()))
        except ValueError:
            numbers = ()
        if len(numbers) != count or any(map(math.isnan, numbers)):
            raise InputError(f"{self.path}: <{tag}> is '{text}'. Give {count} number(s) there.")
        return numbers

    def number(self, tag: str, default: float) -> float:
        return (self.numbers(tag, 1) or (default,))[0]

    def window(self, tag: str) -> Window | None:
        ends = self.numbers(tag, 2)
        return None if ends is None or all(map(math.isinf, ends)) else (ends[0], ends[1])

    def output(self, tag: str) -> Path | None:
        text = self.text(tag)
        return None if text is None else self.path.parent / text.replace("\\", "/")

    def input(self, tag: str) -> Path | None:
        beside, here = self.output(tag), Path(self.text(tag) or "")
        return here if beside is not None and not beside.exists() and here.exists() else beside

    def child(self, tag: str) -> "_Node":
        """Return a child, following OpenSim's `file` attribute; an empty one if there is none."""
        found = self.element.find(tag)
        if found is not None and (file := found.get("file", "").strip()):
            return _open(self.path.parent / file, tag)
        return _Node(self.path, Element(tag) if found is None else found)

    def members(self, tag: str) -> list["_Node"]:
        return [_Node(self.path, item) for item in self.element.iterfind(f"objects/{tag}")]

    @property
    def name(self) -> str:
        return self.element.get("name", "").strip()


def _open(path: Path, *tags: str) -> _Node:
    root = read_xml(path).getroot()
    for element in (root, *root):
        if element.tag in tags:
            return _Node(path, element)
    found = root[0].tag if len(root) else root.tag
    raise InputError(f"{path}: this file sets up {found}. Give one for {' or '.join(tags)}.")


def read_placer_setup(path: Path) -> ToolSetup:
    tool = _open(path, "IMUPlacer")
    base, axis = tool.text("base_imu_label"), tool.text("base_heading_axis")
    return ToolSetup(
        model=tool.input("model_file"),
        data=tool.input("orientation_file_for_calibration"),
        output=tool.output("output_model_file"),
        earth_to_ground_rad=tool.numbers("sensor_to_opensim_rotations", 3) or (0.0, 0.0, 0.0),
        base=base,
        heading_axis=axis.lower().removeprefix("+") if base and axis else NO_HEADING,
    )


def read_sensor_ik_setup(path: Path) -> ToolSetup:
    tool = _open(path, "IMUInverseKinematicsTool")
    data = tool.input("orientations_file")
    name = tool.text("output_motion_file") or f"ik_{data.stem if data else 'orientations'}.mot"
    weights = tool.child("OrientationWeightSet").members("OrientationWeight")
    return ToolSetup(
        model=tool.input("model_file"),
        data=data,
        output=(tool.output("results_directory") or path.parent) / name,
        time_range=tool.window("time_range"),
        earth_to_ground_rad=tool.numbers("sensor_to_opensim_rotations", 3) or (0.0, 0.0, 0.0),
        weights={weight.name: weight.number("weight", 1.0) for weight in weights},
    )


def read_marker_ik_setup(path: Path) -> ToolSetup:
    """Read an InverseKinematicsTool's file, or a bare IKTaskSet."""
    tool = _open(path, "InverseKinematicsTool", "IKTaskSet")
    return ToolSetup(
        model=tool.input("model_file"),
        data=tool.input("marker_file"),
        output=tool.output("output_motion_file"),
        time_range=tool.window("time_range"),
        tasks=_tasks(tool if tool.element.tag == "IKTaskSet" else tool.child("IKTaskSet")),
    )


def read_scale_setup(path: Path) -> ToolSetup:
    tool = _open(path, "ScaleTool")
    maker, scaler, placer = map(tool.child, ("GenericModelMaker", "ModelScaler", "MarkerPlacer"))
    order = (scaler.text("scaling_order") or "").split() if scaler.flag("apply") else []
    measurements = scaler.child("MeasurementSet").members("Measurement")
    manual = scaler.child("ScaleSet").members("Scale")
    mass_kg = tool.number("mass", -1.0)
    plan = ScalePlan(
        measurements=tuple(
            _measurement(node)
            for node in measurements
            if node.flag("apply") and "measurements" in order
        ),
        manual={
            node.text("segment") or "": node.numbers("scales", 3) or (1.0, 1.0, 1.0)
            for node in manual
            if node.flag("apply") and "manualScale" in order
        },
        mass_kg=mass_kg if mass_kg > 0 else None,
        keep_mass_distribution=scaler.flag("preserve_mass_distribution"),
        place=placer.flag("apply") and len(placer.element) > 0,
        tasks=_tasks(placer.child("IKTaskSet")),
    )
    return ToolSetup(
        model=maker.input("model_file"),
        data=placer.input("marker_file") or scaler.input("marker_file"),
        output=placer.output("output_model_file") or scaler.output("output_model_file"),
        time_range=placer.window("time_range") or scaler.window("time_range"),
        marker_set=maker.input("marker_set_file"),
        scale_plan=plan,
    )


def read_marker_set(path: Path) -> Element:
    """Return an OpenSim marker set as XML, so that no other file reaches OpenSim's parser."""
    return _open(path, "MarkerSet").element


def _measurement(node: _Node) -> Measurement:
    pairs = []
    for pair in node.child("MarkerPairSet").members("MarkerPair"):
        names = (pair.text("markers") or "").split()
        if len(names) != 2:
            raise InputError(f"{node.path}: a pair of measurement {node.name} needs two markers.")
        pairs.append((names[0], names[1]))
    bodies = {
        body.name: tuple(i for i, axis in enumerate("XYZ") if axis in (body.text("axes") or ""))
        for body in node.child("BodyScaleSet").members("BodyScale")
    }
    return Measurement(node.name, tuple(pairs), bodies)


def _tasks(task_set: _Node) -> MarkerTasks:
    weights = {
        task.name: task.number("weight", 0.0) * task.flag("apply")
        for task in task_set.members("IKMarkerTask")
    }
    coordinates = {}
    for task in task_set.members("IKCoordinateTask"):
        weight, kind = task.number("weight", 0.0) * task.flag("apply"), task.text("value_type")
        if weight > 0 and kind == "from_file":
            raise InputError(
                f"{task.path}: the task for {task.name} takes its value from a file, which "
                "jointsense does not do. Use default_value or manual_value."
            )
        if weight > 0:
            value = task.number("value", 0.0) if kind == "manual_value" else None
            coordinates[task.name] = weight, value
    return MarkerTasks(weights, 0.0 if weights else 1.0, coordinates)
