"""Tsai's Fig. 1, what each constraint makes of the Green's function, and a source's time bias."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scripts.figures.style import COLOURS, COLUMN_IN, PAGE_IN, new_figure

CONSTRAINTS = {
    "none": ("no constraint", "4 ∫C dt / R²"),
    "global": ("global energy", "−(N / U) dC/dt"),
    "local": ("local energy", "−(N / U at A) dC/dt"),
}
WEAK = 0.1  # of even illumination's amplitude


def states() -> Figure:
    """Fig. 1: the amplitudes open to two modes of one frequency, whatever their phases."""
    figure = new_figure(COLUMN_IN, 3.5)
    axes = figure.subplots()
    turn = np.linspace(0, np.pi / 2, 100)
    axes.fill_between([0, 1.4], 1.4, color=COLOURS[5], alpha=0.3, lw=0, label="no constraint")
    axes.plot(np.cos(turn), np.sin(turn), linewidth=2, label="global energy U")
    axes.plot(*[np.sqrt(0.5)] * 2, "o", color=COLOURS[1], markersize=7, label="equipartition")
    axes.set(xlim=(0, 1.4), ylim=(0, 1.4), aspect=1)
    axes.set(xlabel="a₁ω / √(2U)", ylabel="a₂ω / √(2U)")
    figure.legend(loc="outside upper center", ncols=3, columnspacing=1, handlelength=1.2)
    return figure


def constraints(correlations: pd.DataFrame, similarities: pd.DataFrame) -> Figure:
    """A row per constraint: the string's correlation, then the Green's function of both systems."""
    figure = new_figure(PAGE_IN, 5)
    grid = figure.subplots(3, 3, sharex=True)
    curves = correlations.groupby(["system", "constraint"])
    similarity = similarities.set_index(["system", "constraint"]).similarity
    for (left, *others), (name, (title, formula)) in zip(grid, CONSTRAINTS.items(), strict=True):
        rows = curves.get_group(("string", name))
        left.plot(rows.lag_s, rows.correlation, color=COLOURS[1])
        left.set(title=f"string, {title}", ylabel="expected C", xmargin=0)
        for axes, system in zip(others, ("string", "ring"), strict=True):
            rows = curves.get_group((system, name))
            axes.plot(rows.lag_s, rows.green, color="0.65", linewidth=2.5, label="Green's function")
            axes.plot(rows.lag_s, rows.retrieved_green, label="read from the correlation")
            axes.set(title=f"{system}: similarity {similarity[system, name]:.2f}", xmargin=0)
        others[0].set_ylabel(formula)
    figure.align_ylabels()
    for axes in grid[-1]:
        axes.set_xlabel("lag (length / speed)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def source_bias(biases: pd.DataFrame) -> Figure:
    """The time bias and the strength of the arrival, against the source's direction."""
    figure = new_figure(COLUMN_IN, 4)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    top.axhline(0, color="0.6", linewidth=0.6)
    bottom.axhline(WEAK, color="0.6", linewidth=0.6)
    for colour, (width_deg, rows) in zip(COLOURS, biases.groupby("width_deg"), strict=False):
        bias_s = rows.unwrapped_bias_s
        top.plot(rows.direction_deg, bias_s, ":", color=colour, linewidth=0.7)
        top.plot(rows.direction_deg, bias_s.mask(rows.strength < WEAK), color=colour)
        bottom.semilogy(rows.direction_deg, rows.strength, color=colour, label=f"{width_deg:g}°")
    top.set(title="(a) bias, dotted where the arrival is weak", ylabel="time bias (s)")
    bottom.set(title="(b) amplitude over that of even illumination", ylabel="strength")
    bottom.set(xlabel="direction from the stations' line (°)", xmargin=0, ylim=(WEAK / 100, None))
    bottom.yaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside upper center", ncols=4, title="source width")
    return figure
