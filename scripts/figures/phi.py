"""Xia Figs. 9 and 10: how the arrivals change with the deviation angle ϕ."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scripts.figures.labels import phase_label
from scripts.figures.style import COLOURS, explain, phase_panels, say_why_empty
from scripts.figures.wiggles import OFFSET_LABEL, TRACES_NOTE, draw_bins, draw_traces, scaled, shown
from scripts.pick.moveout import wide_bins
from scripts.pick.picks import Pick, Picker, phi_ranges

PHI_NOTE = "ϕ is the angle between a pair of stations and the direction to the earthquake."


def waveforms_figure(pickers: Sequence[Picker]) -> Figure:
    """Each phase by ϕ range, in wide distance bins that are summed along its moveout."""
    ranges = phi_ranges(pickers[0].stack, pickers[0].settings)
    figure, panels = phase_panels(len(pickers), 4.0, [1], OFFSET_LABEL, ["Distance (°)"])
    for picker, (axes,) in zip(pickers, panels, strict=True):
        axes.set_title(phase_label(picker.phase))
        found = wide_bins(picker)
        if not found:
            say_why_empty(axes, "no pairs that can show this phase")
            continue
        spans, drawn = sorted({wide.distance_deg for wide in found}), shown(found[0].aligned)
        levels = [spans.index(w.distance_deg) + scaled(w.trace[drawn], 0.45) for w in found]
        colours = [_colour(ranges.index(wide.phi_deg)) for wide in found]
        offsets_s = found[0].aligned.offsets_s[drawn]
        draw_traces(axes, offsets_s, np.array(levels), colors=colours, linewidths=0.9)
        axes.set_yticks(range(len(spans)), [f"{low:g}–{high:g}" for low, high in spans])
    explain(figure, f"{TRACES_NOTE} {PHI_NOTE}", _marks(ranges), columns=6)
    return figure


def comparison_figure(pickers: Sequence[Picker], picks: Sequence[Pick]) -> Figure:
    """The two compared ranges of ϕ: their waveforms above, and their picks' times below."""
    stack, settings = pickers[0].stack, pickers[0].settings
    ranges = [stack.snapped(phi_deg) for phi_deg in settings["compare_phi_deg"]]
    labels = "Distance (°)", "Pick minus ray time (s)"
    figure, panels = phase_panels(len(pickers), 6.8, [5, 2], "Distance (°)", labels)
    for picker, (top, bottom) in zip(pickers, panels, strict=True):
        top.set(title=phase_label(picker.phase), xlabel=OFFSET_LABEL)
        timed = [
            p for p in picks if p.phase == picker.phase and p.phi_deg in ranges and p.status == "ok"
        ]
        feature = _compared_feature(timed)
        bottom.set(title=f"{feature}s", xlabel="Distance (°)")
        for number, phi_deg in enumerate(ranges):
            draw_bins(top, picker.aligned(phi_deg), colors=_colour(number))
            own = [pick for pick in timed if (pick.feature, pick.phi_deg) == (feature, phi_deg)]
            bottom.errorbar(
                [pick.distance_deg for pick in own],
                [pick.offset_s for pick in own],
                [pick.noise_error_s for pick in own],
                fmt="o",
                markersize=2,
                elinewidth=0.6,
                color=_colour(number),
            )
        if not any(picker.aligned(phi_deg).weights.any() for phi_deg in ranges):
            say_why_empty(top, "no pairs that can show this phase")
        if not timed:
            say_why_empty(bottom, "nothing could be picked; picks.csv says why")
    note = f"{TRACES_NOTE} The bars are ±1σ, from the noise beside each pick. {PHI_NOTE}"
    explain(figure, note, _marks(ranges))
    return figure


def _compared_feature(timed: Sequence[Pick]) -> str:
    """Xia et al. compare troughs. Where those are mostly too weak, the peaks say more."""
    trough_count = sum(pick.feature == "trough" for pick in timed)
    return "trough" if 3 * trough_count >= len(timed) else "peak"


def _colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def _marks(ranges: Sequence[tuple[float, float]]) -> list[Line2D]:
    return [
        Line2D([], [], color=_colour(number), label=f"ϕ {low:g}–{high:g}°")
        for number, (low, high) in enumerate(ranges)
    ]
