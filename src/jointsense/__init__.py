"""Joint angles from body-worn inertial sensors, on an OpenSim model.

Each name is imported on first use, so that `import jointsense` and `--help` are quick.
"""

from importlib import import_module
from typing import Any

from jointsense.core.package import __version__

_COMMANDS = (
    *("calibrate", "check", "compare", "convert", "init", "inspect"),
    *("joint", "lengths", "marker_ik", "run", "scale", "solve"),
)
_EXPORTS = {
    "core.data": ("Markers", "Motion", "Orientations", "Recording", "Sensor", "Table"),
    "core.errors": ("InputError",),
    "core.options": ("FusionOptions", "JointOptions", "ScreeningRules"),
    "formats.markers": ("read_markers",),
    "formats.read_options": ("ReadOptions",),
    "formats.recordings": ("read_recording", "read_sensors"),
    "formats.storage": ("read_motion", "read_orientations"),
    "fusion.methods": ("fuse",),
    "two_sensor.angles": ("JointAngles", "joint_angles"),
    "two_sensor.legs": ("leg_motion",),
    "detect.slips": ("find_slips",),
    "quality.sensor_map": ("SensorMap", "find_sensor_map"),
    "model.files": ("bundled_model",),
    "pipeline": (
        "calibrate_sensors",
        "check_recording",
        "read_model",
        "solve_recording",
        "solve_two_sensors",
        "track_orientations",
    ),
    "calibration.measured_pose": ("MarkerPose",),
    "core.findings": ("Finding",),
    **{f"commands.{name}": (name,) for name in _COMMANDS},
    "commands.demo": ("demo", "simulate_study"),
    "commands.ik": ("sensor_ik",),
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = ["__version__", *_MODULES]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'jointsense' has no attribute '{name}'")
    return getattr(import_module(f"jointsense.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
