"""Samples that a program put in place of missing ones: straight lines and marker values."""

import math

import numpy as np

from corecoda.records import Segment

LINE_STEPS = 20  # of a second, or of a sample if that is longer
_BLOCK = LINE_STEPS // 2  # so that every line holds a whole block
_ROUNDING = 2 * float(np.finfo(np.float32).eps)  # whatever the type, it may once have been SAC
BURST_S = 10.0  # a marker that holds for longer, and for ten samples, is a flat stretch
# Markers lie within the first share of the record's range from its end, and nothing else lies
# within the second. Ground motion passes through the values between.
_MARKER, _VOID = 0.01, 0.3


def runs(mask: np.ndarray) -> np.ndarray:
    """[first, stop] of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def straight_lines(segment: Segment) -> np.ndarray | None:
    """Gaps that were interpolated, or filled with a constant before the trend was removed.

    A line rises by one amount at each step, or by one of two if it was rounded to whole counts.
    That stays true through any later change of gain, mean or trend.
    """
    step = max(1, round(segment.rate_hz))
    values = segment.samples[::step]
    if len(values) <= LINE_STEPS:
        return None
    blocks = values[: len(values) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    usual = 0.0
    if inexact := values.dtype.kind == "f":
        sizes = np.sort(np.abs(blocks[:: max(1, len(blocks) // 64), 0]))
        usual = float(sizes[len(sizes) * 3 // 4])  # a line through zero has the errors of its ends
    # A quick look clears most records.
    if inexact:
        near = np.flatnonzero(_two_rises(blocks[:, :5], usual))
    else:
        near = np.flatnonzero(_rises_repeat(values[1:] - values[:-1]))
    if not len(near) or not len(near := near[_two_rises(blocks[near], usual)]):
        return None
    bad, rises, reached = np.zeros(len(segment.samples), bool), np.diff(values.astype(float)), 0
    for first in (near * _BLOCK).tolist():
        if first >= reached:
            slack = float(_slack(values[first : first + _BLOCK], usual))
            first, reached, rounding = _extent(rises, first, slack)
            if reached - first >= LINE_STEPS and _is_fill(rises, first, reached, rounding):
                bad[max(0, first * step - step + 1) : (reached + 1) * step] = True
    return bad if bad.any() else None


def _is_fill(rises: np.ndarray, first: int, stop: int, rounding: float) -> bool:
    """A record of a few counts can rise by two amounts along a curve, or for a while by chance."""
    rise, reach = rises[first:stop].mean(), 3 * LINE_STEPS
    if np.abs(np.cumsum(rises[first:stop] - rise)).max() > 2 * rounding:
        return False
    beside = np.concatenate([rises[max(0, first - reach) : first], rises[stop : stop + reach]])
    if stop - first >= reach or not len(beside):
        return True
    return bool(np.median(np.abs(beside - rise)) > 2 * rounding)


def _slack(values: np.ndarray, usual: float) -> np.ndarray:
    """The error of single precision in a block. By its least value, which no spike can raise."""
    return _ROUNDING * np.maximum(np.abs(values).min(axis=0), usual) if usual else np.zeros(())


def _two_rises(blocks: np.ndarray, usual: float) -> np.ndarray:
    values = np.array(blocks.T, float, order="C")
    rises = values[1:] - values[:-1]
    between = np.minimum(rises - rises.min(axis=0), rises.max(axis=0) - rises).max(axis=0)
    return between <= _slack(values, usual)


def _rises_repeat(rises: np.ndarray) -> np.ndarray:
    """The blocks whose whole rises could be of two amounts, since two of any three are equal."""
    repeats = rises[2:] == rises[:-2]
    again = rises[1:] == rises[:-1]
    repeats |= again[:-1]
    repeats |= again[1:]
    repeats = repeats[:-3] & repeats[3:]
    return repeats[:-3:_BLOCK] & repeats[3::_BLOCK]


def _extent(rises: np.ndarray, first: int, slack: float) -> tuple[int, int, float]:
    """The first and last value of the line through a block, and the size of its rounding."""
    first, stop = first + 1, first + _BLOCK - 2  # an odd rise at either end is a step off the line
    low, high = rises[first:stop].min(), rises[first:stop].max()

    def follow(onward: np.ndarray) -> int:
        nonlocal low, high
        done = 0
        while len(part := onward[done : 2 * done + 64]):
            fits = np.minimum(np.abs(part - low), np.abs(part - high)) <= 2 * slack
            done += len(part) if fits.all() else int(fits.argmin())
            if fits.all():
                continue
            # On a slope near a whole number the second amount is rare, and the first follows it.
            after = onward[done + 1 : done + 2]
            if high - low > 2 * slack or not np.any(np.abs(after - low) <= 2 * slack):
                break
            low, high = min(low, onward[done]), max(high, onward[done])
        return done

    stop += follow(rises[stop:])
    first -= follow(rises[:first][::-1])
    return first, stop, high - low + 2 * slack


def marker_values(segment: Segment) -> np.ndarray | None:
    """Bursts of a value such as -2³¹ or -12345, which may be too frequent to count as glitches."""
    samples, width = segment.samples, max(10, math.ceil(BURST_S * segment.rate_hz))
    ends = int(samples.argmin()), int(samples.argmax())
    span = float(samples[ends[1]]) - float(samples[ends[0]])
    for at in ends if 0 < span < math.inf else ():
        end, near = float(samples[at]), samples[max(0, at - 25) : at + 25]
        if any(_MARKER * span < abs(value - end) < _VOID * span for value in near.tolist()):
            continue  # quick looks clear most records
        for part in (samples[max(0, at - 2000) : at + 2000], samples):
            away = np.abs(part.astype(float) - end)
            if ((away > _MARKER * span) & (away < _VOID * span)).any():
                break
        else:
            bursts = runs(away <= _MARKER * span)
            bursts = bursts[bursts[:, 1] - bursts[:, 0] < width]
            # A record of a few counts has gaps between all its values.
            if len(bursts) >= 3 and len(np.unique(samples)) > 32:
                return _with_further_markers(segment, bursts)
    return None


def _with_further_markers(segment: Segment, bursts: np.ndarray) -> np.ndarray:
    bad = np.zeros(len(segment.samples), bool)
    for first, stop in bursts:
        bad[first:stop] = True
    rest = Segment(segment.code, segment.start_s, segment.rate_hz, segment.samples[~bad])
    if (further := marker_values(rest)) is not None:
        bad[~bad] = further
    return bad
