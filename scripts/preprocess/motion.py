"""The ground's motion at a station, upward or to north and east, from one sensor's channels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from corecoda.records import Channel
from scripts.fetch.sensors import ChannelSet
from scripts.preprocess.cleaning import Cleaner, CleanRecord, checked_coverage
from scripts.preprocess.epochs import (
    Unusable,
    directed_epochs,
    held_s,
    same_site,
    sign_of,
    usable_epochs,
)
from scripts.preprocess.quality import TURNED_NOTE, Quality
from scripts.preprocess.resampling import (
    SHORTEST_STRETCH,
    Axes,
    Filtered,
    Stretch,
    filter_axes,
    filter_vertical,
)
from scripts.preprocess.segments import cut
from scripts.preprocess.units import Units

# No sensor is built with axes nearer than this, so its metadata must be wrong.
LEAST_ANGLE_DEG = 30
# The amplitudes of one sensor's channels differ by less, unless one is dead or has a wrong gain.
LARGEST_AMPLITUDE_RATIO = 30
NORTH_AND_EAST, UP = slice(0, 2), slice(2, 3)


class Motion(NamedTuple):
    """A station's band-passed velocity before it is normalised, and its row."""

    filtered: Filtered
    spans_s: list[tuple[float, float]]
    site: Channel
    units: Units
    row: Quality


def ground_motion(choice: ChannelSet, cleaner: Cleaner) -> Motion:
    """Of the kind that the cleaner's selection is for. Raises Unusable with the reason."""
    if len(choice.axes) == 1:
        return _from_vertical(choice.axes[0], cleaner)
    return _from_axes(choice, cleaner)


def _from_vertical(code: str, cleaner: Cleaner) -> Motion:
    record = cleaner.record(code, usable_epochs)
    filtered = filter_vertical(record.stretches, cleaner.recipe)
    _require_signal(filtered, max(_energies(filtered), default=0))
    row = record.row
    if any(sign_of(epoch) < 0 for epoch in record.epochs):
        row = replace(row, note="; ".join(filter(None, [row.note, TURNED_NOTE])), turned=True)
    spans_s = [(each.segment.start_s, each.segment.end_s) for each in record.stretches]
    return Motion(filtered, spans_s, record.site, record.units, row)


def _from_axes(choice: ChannelSet, cleaner: Cleaner) -> Motion:
    recipe, wanted = cleaner.recipe, NORTH_AND_EAST if cleaner.selection.horizontal else UP
    records = [_named_record(code, choice, cleaner) for code in choice.codes]
    _require_one_sensor(records)
    spans = [
        Axes(stretches, to_north_east_up(epochs)[wanted])
        for stretches, epochs in _common_stretches(records, SHORTEST_STRETCH * recipe.band_s[1])
    ]
    notes = [f"{_name(each.row.channel)}: {each.row.note}" for each in records if each.row.note]
    segments = [each.stretches[0].segment for each in spans]
    kept_s = held_s(segments, *recipe.window_s)
    coverage = checked_coverage(kept_s, recipe, ["its channels count together", *notes])
    filtered = filter_axes(spans, recipe)
    _require_signal(filtered, min(_energies(filtered), default=0))  # a turn would hide a dead one
    doubts = {name: text for each in records for name, text in each.row.doubts.items()}
    # Without noise, a simulated channel can be all but still.
    if not cleaner.plan.simulated and (doubt := _unlike_amplitudes(filtered, choice)):
        doubts["doubtful_response"] = doubt
    row = Quality(
        choice.axes[0],
        "used",
        note="; ".join(notes),
        coverage=coverage,
        partners=choice.axes[1:],
        doubts=doubts,
        remarks={name: text for each in records for name, text in each.row.remarks.items()},
    )
    spans_s = [(segment.start_s, segment.end_s) for segment in segments]
    return Motion(filtered, spans_s, records[0].site, records[0].units, row)


def _named_record(code: str, choice: ChannelSet, cleaner: Cleaner) -> CleanRecord:
    """All rows of a sensor get the reason, so it says which channel is at fault."""
    usable = partial(directed_epochs, code, axes=len(choice.axes))
    if code == choice.third:
        usable = partial(usable_epochs, exact=True)
    try:
        return cleaner.record(code, usable)
    except Unusable as reason:
        raise Unusable(f"{reason} ({_name(code)})", reason.unread) from None


def _energies(filtered: Filtered) -> list[float]:
    return [float(np.vdot(each.values, each.values).real) for each in filtered.parts]


def _require_signal(filtered: Filtered, energy: float) -> None:
    is_finite = math.isfinite(sum(_energies(filtered)) * filtered.scale)
    if not (energy > 0 and is_finite and filtered.weight.any()):
        raise Unusable("no signal: the record or its response is zero in the band")


def _unlike_amplitudes(filtered: Filtered, choice: ChannelSet) -> str:
    """The parts come span by span, with one for each channel."""
    gains = [abs(each.gain) for each in filtered.parts]
    by_span = (np.sqrt(_energies(filtered)) * gains).reshape(-1, len(choice.codes))
    amplitudes = by_span.sum(axis=0)[: len(choice.axes)]
    if (ratio := amplitudes.max() / amplitudes.min()) < LARGEST_AMPLITUDE_RATIO:
        return ""
    loud, quiet = (_name(choice.axes[at]) for at in (amplitudes.argmax(), amplitudes.argmin()))
    return f"{loud} is {ratio:.0f} times as large as {quiet}, so one is faulty or has a wrong gain"


def to_north_east_up(epochs: Sequence[Channel]) -> np.ndarray:
    """The matrix that turns three channels to north, east and up. Two level ones give no up.

    Each records the motion's projection on its own axis, so the axes need not be orthogonal.
    """
    axes = np.array([_direction(epoch) for epoch in epochs])[:, : len(epochs)]
    if abs(np.linalg.det(axes)) < math.sin(math.radians(LEAST_ANGLE_DEG)) - 1e-9:
        stated = (f"{epoch.azimuth_deg:g}°" for epoch in epochs if epoch.azimuth_deg is not None)
        raise Unusable(f"parallel axes: the metadata give azimuths of {' and '.join(stated)}")
    return np.linalg.inv(axes)


def _direction(epoch: Channel) -> tuple[float, float, float]:
    """North, east and up."""
    if epoch.azimuth_deg is None:  # a vertical
        return 0.0, 0.0, sign_of(epoch)
    azimuth, dip = math.radians(epoch.azimuth_deg), math.radians(epoch.dip_deg or 0)
    return math.cos(dip) * math.cos(azimuth), math.cos(dip) * math.sin(azimuth), -math.sin(dip)


def _require_one_sensor(records: Sequence[CleanRecord]) -> None:
    """Channels are added to each other, so they must be at one place and in one unit."""
    first, *others = records
    for other in others:
        names = f"{_name(first.row.channel)} and {_name(other.row.channel)}"
        if not same_site(first.site, other.site):
            raise Unusable(f"conflicting metadata: {names} lie at different places")
        if (first.units.motion, first.units.small) != (other.units.motion, other.units.small):
            raise Unusable(f"ambiguous units: {names} are not in the same units")


def _common_stretches(
    records: Sequence[CleanRecord], least_s: float
) -> Iterator[tuple[list[Stretch], list[Channel]]]:
    """Each time that all the channels hold: their stretches cut to it, and their epochs."""
    spans: list[tuple[float, float, list[tuple[Stretch, Channel]]]] = [(-math.inf, math.inf, [])]
    for record in records:
        overlaps = (
            (
                max(start_s, own.segment.start_s),
                min(end_s, own.segment.end_s),
                [*held, (own, epoch)],
            )
            for start_s, end_s, held in spans
            for own, epoch in zip(record.stretches, record.epochs, strict=True)
        )
        spans = [span for span in overlaps if span[1] - span[0] >= least_s]
    for start_s, end_s, held in spans:
        # The sign of a dip is part of the axis's direction, so only that of the gain is left.
        stretches = [
            Stretch(cut(own.segment, start_s, end_s), own.response, own.sign * sign_of(epoch))
            for own, epoch in held
        ]
        yield stretches, [epoch for _, epoch in held]


def _name(code: str) -> str:
    return code.rpartition(".")[2]
