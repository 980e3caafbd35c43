"""The rows of residuals.csv and differences.csv. The tables of groups and maps are made of them."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from scripts.pick.features import SAME_CYCLE_PERIODS
from scripts.residuals.bias import Bias, measure_biases
from scripts.residuals.locality import LEAST_LOCALITY
from scripts.residuals.matching import Match
from scripts.residuals.phase_stack import OVERALL
from scripts.residuals.residuals import PhaseResiduals
from scripts.residuals.status import Status, Verdict, first_failure, judge_match
from scripts.residuals.structure.delays import Delays
from scripts.residuals.timing import OVERALL_PARTS, PARTS, Timing, split_period_s

log = logging.getLogger("corecoda")

Row = dict[str, Any]

ERROR_COLUMNS = [
    "resampling_error_s",
    "source_error_s",
    "widening_s",
    *(column for part in PARTS for column in (f"{part}_s", f"{part}_error_s")),
    "widened_by_s",
    "note",
]
TRAVEL_TIME_COLUMNS = ["locality", "travel_time_s", "travel_distance_deg"]
CORRECTION_COLUMNS = ["crust_s", "mantle_s", "corrected_s", "mantle_coverage"]
RESIDUAL_COLUMNS = [
    "phase",
    "distance_deg",
    "residual_s",
    "uncertainty_s",
    "source_bias_s",
    "ellipticity_s",
    "similarity",
    "status",
    "geometry_bias_s",
    "bias_status",
    "resampled",
    "events",
    "pairs",
    "distance_min_deg",
    "distance_max_deg",
    "amplitude",
    "snr",
    "slowness_s_deg",
    "expected_slowness_s_deg",
    "ray_slowness_s_deg",
    *ERROR_COLUMNS,
    *CORRECTION_COLUMNS,
    *TRAVEL_TIME_COLUMNS,
]
DIFFERENCE_COLUMNS = [
    "phase",
    "minus",
    "distance_deg",
    "residual_s",
    "uncertainty_s",
    "ray_time_s",
    "status",
    "distance_min_deg",
    "distance_max_deg",
    *ERROR_COLUMNS,
    *CORRECTION_COLUMNS,
]
FULL_COVERAGE = 0.995  # of the time in the mantle; what is left out then rounds to 0%


def listed_traces(phase: PhaseResiduals) -> list[int]:
    """The traces that have a row in residuals.csv: each bin with pairs, and last their sum."""
    has_row = (phase.stack.sums.pairs.count > 0) & phase.curve.in_range(phase.centres_deg)
    return [*np.flatnonzero(has_row).tolist(), OVERALL]


def residual_rows(phases: Sequence[PhaseResiduals]) -> Iterator[Row]:
    """All rows of residuals.csv."""
    for phase, bias in zip(phases, measure_biases(phases), strict=True):
        for trace in listed_traces(phase):
            yield residual_row(phase, trace, bias)


def residual_row(phase: PhaseResiduals, trace: int = OVERALL, bias: Bias | None = None) -> Row:
    """The row of a distance bin, or of the overall sum. It has a time only if it is `ok`."""
    verdict = phase.verdict(trace)
    row: Row = {"phase": phase.name, "status": verdict}
    if trace != OVERALL:
        row["distance_deg"] = phase.centres_deg[trace]
    if verdict.status is not Status.NO_RAY:
        row["pairs"] = phase.pair_count(trace)
    if not phase.is_measured(trace):
        return row

    if trace == OVERALL:
        row |= _slowness_cells(phase)
    row |= _arrival_cells(phase, trace)
    if verdict.ok:
        row |= _timing_cells(phase.timing, trace, phase)
        row |= _travel_time_cells(phase, trace)
    if bias:
        row |= _bias_cells(phase, trace, bias)
    return with_corrections(row, phase.delays(trace))


def difference_row(first: PhaseResiduals, second: PhaseResiduals, trace: int = OVERALL) -> Row:
    """The first's residual minus the second's, for two phases or for two sets of pairs."""
    verdict = first_failure([first.verdict(trace), second.verdict(trace)])
    if not (first.is_measured(trace) and second.is_measured(trace)):
        return {"status": verdict}
    ellipticity_s = first.ellipticity_s(trace) - second.ellipticity_s(trace)
    row: Row = {"status": verdict, "ellipticity_s": round(ellipticity_s, 3)}
    if verdict.ok:
        row |= _timing_cells(first.timing - second.timing, trace, first)
    return with_corrections(row, first.delays(trace) - second.delays(trace))


def phase_difference_rows(first: PhaseResiduals, second: PhaseResiduals) -> Iterator[Row]:
    """The rows of differences.csv for two of the study's phases.

    The overall value is that of the bins which show both, so that both cross the same ground.
    """
    names = {"phase": first.name, "minus": second.name}
    shows_both = first.selection.shows_phase & second.selection.shows_phase
    in_both_overalls = first.selection.in_overall & second.selection.in_overall
    common_bins = in_both_overalls if in_both_overalls.any() else shows_both
    if not common_bins.any():
        yield names | {"status": Verdict(Status.ABSENT, "no bin shows both")}
        return

    first = first.over_bins(common_bins)
    second = second.over_bins(common_bins)
    distance_deg = first.mean_distance_deg
    ray_time_s = first.curve.time_s(distance_deg) - second.curve.time_s(distance_deg)
    for trace in [*np.flatnonzero(shows_both).tolist(), OVERALL]:
        row = names | _range_cells(first, trace) | difference_row(first, second, trace)
        if trace != OVERALL:
            row["distance_deg"] = first.centres_deg[trace]
            row["ray_time_s"] = round(ray_time_s[trace], 3)
        yield row


def with_corrections(row: Row, delays: Delays) -> Row:
    """The row with its pairs' mean delays, and with `corrected_s` if it has a residual."""
    row = row | {
        "crust_s": round(float(delays.crust_s), 3),
        "mantle_s": round(float(delays.mantle_s), 3),
        "mantle_coverage": round(float(delays.mantle_coverage), 3),
    }
    if "residual_s" in row and delays.any_is_known:
        row["corrected_s"] = round(row["residual_s"] - delays.total_s, 3)
    if delays.mantle_coverage < FULL_COVERAGE:
        left_out = 1 - delays.mantle_coverage
        _add_note(row, f"reference.mantle leaves out {left_out:.0%} of the time in the mantle")
    return row


def warn_of_uncovered_paths(phases: Sequence[PhaseResiduals]) -> None:
    """Name the phases whose paths leave the user's model of the mantle."""
    timed = [phase for phase in phases if phase.is_measured()]
    coverage = {phase.name: phase.delays().mantle_coverage for phase in timed}
    left_out = [
        f"{1 - each:.0%} of {name}" for name, each in coverage.items() if each < FULL_COVERAGE
    ]
    if left_out:
        log.warning(
            "reference.mantle leaves out %s in the mantle, and that part is not corrected; a phase "
            "needs a global model of each of its waves",
            ", ".join(left_out),
        )


def warn_of_nonlocal_phases(phases: Iterable[PhaseResiduals], sets: str) -> None:
    """Name the phases whose times do not belong to the place of their `sets`, such as groups."""
    localities = {
        phase.name: phase.own_ray.locality
        for phase in phases
        if phase.own_ray.is_nonlocal and phase.verdict().ok
    }
    if localities:
        log.warning(
            "locality is under %g for %s; such a time arises mostly away from the stations, so "
            "it says little about the ground under %s",
            LEAST_LOCALITY,
            ", ".join(f"{name} ({locality:.2f})" for name, locality in localities.items()),
            sets,
        )


def with_note_on_locality(row: Row) -> Row:
    """A row of a group or of a map's cell, with a warning if its time is not of that place."""
    row = dict(row)
    if "residual_s" in row and row["locality"] < LEAST_LOCALITY:
        _add_note(row, "low locality: this time says little about the ground under these stations")
    return row


def _travel_time_cells(phase: PhaseResiduals, trace: int) -> Row:
    """The time between the stations: the reference's ray time at one bin, plus the residual.

    It is the time on a sphere, and still holds the crust and the mantle. An arrival that is not
    local has none.
    """
    distance_bin = phase.central_bin(trace)
    travel_time_s = phase.own_ray.time_s[distance_bin] + phase.timing.residual_s.value[trace]
    if np.isnan(travel_time_s):
        return {}
    return {
        "travel_time_s": round(float(travel_time_s), 3),
        "travel_distance_deg": phase.centres_deg[distance_bin],
    }


def _arrival_cells(phase: PhaseResiduals, trace: int) -> Row:
    """What the arrival is like, and what went into it. The locality is the overall sum's."""
    bins = phase.bins_of(trace)
    event_count = int(phase.stack.has_pairs[:, bins].any(axis=1).sum())
    return _range_cells(phase, trace) | {
        "ellipticity_s": round(phase.ellipticity_s(trace), 3),
        "similarity": round(float(phase.measurement.match.similarity[trace]), 4),
        "amplitude": round(float(phase.measurement.amplitude.value[trace]), 3),
        "snr": round(phase.snr(trace), 2),
        "resampled": "events and blocks" if event_count > 1 else "blocks",
        "events": event_count,
        "locality": round(phase.own_ray.locality, 3),
    }


def _range_cells(phase: PhaseResiduals, trace: int) -> Row:
    distance_deg = phase.centres_deg[phase.bins_of(trace)]
    return {"distance_min_deg": distance_deg[0], "distance_max_deg": distance_deg[-1]}


def _timing_cells(timing: Timing, trace: int, phase: PhaseResiduals) -> Row:
    """The residual and its error bar, with their parts. `phase` gives the band and the window."""
    times_s = {
        "residual_s": timing.residual_s.value[trace],
        "uncertainty_s": timing.uncertainty_s[trace],
        "resampling_error_s": timing.resampling_error_s[trace],
        "source_error_s": timing.source_error_s[trace],
        "widening_s": timing.widening_s[trace],
        "widened_by_s": timing.widened_by_s[trace],
    }
    for name, part_s in timing.parts_s.items():
        if name in OVERALL_PARTS and trace != OVERALL:
            continue
        # A part with a larger error could be on any cycle.
        if 0 < part_s.error[trace] <= SAME_CYCLE_PERIODS * phase.period_s:
            times_s[f"{name}_s"] = part_s.value[trace]
            times_s[f"{name}_error_s"] = part_s.error[trace]

    disagreeing = []
    if timing.widening_by_lapse_s[trace]:
        disagreeing.append(f"the coda before and after about {phase.context.coda.middle_s:.0f} s")
    if timing.widening_by_period_s[trace]:
        disagreeing.append(f"periods above and below {split_period_s(phase.band_s):.0f} s")
    if timing.widening_by_distance_s[OVERALL]:
        disagreeing.append("the near and the far distances")
    note = f"widened: {', and '.join(disagreeing)} disagree by more than chance"

    cells: Row = {name: round(float(time_s), 4) for name, time_s in times_s.items()}
    return cells | {"note": note if disagreeing else ""}


def _bias_cells(phase: PhaseResiduals, trace: int, bias: Bias) -> Row:
    def judged(shifts: Match) -> Verdict:
        if not phase.selection.shows_phase[phase.bins_of(trace)].all():
            return Verdict(Status.ABSENT)
        return judge_match(shifts, trace, phase.context.criteria.min_similarity, phase.period_s)

    def shift_s(shifts: Match) -> float | None:
        return round(float(shifts.shift_s[trace]), 3) if judged(shifts).ok else None

    return {
        "source_bias_s": shift_s(bias.source),
        "geometry_bias_s": shift_s(bias.geometry),
        "bias_status": judged(bias.source),
    }


def _slowness_cells(phase: PhaseResiduals) -> Row:
    """Where the slant stacks are highest, within a period of the arrival."""
    stacks = phase.slant_stacks
    near_arrival = np.abs(phase.selection.offsets_s) <= phase.period_s

    def highest_at_s_deg(envelopes: np.ndarray) -> float:
        return float(stacks.slowness_s_deg[envelopes[:, near_arrival].max(axis=1).argmax()])

    return {
        "slowness_s_deg": round(highest_at_s_deg(stacks.observed), 2),
        "expected_slowness_s_deg": round(highest_at_s_deg(stacks.expected), 2),
        "ray_slowness_s_deg": round(float(stacks.ray_slowness_s_deg), 2),
    }


def _add_note(row: Row, note: str) -> None:
    row["note"] = f"{row['note']}; {note}" if row.get("note") else note
