"""A record section on Matplotlib axes, for the workflow's figures and for `Study.plot_section`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from corecoda.stack import Section

CLIP_RMS = 4.0


def draw_section(
    axes: Axes, section: Section, longest_s: float, lags_s: Sequence[float] = (0, np.inf)
) -> AxesImage:
    """Each trace in multiples of its RMS."""
    # The peak at zero lag is far stronger than the rest, and must not set the scale.
    late = section.lag_s > min(4 * longest_s, section.lag_s[-1] / 2)
    rms = section.ccf[:, late].std(axis=1, keepdims=True)
    distance_deg, filled = section.distance_deg, section.distance_deg[section.count > 0]
    half = distance_deg[1] / 2 if len(distance_deg) > 1 else 0.5
    rows = slice(*np.searchsorted(section.lag_s, lags_s))
    lag_s, step_s = section.lag_s[rows], section.lag_s[1]
    extent = (-half, distance_deg[-1] + half, lag_s[0] - step_s / 2, lag_s[-1] + step_s / 2)
    scaled = np.ma.masked_invalid(section.ccf[:, rows] / np.where(rms > 0, rms, np.nan))
    # Repeated columns keep the bins apart while the lags are smoothed down to the page's pixels.
    columns = np.ma.repeat(scaled, max(1, 256 // len(scaled)), axis=0)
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
