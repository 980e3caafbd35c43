"""From one channel's files and metadata to its clean stretches, or to why it has none."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from corecoda.bands import rate_holds
from corecoda.records import Channel, Segment
from corecoda.wording import told_apart
from scripts.fetch.plan import Plan
from scripts.fetch.selection import Selection
from scripts.formats.waveforms import Recording, SpanReader, Version
from scripts.preprocess.copies import choose
from scripts.preprocess.epochs import Metadata, Unusable, held_s, sign_of
from scripts.preprocess.quality import Quality
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import SHORTEST_STRETCH, Stretch, TransferFunction
from scripts.preprocess.segments import clean, cut
from scripts.preprocess.units import Units, response_doubt, units_doubt

# Takes a channel's epochs and whether a response is to be removed, and gives the usable ones.
EpochFilter = Callable[[list[Channel], bool], list[Channel]]


class CleanRecord(NamedTuple):
    """A channel's stretches, each with its epoch, and its row so far."""

    stretches: list[Stretch]
    epochs: list[Channel]
    site: Channel
    units: Units
    row: Quality


@dataclass
class Cleaner:
    """Of one event's channels. `units` is the setting preprocess.units."""

    plan: Plan
    reader: SpanReader
    selection: Selection
    recipe: Recipe
    response: Callable[[str], TransferFunction]
    units: str

    def __post_init__(self) -> None:
        self._metadata = Metadata(self.plan.channels)
        self._response_doubt = cache(lambda name, key: response_doubt(name, self.response(key)))

    def record(self, code: str, usable: EpochFilter) -> CleanRecord:
        """Raises Unusable with the reason."""
        recipe, recording = self.recipe, self.reader.read(code)
        if not recording.versions:
            raise unreadable(recording)
        epochs = self._metadata.epochs(code)
        versions = self._fast_enough(recording)
        copy = choose(versions, self.units, recipe) if versions else None
        units = copy.units if copy else Units()
        epochs = usable(epochs, recipe.remove_response and not units.motion)
        if not self.selection.in_region(epochs[0].latitude, epochs[0].longitude):
            raise Unusable("excluded: outside stations.region_deg")
        if not copy:
            rate_hz = recording.versions[0].segments[0].rate_hz
            raise Unusable(f"band above Nyquist: {rate_hz:g} Hz is too slow for this band")
        doubts = self._doubts(code, units, epochs[0].response)
        doubts |= {"doubtful_units": copy.doubt} if copy.doubt else {}

        segments, faults = clean(copy.segments)
        stretches, own_epochs = self._stretches(segments, epochs, units)
        kept_s = held_s((stretch.segment for stretch in stretches), *recipe.window_s)
        notes = [recording.problem] if recording.problems else []
        notes += [*copy.notes, *(f"{fault} masked" for fault in sorted(faults))]
        if held_s(segments, *recipe.window_s) > kept_s + 2:
            notes.append("samples left out between close gaps or for want of metadata")
        coverage = checked_coverage(kept_s, recipe, notes)

        remarks = {"another copy set aside": copy.notes[0]} if copy.notes else {}
        if units.motion and self.units == "auto":
            notes.append(f"taken as {units.motion}, as SAC idep says, with no response to remove")
            remarks["already corrected"] = notes[-1]
        if any(self._gain_sign(epoch, units) < 0 for epoch in own_epochs):
            notes.append("turned over for a negative gain")
        note = "; ".join(notes)
        row = Quality(code, "used", note=note, coverage=coverage, doubts=doubts, remarks=remarks)
        return CleanRecord(stretches, own_epochs, epochs[0], units, row)

    def _fast_enough(self, recording: Recording) -> list[Version]:
        """Each copy's segments that can hold the band, timed from the origin."""
        origin_s, versions = self.plan.event.time_s, []
        for version in recording.versions:
            holding = (s for s in version.segments if rate_holds(s.rate_hz, self.recipe.band_s))
            if timed := [_timed_from(origin_s, segment) for segment in holding]:
                versions.append(version._replace(segments=timed))
        return versions

    def _gain_sign(self, epoch: Channel, units: Units) -> int:
        """Removing a response takes out its sign too, be it done here or done before."""
        return 1 if self.recipe.remove_response or units.motion else epoch.gain_sign

    def _doubts(self, code: str, units: Units, key: str) -> dict[str, str]:
        """By the name of the flag. `key` is that of the response."""
        remove, doubts = self.recipe.remove_response, {}
        response = self.response(key) if remove and key else None
        if self.units == "auto":
            doubts["doubtful_units"] = units_doubt(units, remove, response, self.recipe.band_s)
        if response and not units.motion:
            doubts["doubtful_response"] = self._response_doubt(code.rpartition(".")[2], key)
        return {name: text for name, text in doubts.items() if text}

    def _stretches(
        self, segments: list[Segment], epochs: list[Channel], units: Units
    ) -> tuple[list[Stretch], list[Channel]]:
        """The segments, cut where the instrument changes, and the epoch of each part."""
        origin_s, stretches, own_epochs = self.plan.event.time_s, [], []
        remove = self.recipe.remove_response and not units.motion
        for epoch in epochs:
            response = self.response(epoch.response) if remove else units.conversion
            sign = sign_of(epoch) * self._gain_sign(epoch, units)
            for segment in segments:
                part = cut(segment, epoch.start_s - origin_s, epoch.end_s - origin_s)
                if part.end_s - part.start_s >= SHORTEST_STRETCH * self.recipe.band_s[1]:
                    stretches.append(Stretch(part, response, sign))
                    own_epochs.append(epoch)
        return stretches, own_epochs


def checked_coverage(kept_s: float, recipe: Recipe, notes: list[str]) -> float:
    """The share of the window that is kept. Unusable if it is too small."""
    coverage = kept_s / (recipe.window_s[1] - recipe.window_s[0])
    if coverage < recipe.min_coverage - 1e-9 or not coverage:
        percent, _ = told_apart(100 * coverage, 100 * recipe.min_coverage, 1)
        share = f"{percent}% of the window, and {100 * recipe.min_coverage:g}% is needed"
        raise Unusable("; ".join([f"low coverage: {share}", *notes]))
    return round(coverage, 4)


def unreadable(recording: Recording) -> Unusable:
    if not recording.problems:
        return Unusable("no data: none in the window")
    files = ", ".join(recording.problems)
    return Unusable(f"unreadable: {recording.problem}: {files}", recording.problems)


def _timed_from(origin_s: float, segment: Segment) -> Segment:
    # POSIX times are good to 0.2 µs, and rounding makes a start the same however it was reached.
    return Segment(
        segment.code, round(segment.start_s - origin_s, 6), segment.rate_hz, segment.samples
    )
