"""Where a residual comes from: by group, on a map, and by the angle to the spin axis."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from scripts.figures.labels import phase_label, printed_phase
from scripts.figures.maps import MapView
from scripts.figures.numbers import shown
from scripts.figures.style import (
    COLOURS,
    COLUMN_IN,
    PAGE_IN,
    empty_figure,
    explain,
    literal,
    new_figure,
    phase_panels,
)
from scripts.residuals.locality import LEAST_LOCALITY

Row = Mapping[str, Any]
EDGES = ("south_deg", "north_deg", "west_deg", "east_deg")
LABELS = {"residual_s": "residual", "corrected_s": "corrected for the crust and the mantle"}


def groups_figure(rows: Sequence[Row]) -> Figure:
    """From groups.csv."""
    phases, names = _by_phase(rows), list(dict.fromkeys(row["group"] for row in rows))
    figure, panels = phase_panels(len(phases), 1.6 + 0.28 * len(names), [1], "Time (s)", [""])
    for (axes,), (phase, own) in zip(panels, phases.items(), strict=True):
        places = np.arange(len(own))
        for index, column in enumerate(_time_columns(rows)):
            times_s, errors_s = _column(own, column), _column(own, "uncertainty_s")
            axes.errorbar(times_s, places + 0.22 * index, xerr=errors_s, **_style(index, column))
        for place, row in enumerate(own):
            if row["status"] != "ok":
                across, words = axes.get_yaxis_transform(), row["status"].split(":")[0][:24]
                axes.text(0.5, place, words, transform=across, ha="center", va="center", c="0.4")
        if _timed(own):
            axes.axvline(0, color="0.75", lw=0.6, zorder=0)
        else:
            axes.set(xticks=[], xlabel="")
        listed = names if axes.get_subplotspec().is_first_col() else [""] * len(names)  # type: ignore[union-attr]
        axes.set_yticks(places, [literal(name[:28]) for name in listed])
        axes.set(title=phase_label(phase), ylim=(len(own) - 0.4, -0.6))
    _explain(figure, panels[0][0], rows)
    return figure


def map_figure(rows: Sequence[Row]) -> Figure:
    """From map.csv: a row of maps for each phase. Grey cells have pairs, but no time."""
    phases = {name: own for name, own in _by_phase(rows).items() if _timed(own)}
    if not phases:
        return empty_figure("No cell has enough pairs for a residual. Try a larger map.cell_deg.")
    corners = np.array([[row[name] for name in EDGES] for row in _timed(rows)])
    view = MapView(corners[:, [0, 0, 1, 1]], corners[:, [2, 3, 2, 3]])
    titles = ["residual", "uncertainty"]
    if "corrected_s" in _time_columns(rows):
        titles = ["residual", "predicted", "residual − predicted", "uncertainty"]
    width, height = np.ptp(view.corners, axis=0)
    shape = len(phases) * len(titles) // 2, 2
    figure = new_figure(PAGE_IN, shape[0] * (min(2.7 * height / width, 2.7) + 0.5) + 0.2)
    grid = figure.subplots(*shape, squeeze=False).reshape(len(phases), -1)
    for panels, (phase, own) in zip(grid, phases.items(), strict=True):
        patches = [view.patches(*(row[name] for name in EDGES)) for row in own]
        residual_s, corrected_s = (_column(own, name) for name in LABELS)
        values = {"residual": residual_s, "uncertainty": _column(own, "uncertainty_s")}
        delays_s = np.array([_column(own, "crust_s"), _column(own, "mantle_s")])
        predicted_s = np.where(np.isnan(delays_s).all(0), np.nan, np.nansum(delays_s, axis=0))
        values |= {"predicted": predicted_s, "residual − predicted": corrected_s}
        times_s = [values[title] for title in titles[:-1]]
        times = CenteredNorm(0, max(np.nanmax(np.abs(times_s)), 0.1))
        for axes, title in zip(panels, titles, strict=True):
            look = (
                {"cmap": "Greens", "clim": (0, None)}
                if title == "uncertainty"
                else {"cmap": "RdBu_r", "norm": times}
            )
            cells = PolyCollection([each for parts in patches for each in parts], ec="0.7", lw=0.2)
            cells.set(array=np.repeat(values[title], list(map(len, patches))), **look)
            cells.set_cmap(cells.get_cmap().with_extremes(bad="0.88"))
            axes.add_collection(cells)
            view.draw(axes)
            axes.set_title(f"{phase_label(phase)}, {title}")
            figure.colorbar(cells, ax=axes, label="Time (s)", shrink=0.8, pad=0.02, aspect=25)
    explain(figure, f"Grey cells have pairs, but no time. {_locality_warning(rows)}")
    return figure


def spin_figure(rows: Sequence[Row], fits: Sequence[Row]) -> Figure:
    """From spin.csv and anisotropy.csv."""
    phases, fitted = _by_phase(rows), _by_phase(fits)
    if not phases:
        return empty_figure("None of the phases is seen to cross the inner core.")
    label = "Angle to the spin axis, ξ (°)"
    figure, panels = phase_panels(len(phases), 3.0, [1], label, ["Time (s)"])
    figure.set_figwidth(min(COLUMN_IN * len(phases), PAGE_IN))
    angle_deg = np.linspace(0, 90, 91)
    for (axes,), (phase, own) in zip(panels, phases.items(), strict=True):
        axes.axhline(0, color="0.75", lw=0.6)
        for index, column in enumerate(_time_columns(rows)):
            x, y, bar = (_column(own, name) for name in ("spin_angle_deg", column, "uncertainty_s"))
            axes.errorbar(x, y, bar, **_style(index, column))
        terms, result = {row["term"]: row for row in fitted[phase]}, "too few angles for a fit"
        if "a" in terms:
            factors_s = [terms[name]["value_s"] for name in "cba"]
            curve_s = np.polyval(factors_s, np.cos(np.radians(angle_deg)) ** 2)
            axes.plot(angle_deg, curve_s, color="k", lw=0.8)
            ends = terms["polar minus equatorial"]
            result = f"0° − 90°: {shown(ends, 'value_s', 'uncertainty_s', signed=True)} s"
        title = f"{phase_label(phase)}\n{result}"
        axes.set(title=title, xlim=(0, 90), xticks=range(0, 91, 30))
    has_curve = any(row["term"] for row in fits)
    curve = "A curve is the fit of a + b cos²ξ + c cos⁴ξ." if has_curve else ""
    _explain(figure, panels[0][0], rows, curve)
    return figure


def _by_phase(rows: Sequence[Row]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in rows:
        found.setdefault(row["phase"], []).append(row)
    return found


def _timed(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if np.isfinite(row["residual_s"])]


def _column(rows: Sequence[Row], name: str) -> np.ndarray:
    return np.array([row[name] for row in rows])


def _time_columns(rows: Sequence[Row]) -> list[str]:
    return list(LABELS)[: 1 + int(np.isfinite(_column(rows, "corrected_s")).any())]


def _style(index: int, column: str) -> dict[str, Any]:
    return {"fmt": "os"[index], "color": COLOURS[index], "label": LABELS[column], "elinewidth": 0.8}


def _explain(figure: Figure, axes: Axes, rows: Sequence[Row], more: str = "") -> None:
    marks, _ = axes.get_legend_handles_labels()
    explain(figure, f"The bars are ±1σ. {more} {_locality_warning(rows)}", marks)


def _locality_warning(rows: Sequence[Row]) -> str:
    nonlocal_rows = (row for row in _timed(rows) if row["locality"] < LEAST_LOCALITY)
    names = ", ".join(dict.fromkeys(printed_phase(row["phase"]) for row in nonlocal_rows))
    if not names:
        return ""
    return (
        f"The locality is under {LEAST_LOCALITY:g} for {names}. Such a time says little about the "
        "ground under the stations."
    )
