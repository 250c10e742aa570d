"""Gather what a study's report shows of one motion, so that the report reads no large file."""

from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from pathlib import Path

from jointsense.commands import flags, side_files
from jointsense.core.data import Orientations
from jointsense.core.errors import InputError
from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.formats.outputs import atomic_paths, protect_inputs
from jointsense.study.description import Config, ValidationSettings


def assess(
    motion: Path,
    output: Path,
    *,
    reference: Path | None = None,
    bin_s: float = ValidationSettings.bin_s,
    lag_s: float | None = None,
    max_lag_s: float | None = None,
    plates: Mapping[str, Sequence[str]] | None = None,
    markers: Path | None = None,
    orientations: Path | None = None,
    scaled: Path | None = None,
) -> None:
    """Write a motion's tables as arrays, and beside them (`traces_path`) its curves.

    Args:
        reference: Marker IK. With it, the files of `compare` are written beside the motion too.
        markers: From `read markers`. It is needed with `plates`, and so is one of the next two.
        orientations: From `calibrate --fused`, to set each sensor against its plate.
        scaled: The scaled model, to evaluate where the plates sit on each leg.
    """
    from jointsense.report import assessment
    from jointsense.validation.result_files import read_stored_motion

    outputs = output, traces_path(output)
    protect_inputs(outputs, [motion, reference, markers, orientations, scaled])
    if plates and not (reference and markers and (orientations or scaled)):
        raise InputError(
            "`--plate` needs `--reference`, `--markers`, and `--orientations` or `--scaled`."
        )
    seen = None
    if reference is not None:
        model = side_files.read_scaled(scaled) if scaled else None
        seen = assessment.Reference(
            side_files.read_reference(reference),
            lag_s,
            max_lag_s,
            plates or {},
            read_arrays(markers, side_files.GroundMarkers).markers if markers else None,
            read_arrays(orientations, Orientations) if orientations else None,
            model.skeleton if model else side_files.read_skeleton(scaled) if scaled else None,
        )
    tables, traces = assessment.assess(read_stored_motion(motion), bin_s, seen)
    with atomic_paths(*outputs) as (tables_file, traces_file):
        write_arrays(tables_file, tables)
        write_arrays(traces_file, traces)


def traces_path(output: Path) -> Path:
    return output.with_stem(f"{output.stem}_traces")


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=assess)
    parser.add_argument("motion", type=Path, help="Angles from `ik`, `solve` or `two-sensors`.")
    flags.add_output(parser, "assessed.npz")
    meaning = "Angles from `marker-ik`. The files of `compare` are then written beside the motion."
    flags.add_file(parser, "--reference", "FILE.mot", meaning)
    flags.add_settings(parser, ValidationSettings, "bin_s", "lag_s", "max_lag_s")
    flags.add_setting(parser, Config, "plates")
    flags.add_file(parser, "--markers", "FILE.npz", "The plates' markers, from `read markers`.")
    meaning = "From `calibrate --fused`, to set each sensor against its plate."
    flags.add_file(parser, "--orientations", "FILE.npz", meaning)
    meaning = "The scaled model, to evaluate where the plates sit on each leg."
    flags.add_file(parser, "--scaled", "FILE.osim", meaning)
