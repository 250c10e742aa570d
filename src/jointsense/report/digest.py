"""The little that a report needs of one solution, so that it need not read the large files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jointsense.core.anatomy import PELVIS_ROTATION, SIDES
from jointsense.core.data import Motion, Table, body_name
from jointsense.core.sampling import even_times_s, sample_at, usual_step_s
from jointsense.core.signal import wrapped
from jointsense.gait.events import find_strides
from jointsense.gait.pelvis import relative_to_heading
from jointsense.validation.agreement import (
    Paired,
    binned_rms,
    block_means,
    cut_into_bins,
)
from jointsense.validation.comparison import Comparison, mean_cycles
from jointsense.validation.tables import (
    Columns,
    by_bin,
    comparison_tables,
    cycle_table,
    stride_table,
)

_SHORT_TRIAL_S = 120.0
_TRACE_RATES_HZ = (50.0, 25.0)
_THETA_BLOCKS_S = (0.1, 1.0)
"""For short trials and for long ones."""


@dataclass(frozen=True)
class Digest:
    """One method's results on one trial.

    Attributes:
        record: The solver's own record, `ik.json`.
        sync: The comparison's record, `sync.json`; empty without a reference.
        tables: Those of `comparison_tables` but the cycles, and `theta`, `fusion_error` and
            `quality`, each where there is one.
    """

    duration_s: float
    record: Mapping[str, Any]
    sync: Mapping[str, Any]
    tables: Mapping[str, Columns]

    @property
    def excluded(self) -> list[str]:
        """The bodies whose sensors screening left out."""
        return [body_name(label) for label in self.record.get("excluded", [])]

    @property
    def undetermined(self) -> list[str]:
        return list(self.record.get("undetermined", []))

    @property
    def left_out(self) -> list[str]:
        """The angles that either the sensors or the markers do not determine."""
        return sorted({*self.undetermined, *self.sync.get("left_out", {})})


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


def make_digest(
    motion: Motion,
    record: Mapping[str, Any],
    theta: Table | None,
    bin_s: float,
    compared: tuple[Motion, Comparison, Mapping[str, Any]] | None = None,
) -> tuple[Digest, Traces]:
    """Boil one solution down.

    Args:
        theta: θ in rad, by sensor; None for a method that has none.
        compared: The reference, the comparison with it, and that comparison's record.
    """
    duration_s = float(np.ptp(motion.time_s)) + usual_step_s(motion.time_s)
    is_long = duration_s > _SHORT_TRIAL_S
    imu = _trace(motion, _TRACE_RATES_HZ[is_long])
    reference, sync = None, {}
    if compared:
        reference, sync = _trace(compared[0], _TRACE_RATES_HZ[is_long]), dict(compared[2])
        tables = comparison_tables(compared[1], bin_s)
        _match_heading(imu, reference, compared[1])
    else:
        tables = _own_gait(motion, imu, record.get("undetermined", []), bin_s)
    if theta is not None:
        theta = replace(theta, names=tuple(body_name(name) for name in theta.names))
        bins = cut_into_bins(theta.time_s, bin_s)
        rms = {"rms_deg": np.rad2deg(binned_rms(theta.values, bins))}
        tables["theta"] = by_bin("sensor", theta.names, bins, bin_s, rms)
        theta = _block_rms(theta, _THETA_BLOCKS_S[is_long])
    cycles = tables.pop("cycles")
    return Digest(duration_s, record, sync, tables), Traces(imu, reference, theta, cycles)


def _trace(motion: Motion, rate_hz: float) -> Table:
    names = [name for name in motion.angle_names if np.any(np.abs(motion.of(name)) > 1e-7)]
    time_s = even_times_s(motion.time_s, rate_hz)
    values = sample_at(motion.time_s, relative_to_heading(motion, names), time_s)
    return Table(time_s, tuple(names), np.rad2deg(values))


def _match_heading(imu: Table, reference: Table, comparison: Comparison) -> None:
    offset_rad = comparison.paired.heading_offset_rad
    if (
        np.isfinite(offset_rad)
        and PELVIS_ROTATION in imu.names
        and PELVIS_ROTATION in reference.names
    ):
        theirs = sample_at(
            reference.time_s + comparison.sync.lag_s,
            reference.of(PELVIS_ROTATION)[:, None],
            imu.time_s,
        )
        apart_rad = np.deg2rad(imu.of(PELVIS_ROTATION) - theirs[:, 0]) - offset_rad
        whole_turns_rad = (apart_rad - wrapped(apart_rad))[np.isfinite(apart_rad)][:1].sum()
        imu.of(PELVIS_ROTATION)[:] -= np.rad2deg(offset_rad + whole_turns_rad)


def _own_gait(
    motion: Motion, trace: Table, undetermined: list[str], bin_s: float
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
