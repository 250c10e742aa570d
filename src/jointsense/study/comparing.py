"""Compare a motion file with a reference, and write the result's folder."""

from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.data import Motion, body_name
from jointsense.core.errors import InputError
from jointsense.core.messages import inform, warn
from jointsense.core.package import __version__
from jointsense.formats.outputs import atomic_paths, read_json, write_csv, write_json
from jointsense.formats.storage import read_motion
from jointsense.study.records import record_path
from jointsense.validation.agreement import HEADING_WINDOW_S
from jointsense.validation.comparison import (
    Comparison,
    comparable_angles,
    compare_motions,
    without_gaps,
)
from jointsense.validation.tables import comparison_tables

_MIRRORED_R = -0.8
SYNC_FILE = "sync.json"


@dataclass(frozen=True)
class Solution:
    """A motion, and what its solver recorded beside it: empty where there is no such file."""

    path: Path
    motion: Motion
    record: dict[str, Any]

    def measured(self) -> Motion:
        """Return the motion with NaN where a gap in the sensors or markers left an angle open."""
        if "unobserved" in self.record:
            return without_gaps(self.motion, self.record["unobserved"])
        excluded = {body_name(label) for label in self.record.get("excluded", [])}
        by_sensor = self.record.get("gaps", {}).items()
        gaps = [gap for name, own in by_sensor if body_name(name) not in excluded for gap in own]
        return without_gaps(self.motion, dict.fromkeys(self.motion.names, gaps))


def read_solution(path: str | PathLike[str]) -> Solution:
    """Read a motion file, and the JSON file of the same name if there is one."""
    path = Path(path)
    beside = record_path(path)
    motion = read_motion(path)
    record = read_json(beside) if beside.is_file() else {}
    return Solution(path, motion, record if isinstance(record, dict) else {})


def compare(
    imu_mot: str | PathLike[str],
    reference_mot: str | PathLike[str],
    output_dir: str | PathLike[str],
    bin_s: float = 60.0,
    lag_s: float | None = None,
    max_lag_s: float | None = None,
) -> Comparison:
    """Synchronise joint angles with a reference, and write their agreement and its drift.

    Writes `per_minute.csv`, `drift.csv`, `agreement.csv`, `strides.csv`, `cycles.csv` and
    `sync.json`. Translations, and angles that either solution did not determine, are left out. No
    offset is removed, except the constant between the two headings in `pelvis_rotation`.

    Args:
        bin_s: The length of each "minute".
        lag_s: IMU time less reference time of the same event; found when None.
        max_lag_s: The largest lag, of either sign, to search.

    Raises:
        InputError: If a file cannot be read, or the two share no angle or no stretch of time.
    """
    estimate, reference = read_solution(imu_mot), read_solution(reference_mot)
    comparison, record = compare_solutions(estimate, reference, bin_s, lag_s, max_lag_s)
    write_comparison(Path(output_dir), comparison, record)
    return comparison


def compare_solutions(
    estimate: Solution,
    reference: Solution,
    bin_s: float,
    lag_s: float | None = None,
    max_lag_s: float | None = None,
) -> tuple[Comparison, dict[str, Any]]:
    """Return the comparison, and the record of how it was made."""
    names, left_out = comparable_angles(
        estimate.motion,
        reference.motion,
        (estimate.record.get("undetermined"), reference.record.get("undetermined")),
    )
    try:
        comparison = compare_motions(
            estimate.measured(), reference.measured(), names, bin_s, lag_s, max_lag_s
        )
    except InputError as error:
        raise InputError(f"{estimate.path} against {reference.path}: {error}") from None
    sync, offset_deg = comparison.sync, float(np.rad2deg(comparison.paired.heading_offset_rad))
    if lag_s is None:
        inform(
            f"Lag: {sync.lag_s:.3f} s, IMU time less reference time (r = {sync.correlation:.2f})."
        )
    if sync.doubtful:
        warn(f"The lag is doubtful: {sync.doubt}. Check it in the traces, or give the lag.")
    paired = zip(comparison.paired.names, np.ravel(comparison.overall.r), strict=True)
    if mirrored := [name for name, r in paired if r < _MIRRORED_R]:
        warn(
            f"{', '.join(mirrored)}: the two motions move in opposite senses. Models differ in "
            "their signs, so solve both with one model; or check the heading axis."
        )
    if np.isfinite(offset_deg):
        inform(
            f"pelvis_rotation: {offset_deg:.1f}° between the two headings in the first "
            f"{HEADING_WINDOW_S:g} s was removed. No other offset was."
        )
    if len(comparison.bins) < 2:
        inform(f"No drift is fitted: that takes {1.5 * bin_s:g} s of overlap, or shorter bins.")
    record = {
        **asdict(sync),
        "doubtful": sync.doubtful,
        "lag_given": lag_s is not None,
        "heading_offset_deg": offset_deg,
        "bin_s": bin_s,
        "pose": estimate.record.get("settings", {}).get("pose"),
        "left_out": left_out,
        "reference_warnings": reference.record.get("warnings", []),
        "version": __version__,
    }
    return comparison, record


def write_comparison(folder: Path, comparison: Comparison, record: dict[str, Any]) -> None:
    """Write a comparison's tables and `sync.json`: all of them, or none."""
    tables = comparison_tables(comparison, record["bin_s"])
    paths = [folder / SYNC_FILE, *(folder / f"{name}.csv" for name in tables)]
    with atomic_paths(*paths) as (sync_path, *table_paths):
        write_json(sync_path, record)
        for path, columns in zip(table_paths, tables.values(), strict=True):
            write_csv(path, columns)
