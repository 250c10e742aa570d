"""Calibrate a model on an orientation table."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from jointsense.calibration.offsets import Calibration
from jointsense.core import quaternions
from jointsense.core.data import Orientations, Window
from jointsense.core.errors import InputError, unknown_name
from jointsense.formats.outputs import atomic_paths, protect_inputs
from jointsense.formats.storage import read_motion, read_orientations, write_orientations
from jointsense.formats.tool_setup import ToolSetup, read_placer_setup
from jointsense.model.files import bundled_model, write_calibrated_model
from jointsense.study.methods import TABLE_CALIBRATIONS
from jointsense.study.records import first_given, required_path


def calibrate(
    orientations: str | Path | None = None,
    output: str | Path | None = None,
    *,
    model: str | Path | None = None,
    window: Window | None = None,
    heading_axis: str | None = None,
    pose: str | Path | None = None,
    base: str | None = None,
    setup: str | Path | None = None,
    calibration: str = "standing",
    corrected: str | Path | None = None,
) -> Calibration:
    """Place the sensors on a model, and write it as an .osim that OpenSense can track with.

    Args:
        model: An .osim file; None for the bundled model.
        window: When the subject stands; None for the first still stretch.
        heading_axis: The base sensor's axis that points forward; None to work it out.
        pose: A motion whose mean over the window is the pose; None for the model's default.
        base: The body whose sensor gives the heading; None for the one nearest the root.
        setup: OpenSim's IMUPlacer set-up file. The other arguments win over it.
        calibration: `standing`, or `motion` to correct the pose by the trial's own motion.
        corrected: With `motion`, a table to write as well, in which each sensor's heading and its
            twist on the bone are corrected. The model is then to track that table.
    """
    from jointsense.calibration.functional import ALL_CORRECTIONS, POSE_ONLY
    from jointsense.model.files import load_skeleton
    from jointsense.pipeline import calibrate_sensors

    if calibration not in TABLE_CALIBRATIONS:
        raise unknown_name("calibration", calibration, TABLE_CALIBRATIONS)
    if corrected and calibration != "motion":
        raise InputError("Only `--calibration motion` corrects the orientations. Add that.")
    stated = read_placer_setup(Path(setup)) if setup else ToolSetup()
    table_path = required_path("orientation table", orientations, stated.data)
    output = required_path("output (-o)", output, stated.output)
    model = required_path("model", model, stated.model, bundled_model())
    pose_path = Path(pose) if pose else None
    outputs = [output, *([Path(corrected)] if corrected else [])]
    if corrected and Path(corrected).resolve() == output.resolve():
        raise InputError(f"{output}: the model and the corrected table need a name each.")
    protect_inputs(outputs, [table_path, model, pose_path, Path(setup) if setup else None])
    table = read_z_up(table_path, stated)
    skeleton = load_skeleton(model)
    axis, base = first_given(heading_axis, stated.heading_axis), first_given(base, stated.base)
    placed = calibrate_sensors(
        table,
        skeleton,
        window=window,
        heading_axis=axis,
        base=base,
        calibration=calibration,
        pose=read_motion(pose_path, skeleton.coordinates.translations) if pose_path else None,
        pose_name=str(pose_path),
        corrections=ALL_CORRECTIONS if corrected else POSE_ONLY,
    )
    with atomic_paths(*outputs) as temporaries:
        write_calibrated_model(temporaries[0], placed.skeleton)
        if corrected:
            write_orientations(temporaries[1], placed.orientations)
    return placed


def read_z_up(path: Path, setup: ToolSetup) -> Orientations:
    """Read orientations, and restate them so that the usual turn to Y up is the set-up file's."""
    table = read_orientations(path)
    if setup.earth_to_ground_rad is None:
        return table
    turn = quaternions.IDENTITY
    for axis, angle_rad in zip(np.eye(3), setup.earth_to_ground_rad, strict=True):
        turn = quaternions.multiply(quaternions.about(axis, angle_rad), turn)
    turn = quaternions.multiply(quaternions.GROUND_TO_EARTH, turn)
    return replace(table, quat=quaternions.multiply(turn, table.quat))
