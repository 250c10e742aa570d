"""From sensor files to an OpenSense orientation table."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path

from jointsense.commands import flags, side_files
from jointsense.core.data import Orientations
from jointsense.core.options import DEFAULT_FUSION, FusionOptions
from jointsense.formats.arrays import write_arrays
from jointsense.formats.outputs import atomic_paths, protect_inputs
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.storage import write_orientations
from jointsense.study.description import Method


def convert(
    source: str | Path,
    sensors: Mapping[str, str] | None,
    output: str | Path,
    *,
    mapping: str | Path | None = None,
    fusion: str = DEFAULT_FUSION,
    fusion_options: FusionOptions | None = None,
    reading: ReadOptions | None = None,
) -> Orientations:
    """Fuse a recording, and write its orientations as OpenSense's quaternion table.

    What the raw signals and the fusion show of the sensors goes in a side file, for `calibrate`.

    Args:
        source: A folder, a file, or a folder and the start of file names (`imu/walk_01*`).
        sensors: Each body's sensor: its serial, its label, or the end of its file's name. With
            neither this nor `mapping`, the bodies are found by the sensors' names or motion.
        mapping: OpenSense's XML, in place of `sensors` or under them.
    """
    from jointsense.fusion.methods import fuse

    files, inputs = side_files.recording_at(source, sensors, mapping, reading)
    outputs = Path(output), side_files.side_path(Path(output))
    protect_inputs(outputs, inputs)
    checked = side_files.read_checked(files)
    fused = fuse(
        checked.recording, fusion, fusion_options or FusionOptions(), lags=checked.checks.lags
    )
    with atomic_paths(*outputs) as (table, side):
        write_orientations(table, fused)
        checksum = side_files.sha256(table)
        write_arrays(side, side_files.FusionSideFile(checksum, fused.details, checked.checks))
    return fused


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=convert)
    flags.add_source(parser)
    flags.add_output(parser, "orientations.sto")
    add_fusion(parser)


def add_fusion(parser: ArgumentParser) -> None:
    flags.add_setting(parser, Method, "fusion")
    flags.add_section(parser, "the fusion's settings", "fusion_options", FusionOptions)
