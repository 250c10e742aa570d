"""The comparison of two motion files, and what is written of it: tidy tables and `sync.json`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.core.package import __version__
from jointsense.core.serialisation import to_plain
from jointsense.formats.outputs import atomic_paths, write_csv, write_json
from jointsense.gait.strides import PERCENT, Strides
from jointsense.validation.agreement import AGREEMENT, MINUTE_S, TWO_BINS, Columns, by_bin
from jointsense.validation.comparison import (
    STRETCHES,
    Comparison,
    MeanCycles,
    comparable_angles,
    compare_motions,
)
from jointsense.validation.result_files import StoredMotion
from jointsense.validation.sync import Sync

SYNC_FILE = "sync.json"


@dataclass(frozen=True, kw_only=True)
class SyncRecord(Sync):
    """How a comparison was made: `sync.json`, key for key.

    Attributes:
        heading_offset_deg: What was taken off the estimate's `pelvis_rotation`; NaN without one.
        pose: The estimate's calibration pose, where its record names one.
        left_out: Why each of the estimate's other angles was not compared.
    """

    lag_given: bool
    heading_offset_deg: float = float("nan")
    bin_s: float
    pose: str | None = None
    left_out: Mapping[str, str] = field(default_factory=dict)
    reference_warnings: tuple[str, ...] = ()
    version: str = __version__

    def to_json(self) -> dict[str, Any]:
        return {**to_plain(self), "doubtful": self.doubtful}


def compare_stored(
    estimate: StoredMotion,
    reference: StoredMotion,
    bin_s: float,
    lag_s: float | None = None,
    max_lag_s: float | None = None,
) -> tuple[Comparison, SyncRecord]:
    """Compare the angles that both solvers determined, at the times that both measured.

    Raises:
        InputError: If the two share no angle or no stretch of time.
    """
    undetermined = estimate.record.undetermined, reference.record.undetermined
    names, left_out = comparable_angles(estimate.motion, reference.motion, undetermined)
    try:
        comparison = compare_motions(
            estimate.measured(), reference.measured(), names, bin_s, lag_s, max_lag_s
        )
    except InputError as error:
        raise InputError(f"{estimate.path} against {reference.path}: {error}") from None
    record = SyncRecord(
        **asdict(comparison.sync),
        lag_given=lag_s is not None,
        heading_offset_deg=float(np.rad2deg(comparison.paired.heading_offset_rad)),
        bin_s=bin_s,
        pose=estimate.record.settings.pose,
        left_out=left_out,
        reference_warnings=tuple(map(str, reference.record.findings)),
    )
    _announce(comparison, record)
    return comparison, record


def _announce(comparison: Comparison, record: SyncRecord) -> None:
    if not record.lag_given:
        inform(
            f"Lag: {record.lag_s:.3f} s, IMU time less reference time "
            f"(r = {record.correlation:.2f})."
        )
    if record.doubtful:
        warn(
            "doubtful_lag",
            "The lag is doubtful: {why}. Check it in the traces, or give the lag.",
            why=record.doubt,
        )
    correlations = zip(comparison.paired.names, comparison.overall.r, strict=True)
    if mirrored := [name for name, r in correlations if r < AGREEMENT.mirrored_r]:
        warn(
            "mirrored_angles",
            "{angles}: the two motions move in opposite senses. Models differ in their signs, so "
            "solve both with one model; or check the heading axis.",
            angles=", ".join(mirrored),
        )
    if np.isfinite(record.heading_offset_deg):
        inform(
            f"pelvis_rotation: {record.heading_offset_deg:.1f}° between the two headings in the "
            f"first {AGREEMENT.heading_window_s:g} s was removed. No other offset was."
        )
    if len(comparison.bins) < 2:
        least_s = TWO_BINS * record.bin_s
        inform(f"No drift is fitted: that takes {least_s:g} s of overlap, or shorter bins.")


def write_comparison(folder: Path, comparison: Comparison, record: SyncRecord) -> None:
    """Write a comparison's tables and `sync.json`: all of them, or none."""
    tables = comparison_tables(comparison, record.bin_s)
    paths = [folder / SYNC_FILE, *(folder / f"{name}.csv" for name in tables)]
    with atomic_paths(*paths) as (sync_path, *table_paths):
        write_json(sync_path, record.to_json())
        for path, columns in zip(table_paths, tables.values(), strict=True):
            write_csv(path, columns)


def printed_table(comparison: Comparison) -> str:
    """Return each angle's agreement and drift as a table for the terminal."""
    names, overall = comparison.paired.names, comparison.overall
    columns = {
        "RMS (°)": np.rad2deg(overall.rms),
        "zero-mean (°)": np.rad2deg(overall.zero_mean_rms),
        "r": overall.r,
        "drift (°/min)": np.rad2deg(comparison.drift.slope) * MINUTE_S,
    }
    width = max(map(len, names))
    lines = [" " * width + "".join(f"{title:>15}" for title in columns)]
    for name, *values in zip(names, *columns.values(), strict=True):
        cells = (f"{value:.2f}" if np.isfinite(value) else "-" for value in values)
        lines.append(f"{name:<{width}}" + "".join(f"{cell:>15}" for cell in cells))
    return "\n".join(lines)


def comparison_tables(comparison: Comparison, bin_s: float) -> dict[str, Columns]:
    """Return the tables `per_minute`, `drift`, `agreement`, `strides` and `cycles`."""
    time_s, names = comparison.paired.time_s, comparison.paired.names
    bins, binned = comparison.bins, comparison.binned
    overall, drift = comparison.overall, comparison.drift
    coordinate = np.array(names, dtype=str)
    per_minute = {
        "rms_deg": np.rad2deg(binned.rms),
        "r": binned.r,
        "zero_mean_rms_deg": np.rad2deg(binned.zero_mean_rms),
        "bias_deg": np.rad2deg(binned.bias),
        "start_s": time_s[bins.first, None],
        "end_s": time_s[bins.stop - 1, None],
        "elapsed_min": (bins.centre_s[:, None] - time_s[0]) / MINUTE_S,
    }
    return {
        "per_minute": by_bin("coordinate", names, bins, bin_s, per_minute),
        "drift": {
            "coordinate": coordinate,
            "slope_deg_per_min": np.rad2deg(drift.slope) * MINUTE_S,
            "r2": drift.r2,
            "r2_adjusted": drift.r2_adjusted,
            "intercept_deg": np.rad2deg(drift.intercept),
            "bins": np.isfinite(binned.rms).sum(axis=0),
        },
        "agreement": {
            "coordinate": coordinate,
            "rms_deg": np.rad2deg(overall.rms),
            "zero_mean_rms_deg": np.rad2deg(overall.zero_mean_rms),
            "r": overall.r,
            "bias_deg": np.rad2deg(overall.bias),
            "lower_limit_deg": np.rad2deg(overall.limits[0]),
            "upper_limit_deg": np.rad2deg(overall.limits[1]),
        },
        "strides": stride_table(comparison.strides),
        "cycles": cycle_table(names, comparison.cycles),
    }


def stride_table(strides: Mapping[str, Strides]) -> Columns:
    """Return a row for each stride of either leg."""
    legs = list(strides.values())
    return {
        "side": np.repeat(list(strides), [len(leg) for leg in legs]),
        "heel_strike_s": np.concatenate([leg.start_s for leg in legs]),
        "toe_off_s": np.concatenate([leg.toe_off_s for leg in legs]),
        "next_heel_strike_s": np.concatenate([leg.end_s for leg in legs]),
        "turn_deg": np.rad2deg(np.concatenate([leg.turn_rad for leg in legs])),
        "straight": np.concatenate([leg.straight for leg in legs]).astype(np.int64),
    }


def cycle_table(names: Sequence[str], cycles: MeanCycles) -> Columns:
    """Return a row for each stretch, coordinate and percent of the cycle that has a stride."""
    stretch, coordinate, percent = np.indices((len(STRETCHES), len(names), len(PERCENT)))
    columns: Columns = {
        "coordinate": np.array(names, dtype=str)[coordinate.ravel()],
        "stretch": np.array(STRETCHES)[stretch.ravel()],
        "percent": percent.ravel(),
        "imu_deg": np.rad2deg(cycles.estimate).swapaxes(1, 2).ravel(),
        "reference_deg": np.rad2deg(cycles.reference).swapaxes(1, 2).ravel(),
        "reference_sd_deg": np.rad2deg(cycles.reference_sd).swapaxes(1, 2).ravel(),
        "strides": cycles.strides[stretch, coordinate].ravel().astype(np.int64),
    }
    return {name: column[columns["strides"] > 0] for name, column in columns.items()}
