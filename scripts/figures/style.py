"""The look that all figures share, and how they are saved."""

import textwrap
from collections.abc import Iterable
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from corecoda.files import atomic

COLUMN_IN = 3.5
PAGE_IN = 7.2
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def new_figure(width_in: float, height_in: float) -> Figure:
    """An empty figure, with type sized for print at this width."""
    mpl.rcParams.update(
        {
            "font.size": 8,
            "axes.titlesize": 8,
            "axes.titlelocation": "left",
            "axes.titley": 1.0,  # placing titles by search is a quarter of a figure's cost
            "axes.linewidth": 0.6,
            "axes.prop_cycle": cycler(color=COLOURS),
            "axes.formatter.useoffset": False,
            "legend.fontsize": 7,
            "legend.frameon": False,
            "lines.linewidth": 1.0,
            "lines.markersize": 3,
            "pdf.fonttype": 42,
        }
    )
    return Figure(figsize=(width_in, height_in), layout="constrained")


def save(figure: Figure, paths: Iterable[Path], simulated: bool = False) -> None:
    """Write the figure to each .png or .pdf path, marked if it shows simulated data."""
    if simulated:
        figure.suptitle("simulated", x=0.995, ha="right", color=COLOURS[1], weight="bold", size=8)
    title = "corecoda, simulated" if simulated else "corecoda"
    for path in paths:
        kind = path.suffix[1:]
        undated = {"CreationDate": None} if kind == "pdf" else {}
        with atomic(path) as partial:
            figure.savefig(partial, format=kind, dpi=200, metadata={"Title": title, **undated})
        figure.set_layout_engine("none")  # laying out is half the cost, and once is enough


def say_why_empty(axes: Axes, reason: str) -> None:
    """Stand in for a plot that has nothing to show."""
    text = textwrap.fill(reason, 30)
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="0.35")
    axes.set(xticks=[], yticks=[])
