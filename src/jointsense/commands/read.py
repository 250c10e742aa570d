"""Parse a raw file into arrays, so that a study's later steps need not parse it again."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path

from jointsense.commands import flags, side_files
from jointsense.core.errors import InputError, require_name
from jointsense.formats.arrays import write_arrays
from jointsense.formats.outputs import atomic_paths, checksums, protect_inputs, write_json
from jointsense.formats.read_options import ReadOptions
from jointsense.model.files import bundled_model
from jointsense.study.description import Config, MarkerSettings

KINDS = ("sensors", "markers", "model")


def read(
    kind: str,
    source: str | Path | None,
    output: str | Path,
    *,
    sensors: Mapping[str, str] | None = None,
    mapping: str | Path | None = None,
    reading: ReadOptions | None = None,
    model: str | Path | None = None,
    marker_up: str | None = None,
    marker_set: Path | None = None,
) -> None:
    """Write an .npz file that other commands take in place of the raw one.

    Beside that of sensors or markers goes a JSON file, with the warnings and the checksums.

    Args:
        kind: `sensors` takes `sensors`, `mapping` and `reading`, as `convert` does. `markers` turns
            them from `marker_up` into the ground frame of `model`. `model` adds a `marker_set`.
        source: It may be None for the bundled model.
    """
    output = Path(output)
    require_name("kind of file", kind, KINDS)
    if not side_files.holds_arrays(output):
        raise InputError(f"{output}: give a name that ends in .npz.")
    if kind == "model":
        from jointsense.model.editor import ModelEditor

        write_arrays(output, ModelEditor(Path(source or bundled_model()), marker_set).skeleton())
        return
    if source is None:
        raise InputError(f"No {kind} are given. Name their file after `read {kind}`.")
    outputs = output, output.with_suffix(".json")
    content: side_files.CheckedRecording | side_files.GroundMarkers
    if kind == "sensors":
        files, inputs = side_files.recording_at(source, sensors, mapping, reading)
        protect_inputs(outputs, inputs)
        content = side_files.read_checked(files)
        findings = content.checks.findings
    else:
        inputs = [Path(source)]
        protect_inputs(outputs, side_files.paths_given(source, model))
        content = side_files.read_in_ground(inputs[0], side_files.read_skeleton(model), marker_up)
        findings = content.findings
    with atomic_paths(*outputs) as (arrays, record):
        write_arrays(arrays, content)
        write_json(record, {"warnings": list(map(str, findings)), "checksums": checksums(inputs)})


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=read)
    parser.add_argument("kind", choices=KINDS, help="What the source holds.")
    meaning = (
        "Sensor files as for `convert`, a marker file, or a model (by default the bundled one)."
    )
    parser.add_argument("source", type=Path, nargs="?", help=meaning)
    flags.add_output(parser, "FILE.npz")
    flags.add_sensors(parser)
    for_markers = parser.add_argument_group("for markers")
    flags.add_setting(for_markers, Config, "model")
    flags.add_setting(for_markers, MarkerSettings, "up_axis", dest="marker_up")
    flags.add_setting(parser.add_argument_group("for a model"), MarkerSettings, "marker_set")
