"""Figures of error against time: per-minute box plots, drift lines and θ."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import boxplot_stats
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from jointsense.core.data import Floats, Table
from jointsense.core.signal import moving_mean
from jointsense.report.figures.canvas import IMU, REFERENCE, SERIES, add_legend, panels
from jointsense.report.labels import angle_label, main_angles, number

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
        panel.add_collection(
            LineCollection(list(np.dstack([x, y])), color=IMU, linewidth=0.8, zorder=3)
        )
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
