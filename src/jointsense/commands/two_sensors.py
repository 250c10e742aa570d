"""Every leg joint's angles by a two-sensor method, as a motion of a model."""

from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from jointsense.commands import flags, side_files
from jointsense.commands.calibrate import add_marker_pose
from jointsense.commands.joint import add_method
from jointsense.core.data import Motion, Window
from jointsense.formats.outputs import atomic_paths, protect_inputs, write_json
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.storage import write_motion
from jointsense.study.description import Config, MarkerPoseFiles
from jointsense.validation.result_files import record_path


def two_sensors(
    source: str | Path,
    sensors: Mapping[str, str] | None,
    output: str | Path,
    *,
    method: str,
    mapping: str | Path | None = None,
    model: str | Path | None = None,
    window: Window | None = None,
    fusion: str | None = None,
    reading: ReadOptions | None = None,
    marker_pose: MarkerPoseFiles | None = None,
) -> Motion:
    """Find the angles of each leg joint that has a sensor on both sides; write them and a record.

    Args:
        method, window, fusion: As in `joint`.
        model: It gives the angles their signs and nothing else; None for the bundled model.
        marker_pose: Marker angles, which each joint takes in its standing window in place of zero.
    """
    from jointsense.pipeline import solve_two_sensors

    output = Path(output)
    files, inputs = side_files.recording_at(source, sensors, mapping, reading)
    measured = () if marker_pose is None else (marker_pose.reference, marker_pose.scaled)
    inputs += side_files.paths_given(model, *measured)
    protect_inputs([output, record_path(output)], inputs)
    skeleton, pose = side_files.read_skeleton(model), side_files.read_marker_pose(marker_pose)
    checked = side_files.read_checked(files)
    motion, record = solve_two_sensors(
        checked.recording,
        skeleton,
        method=method,
        window=window,
        fusion=fusion,
        pose=pose,
        findings=checked.checks.findings,
    )
    ids = {body: sensor.id for body, sensor in checked.recording.sensors.items()}
    with atomic_paths(output, record_path(output)) as (motion_path, json_path):
        write_motion(motion_path, motion)
        write_json(json_path, replace(record, sensors=ids).to_json())
    return motion


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=two_sensors)
    flags.add_source(parser)
    flags.add_output(parser, "ik.mot")
    add_method(parser)
    flags.add_setting(parser, Config, "model")
    add_marker_pose(parser)
