"""Traces around a ray time, one above the other."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from scripts.pick.features import Aligned

OFFSET_LABEL = "Lag minus ray time (s)"
TRACES_NOTE = "Each trace is scaled to its largest swing. The dashed line is the ray time."


def shown(aligned: Aligned) -> np.ndarray:
    """A mask of the offsets that are drawn."""
    return np.abs(aligned.offsets_s) <= aligned.band_s[1]


def scaled(traces: np.ndarray, height: float) -> np.ndarray:
    """Each trace [..., offset] with its largest swing at `height`."""
    return height * traces / np.maximum(np.abs(traces).max(axis=-1, keepdims=True), 1e-30)


def draw_traces(axes: Axes, offsets_s: np.ndarray, levels: np.ndarray, **style: Any) -> None:
    """`levels[trace, offset]` are heights on the axes."""
    lines = [np.column_stack([offsets_s, level]) for level in levels]
    axes.add_collection(LineCollection(lines, **{"linewidths": 0.7, **style}))
    axes.axvline(0, color="0.6", linewidth=0.5, dashes=(4, 3), zorder=0)
    axes.autoscale_view()
    axes.set_xlim(offsets_s[0], offsets_s[-1])


def draw_bins(axes: Axes, aligned: Aligned, **style: Any) -> dict[float, np.ndarray]:
    """Each usable bin's trace at its distance. Returns the drawn heights, by distance."""
    used, centres = aligned.weights > 0, aligned.section.distance_deg
    spacing = centres[1] if len(centres) > 1 else 1.0
    levels = centres[used, None] + scaled(aligned.traces[used][:, shown(aligned)], 0.6 * spacing)
    draw_traces(axes, aligned.offsets_s[shown(aligned)], levels, **style)
    return dict(zip(np.round(centres[used], 4).tolist(), levels, strict=True))
