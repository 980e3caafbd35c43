"""Whether a residual is this phase's, on the right cycle."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from corecoda.bands import centre_period_s
from scripts.pick.features import REACH
from scripts.pick.picks import NEIGHBOUR_BINS
from scripts.residuals.matching import Match, arrival_spectra, match
from scripts.residuals.slant import TILTS

CYCLE_MARGIN = 0.1  # by which the best cycle's similarity must beat the next
# In centre periods. At 0.5 a reversed arrival would match as well.
LARGEST_SHIFT = 0.4
LARGEST_TILT = 0.25  # between the nearest and the farthest bin
AS_WELL = 0.98  # of the best slant's height


class Status(StrEnum):
    OK = "ok"
    NO_RAY = "no such ray within correlate.max_lag_s at this distance"
    ABSENT = "absent: the expected stack does not show this phase here"
    NOT_SEEN = "not seen in the sum along the moveout"
    WEAK = "weak"
    POOR_MATCH = "poor match"
    CYCLE_SKIP = "possible cycle skip"
    FEW_PAIRS = "too few pairs"
    NO_ERROR_BAR = "no error bar"


@dataclass(frozen=True)
class Finding:
    """A status to compare, and its cause to read. As text, it is the table's cell."""

    status: Status = Status.OK
    cause: str = ""

    def __str__(self) -> str:
        return f"{self.status}: {self.cause}" if self.cause else str(self.status)

    @property
    def ok(self) -> bool:
        return self.status is Status.OK


def judge_match(found: Match, row: int, min_similarity: float, period_s: float) -> Finding:
    """From the two waveforms alone."""
    if not found.similarity[row] >= min_similarity:
        return Finding(Status.POOR_MATCH, f"similarity below {min_similarity:g}")
    if found.similarity[row] - found.rival[row] < CYCLE_MARGIN:
        return Finding(Status.CYCLE_SKIP, "the next cycle matches about as well")
    if abs(found.shift_s[row]) > LARGEST_SHIFT * period_s:
        return Finding(Status.CYCLE_SKIP, f"the shift is over {LARGEST_SHIFT:g} periods")
    return Finding()


def judge_slowness(
    traces: np.ndarray,
    distance_deg: np.ndarray,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> Finding:
    """Does the arrival cross the array as the expected one does? `traces` are [side, bin, offset].

    One phase's wavelet is much like another's. What tells them apart is their slowness, so this
    is a slant stack of the two sides' correlations.
    """
    period_s = centre_period_s(band_s)
    hz, spectra = arrival_spectra(traces, offsets_s, band_s)
    shifts = np.exp(2j * np.pi * hz[:, None] * np.linspace(-1, 1, 81) * period_s)
    # In order of size, so that a single bin, which has no slowness, gets no tilt.
    tilts_s = np.array(sorted(TILTS, key=abs)) * period_s
    across = (distance_deg - distance_deg.mean()) / (np.ptp(distance_deg) or 1.0)
    turns = np.exp(2j * np.pi * tilts_s[:, None, None] * across[:, None] * hz)
    slant = ((spectra[0] * spectra[1].conj() * turns).sum(axis=1) @ shifts).real.max(axis=1)
    # Two or three bins match as well a whole cycle askew, which is no reason to doubt them.
    tilt_s = tilts_s[np.argmax(slant >= AS_WELL * slant.max())]
    if abs(tilt_s) > LARGEST_TILT * period_s:
        return Finding(Status.POOR_MATCH, "the arrival has another phase's slowness")
    return Finding()


def in_step(
    observed: np.ndarray,
    expected: np.ndarray,
    shift_s: np.ndarray,
    overall_s: float,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> np.ndarray:
    """Whether each bin's shift is on the cycle of the overall one, and of the bins beside it."""
    index, reach_s = np.arange(len(observed)), REACH * centre_period_s(band_s)
    apart = np.abs(index[:, None] - index)
    beside = (apart > 0) & (apart <= NEIGHBOUR_BINS)
    near_s = np.full(len(index), np.nan_to_num(overall_s))
    local_s = match(beside @ observed, beside @ expected, offsets_s, band_s, near_s).shift_s
    return (np.abs(shift_s - overall_s) <= reach_s) & ~(np.abs(shift_s - local_s) > reach_s)
