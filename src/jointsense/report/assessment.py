"""Assess one solved motion: compare it with markers, and keep the little that a report needs.

A study does this in a job for each trial and method, so that its report reads no large file.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from jointsense.core.anatomy import PELVIS_ROTATION, SIDES
from jointsense.core.data import Floats, Markers, Motion, Orientations, Table, body_name
from jointsense.core.findings import Finding
from jointsense.core.records import SensorRecord
from jointsense.core.sampling import even_times_s, sample_at, usual_step_s
from jointsense.core.signal import block_means, wrapped
from jointsense.formats.sheet import read_sheet
from jointsense.formats.storage import read_table
from jointsense.gait.pelvis import relative_to_heading
from jointsense.gait.strides import find_strides
from jointsense.model.skeleton import Skeleton
from jointsense.validation.agreement import (
    TWO_BINS,
    Columns,
    Paired,
    binned_rms,
    by_bin,
    cut_into_bins,
)
from jointsense.validation.comparison import Comparison, mean_cycles
from jointsense.validation.comparison_files import (
    SyncRecord,
    compare_stored,
    comparison_tables,
    cycle_table,
    stride_table,
    write_comparison,
)
from jointsense.validation.placement import placement_table
from jointsense.validation.plates import Plates, fusion_error_table
from jointsense.validation.result_files import StoredMotion, orientation_errors_path, quality_path

SHORT_TRIAL_S = 120.0
_TRACE_RATES_HZ = (50.0, 25.0)
_THETA_BLOCKS_S = (0.1, 1.0)
"""How finely curves are kept for drawing, in short trials and in long ones; statistics use all."""
_QUALITY_NUMBERS = ("minute", "expected_error_deg", "start_s", "end_s")
_QUALITY_TEXTS = ("coordinate", "flag", "reason")


@dataclass(frozen=True)
class Reference:
    """What the cameras saw of a trial, and how to line it up.

    Attributes:
        stored: The marker IK.
        markers: Needed only with `plates`.
        orientations: The fusion's own output. With it, each sensor is set against its plate.
        skeleton: The scaled model. With it, the plates' placement on each leg is evaluated.
    """

    stored: StoredMotion
    lag_s: float | None = None
    max_lag_s: float | None = None
    plates: Plates = field(default_factory=dict)
    markers: Markers | None = None
    orientations: Orientations | None = None
    skeleton: Skeleton | None = None


@dataclass(frozen=True)
class Assessment:
    """One method's results on one trial.

    Attributes:
        record: The solver's own record.
        sync: The comparison's record; None without a reference.
        tables: `strides`; with a reference `per_minute`, `drift` and `agreement`; and `theta`,
            `quality`, `fusion_error` and `placement`, each where there is one.
    """

    duration_s: float
    record: SensorRecord
    sync: SyncRecord | None
    tables: Mapping[str, Columns]

    @property
    def excluded(self) -> list[str]:
        """The bodies whose sensors screening left out."""
        return [body_name(label) for label in self.record.excluded]

    @property
    def undetermined(self) -> tuple[str, ...]:
        return self.record.undetermined or ()

    @property
    def left_out(self) -> list[str]:
        """The angles that either the sensors or the markers do not determine."""
        return sorted({*self.undetermined, *(self.sync.left_out if self.sync else ())})

    @property
    def straight_strides_s(self) -> Floats:
        """The two heel strikes of each stride of straight walking, shape (K, 2)."""
        strides = self.tables["strides"]
        ends_s = np.column_stack([strides["heel_strike_s"], strides["next_heel_strike_s"]])
        return ends_s[strides["straight"] > 0]

    def has_one_bin(self, bin_s: float) -> bool:
        """Tell whether the trial, or its overlap with the markers, is too short to show change."""
        if self.sync:
            return bool(self.tables["drift"]["bins"].max() < 2)
        return self.duration_s < TWO_BINS * bin_s

    def with_failures(self, errors: Sequence[str]) -> "Assessment":
        """Return the assessment with the errors of steps that came after the angles."""
        failures = (Finding("later_step_failed", "{why}", values={"why": why}) for why in errors)
        record = replace(self.record, findings=(*self.record.findings, *failures))
        return replace(self, record=record)


@dataclass(frozen=True)
class Traces:
    """Evenly sampled curves to draw, in degrees; the pelvis is relative to its heading.

    Attributes:
        reference: On its own clock. The IMU's `pelvis_rotation` has been turned to match it.
        theta: Each sensor's IK orientation difference, as the RMS of short blocks.
    """

    imu: Table
    reference: Table | None
    theta: Table | None
    cycles: Columns

    @property
    def moving(self) -> list[str]:
        """The IMU's angles that are worth a plot."""
        spans = np.fmax.reduce(self.imu.values) - np.fmin.reduce(self.imu.values)
        return [name for name, span in zip(self.imu.names, spans, strict=True) if span > 1e-4]


def assess(
    estimate: StoredMotion, bin_s: float = 60.0, reference: Reference | None = None
) -> tuple[Assessment, Traces]:
    """Assess a motion, with the θ and the quality flags that lie beside its file.

    With a reference, the comparison's files are written beside it too.
    """
    theta_path = orientation_errors_path(estimate.path)
    theta = read_table(theta_path) if theta_path.is_file() else None
    compared, tables = None, {"quality": _read_quality(quality_path(estimate.path))}
    if reference is not None:
        stored, markers, plates = reference.stored, reference.markers, reference.plates
        comparison, sync = compare_stored(
            estimate, stored, bin_s, reference.lag_s, reference.max_lag_s
        )
        write_comparison(estimate.path.parent, comparison, sync)
        compared, excluded = (stored.measured(), comparison, sync), estimate.record.excluded
        if markers is not None and reference.orientations is not None:
            tables["fusion_error"] = fusion_error_table(
                reference.orientations, theta, markers, plates, sync.lag_s, bin_s, excluded
            )
        if markers is not None and reference.skeleton is not None:
            tables["placement"] = placement_table(reference.skeleton, stored, markers, plates)
    assessment, traces = assess_motion(estimate.motion, estimate.record, theta, bin_s, compared)
    found = {name: table for name, table in tables.items() if table}
    return replace(assessment, tables={**assessment.tables, **found}), traces


def _read_quality(path: Path) -> Columns:
    rows = read_sheet(path, _QUALITY_TEXTS).rows if path.is_file() else ()
    if not rows:
        return {}
    texts = {key: np.array([row.cells[key] for row in rows]) for key in _QUALITY_TEXTS}
    numbers = {
        key: np.array([float(row.cells[key] or "nan") for row in rows]) for key in _QUALITY_NUMBERS
    }
    return {"coordinate": texts["coordinate"], **numbers, **texts}


def assess_motion(
    motion: Motion,
    record: SensorRecord,
    theta: Table | None,
    bin_s: float,
    compared: tuple[Motion, Comparison, SyncRecord] | None = None,
) -> tuple[Assessment, Traces]:
    """The part of `assess` that touches no file.

    Args:
        theta: θ in rad, by sensor; None for a method that has none.
        compared: The reference, the comparison with it, and that comparison's record.
    """
    duration_s = float(np.ptp(motion.time_s)) + usual_step_s(motion.time_s)
    is_long = duration_s > SHORT_TRIAL_S
    imu, reference, sync = _trace(motion, _TRACE_RATES_HZ[is_long]), None, None
    if compared:
        reference_motion, comparison, sync = compared
        reference = _trace(reference_motion, _TRACE_RATES_HZ[is_long])
        imu = _with_matched_heading(imu, reference, comparison)
        tables = comparison_tables(comparison, bin_s)
    else:
        tables = _own_gait(motion, imu, record.undetermined or (), bin_s)
    if theta is not None:
        theta = replace(theta, names=tuple(body_name(name) for name in theta.names))
        bins = cut_into_bins(theta.time_s, bin_s)
        rms = {"rms_deg": np.rad2deg(binned_rms(theta.values, bins))}
        tables["theta"] = by_bin("sensor", theta.names, bins, bin_s, rms)
        theta = _block_rms(theta, _THETA_BLOCKS_S[is_long])
    cycles = tables.pop("cycles")
    return Assessment(duration_s, record, sync, tables), Traces(imu, reference, theta, cycles)


def _trace(motion: Motion, rate_hz: float) -> Table:
    names = [name for name in motion.angle_names if np.any(np.abs(motion.of(name)) > 1e-7)]
    time_s = even_times_s(motion.time_s, rate_hz)
    values = sample_at(motion.time_s, relative_to_heading(motion, names), time_s)
    return Table(time_s, tuple(names), np.rad2deg(values))


def _with_matched_heading(imu: Table, reference: Table, comparison: Comparison) -> Table:
    """Take the comparison's offset off the IMU's heading, and any whole turns between the two."""
    offset_rad = comparison.paired.heading_offset_rad
    if np.isnan(offset_rad) or any(PELVIS_ROTATION not in t.names for t in (imu, reference)):
        return imu
    time_s = reference.time_s + comparison.sync.lag_s
    theirs_deg = sample_at(time_s, reference.of(PELVIS_ROTATION)[:, None], imu.time_s)[:, 0]
    apart_rad = np.deg2rad(imu.of(PELVIS_ROTATION) - theirs_deg) - offset_rad
    whole_turns_rad = (apart_rad - wrapped(apart_rad))[np.isfinite(apart_rad)][:1].sum()
    values = imu.values.copy()
    values[:, imu.names.index(PELVIS_ROTATION)] -= np.rad2deg(offset_rad + whole_turns_rad)
    return replace(imu, values=values)


def _own_gait(
    motion: Motion, trace: Table, undetermined: Sequence[str], bin_s: float
) -> dict[str, Columns]:
    """Without a reference, the strides are the solution's own, and so is the cycles' spread."""
    names = tuple(name for name in trace.names if name not in undetermined)
    angles = np.deg2rad(trace.values[:, [trace.names.index(name) for name in names]])
    strides = {side: find_strides(motion, side) for side in SIDES}
    paired = Paired(trace.time_s, names, angles, angles, np.nan)
    cycles = mean_cycles(paired, cut_into_bins(trace.time_s, bin_s), strides)
    return {"strides": stride_table(strides), "cycles": cycle_table(names, cycles)}


def _block_rms(theta: Table, block_s: float) -> Table:
    size = min(max(round(block_s / max(usual_step_s(theta.time_s), 1e-6)), 1), len(theta))
    rms_rad = np.sqrt(block_means(theta.values**2, size))
    return Table(block_means(theta.time_s, size), theta.names, np.rad2deg(rms_rad))
