"""Figures of the angles themselves: gait cycles, and a stretch of one trial."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from jointsense.core.anatomy import SIDES, side_of, without_side
from jointsense.core.data import Window
from jointsense.gait.cycles import PERCENT
from jointsense.report.digest import Digest, Traces
from jointsense.report.figures.canvas import BAND, IMU, REFERENCE, add_legend, panels
from jointsense.report.labels import angle_label, main_angles

_STRETCH_S = 10.0


def gait_cycles(cycles: pd.DataFrame, title: str, bin_word: str, compared: bool) -> Figure:
    """The paper's Fig. 2: each subject's mean cycle, first and last minute, on the optical band.

    Args:
        cycles: The rows of one condition and method, with `subject`. The right side is drawn, or
            the left for an angle that has no other.
        compared: Whether there is an optical reference.
    """
    pooled = main_angles(without_side(name) for name in cycles.coordinate.unique())
    sides = sorted(cycles.coordinate.unique(), key=lambda name: side_of(name) == "l")
    names = [next(name for name in sides if without_side(name) == angle) for angle in pooled]
    stretches = [each for each in ("first", "last", "all") if (cycles.stretch == each).any()]
    stretches = stretches[:-1] or stretches
    labels = ("Gait cycle (%)", "Angle (°)")
    figure, axes = panels(
        len(stretches) * len(names), len(names), 1.15, title, labels, (0.3, 0.5), 1
    )
    subjects = cycles.subject.nunique()
    for column, name in enumerate(names):
        stack = axes[column :: len(names)]
        for panel, stretch in zip(stack, stretches, strict=True):
            rows = cycles[(cycles.coordinate == name) & (cycles.stretch == stretch)]
            curves = ["imu_deg", "reference_deg", "reference_sd_deg"]
            means = rows.groupby(["subject", "percent"])[curves].mean().to_numpy()
            imu, optical, stride_sd = means.T.reshape(3, -1, len(PERCENT))
            if compared and len(optical):
                sd = optical.std(axis=0, ddof=1) if len(optical) > 1 else stride_sd[0]
                mean = optical.mean(axis=0)
                panel.fill_between(PERCENT, mean - 2 * sd, mean + 2 * sd, color=BAND, linewidth=0)
                panel.plot(PERCENT, mean, "--", color=REFERENCE, linewidth=0.8, zorder=3)
            curves_xy = [np.column_stack([PERCENT, curve]) for curve in imu]
            panel.add_collection(LineCollection(curves_xy, color=IMU, linewidth=0.6))
            panel.autoscale_view()
            words = angle_label(name if side_of(name) == "l" else without_side(name))
            when = "whole trial" if stretch == "all" else f"{stretch} {bin_word}"
            panel.set(xlim=(0, 100), xticks=[0, 50, 100])
            panel.set_title(f"{words}\n{when}", size=6.5)
        limits = np.array(
            [panel.get_ylim() for panel in stack if panel.collections[-1].get_paths()]
        )
        for panel in stack if len(limits) else ():
            panel.set_ylim(limits.min(), limits.max())
    entries: dict[str, object] = {"IMU, one subject's mean": Line2D([], [], color=IMU)}
    if compared:
        entries["Optical mean"] = Line2D([], [], color=REFERENCE, linestyle="--")
        entries[f"± 2 SD between {'subjects' if subjects > 1 else 'strides'}"] = Patch(color=BAND)
    add_legend(figure, entries)
    return figure


def angle_traces(digest: Digest, traces: Traces, title: str) -> Figure | None:
    """The last ten seconds of one trial's straight walking; None if no angle moves."""
    names = main_angles(traces.moving)
    if not names:
        return None
    pooled = dict.fromkeys(without_side(name) for name in names if side_of(name))
    names = [f"{angle}_{side}" for angle in pooled for side in SIDES] or names
    labels = ("Time (s)", "Angle (°)")
    figure, axes = panels(len(names), 2, 0.72, title, labels, (0.42, 0.24), 1)
    start_s, end_s = _stretch(digest, traces)
    series = [("IMU", traces.imu, 0.0, IMU, "-")]
    if traces.reference is not None:
        series.append(("Optical", traces.reference, digest.sync["lag_s"], REFERENCE, "--"))
    lines = {}
    for panel, name in zip(axes, names, strict=True):
        for label, table, lag_s, colour, style in series:
            if name in table.names:
                rows = table.rows((start_s - lag_s, end_s - lag_s))
                curve = (table.time_s[rows] + lag_s, table.of(name)[rows], style)
                (lines[label],) = panel.plot(*curve, color=colour, linewidth=0.8)
        left_out = " (not determined)" * (name in digest.undetermined)
        panel.set(title=angle_label(name) + left_out, xlim=(start_s, max(end_s, start_s + 0.1)))
    for panel in axes[:-2]:
        panel.xaxis.set_visible(False)
        panel.spines.bottom.set_visible(False)
    add_legend(figure, lines)
    return figure


def _stretch(digest: Digest, traces: Traces) -> Window:
    first_s, last_s = traces.imu.time_s[[0, -1]]
    if bins := digest.tables.get("per_minute"):
        first_s, last_s = bins["start_s"].min(), bins["end_s"].max()
    strides = digest.tables["strides"]
    ends_s = strides["next_heel_strike_s"][strides["straight"] > 0]
    ends_s = ends_s[(ends_s > first_s) & (ends_s <= last_s)]
    start_s = max((ends_s.max() if len(ends_s) else last_s) - _STRETCH_S, first_s)
    return start_s, min(start_s + _STRETCH_S, last_s)
