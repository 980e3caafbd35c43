"""The look that all figures share, and how they are saved."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import product
from pathlib import Path
from string import ascii_lowercase
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib as mpl
import numpy as np
from fontTools.ttLib import TTFont
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.rcsetup import cycler

from corecoda.files import atomic

DPI = 300
COLUMN_IN = 3.5
PAGE_IN = 7.2
MOST_COLUMNS = 4
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def new_figure(width_in: float, height_in: float) -> Figure:
    """An empty figure, with type sized for print at this width."""
    _use_light_font()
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


@cache
def _use_light_font() -> TemporaryDirectory[str]:
    """Put a copy of the font first that lacks the OpenType layout tables, but keeps its kerning.

    Cutting those tables down, for each PDF, would be a sixth of a job's cost.
    """
    folder = TemporaryDirectory()
    path = Path(folder.name, "light.ttf")
    with TTFont(findfont(FontProperties(family=["DejaVu Sans"])), lazy=True) as font:
        for table in {"GDEF", "GPOS", "GSUB", "MATH"} & set(font.keys()):
            del font[table]
        font["cmap"].tables = [font["cmap"].getcmap(3, 10)]  # all of Unicode; the rest repeat it
        font.recalcTimestamp = False
        font.save(path)
    fontManager.addfont(path)
    fontManager.ttflist.sort(key=lambda font: not font.fname.startswith(folder.name))
    return folder


def phase_panels(
    count: int, height_in: float, ratios: Sequence[float], xlabel: str, ylabels: Sequence[str]
) -> tuple[Figure, list[Sequence[Axes]]]:
    """For each phase a column of panels with these heights. Many phases wrap into further rows."""
    rows = math.ceil(count / MOST_COLUMNS) or 1
    columns = math.ceil(count / rows) or 1
    figure = new_figure(PAGE_IN, rows * height_in * (1 if rows == 1 else 0.75))
    grid = figure.subplots(
        rows * len(ratios), columns, squeeze=False, height_ratios=[*ratios] * rows
    )
    for axes, label in zip(grid[:, 0], [*ylabels] * rows, strict=True):
        axes.set_ylabel(label)
    panels = [list(each) for row in np.split(grid, rows) for each in row.T]
    for axes in (axes for spare in panels[count:] for axes in spare):
        axes.remove()
    for each in panels[:count][-columns:]:
        each[-1].set_xlabel(xlabel)
    return figure, [*panels[:count]]


def literal(text: str) -> str:
    """A user's text, which Matplotlib must not take for a formula."""
    return text.replace("$", r"\$")


def explain(figure: Figure, note: str, marks: Sequence[Artist] = (), columns: int = 4) -> None:
    """Below the figure: a key to its `marks`, and a `note` on what a key cannot show."""
    letters_in_a_line = round(17.5 * figure.get_figwidth())
    text = textwrap.fill(" ".join(literal(note).split()), letters_in_a_line)
    if marks:
        figure.legend(
            handles=marks, title=text, title_fontsize=7, loc="outside lower center", ncols=columns
        )
    else:
        figure.supxlabel(text, fontsize=7)


def empty_figure(reason: str) -> Figure:
    """A line of text, in the place of a figure that would have nothing to show."""
    figure = new_figure(COLUMN_IN, 1.0)
    figure.text(0.5, 0.4, literal(textwrap.fill(reason, 52)), ha="center", va="center")
    return figure


def letter_panels(figure: Figure) -> None:
    """Put (a), (b) and so on before the panels' titles, unless there is only one."""
    panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    letters = map("".join, product(["", *ascii_lowercase], ascii_lowercase))
    for axes, letter in zip(panels if len(panels) > 1 else [], letters, strict=False):
        axes.set_title(f"({letter}) {axes.get_title('left')}")


def save(figure: Figure, paths: Iterable[Path], simulated: bool = False, subject: str = "") -> None:
    """Write the figure to each .png or .pdf path, marked with its `subject`, and if simulated."""
    if marks := ", ".join(filter(None, [subject, "simulated" * simulated])):
        colour = COLOURS[1] if simulated else "black"
        figure.suptitle(marks, x=0.995, ha="right", color=colour, size=9)
    title = "corecoda, simulated" if simulated else "corecoda"
    _lay_out(figure)
    for path in paths:
        kind = path.suffix[1:]
        options: dict[str, Any] = {"metadata": {"Title": title}}
        if kind == "pdf":
            options["metadata"]["CreationDate"] = None
        else:
            options["pil_kwargs"] = {"compress_level": 3}  # twice as fast as 6, and no larger
        with atomic(path) as partial:
            figure.savefig(partial, format=kind, dpi=DPI, **options)


def _lay_out(figure: Figure) -> None:
    """Once for all formats. With an engine left in place, Matplotlib draws each of them twice."""
    FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if not axis.get_label_text():  # placing even an empty label measures every tick again
            axis.set_label_coords(0.5, 0.5)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def say_why_empty(axes: Axes, reason: str) -> None:
    """Stand in for a panel that has nothing to show. It gets no frame."""
    text = textwrap.fill(reason, 20)
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="0.35")
    axes.set(xticks=[], yticks=[], xlabel="", frame_on=False)
