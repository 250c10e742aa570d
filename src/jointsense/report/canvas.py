"""The figures' shared look, their layout, and their rendering as SVG and PNG."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

WIDTH_IN = 7.2
"""A journal's full page width, 183 mm."""
IMU, REFERENCE, BAND = "#0072B2", "#222222", "#D4D4D4"
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#882255")
"""Okabe and Ito's colours, which readers with any kind of colour vision can tell apart."""
MARKERS = "osD^vP<X>"
_DPI = 300
_STYLE: dict[Any, Any] = {
    "font.size": 7,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 7.5,
    "axes.titlepad": 4,
    # A fixed place spares matplotlib from measuring every tick label.
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "jointsense",
}


@dataclass(frozen=True)
class Picture:
    """A finished figure.

    Attributes:
        name: The parts of its file's name, such as the kind, the condition and the method.
        method: The method that it shows; empty if it shows several.
        in_page: Whether the page embeds it; the page draws single trials itself.
    """

    name: tuple[str, ...]
    caption: str
    svg: bytes
    png: bytes
    method: str = ""
    in_page: bool = True


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in one style, whatever the user's own matplotlib settings."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # A name in a script that the font lacks is still right in the SVG.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(
    count: int,
    columns: int,
    height_in: float,
    title: str,
    labels: tuple[str, str],
    gap_in: tuple[float, float] = (0.36, 0.42),
    legend_rows: int = 0,
) -> tuple[Figure, list[Axes]]:
    """Return a figure with a grid of panels, each `height_in` high, and shared x and y labels."""
    columns = min(columns, count)
    rows = -(-count // columns)
    left_in, right_in, top_in, bottom_in = 0.56, 0.12, 0.5, 0.42 + 0.17 * legend_rows
    total_in = top_in + rows * height_in + (rows - 1) * gap_in[1] + bottom_in
    width_in = (WIDTH_IN - left_in - right_in - (columns - 1) * gap_in[0]) / columns
    figure = Figure(figsize=(WIDTH_IN, total_in))
    axes = []
    for index in range(count):
        row, column = divmod(index, columns)
        x_in = left_in + column * (width_in + gap_in[0])
        y_in = total_in - top_in - height_in - row * (height_in + gap_in[1])
        box = (x_in / WIDTH_IN, y_in / total_in, width_in / WIDTH_IN, height_in / total_in)
        panel = figure.add_axes(box)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_label_coords(0, 0)
        axes.append(panel)
    middle = (bottom_in + (total_in - top_in - bottom_in) / 2) / total_in
    figure.text(left_in / WIDTH_IN, 1 - 0.08 / total_in, title, va="top", color="#444444")
    figure.text(0.53, (bottom_in - 0.27) / total_in, labels[0], ha="center", va="center", size=8)
    figure.text(0.11 / WIDTH_IN, middle, labels[1], rotation=90, ha="center", va="center", size=8)
    return figure, axes


def add_legend(figure: Figure, entries: dict[str, Any], columns: int = 4) -> None:
    """Put a legend at the foot of a figure whose `panels` left rows for it."""
    figure.legend(
        list(entries.values()), list(entries), loc="lower center", ncols=columns, borderaxespad=0.1
    )


def finished(
    figure: Figure, name: tuple[str, ...], caption: str, method: str = "", in_page: bool = True
) -> Picture:
    svg, png = BytesIO(), BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": "jointsense"})
    figure.savefig(png, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
    return Picture(name, caption, svg.getvalue(), png.getvalue(), method, in_page)
