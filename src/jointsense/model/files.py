"""Model files: the bundled one, reading one as a Skeleton, and writing its sensors into a copy.

OpenSim is imported only by the calls that need it.
"""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import Element

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, imu_label
from jointsense.core.findings import Finding
from jointsense.core.package import shipped
from jointsense.formats.osim import SensorFrame, has_frames, read_osim, write_with_sensors
from jointsense.model.skeleton import Skeleton


def bundled_model() -> Path:
    """Return the path of the bundled 43-DoF model."""
    return shipped("models") / "jointsense.osim"


def load_skeleton(path: Path) -> Skeleton:
    """Return the kinematics, sensors and markers of an .osim file."""
    from jointsense.model.extraction import skeleton_of
    from jointsense.model.opensim_api import open_model

    return skeleton_of(open_model(path)[0], str(path))


def write_calibrated_model(path: Path, skeleton: Skeleton, alarms: Sequence[Finding] = ()) -> None:
    """Write the source model with an `<body>_imu` frame for each sensor, as OpenSense does."""
    sensors = skeleton.sensors
    frames = [
        SensorFrame(imu_label(name), skeleton.bodies[body], position, _xyz_angles(quat))
        for name, body, quat, position in zip(
            sensors.names, sensors.body, sensors.quat, sensors.position.tolist(), strict=True
        )
    ]
    write_with_sensors(path, _current_document(Path(skeleton.source)), frames, alarms)


def _current_document(model: Path) -> Element:
    """Return a model's XML, brought up to date by OpenSim if it is too old to hold frames."""
    document = read_osim(model)
    if has_frames(document):
        return document
    from jointsense.model.opensim_api import open_model

    with TemporaryDirectory() as folder:
        updated = Path(folder) / "model.osim"
        open_model(model)[0].printToXML(str(updated))
        return read_osim(updated)


def _xyz_angles(quat: Floats) -> list[float]:
    """Return body-fixed angles about X, Y and Z, which is how OpenSim orients a frame."""
    matrix = quaternions.to_matrix(quat)
    about_x = np.arctan2(-matrix[1, 2], matrix[2, 2])
    # Taking the rest from what the first turn leaves stays exact at gimbal lock.
    rest = quaternions.to_matrix(quaternions.about([1.0, 0.0, 0.0], -about_x)) @ matrix
    return [about_x, np.arctan2(rest[0, 2], rest[2, 2]), np.arctan2(rest[1, 0], rest[1, 1])]
