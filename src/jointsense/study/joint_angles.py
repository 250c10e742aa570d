"""Joint angles from two sensor files, and the record that goes with them."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.data import Window
from jointsense.core.errors import InputError
from jointsense.core.messages import collected_warnings, inform
from jointsense.core.options import JointOptions, check_method
from jointsense.core.serialisation import to_plain
from jointsense.formats.outputs import atomic_paths, protect_inputs, write_csv, write_json
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_sensors
from jointsense.study.drafting_names import segment_in
from jointsense.study.records import record_path, versions
from jointsense.two_sensor.angles import JointAngles, joint_angles, joint_record

_JOINT_ABOVE = {"femur": "hip", "tibia": "knee", "calcn": "ankle"}
_ENDS = ("proximal", "distal")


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
) -> JointAngles:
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
    options = JointOptions(joint or _joint_above(Path(distal)), side, window, fusion)
    check_method(method, options)
    paths = dict(zip(_ENDS, (Path(proximal), Path(distal)), strict=True))
    if Path(proximal).resolve() == Path(distal).resolve():
        raise InputError(
            f"{proximal}: it is given as both sensors, which then move as one. Give one file for "
            "each side of the joint, or PATH#ID for each of two sensors in one file."
        )
    if output is not None:
        protect_inputs([Path(output), record_path(Path(output))], _files(paths.values()))
    with collected_warnings() as warnings:
        pair = read_sensors(paths, reading or ReadOptions())
        try:
            angles = joint_angles(pair, method, options)
        except InputError as error:
            raise type(error)(f"{proximal} and {distal}: {error}") from None
    if output is not None:
        settings = {"method": method, **asdict(options), **paths, "rate_hz": pair.rate_hz}
        record = {"versions": versions(), "settings": settings, "warnings": warnings}
        _write(Path(output), angles, record | to_plain(joint_record(angles)))
    return angles


def _joint_above(distal: Path) -> str:
    joint = _JOINT_ABOVE.get(segment_in(distal.name))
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


def _write(output: Path, angles: JointAngles, record: dict[str, Any]) -> None:
    columns = {"time": angles.time_s}
    for name in ("flexion", "adduction", "rotation"):
        if (values_rad := getattr(angles, f"{name}_rad")) is not None:
            columns[f"{name}_deg"] = np.degrees(values_rad).round(4)
    with atomic_paths(output, record_path(output)) as (csv_path, json_path):
        write_csv(csv_path, columns)
        write_json(json_path, record)
