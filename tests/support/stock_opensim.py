"""OpenSim's own tools, unchanged: the peer in benchmarks and the oracle in tests."""

import math
from collections.abc import Mapping
from pathlib import Path

from jointsense.model.opensim_api import opensim

Z_UP_TO_Y_UP = opensim.Vec3(-math.pi / 2, 0, 0)


def posed_model(model: Path, pose: Mapping[str, float], output: Path) -> Path:
    """Write a model whose default pose is the one given, as OpenSense's users do."""
    posed = opensim.Model(str(model))
    for name, value in pose.items():
        posed.updCoordinateSet().get(name).setDefaultValue(float(value))
    posed.finalizeConnections()
    posed.printToXML(str(output))
    return output


def place_sensors(model: Path, orientations: Path, heading_axis: str, output: Path) -> Path:
    placer = opensim.IMUPlacer()
    placer.set_model_file(str(model))
    placer.set_orientation_file_for_calibration(str(orientations))
    placer.set_sensor_to_opensim_rotations(Z_UP_TO_Y_UP)
    placer.set_base_imu_label("pelvis_imu")
    placer.set_base_heading_axis(heading_axis)
    placer.run(False)
    placer.getCalibratedModel().printToXML(str(output))
    return output


def track_sensors(
    model: Path, orientations: Path, folder: Path, weights: Mapping[str, float] | None = None
) -> Path:
    """Run IMUInverseKinematicsTool, and return its motion file."""
    tool = opensim.IMUInverseKinematicsTool()
    tool.set_model_file(str(model))
    tool.set_orientations_file(str(orientations))
    tool.set_sensor_to_opensim_rotations(Z_UP_TO_Y_UP)
    tool.set_results_directory(str(folder))
    tool.set_time_range(0, -math.inf)
    tool.set_time_range(1, math.inf)
    for body, weight in (weights or {}).items():
        tool.upd_orientation_weights().cloneAndAppend(
            opensim.OrientationWeight(f"{body}_imu", weight)
        )
    tool.run(False)
    return folder / f"ik_{orientations.stem}.mot"


def track_markers(model: Path, markers: Path, output: Path, tasks: Path | None = None) -> Path:
    """Run InverseKinematicsTool on a TRC file, and return its motion file."""
    tool = opensim.InverseKinematicsTool()
    opened = opensim.Model(str(model))
    tool.setModel(opened)
    if tasks is not None:
        tool.set_IKTaskSet(opensim.IKTaskSet(str(tasks)))
    tool.setMarkerDataFileName(str(markers))
    tool.setResultsDir(str(output.parent))
    tool.setOutputMotionFileName(str(output))
    tool.setStartTime(-math.inf)
    tool.setEndTime(math.inf)
    tool.set_report_errors(False)
    tool.run()
    return output
