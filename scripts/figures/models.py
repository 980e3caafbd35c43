"""How radial models rank, what a fit found, and where in the Earth each phase feels a change."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scripts.figures.labels import phase_label
from scripts.figures.numbers import shown
from scripts.figures.style import COLOURS, PAGE_IN, explain, literal, new_figure, phase_panels

Rows = Sequence[Mapping[str, Any]]
PROPERTY_COLOURS = {"vp": COLOURS[0], "vs": COLOURS[1], "density": COLOURS[2]}
METHOD_LINES: dict[str, dict[str, Any]] = {"ray": {"lw": 0.8}, "modes": {"lw": 3, "alpha": 0.45}}
MARKERS = "osD^v<>P"


def ranking_figure(whole: Rows, by_phase: Rows) -> Figure:
    """How far each model lies behind the best, over the whole correlogram and by phase."""
    phases = list(dict.fromkeys(row["phase"] for row in by_phase))
    figure = new_figure(PAGE_IN, max(2.8, 1.2 + (0.1 + 0.06 * len(whole)) * len(phases)))
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    for index, row in enumerate(whole):
        style = {"fmt": MARKERS[index % len(MARKERS)], "color": COLOURS[index % len(COLOURS)]}
        left.errorbar(-row["behind"], index, xerr=row["behind_uncertainty"], capsize=2, **style)
        own = [each for each in by_phase if each["model"] == row["model"]]
        places = [
            phases.index(each["phase"]) + 0.7 * ((index + 0.5) / len(whole) - 0.5) for each in own
        ]
        behind, error = ([each[name] for each in own] for name in ("behind", "behind_uncertainty"))
        right.errorbar(np.negative(behind), places, xerr=error, elinewidth=0.7, **style)
    names = [f"{literal(row['model'])}\n{shown(row, 'correlation')}" for row in whole]
    for axes, labels, title in (
        (left, names, "The whole correlogram"),
        (right, [*map(phase_label, phases)], "Around each phase"),
    ):
        axes.set_yticks(range(len(labels)), labels)
        axes.set(
            title=title,
            xlabel="Correlation minus the best model's",
            ylim=(len(labels) - 0.49, -0.5),
        )
        axes.axvline(0, color="0.6", linewidth=0.5, zorder=0)
    for edge in range(1, len(phases)):
        right.axhline(edge - 0.5, color="0.9", linewidth=0.5, zorder=0)
    note = "Under each model's name is its correlation with the records. The bars are ±1σ."
    explain(figure, f"{note} A model has the same mark in both panels.")
    return figure


def fit_figure(rows: Rows, trade_offs: Rows) -> Figure:
    """Each layer's change with its status, and the correlation of the layers' errors."""
    figure = new_figure(PAGE_IN, 1.8 + 0.45 * len(rows))
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    for index, row in enumerate(rows):
        colour = PROPERTY_COLOURS[row["property"]] if row["status"] == "ok" else "0.55"
        change, error = row["change_percent"], row["uncertainty_percent"]
        left.errorbar(change, index, xerr=error, fmt="o", capsize=2, color=colour)
    names = [
        f"{index}. {literal(row['name'])}: {row['property']}\n"
        + f"{row['top_km']:g}–{row['bottom_km']:g} km"
        + ("" if row["status"] == "ok" else f"\n{row['status']}")
        for index, row in enumerate(rows, 1)
    ]
    left.set_yticks(range(len(rows)), names)
    left.axvline(0, color="0.6", linewidth=0.5, zorder=0)
    left.locator_params(axis="x", nbins=4)
    left.set(title="Each layer's change, ±1σ", xlabel="Change (%)", ylim=(len(rows) - 0.5, -0.5))
    matrix = np.reshape([row["trade_off"] for row in trade_offs], (len(rows), -1))
    image = right.imshow(matrix, "RdBu_r", vmin=-1, vmax=1)
    for axis in (right.xaxis, right.yaxis):
        axis.set_ticks(range(len(rows)), [str(index + 1) for index in range(len(rows))])
    right.set(title="Trade-offs", xlabel="Layer")
    figure.colorbar(image, ax=right, label="Correlation of the errors", shrink=0.8)
    before, after = (shown(rows[0], f"held_out_{when}") for when in ("before", "after"))
    error = shown(rows[0], "held_out_gain_uncertainty")
    note = f"On held-out stations, the fit takes the correlation from {before} to {after}"
    explain(figure, f"{note} (±{error}). A grey layer is not settled.")
    return figure


def sensitivity_figure(rows: Rows) -> Figure:
    """For each phase, the shift that a 1% rise makes, for each 1000 km of depth."""
    phases = list(dict.fromkeys(row["phase"] for row in rows))
    figure, panels = phase_panels(len(phases), 3.0, [1], "s per % and 1000 km", ["Depth (km)"])
    for phase, (axes,) in zip(phases, panels, strict=True):
        for name, colour in PROPERTY_COLOURS.items():
            for method, style in METHOD_LINES.items():
                own = [
                    r
                    for r in rows
                    if (r["phase"], r["property"], r["method"]) == (phase, name, method)
                ]
                top, bottom, shift = (
                    [r[key] for r in own] for key in ("top_km", "bottom_km", "shift_s_percent")
                )
                rate = 1000 * np.divide(shift, np.subtract(bottom, top))
                if method == "ray":
                    axes.plot(np.repeat(rate, 2), np.ravel([top, bottom], "F"), c=colour, **style)
                else:
                    axes.vlines(rate, top, bottom, colour, **style)
        axes.set(title=phase_label(phase), ylim=(max(row["bottom_km"] for row in rows), 0))
    keys = [Line2D([], [], color=colour, label=name) for name, colour in PROPERTY_COLOURS.items()]
    keys += [Line2D([], [], color="k", label="along the ray", **METHOD_LINES["ray"])]
    keys += [
        Line2D([], [], color="k", label="a fitted layer, from the modes", **METHOD_LINES["modes"])
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=5)
    return figure
