"""Xia's Figs. 4 and 5, the test of the cubic law, and the angles of real phases."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from scripts.figures.labels import phase_label
from scripts.figures.style import COLOURS, COLUMN_IN, PAGE_IN, new_figure

DEVIATIONS = {"eq24": "δ of eq. 24", "odd": "δ ∝ sin³θ", "even": "δ ∝ sin²θ"}
TIME_LABEL = "travel time, −lag (s)"


def truncation(waveforms: pd.DataFrame, shifts: pd.DataFrame) -> Figure:
    """Fig. 4: a panel for each cut, over the arrival under full illumination."""
    cuts = waveforms[waveforms.case == "cut"].groupby("cycles")
    figure = new_figure(COLUMN_IN, 0.7 + 1.15 * len(cuts))
    panels = figure.subplots(len(cuts), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, letter, (cycles, cut) in zip(panels, "abcdefgh", cuts, strict=False):
        row = shifts[shifts.cycles == cycles].iloc[0]
        _compare(axes, waveforms, cut, "full illumination", "cut at θ₀")
        phase = "π" if row.cycles == 0.5 else f"{2 * row.cycles:g}π"
        axes.set_title(f"({letter}) {phase}, θ₀ = {row.theta_max_deg:.1f}°: {_shift(row)}")
    axes.set_xlabel(TIME_LABEL)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def perturbation(
    differences: pd.DataFrame, waveforms: pd.DataFrame, shifts: pd.DataFrame
) -> Figure:
    """Fig. 5: the perturbed time difference, and its arrival."""
    figure = new_figure(COLUMN_IN, 3.8)
    top, bottom = figure.subplots(2)
    top.plot(differences.theta_deg, differences.cosine_s, color="0.65", linewidth=2, label="cosine")
    top.plot(differences.theta_deg, differences.perturbed_s, label="with δ of eq. 24")
    top.set(xlabel="θ (°)", ylabel="ψ (s)", xlim=(0, 180), xticks=range(0, 181, 30))
    top.set_title("(a) time difference")
    top.legend()
    _compare(bottom, waveforms, waveforms[waveforms.case == "perturbed"], "", "")
    row = shifts[shifts.case == "perturbed"].iloc[0]
    bottom.set(xlabel=TIME_LABEL, title=f"(b) correlation: {_shift(row)}")
    return figure


def cubic_law(errors: pd.DataFrame, exponents: pd.DataFrame) -> Figure:
    """The measured time error against θ₀, beside eq. 19."""
    figure = new_figure(PAGE_IN, 3.4)
    panels = figure.subplots(1, 2, sharey=True)
    titles = {"full": "(a) waves from all directions", "cut": "(b) waves from within θ₀ only"}
    fits = exponents.set_index(["illumination", "deviation"])
    for axes, (illumination, title) in zip(panels, titles.items(), strict=True):
        for colour, (name, label) in zip(COLOURS, DEVIATIONS.items(), strict=False):
            rows = errors[(errors.illumination == illumination) & (errors.deviation == name)]
            fit = fits.loc[illumination, name]
            law = "changes sign" if fit.changes_sign else f"exponent {fit.exponent:.2f}"
            axes.loglog(
                rows.theta0_deg, rows.shift_s.abs(), "o-", c=colour, label=f"{label}: {law}"
            )
            axes.loglog(rows.theta0_deg, rows.eq19_lag_s.abs(), "--", c=colour, linewidth=0.7)
        axes.plot([], [], "k--", linewidth=0.7, label="eq. 19")
        axes.set_xticks(rows.theta0_deg, [f"{angle:g}" for angle in rows.theta0_deg])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set(title=title, xlabel="θ₀ (°)")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, columnspacing=1)
    panels[0].set_ylabel("size of the time error (s)")
    panels[0].yaxis.set_major_formatter(
        lambda size, _: np.format_float_positional(size, 12, trim="-")
    )
    panels[0].yaxis.set_minor_locator(NullLocator())
    return figure


def angles_by_distance(angles: pd.DataFrame) -> Figure:
    """θ₀, the incidence and Γ against distance, a colour per phase and a dash per band."""
    figure = new_figure(PAGE_IN, 2.6)
    panels = figure.subplots(1, 3, sharex=True)
    columns = {
        "theta0_deg": "θ₀ (°)",
        "incidence_deg": "incidence i (°)",
        "gamma": "Γ = sin θ₀ / sin i",
    }
    for colour, (phase, rows) in zip(cycle(COLOURS), angles.groupby("phase", sort=False)):
        for dash, (band, part) in zip(cycle(["-", "--", "-.", ":"]), rows.groupby("band")):
            label = f"{phase_label(str(phase))}, {str(band).replace('-', '–').removesuffix('s')} s"
            for axes, column in zip(panels, columns, strict=True):
                values = part[column].replace(np.inf, np.nan)
                axes.plot(part.distance_deg, values, dash, color=colour, label=label)
    for axes, letter, label in zip(panels, "abc", columns.values(), strict=True):
        axes.set(title=f"({letter})", xlabel="distance (°)", ylabel=label, xmargin=0)
    axes.axhline(1, color="0.6", linewidth=0.6)
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def _compare(axes: Axes, waveforms: pd.DataFrame, case: pd.DataFrame, *labels: str) -> None:
    full = waveforms[waveforms.case == "full"]
    scale = full.amplitude.abs().max()
    axes.plot(full.time_s, full.amplitude / scale, color="0.65", linewidth=2, label=labels[0])
    axes.plot(case.time_s, case.amplitude / scale, label=labels[1])
    axes.set(ylabel="amplitude", xmargin=0)


def _shift(row: pd.Series) -> str:
    return f"shift {row.shift_s:+.2f} s".replace("-", "−")
