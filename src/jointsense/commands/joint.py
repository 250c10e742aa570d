"""Joint angles from two sensor files, and the record that goes with them."""

from argparse import ArgumentParser
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jointsense.commands import flags
from jointsense.core.anatomy import LEG_JOINTS, segment_in_text
from jointsense.core.data import Window
from jointsense.core.errors import InputError
from jointsense.core.findings import collected_findings
from jointsense.core.messages import inform
from jointsense.core.options import JointOptions, check_method
from jointsense.core.records import versions
from jointsense.core.serialisation import to_plain
from jointsense.formats.outputs import atomic_paths, protect_inputs, write_csv, write_json
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_sensors
from jointsense.study.description import Method
from jointsense.validation.result_files import record_path

if TYPE_CHECKING:
    from jointsense.two_sensor.angles import JointAngles


def joint(
    proximal: str | Path,
    distal: str | Path,
    output: str | Path | None = None,
    *,
    method: str,
    joint: str | None = None,
    side: str | None = None,
    window: Window | None = None,
    fusion: str | None = None,
    reading: ReadOptions | None = None,
) -> "JointAngles":
    """Return the angles of the joint between two sensors, mounted any way round.

    Args:
        proximal: The file of the sensor nearer the trunk; `PATH#ID` for one of several in a file.
        output: A CSV file of `time, flexion_deg`, and `adduction_deg, rotation_deg` for `yi`. A
            JSON record of the axes, positions, slips, strides and warnings goes beside it.
        method: `seel`, `seel-6d`, `pca`, `yi`, `gyro`, `complementary` or `ekf`.
        joint: `knee`, `ankle` or `hip`; by default what the distal file's name says, or the knee.
        side: `right` or `left`; it sets the signs of adduction and rotation.
        window: When the leg is straight, in s; by default the first quiet standing.
        fusion: For `seel`, `pca` and `yi`, a fusion method whose orientations to use.

    Raises:
        InputError: If a file cannot be used, or the motion cannot show the joint's axis.
    """
    from jointsense.two_sensor.angles import joint_angles, joint_record

    options = JointOptions(joint or _joint_above(Path(distal)), side, window, fusion)
    check_method(method, options)
    paths = {"proximal": Path(proximal), "distal": Path(distal)}
    if Path(proximal).resolve() == Path(distal).resolve():
        raise InputError(
            f"{proximal}: it is given as both sensors, which then move as one. Give one file for "
            "each side of the joint, or PATH#ID for each of two sensors in one file."
        )
    if output is not None:
        protect_inputs([Path(output), record_path(Path(output))], _files(paths.values()))
    with collected_findings() as findings:
        pair = read_sensors(paths, reading or ReadOptions())
        try:
            angles = joint_angles(pair, method, options)
        except InputError as error:
            raise type(error)(f"{proximal} and {distal}: {error}") from None
    if output is not None:
        settings = {"method": method, **asdict(options), **paths, "rate_hz": pair.rate_hz}
        record = {
            "versions": versions(),
            "settings": settings,
            "warnings": [str(finding) for finding in findings],
            "findings": [finding.entry() for finding in findings],
        }
        _write(Path(output), angles, record | to_plain(joint_record(angles)))
    return angles


def _joint_above(distal: Path) -> str:
    joint = LEG_JOINTS.get(segment_in_text(distal.name)[0])
    reason = f"going by the name {distal.name}" if joint else "as none is named"
    inform(
        f"The joint is taken to be the {joint or 'knee'}, {reason}. Give --joint if it is not: hip "
        "and ankle flex the other way from the knee."
    )
    return joint or "knee"


def _files(paths: Iterable[Path]) -> list[Path]:
    """Return every file that the arguments may stand for."""
    sources = [p if p.exists() else Path(str(p).rpartition("#")[0] or p) for p in paths]
    return [
        file for source in sources for file in (source.iterdir() if source.is_dir() else [source])
    ]


def _write(output: Path, angles: "JointAngles", record: dict[str, Any]) -> None:
    columns = {"time": angles.time_s}
    for name in ("flexion", "adduction", "rotation"):
        if (values_rad := getattr(angles, f"{name}_rad")) is not None:
            columns[f"{name}_deg"] = np.degrees(values_rad).round(4)
    with atomic_paths(output, record_path(output)) as (csv_path, json_path):
        write_csv(csv_path, columns)
        write_json(json_path, record)


def _print_flexion(**arguments: Any) -> None:
    angles = joint(**arguments)
    flexion_deg = np.degrees(angles.flexion_rad)
    inform(f"Flexion runs from {np.nanmin(flexion_deg):z.0f}° to {np.nanmax(flexion_deg):z.0f}°.")
    if len(peaks_deg := np.degrees([stride.peak_flexion_rad for stride in angles.strides])) > 1:
        inform(
            f"Peak swing flexion over {len(peaks_deg)} strides: {peaks_deg.mean():.1f}° "
            f"(SD {peaks_deg.std(ddof=1):.1f}°)."
        )


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=_print_flexion)
    meaning = "The sensor nearer the trunk; PATH#ID if a file has several."
    parser.add_argument("proximal", type=Path, help=meaning)
    parser.add_argument("distal", type=Path, help="The sensor beyond the joint.")
    flags.add_output(parser, "angles.csv")
    add_method(parser)
    meaning = "Default: going by the distal file's name, or else the knee."
    flags.add_setting(parser, JointOptions, "joint", default=None, help=meaning)
    flags.add_setting(parser, JointOptions, "side")
    flags.add_reading(parser)


def add_method(parser: ArgumentParser) -> None:
    meaning = (
        "`seel` suits most knees and ankles. `yi` gives three angles, suits the hip and undoes "
        "slips. `gyro` needs only gyroscopes, and walking."
    )
    flags.add_setting(parser, Method, "joint", dest="method", required=True, help=meaning)
    flags.add_settings(parser, JointOptions, "window", "fusion")
