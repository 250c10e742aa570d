"""The static figures: of error against time, of methods side by side, and of the angles."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import stats

from jointsense.core.anatomy import SIDES, side_of, without_side
from jointsense.core.data import Floats, Table, Window
from jointsense.core.signal import moving_mean
from jointsense.gait.strides import PERCENT
from jointsense.report.assessment import Assessment, Traces
from jointsense.report.canvas import BAND, IMU, MARKERS, REFERENCE, SERIES, add_legend, panels
from jointsense.report.labels import angle_label, counted, main_angles, number

_STRETCH_S = 10.0
_MOST_BOXES = 15
_THETA_POINTS = 100
_FOLLOWED_EXACTLY_DEG = 0.01


def rms_boxes(per_minute: pd.DataFrame, title: str) -> Figure:
    """The paper's Fig. 1, for one condition and method. A long trial's minutes share boxes."""
    angles = main_angles(per_minute.angle)
    figure, axes = panels(len(angles), 4, 1.3, title, ("Time (min)", "RMS difference (°)"))
    bin_min = per_minute.minute.min()
    step_min = bin_min * np.ceil(per_minute.minute.max() / bin_min / _MOST_BOXES - 1e-9)
    ends_min = np.ceil(per_minute.minute / step_min - 1e-9) * step_min
    ticks = np.unique(ends_min)
    for panel, angle in zip(axes, angles, strict=True):
        rows = per_minute.angle == angle
        groups = {end: rms.to_numpy() for end, rms in per_minute.rms_deg[rows].groupby(ends_min)}
        _boxes(panel, groups, 0.33 * step_min)
        panel.set(title=angle_label(angle), xlim=(0.3 * step_min, ticks[-1] + 0.7 * step_min))
        shown = ticks[::-1][:: -(-len(ticks) // 5)]
        panel.set_xticks(shown, [f"{tick:.3g}" for tick in shown])
    _share_heights(axes, [per_minute.rms_deg[per_minute.angle == a].max() for a in angles])
    return figure


def _boxes(panel: Axes, groups: Mapping[float, Floats], half: float) -> None:
    """Draw box plots as three collections, which is many times faster than `Axes.boxplot`."""
    boxes, whiskers, medians, outliers = [], [], [], []
    for x, box in zip(groups, boxplot_stats(list(groups.values())), strict=True):
        low, high = box["q1"], box["q3"]
        boxes.append([(x - half, low), (x + half, low), (x + half, high), (x - half, high)])
        whiskers += [[(x, box["whislo"]), (x, low)], [(x, high), (x, box["whishi"])]]
        medians.append([(x - half, box["med"]), (x + half, box["med"])])
        outliers += [(x, value) for value in box["fliers"]]
    panel.add_collection(PolyCollection(boxes, facecolor="#BBD9EC", edgecolor=IMU, linewidth=0.5))
    panel.add_collection(LineCollection(whiskers, color=IMU, linewidth=0.6))
    panel.add_collection(LineCollection(medians, color=REFERENCE, linewidth=1.1))
    panel.plot(*np.reshape(outliers, (-1, 2)).T, "o", color=REFERENCE, markersize=1.3)


def _share_heights(axes: list[Axes], tops: list[float]) -> None:
    """Give the panels one scale; one that would flatten the rest gets its own, and an asterisk."""
    usual = max(top for top in tops if top <= max(2.0 * np.median(tops), 2.0))
    for panel, top in zip(axes, tops, strict=True):
        panel.set_ylim(0.0, 1.06 * max(top, usual, 0.1))
        if top > usual:
            panel.set_title(panel.get_title() + " *")


def drift_lines(per_minute: pd.DataFrame, drift: pd.DataFrame, title: str) -> Figure:
    """Each trial's per-minute RMS differences, the two sides averaged, with its fitted line."""
    angles = main_angles(per_minute.angle)
    labels = ("Time (min)", "RMS difference (°)")
    figure, axes = panels(len(angles), 4, 1.3, title, labels, legend_rows=1)
    tops = []
    for panel, angle in zip(axes, angles, strict=True):
        by_minute = per_minute[per_minute.angle == angle].groupby(["subject", "trial", "minute"])
        points = by_minute[["elapsed_min", "rms_deg"]].mean()
        spans = points.elapsed_min.groupby(["subject", "trial"]).agg(["min", "max"])
        fits = drift[drift.angle == angle].dropna(subset="slope_deg_per_min")
        x = fits.join(spans, on=["subject", "trial"])[["min", "max"]].to_numpy()
        y = fits[["intercept_deg"]].to_numpy() + fits[["slope_deg_per_min"]].to_numpy() * x
        panel.plot(points.elapsed_min, points.rms_deg, "o", color="#999999", markersize=1.2)
        lines = list(np.dstack([x, y]))
        panel.add_collection(LineCollection(lines, color=IMU, linewidth=0.8, zorder=3))
        panel.set(title=angle_label(angle), xlim=(0, 1.05 * per_minute.elapsed_min.max()))
        if len(fits):
            mean = fits.groupby("subject").slope_deg_per_min.mean().mean()
            words = f"mean {number(mean, 2, signed=True)}°/min"
            panel.text(0.04, 0.99, words, transform=panel.transAxes, va="top", color=IMU)
        tops.append(1.2 * points.rms_deg.max())
    _share_heights(axes, tops)
    dot = Line2D([], [], linestyle="", marker="o", color="#999999", markersize=2)
    add_legend(figure, {"One subject and bin": dot, "Its fitted line": Line2D([], [], color=IMU)})
    return figure


def theta_lines(thetas: Mapping[str, Table], title: str) -> Figure:
    """Each sensor's IK orientation difference over time, a line for each trial."""
    sensors = list(dict.fromkeys(name for theta in thetas.values() for name in theta.names))
    named = len(thetas) <= 2 * len(SERIES)
    in_minutes = max(theta.time_s[-1] for theta in thetas.values()) > 120
    labels = (f"Time ({'min' if in_minutes else 's'})", "IK orientation difference θ (°)")
    rows = -(-len(thetas) // 4) if named else 0
    figure, axes = panels(len(sensors), 4, 1.3, title, labels, legend_rows=rows)
    lines, tops = {}, dict.fromkeys(sensors, 0.0)
    for index, (label, theta) in enumerate(thetas.items()):
        colour = SERIES[index % len(SERIES)] if named else IMU
        style = "--" if named and index >= len(SERIES) else "-"
        step = max(len(theta) // _THETA_POINTS, 1)
        for name in theta.names:
            smooth = np.sqrt(np.maximum(moving_mean(theta.of(name) ** 2, step), 0.0))[::step]
            time = theta.time_s[::step] / (60.0 if in_minutes else 1.0)
            (lines[label],) = axes[sensors.index(name)].plot(
                time, smooth, style, color=colour, linewidth=0.6
            )
            tops[name] = max(tops[name], np.nan_to_num(smooth).max())
    for panel, name in zip(axes, sensors, strict=True):
        panel.set(title=name, xlim=(0, None))
        if tops[name] < _FOLLOWED_EXACTLY_DEG:
            words = "0: its joint lets the\nmodel follow it freely"
            panel.text(0.5, 0.5, words, transform=panel.transAxes, ha="center", color="#666666")
    _share_heights(axes, list(tops.values()))
    if named:
        add_legend(figure, lines)
    return figure


def _colour_and_marker(index: int) -> tuple[str, str]:
    return SERIES[index % len(SERIES)], MARKERS[index % len(MARKERS)]


def _name_angles(panel: Axes, angles: list[str]) -> None:
    panel.set_xticks(range(len(angles)), [angle_label(angle) for angle in angles])
    panel.set_xlim(-0.6, len(angles) - 0.4)


def method_ranges(
    table: pd.DataFrame, columns: list[str], methods: Mapping[str, str], title: str, label: str
) -> Figure:
    """Each method's middle value and range for each angle, a panel for each condition.

    Args:
        columns: Of the low end, the middle and the high end.
        methods: Each one's words for the legend, by name.
    """
    angles, conditions = main_angles(table.angle), table.condition.unique()
    rows = -(-len(methods) // 2)
    figure, axes = panels(len(conditions), 1, 1.5, title, ("", label), legend_rows=rows - 1)
    handles = {}
    for panel, condition in zip(axes, conditions, strict=True):
        panel.axhline(0.0, color="#BBBBBB", linewidth=0.5)
        for index, (name, words) in enumerate(methods.items()):
            own = table[(table.condition == condition) & (table.method == name)]
            low, middle, high = own.set_index("angle").reindex(angles)[columns].to_numpy(float).T
            x = np.arange(len(angles)) + 0.7 * ((index + 0.5) / len(methods) - 0.5)
            colour, marker = _colour_and_marker(index)
            panel.vlines(x, low, high, color=colour, linewidth=1.0)
            (handles[words],) = panel.plot(x, middle, marker, color=colour, markersize=3.2)
        panel.set_title(condition)
        _name_angles(panel, angles)
    add_legend(figure, handles, 2)
    return figure


def weighting_bars(weights: pd.DataFrame, title: str, bin_word: str) -> Figure:
    """The paper's Fig. 3, for one condition: a panel for each pair of methods."""
    pairs = weights.groupby(["equal_method", "weighted_method"], sort=False)
    angles, label = main_angles(weights.angle), f"RMS difference, last {bin_word} (°)"
    figure, axes = panels(pairs.ngroups, 1, 1.25 if pairs.ngroups > 1 else 1.9, title, ("", label))
    x, handles = np.arange(len(angles)), {}
    for panel, ((equal, weighted), rows) in zip(axes, pairs, strict=True):
        by_angle = rows.set_index("angle").reindex(angles)
        bars = (("Equal weights", "equal", -0.19, "#AAAAAA"), ("Reweighted", "weighted", 0.19, IMU))
        tops = np.full(len(angles), np.nan)
        for words, key, shift, colour in bars:
            mean, sd = by_angle[f"{key}_deg"], by_angle[f"{key}_sd_deg"].fillna(0.0)
            handles[words] = panel.bar(x + shift, mean, 0.36, color=colour)
            panel.vlines(x + shift, mean, mean + sd, color=REFERENCE, linewidth=0.6)
            tops = np.fmax(tops, mean + sd)
        for place, (top, change) in enumerate(zip(tops, by_angle.change_percent, strict=True)):
            if np.isfinite(change):
                words = f"{round(change):+d}%".replace("-", "−")
                panel.text(place, top + 0.03 * tops.max(), words, ha="center", va="bottom")
        kept = "no sensor excluded" if rows.all_sensors_kept.all() else "each lost a sensor"
        subjects = counted(rows.subjects.max(), "subject")
        panel.set(title=f"{equal} against {weighted} ({subjects}, {kept})")
        panel.set_ylim(0, 1.18 * max(tops.max(), 0.1))
        _name_angles(panel, angles)
    add_legend(figure, handles)
    return figure


def theta_against_error(changes: pd.DataFrame, title: str, bin_word: str) -> Figure:
    """The paper's Fig. 4: a point for each trial and method."""
    methods = changes.method.unique()
    labels = (f"Change in sensor fusion error, first {bin_word} to last (°)", "Change in θ (°)")
    figure, (panel,) = panels(1, 1, 2.7, title, labels, legend_rows=-(-len(methods) // 4))
    handles = {}
    for index, name in enumerate(methods):
        own = changes[changes.method == name]
        points = own.fusion_error_change_deg, own.theta_change_deg
        colour, marker = _colour_and_marker(index)
        (handles[name],) = panel.plot(*points, marker, color=colour, ms=3.5, mew=0, alpha=0.85)
    x, y = changes.fusion_error_change_deg.to_numpy(), changes.theta_change_deg.to_numpy()
    if len(x) > 2 and min(np.ptp(x), np.ptp(y)) > 1e-9:
        line, ends = stats.linregress(x, y), np.array([x.min(), x.max()])
        panel.plot(ends, line.intercept + line.slope * ends, color=REFERENCE, linewidth=0.8)
        words = f"r = {line.rvalue:.2f}, slope {line.slope:.2f}, {len(x)} points"
        panel.set_title(words.replace("-", "−"))
    add_legend(figure, handles)
    return figure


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
        limits = np.array([each.get_ylim() for each in stack if each.collections[-1].get_paths()])
        for panel in stack if len(limits) else ():
            panel.set_ylim(limits.min(), limits.max())
    entries: dict[str, object] = {"IMU, one subject's mean": Line2D([], [], color=IMU)}
    if compared:
        entries["Optical mean"] = Line2D([], [], color=REFERENCE, linestyle="--")
        entries[f"± 2 SD between {'subjects' if subjects > 1 else 'strides'}"] = Patch(color=BAND)
    add_legend(figure, entries)
    return figure


def angle_traces(assessment: Assessment, traces: Traces, title: str) -> Figure | None:
    """The last ten seconds of one trial's straight walking; None if no angle moves."""
    names = main_angles(traces.moving)
    if not names:
        return None
    pooled = dict.fromkeys(without_side(name) for name in names if side_of(name))
    names = [f"{angle}_{side}" for angle in pooled for side in SIDES] or names
    labels = ("Time (s)", "Angle (°)")
    figure, axes = panels(len(names), 2, 0.72, title, labels, (0.42, 0.24), 1)
    start_s, end_s = _stretch(assessment, traces)
    series = [("IMU", traces.imu, 0.0, IMU, "-")]
    if traces.reference is not None and assessment.sync:
        series.append(("Optical", traces.reference, assessment.sync.lag_s, REFERENCE, "--"))
    lines = {}
    for panel, name in zip(axes, names, strict=True):
        for label, table, lag_s, colour, style in series:
            if name in table.names:
                rows = table.rows((start_s - lag_s, end_s - lag_s))
                curve = (table.time_s[rows] + lag_s, table.of(name)[rows], style)
                (lines[label],) = panel.plot(*curve, color=colour, linewidth=0.8)
        left_out = " (not determined)" * (name in assessment.undetermined)
        panel.set(title=angle_label(name) + left_out, xlim=(start_s, max(end_s, start_s + 0.1)))
    for panel in axes[:-2]:
        panel.xaxis.set_visible(False)
        panel.spines.bottom.set_visible(False)
    add_legend(figure, lines)
    return figure


def _stretch(assessment: Assessment, traces: Traces) -> Window:
    first_s, last_s = traces.imu.time_s[[0, -1]]
    if bins := assessment.tables.get("per_minute"):
        first_s, last_s = bins["start_s"].min(), bins["end_s"].max()
    ends_s = assessment.straight_strides_s[:, 1]
    ends_s = ends_s[(ends_s > first_s) & (ends_s <= last_s)]
    start_s = max((ends_s.max() if len(ends_s) else last_s) - _STRETCH_S, first_s)
    return start_s, min(start_s + _STRETCH_S, last_s)
