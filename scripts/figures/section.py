"""Xia Fig. 7: the record section, with ray times."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from corecoda.rays import RayCurve, phase_label
from corecoda.stack import Section
from scripts.figures.style import PAGE_IN, new_figure, say_why_empty

CLIP_RMS = 4.0


def section_figure(
    section: Section, curves: Mapping[str, RayCurve], band_s: tuple[float, float], model: str
) -> Figure:
    """All lags on the left, and each phase enlarged on the right."""
    figure = new_figure(PAGE_IN, max(5.6, 1.4 * len(curves)))
    grid = figure.add_gridspec(len(curves), 2, width_ratios=[3, 2])
    whole = figure.add_subplot(grid[:, 0])
    # The peak at zero lag is far stronger than the rest, and must not set the scale.
    late = section.lag_s > min(4 * band_s[1], section.lag_s[-1] / 2)
    rms = section.ccf[:, late].std(axis=1, keepdims=True)
    scaled = np.ma.masked_invalid(section.ccf / np.where(rms > 0, rms, np.nan))
    image = _draw(whole, section, scaled, (0, section.lag_s[-1]))
    whole.set(xlabel="Distance (°)", title=f"{band_s[0]:g}–{band_s[1]:g} s; dashed: {model}")
    distance_deg = np.linspace(max(whole.get_xlim()[0], 0), whole.get_xlim()[1], 100)
    for row, (phase, curve) in zip(range(len(curves))[::-1], curves.items(), strict=True):
        zoom, times_s = figure.add_subplot(grid[row, 1]), curve.time_s(distance_deg)
        zoom.set(title=phase_label(phase), xlabel="Distance (°)" if row == len(curves) - 1 else "")
        shown = times_s < section.lag_s[-1]
        if not shown.any():
            say_why_empty(zoom, "no ray at these distances and lags")
            continue
        margin_s = 1.6 * band_s[1]
        _draw(
            zoom,
            section,
            scaled,
            (times_s[shown].min() - margin_s, times_s[shown].max() + margin_s),
        )
        for axes in (whole, zoom):
            axes.plot(distance_deg, times_s, "k", dashes=(4, 4), linewidth=0.7)
        whole.annotate(
            phase_label(phase),
            (distance_deg[shown][-1], times_s[shown][-1]),
            (-3, 7),
            textcoords="offset points",
            ha="right",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
        )
    label = "Correlation (multiples of the trace's RMS)"
    figure.colorbar(image, ax=figure.axes, label=label, shrink=0.5, extend="both", pad=0.02)
    return figure


def _draw(
    axes: Axes, section: Section, scaled: np.ndarray, lags_s: tuple[float, float]
) -> AxesImage:
    distance_deg, filled = section.distance_deg, section.distance_deg[section.count > 0]
    half = distance_deg[1] / 2 if len(distance_deg) > 1 else 0.5
    rows = slice(*np.searchsorted(section.lag_s, lags_s))
    lag_s, step_s = section.lag_s[rows], section.lag_s[1]
    extent = (-half, distance_deg[-1] + half, lag_s[0] - step_s / 2, lag_s[-1] + step_s / 2)
    # Repeated columns keep the bins apart while the lags are smoothed down to the page's pixels.
    columns = np.ma.repeat(scaled[:, rows], max(1, 256 // len(scaled)), axis=0)
    image = axes.imshow(
        columns.T,
        "RdBu_r",
        vmin=-CLIP_RMS,
        vmax=CLIP_RMS,
        aspect="auto",
        origin="lower",
        extent=extent,
        interpolation="hanning",
        interpolation_stage="data",
    )
    axes.set(xlim=(filled[0] - half, filled[-1] + half), ylim=extent[2:], ylabel="Lag (s)")
    axes.set_facecolor("0.85")
    return image
