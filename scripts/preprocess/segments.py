"""From a channel's raw segments to clean stretches: merged, with bad samples cut out."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from corecoda.records import Segment
from scripts.preprocess import fills

ON_GRID_S = 0.002  # a start this near the running grid is taken to lie on it
FLAT_S = 10.0  # a value that holds this long, and for ten samples, is a filled gap or a dead sensor
GLITCH_BLOCK_S = 64.0
GLITCH_RATIO = 20.0  # a jump this many times the usual largest jump of a block


def clean(segments: Iterable[Segment]) -> tuple[list[Segment], set[str]]:
    """Stretches that do not overlap, and the kinds of bad samples that were cut out."""
    faults: set[str] = set()

    def without(pieces: Iterable[Segment], name: str) -> Iterator[Segment]:
        for piece in pieces:
            bad = FAULTS[name](piece)
            if bad is None:
                yield piece
            else:
                faults.add(name)
                yield from _split(piece, bad)

    def unfilled(pieces: Iterable[Segment]) -> list[Segment]:
        for name in ("flat stretches", "marker values", "straight lines"):
            pieces = without(pieces, name)
        return list(pieces)

    # Filled gaps go first, so that another file's true samples can take their place.
    pieces = unfilled(without(segments, "NaN samples"))
    whole = merge(pieces)
    if len(whole) < len(pieces):  # a fill may have been split between pieces
        whole = unfilled(whole)
    return list(without(whole, "glitches")), faults


def merge(segments: Iterable[Segment]) -> list[Segment]:
    """Join what touches. Where segments overlap, the one that started first is kept."""
    runs: list[list[Segment]] = []
    ordered = [segment for segment in segments if len(segment.samples)]
    if len(ordered) == 1:
        return ordered
    ordered.sort(key=lambda s: (s.start_s, -s.end_s, s.rate_hz, s.samples[:64].tolist()))
    for segment in ordered:
        if not runs:
            runs.append([segment])
            continue
        last = runs[-1][-1]
        segment = cut(segment, last.end_s - 0.5 / last.rate_hz, math.inf)
        if not len(segment.samples):
            continue
        same_rate = math.isclose(segment.rate_hz, last.rate_hz, rel_tol=1e-3)
        # A clock's small step is bridged. A missing sample is a gap.
        if same_rate and (segment.start_s - last.end_s) * last.rate_hz < 0.99:
            runs[-1].append(segment)
        else:
            runs.append([segment])
    return [_joined(run) for run in runs]


def cut(segment: Segment, start_s: float, end_s: float) -> Segment:
    """The samples at start_s <= t < end_s."""
    if start_s <= segment.start_s and segment.end_s <= end_s:
        return segment
    first, stop = (
        math.ceil(min(max((time_s - segment.start_s) * segment.rate_hz - 1e-4, 0), 1e15))
        for time_s in (start_s, end_s)
    )
    return _part(segment, first, stop)


def regrid(pieces: list[Segment], rate_hz: float) -> Segment:
    """One even grid through the true times of all the pieces' samples."""
    from scipy.interpolate import make_interp_spline  # slow to import, and seldom needed

    start_s = pieces[0].start_s
    times = np.concatenate(
        [p.start_s - start_s + np.arange(len(p.samples)) / p.rate_hz for p in pieces]
    )
    samples = np.concatenate([piece.samples for piece in pieces]).astype(float)
    spline = make_interp_spline(times, samples, k=min(7, len(times) - 1))
    grid = np.arange(math.floor(times[-1] * rate_hz + 1e-6) + 1) / rate_hz
    return Segment(pieces[0].code, start_s, rate_hz, spline(grid))


def _joined(run: list[Segment]) -> Segment:
    first, count = run[0], 0
    if len(run) == 1:
        return first
    for piece in run:
        due_s = first.start_s + count / first.rate_hz
        count += len(piece.samples)
        ends_s = first.start_s + count / first.rate_hz
        if max(abs(piece.start_s - due_s), abs(piece.end_s - ends_s)) > ON_GRID_S:
            return regrid(run, first.rate_hz)
    return replace(first, samples=np.concatenate([piece.samples for piece in run]))


def _part(segment: Segment, first: int, stop: int) -> Segment:
    start_s = segment.start_s + first / segment.rate_hz
    return Segment(segment.code, start_s, segment.rate_hz, segment.samples[first:stop])


def _split(segment: Segment, bad: np.ndarray) -> list[Segment]:
    return [_part(segment, int(first), int(stop)) for first, stop in fills.runs(~bad)]


def _not_finite(segment: Segment) -> np.ndarray | None:
    if segment.samples.dtype.kind != "f":
        return None
    bad = ~np.isfinite(segment.samples)
    return bad if bad.any() else None


def _flat(segment: Segment) -> np.ndarray | None:
    repeats = segment.samples[1:] == segment.samples[:-1]
    least = max(10, math.ceil(FLAT_S * segment.rate_hz)) - 1
    if not (repeats[:-8] & repeats[4:-4] & repeats[8:]).any():  # a quick look clears most records
        return None
    runs = fills.runs(repeats)
    bad = np.zeros(len(segment.samples), bool)
    for first, stop in runs[runs[:, 1] - runs[:, 0] >= least]:
        bad[first : stop + 1] = True
    return bad if bad.any() else None


def _glitches(segment: Segment) -> np.ndarray | None:
    """Spikes and steps, whose ringing would outlast the running mean."""
    width = max(16, round(GLITCH_BLOCK_S * segment.rate_hz))
    if len(segment.samples) < 5 * width:
        return None
    samples = segment.samples
    if samples.dtype != np.int32 or int(samples.max()) - int(samples.min()) >= 2**31:
        samples = samples.astype(float)  # slower, but no difference overflows
    jumps = samples[1:] - samples[:-1]
    blocks, usual = _glitchy_blocks(np.abs(jumps, out=jumps), width)
    if not len(blocks):
        return None
    bad = np.zeros(len(segment.samples), bool)
    for block in blocks:
        inside = jumps[block * width : (block + 1) * width]
        hits = block * width + np.flatnonzero(inside > GLITCH_RATIO / 4 * usual[block])
        bad[hits[0] : hits[-1] + 2] = True
    return bad


def _glitchy_blocks(jumps: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The blocks with a jump far beyond the usual, and the usual largest jump around each block."""
    largest = np.maximum.reduceat(jumps, np.arange(0, len(jumps), width))
    # If each block is this close to the next, five of any nine are within the ratio of the middle.
    bound = math.sqrt(GLITCH_RATIO) * largest[:-1]
    if (largest[1:] <= bound).all() and (largest[:-2] <= bound[1:]).all():
        return largest[:0], largest
    usual = np.sort(largest[_nine_around(len(largest))], axis=1)[:, 4]  # their median
    return np.flatnonzero(largest > GLITCH_RATIO * usual), usual


@lru_cache(maxsize=16)
def _nine_around(count: int) -> np.ndarray:
    """The indices of each block and its eight neighbours, mirrored at the ends."""
    last = count - 1
    return last - np.abs(last - np.abs(np.arange(count)[:, None] + np.arange(-4, 5)))


FAULTS = {
    "NaN samples": _not_finite,
    "flat stretches": _flat,
    "marker values": fills.marker_values,
    "straight lines": fills.straight_lines,
    "glitches": _glitches,
}
