"""One event's beams for each group, and the drift and the directionality of all events."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D

from scripts.beams.results import MeasuredBeam
from scripts.figures.style import COLOURS, PAGE_IN, empty_figure, literal, new_figure, say_why_empty

MOST_GROUPS = 5  # a page holds no more rows
SHOWN_SPANS = 3
SHOWN_SLOWNESS_S_DEG = 6.5
MARKERS = "os^Dv"
GREAT_CIRCLE = {"color": "0.45", "linewidth": 0.5}
PREDICTED = {"color": "black", "linewidth": 0.8, "linestyle": (0, (4, 2))}
MEASURED = {"color": "#009E73", "marker": "<", "markersize": 5, "linestyle": "none"}


def beams_figure(beams: Sequence[MeasuredBeam]) -> Figure:
    """From beams.h5: a row of maps for each group that has a beam, and a row of summaries."""
    by_group: dict[str, list[MeasuredBeam]] = defaultdict(list)
    for beam in beams:
        if beam.power.size:
            by_group[beam.group].append(beam)
    if not by_group:
        reason = f" The first status is “{beams[0].status}”." if beams else ""
        return empty_figure(f"No array makes a beam.{reason}")
    shown = dict(list(by_group.items())[:MOST_GROUPS])

    row_heights_in = [2.15] * len(shown) + [2.3]
    figure = new_figure(PAGE_IN, sum(row_heights_in) + 0.5)
    *map_rows, summary_row = figure_rows(figure, row_heights_in)
    for row, (group, own) in zip(map_rows, shown.items(), strict=True):
        spans = _example_spans(own)
        *beam_axes, response_axes = row.subplots(1, len(spans) + 1, sharey=True)
        for axes, beam in zip(beam_axes, spans, strict=True):
            image = _draw_beam(axes, beam)
        _draw_map(response_axes, spans[0], spans[0].response)
        response_axes.set_title("array response")
        beam_axes[0].set_ylabel("Across, to the left (s/°)")
        row.colorbar(image, ax=response_axes, label="Power / greatest", shrink=0.85)
        heading = f"{group[:28]}: {spans[0].event[:32]}, {spans[0].stations} stations"
        heading += f" at {spans[0].distance_deg:.0f}°"
        row.suptitle(literal(heading), x=0.01, ha="left", size=8, weight="bold")

    drift_axes, directionality_axes = summary_row.subplots(1, 2)
    marks = [
        Line2D([], [], label="great circle", **GREAT_CIRCLE),  # type: ignore[arg-type]
        Line2D([], [], label="flattening's prediction", **PREDICTED),  # type: ignore[arg-type]
        Line2D([], [], label="measured drift", **MEASURED),  # type: ignore[arg-type]
        *_draw_summaries(drift_axes, directionality_axes, shown),
    ]
    others = len(by_group) - len(shown)
    title = f"beams.csv has {others} more groups" if others else None
    summary_row.legend(handles=marks, loc="outside right center", title=title)
    return figure


def figure_rows(figure: Figure, heights_in: Sequence[float]) -> list[SubFigure]:
    return list(figure.subfigures(len(heights_in), squeeze=False, height_ratios=heights_in)[:, 0])


def draw_power(axes: Axes, slowness_s_deg: np.ndarray, power: np.ndarray, top: float) -> AxesImage:
    """A map [horizontal axis, upright axis], in colours that run from -`top` to `top`."""
    edge_s_deg = slowness_s_deg[-1] + (slowness_s_deg[1] - slowness_s_deg[0]) / 2
    return axes.imshow(
        power.T,
        origin="lower",
        extent=(-edge_s_deg, edge_s_deg, -edge_s_deg, edge_s_deg),
        cmap="RdBu_r",
        vmin=-top,
        vmax=top,
        interpolation="bilinear",
    )


def _example_spans(beams: Sequence[MeasuredBeam]) -> list[MeasuredBeam]:
    """The first, the middle and the last span of the event with the most drifts and stations."""
    by_event = defaultdict(list)
    for beam in beams:
        by_event[beam.event].append(beam)

    def merit(spans: Sequence[MeasuredBeam]) -> tuple[int, int]:
        return sum(beam.status == "ok" for beam in spans), sum(beam.stations for beam in spans)

    spans = max(by_event.values(), key=merit)
    chosen = np.unique(np.linspace(0, len(spans) - 1, SHOWN_SPANS).round().astype(int))
    return [spans[index] for index in chosen]


def _draw_map(axes: Axes, beam: MeasuredBeam, power: np.ndarray) -> AxesImage:
    image = draw_power(axes, beam.slowness_s_deg, power / power.max(), 1)
    limits = -SHOWN_SLOWNESS_S_DEG, SHOWN_SLOWNESS_S_DEG
    axes.set(xlim=limits, ylim=limits, xticks=[-5, 0, 5], yticks=[-5, 0, 5])
    axes.set_xlabel("Away from source (s/°)")
    return image


def _draw_beam(axes: Axes, beam: MeasuredBeam) -> AxesImage:
    image = _draw_map(axes, beam, beam.power)
    axes.axhline(0, **GREAT_CIRCLE)  # type: ignore[arg-type]
    axes.axhline(beam.predicted_across_s_deg, **PREDICTED)  # type: ignore[arg-type]
    if beam.status == "ok":
        axes.plot(0.94 * SHOWN_SLOWNESS_S_DEG, beam.across_s_deg, **MEASURED)  # type: ignore[arg-type]
    else:
        axes.text(0.04, 0.04, beam.status.partition(":")[0], transform=axes.transAxes)
    axes.set_title(f"{beam.start_s / 1000:.1f}–{beam.end_s / 1000:.1f} ks")
    return image


def _draw_summaries(
    drift_axes: Axes, directionality_axes: Axes, by_group: dict[str, list[MeasuredBeam]]
) -> list[Line2D]:
    """Every event and span of these groups. Returns a mark for each group, for the legend."""
    marks = []
    colours = [colour for colour in COLOURS if colour != MEASURED["color"]]
    for (group, beams), colour, marker in zip(by_group.items(), colours, MARKERS, strict=False):
        style = {"color": colour, "marker": marker, "linestyle": "none", "elinewidth": 0.6}
        style["alpha"] = 1.0 if len(beams) < 30 else 0.5
        drift_axes.errorbar(
            [beam.predicted_across_s_deg for beam in beams],
            [beam.across_s_deg for beam in beams],
            [beam.across_error_s_deg for beam in beams],
            **style,  # type: ignore[arg-type]
        )
        directionality_axes.errorbar(
            [(beam.start_s + beam.end_s) / 2000 for beam in beams],
            [beam.directionality for beam in beams],
            [beam.directionality_error for beam in beams],
            **style,  # type: ignore[arg-type]
        )
        marks.append(Line2D([], [], color=colour, marker=marker, ls="", label=literal(group[:20])))

    everyone = [beam for beams in by_group.values() for beam in beams]
    drift_axes.set_title("drift, ±1σ")
    directionality_axes.set_title("directionality, ±1σ")
    if any(beam.status == "ok" for beam in everyone):
        drifts = [(beam.across_s_deg, beam.predicted_across_s_deg) for beam in everyone]
        reach_s_deg = 1.15 * max(np.nanmax(np.abs(drifts)), 0.5)
        limits = -reach_s_deg, reach_s_deg
        drift_axes.axhline(0, zorder=0, **GREAT_CIRCLE)  # type: ignore[arg-type]
        drift_axes.plot(limits, limits, zorder=0, **PREDICTED)  # type: ignore[arg-type]
        drift_axes.set(xlim=limits, ylim=limits, xlabel="Predicted (s/°)", ylabel="Measured (s/°)")
    else:
        say_why_empty(drift_axes, "No beam shows a strip.")
    directionality_axes.update_datalim([(everyone[0].start_s / 1000, 0)])
    directionality_axes.update_datalim([(max(beam.end_s for beam in everyone) / 1000, 1)])
    directionality_axes.autoscale_view()
    directionality_axes.set(xlabel="Lapse time (ks)", ylabel="0 if even, 1 if a line")
    return marks
