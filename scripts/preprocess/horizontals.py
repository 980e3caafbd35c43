"""Preprocess one event's horizontals: one pair for each station, turned to north and east."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from corecoda.records import Channel
from scripts.fetch.selection import is_tilted
from scripts.formats.codes import named_horizontal, pair_of, verticals_of
from scripts.preprocess.epochs import (
    Unusable,
    held_s,
    horizontal_epochs,
    same_site,
    sign_of,
    usable_epochs,
)
from scripts.preprocess.event import (
    CleanRecord,
    Motion,
    Preprocessor,
    checked_coverage,
)
from scripts.preprocess.quality import Quality
from scripts.preprocess.resampling import SHORTEST_STRETCH, Axes, Stretch, filter_horizontals
from scripts.preprocess.segments import cut

# No sensor is built with axes nearer than this, so its metadata must be wrong.
LEAST_ANGLE_DEG = 30


class HorizontalPreprocessor(Preprocessor):
    """A pair goes by the code of its first channel. The selection is one of horizontals."""

    def _lists(self, code: str) -> bool:
        return self.selection.concerns(code)

    def _choices(self, codes: list[str], rows: list[Quality]) -> list[str]:
        firsts, present = [], set(codes)
        for code in codes:
            first, second = pair_of(code)
            if (partner := second if code == first else first) not in present:
                rows.append(
                    Quality(code, "dropped", f"no partner: {partner} is absent or ruled out")
                )
            elif code == first:
                firsts.append(code)
        return firsts

    def _dropped(self, code: str, reason: str) -> Quality:
        return Quality(code, "dropped", reason, partner=pair_of(code)[1])

    def _usable_epochs(self, code: str, epochs: list[Channel], remove: bool) -> list[Channel]:
        if named_horizontal(code):
            return horizontal_epochs(code, epochs, remove)
        return usable_epochs(epochs, remove, exact=True)

    def _motion(self, code: str) -> Motion:
        records = [self._named_record(each) for each in pair_of(code)]
        if any(is_tilted(epoch) for record in records for epoch in record.epochs):
            records.append(self._third_record(code))
        _require_one_sensor(records)
        least_s = SHORTEST_STRETCH * self.recipe.band_s[1]
        axes = [
            Axes(stretches, to_north_east(epochs))
            for stretches, epochs in _common_stretches(records, least_s)
        ]
        notes = [f"{_name(each.row.channel)}: {each.row.note}" for each in records if each.row.note]
        segments = [each.stretches[0].segment for each in axes]
        kept_s = held_s(segments, *self.recipe.window_s)
        coverage = checked_coverage(kept_s, self.recipe, ["its channels count together", *notes])
        row = Quality(
            code,
            "used",
            note="; ".join(notes),
            coverage=coverage,
            partner=pair_of(code)[1],
            doubts={name: text for each in records for name, text in each.row.doubts.items()},
            remarks={name: text for each in records for name, text in each.row.remarks.items()},
        )
        spans_s = [(segment.start_s, segment.end_s) for segment in segments]
        return Motion(
            filter_horizontals(axes, self.recipe), spans_s, records[0].site, records[0].units, row
        )

    def _named_record(self, code: str) -> CleanRecord:
        """Both rows of a pair get the reason, so it says which channel is at fault."""
        try:
            return self._clean_record(code)
        except Unusable as reason:
            raise Unusable(f"{reason} ({_name(code)})", reason.unread) from None

    def _third_record(self, code: str) -> CleanRecord:
        for vertical in verticals_of(code):
            if vertical in self.reader.codes:
                return self._named_record(vertical)
        raise Unusable("not level: the sensor's vertical is needed to undo the dip, and is absent")


def to_north_east(epochs: Sequence[Channel]) -> np.ndarray:
    """The matrix that turns the records of two level channels, or of any three, to north and east.

    Each records the motion's projection on its own axis, so the axes need not be orthogonal.
    """
    axes = np.array([_direction(epoch) for epoch in epochs])[:, : len(epochs)]
    if abs(np.linalg.det(axes)) < math.sin(math.radians(LEAST_ANGLE_DEG)) - 1e-9:
        first, second = (f"{epoch.azimuth_deg:g}°" for epoch in epochs[:2])
        raise Unusable(f"parallel axes: the metadata give azimuths of {first} and {second}")
    return np.linalg.inv(axes)[:2]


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
        # The sign is part of an axis's direction.
        stretches = [replace(s, segment=cut(s.segment, start_s, end_s), sign=1) for s, _ in held]
        yield stretches, [epoch for _, epoch in held]


def _name(code: str) -> str:
    return code.rpartition(".")[2]
