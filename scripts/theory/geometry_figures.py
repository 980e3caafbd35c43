"""Xia's Figs. 1 to 3: the geometry of the layer, of its images, and of the cone of θ₀."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle

from corecoda import theory
from scripts.figures.style import COLOURS, COLUMN_IN, PAGE_IN, new_figure

# Lengths are in thicknesses of the layer.
LAYER = theory.Layer(thickness_km=1, speed_km_s=1, separation_km=1.5)
SOURCE_X, M, N = 5.5, 2, 1
TO_A, TO_B, BETWEEN = COLOURS[0], COLOURS[1], "0.45"


def layer() -> Figure:
    """Fig. 1: the three rays of eqs. 1 to 3, in the stations' plane."""
    figure = new_figure(COLUMN_IN, 1.6)
    axes = figure.subplots()
    axes.axhspan(0, 1, facecolor="0.95", edgecolor="k", linewidth=0.6)
    for start, end, bounces, colour, label in [
        (SOURCE_X, 0, M, TO_A, f"r, m = {M}"),
        (SOURCE_X, LAYER.separation_km, N, TO_B, f"r′, n = {N}"),
        (LAYER.separation_km, 0, M - N, BETWEEN, f"L, p = {M - N}"),
    ]:
        corners = np.arange(2 * bounces + 1)
        axes.plot(np.linspace(start, end, corners.size), corners % 2, color=colour, label=label)
    _mark(axes, (0, 0), "v", "A")
    _mark(axes, (LAYER.separation_km, 0), "v", "B, at R")
    _mark(axes, (SOURCE_X, 0), "*", "source")
    axes.set(xlim=(-0.5, 6.2), ylim=(1.15, -0.65), yticks=[0, 1], aspect=1)
    axes.set(xlabel="x / h", ylabel="z / h")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def images() -> Figure:
    """Fig. 2: the same rays, straightened by mirroring the source and station B."""
    figure = new_figure(COLUMN_IN, 2.9)
    axes = figure.subplots()
    source, station = (SOURCE_X, 2 * M), (LAYER.separation_km, 2 * (M - N))
    axes.axhspan(0, 1, facecolor="0.95", edgecolor="k", linewidth=0.6)
    axes.hlines(range(2, 2 * M + 1), -1, 7, color="0.8", linewidth=0.5, linestyle=":")
    for start, end, colour, label in [
        (source, (0, 0), TO_A, "r"),
        (source, station, TO_B, "r′"),
        (station, (0, 0), BETWEEN, "L"),
    ]:
        axes.plot(*np.transpose([start, end]), color=colour, label=label)
    to_source, to_station = (np.degrees(np.arctan2(z, x)) for x, z in (source, station))
    axes.add_patch(Arc((0, 0), 3.4, 3.4, theta1=to_source, theta2=to_station, linewidth=0.6))
    axes.annotate("θ", tuple(1.9 * _unit((to_source + to_station) / 2)), ha="center", va="center")
    _mark(axes, (0, 0), "v", "A")
    _mark(axes, (LAYER.separation_km, 0), "v", "B")
    _mark(axes, (SOURCE_X, 0), "*", "source")
    _mark(axes, station, "v", "(R, 0, 2ph)", image=True)
    _mark(axes, source, "*", "(x, y, 2mh)", image=True)
    axes.set(xlim=(-0.5, 6.5), ylim=(4.7, -0.65), xlabel="x / h", ylabel="z / h", aspect=1)
    axes.legend(loc="lower left")
    return figure


def cones() -> Figure:
    """Fig. 3: directions of arrival seen from above, where a vertical plane is a straight line."""
    figure = new_figure(PAGE_IN * 0.8, 3.1)
    for axes, letter, incidence_deg in zip(figure.subplots(1, 2), "ab", (30, 8), strict=True):
        _cone(axes, letter, 18, incidence_deg)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _cone(axes: Axes, letter: str, theta0_deg: float, incidence_deg: float) -> None:
    gamma = theory.gamma(theta0_deg, incidence_deg)
    phi_deg = float(theory.max_deviation_angle_deg(gamma))
    (cos_0, sin_0), (cos_i, sin_i) = _unit(theta0_deg), _unit(incidence_deg)
    turn = np.linspace(0, 2 * np.pi, 200)
    rim = cos_0 * sin_i + sin_0 * cos_i * np.cos(turn), sin_0 * np.sin(turn)
    axes.add_patch(Circle((0, 0), 1, fill=False, linewidth=0.6))
    axes.fill(*rim, color=COLOURS[5], alpha=0.5, linewidth=0, label="within θ₀ of the ray")
    axes.plot([-1, 1], [0, 0], color=BETWEEN)
    axes.plot(sin_i, 0, "o", color=BETWEEN, linestyle="-", label="inter-station ray and plane")
    for sign, label in ((1, "plane of greatest ϕ"), (-1, None)):
        axes.plot(*np.outer(_unit(sign * phi_deg), [-1, 1]), color=TO_B, label=label)
    axes.add_patch(Arc((0, 0), 1.66, 1.66, theta2=phi_deg, linewidth=0.6))
    axes.annotate("ϕ", tuple(0.91 * _unit(phi_deg / 2)), ha="center", va="center")
    axes.set(aspect=1, xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), yticks=[-1, -0.5, 0, 0.5, 1])
    axes.set(xlabel="direction cosine along the pair", ylabel="direction cosine across the pair")
    axes.set_title(
        f"({letter}) θ₀ = {theta0_deg}°, i = {incidence_deg}°: Γ = {gamma:.2f}, ϕ ≤ {phi_deg:.0f}°"
    )


def _unit(angle_deg: float) -> np.ndarray:
    return np.array([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))])


def _mark(
    axes: Axes, place: tuple[float, float], marker: str, text: str, image: bool = False
) -> None:
    size = 9 if marker == "*" else 6
    axes.plot(*place, marker, color="k", markerfacecolor="w" if image else "k", markersize=size)
    offset = (-12, -13) if image else (0, 6)
    axes.annotate(text, place, offset, textcoords="offset points", ha="center")
