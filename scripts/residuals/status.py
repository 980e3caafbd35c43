"""Whether a residual is this phase's, on the right cycle, and if not, why not."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from corecoda.bands import centre_period_s
from scripts.pick.features import SAME_CYCLE_PERIODS
from scripts.pick.picks import NEIGHBOUR_BINS
from scripts.residuals.matching import Match, match

CYCLE_MARGIN = 0.1  # by which the best cycle's similarity must beat the next one's
# In centre periods. At 0.5 a reversed arrival would match as well.
LARGEST_SHIFT_PERIODS = 0.4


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
    IMPLAUSIBLE = "implausible correction"


@dataclass(frozen=True)
class Verdict:
    """A status to compare, and its cause to read. As text, it is the table's cell."""

    status: Status = Status.OK
    cause: str = ""

    def __str__(self) -> str:
        return f"{self.status}: {self.cause}" if self.cause else str(self.status)

    @property
    def ok(self) -> bool:
        return self.status is Status.OK


def first_failure(verdicts: Iterable[Verdict]) -> Verdict:
    """The first that is not ok. What is made of several times is ok only if all of them are."""
    return next((verdict for verdict in verdicts if not verdict.ok), Verdict())


def allowing_for_the_search(sigmas: float) -> float:
    """The significance of a match at the best shift, from its amplitude over its standard error.

    Noise gets more than one try, since any shift within N cycles would give a time. By Rice's
    (1944) count of level crossings, its best try there passes u standard errors with a chance of
    at most

        p = Q(u) + N exp(-u² / 2)

    where Q is the tail of the normal distribution. The result is the number of standard errors
    that a single try passes with the same chance. So 2.5 becomes 1.7, 3.2 becomes 2.5 and 10
    becomes 9.7.
    """
    if not sigmas > 0:
        return sigmas
    cycle_count = 2 * LARGEST_SHIFT_PERIODS
    log_chance = np.logaddexp(log_ndtr(-sigmas), np.log(cycle_count) - sigmas**2 / 2)
    return max(0.0, -float(ndtri_exp(min(log_chance, 0))))


def judge_match(found: Match, trace: int, min_similarity: float, period_s: float) -> Verdict:
    """Whether the two waveforms of one trace are alike, and on one cycle only."""
    if not found.similarity[trace] >= min_similarity:
        return Verdict(Status.POOR_MATCH, f"similarity below {min_similarity:g}")
    if found.similarity[trace] - found.next_cycle_similarity[trace] < CYCLE_MARGIN:
        return Verdict(Status.CYCLE_SKIP, "the next cycle matches about as well")
    if abs(found.shift_s[trace]) > LARGEST_SHIFT_PERIODS * period_s:
        return Verdict(Status.CYCLE_SKIP, f"the shift is over {LARGEST_SHIFT_PERIODS:g} periods")
    return Verdict()


def on_the_common_cycle(
    observed: np.ndarray,
    expected: np.ndarray,
    shift_s: np.ndarray,
    overall_shift_s: float,
    offsets_s: np.ndarray,
    band_s: tuple[float, float],
) -> np.ndarray:
    """Whether each bin's shift is near the overall one, and near that of the bins beside it.

    Args:
        observed, expected: [bin, offset], zero in the bins that do not show the phase.
        shift_s: [bin].
        overall_shift_s: Of the sum along the moveout.
        offsets_s, band_s: As for `match`.
    """
    bins = np.arange(len(observed))
    bins_apart = np.abs(bins[:, None] - bins)
    is_neighbour = (bins_apart > 0) & (bins_apart <= NEIGHBOUR_BINS)
    start_s = np.full(len(bins), np.nan_to_num(overall_shift_s))
    neighbours = match(is_neighbour @ observed, is_neighbour @ expected, offsets_s, band_s, start_s)

    reach_s = SAME_CYCLE_PERIODS * centre_period_s(band_s)
    near_overall = np.abs(shift_s - overall_shift_s) <= reach_s
    # False where a bin has no neighbours, whose shift is NaN.
    far_from_neighbours = np.abs(shift_s - neighbours.shift_s) > reach_s
    return near_overall & ~far_from_neighbours
