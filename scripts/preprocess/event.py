"""Preprocess one event: one channel for each station, and a row of quality.csv for each seen."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from corecoda.bands import rate_holds
from corecoda.limits import check_limit
from corecoda.records import Channel, Segment
from corecoda.spectra import Spectra
from scripts.fetch.plan import Plan
from scripts.fetch.selection import Selection
from scripts.formats.waveforms import Recording, SpanReader
from scripts.preprocess import sites
from scripts.preprocess.copies import choose
from scripts.preprocess.envelope import BLOCKS
from scripts.preprocess.epochs import Metadata, Unusable, held_s, sign_of, usable_epochs
from scripts.preprocess.preprocess import to_spectra
from scripts.preprocess.quality import TURNED_NOTE, Quality
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import (
    SHORTEST_STRETCH,
    Filtered,
    Stretch,
    TransferFunction,
    filter_vertical,
)
from scripts.preprocess.segments import clean, cut
from scripts.preprocess.units import Units, response_doubt, units_doubt

SAMPLES_PER_BATCH = (
    65_000  # of the stations that are whitened together, within the processor's cache
)


@dataclass(frozen=True)
class Station:
    """A channel, or a pair of horizontals, that passed."""

    code: str
    site: Channel
    spectrum: np.ndarray
    envelope: np.ndarray
    spans_s: list[tuple[float, float]]
    units: Units = field(default_factory=Units)


class CleanRecord(NamedTuple):
    """A channel's stretches, each with its epoch, and its row so far."""

    stretches: list[Stretch]
    epochs: list[Channel]
    site: Channel
    units: Units
    row: Quality


class Motion(NamedTuple):
    """A station's band-passed velocity before it is normalised, and its row."""

    filtered: Filtered
    spans_s: list[tuple[float, float]]
    site: Channel
    units: Units
    row: Quality


@dataclass
class Preprocessor:
    """Of an event's verticals."""

    plan: Plan
    reader: SpanReader
    selection: Selection
    recipe: Recipe
    response: Callable[[str], TransferFunction]
    units: str = "auto"

    def __post_init__(self) -> None:
        self._metadata = Metadata(self.plan.channels)
        self._response_doubt = cache(lambda name, key: response_doubt(name, self.response(key)))

    def run(self, absent: Mapping[str, str]) -> tuple[Spectra, list[Quality]]:
        """`absent` holds the reasons of channels that were asked for and never came."""
        early = {entry.code for entry in self.plan.entries if entry.code} - {*self.reader.codes}
        absent = {**absent, **dict.fromkeys(early, "no data: it ends before the window")}
        rows = [Quality(code, "dropped", why) for code, why in absent.items() if self._lists(code)]
        candidates = []
        for code in filter(self.selection.concerns, self.reader.codes):
            if code.count(".") != 3:
                error = _unreadable(self.reader.read(code))
                rows.append(Quality(code, "dropped", str(error), unread=error.unread))
            elif refusal := self.selection.refusal(code):
                rows.append(Quality(code, "dropped", refusal))
            else:
                candidates.append(code)
        by_station = self.selection.by_station(self._choices(candidates, rows))
        samples, where = len(by_station) * self.recipe.fft_length, f"event {self.plan.event.id}"
        check_limit("station samples per event", samples, where, "use fewer stations")
        # Once it has freed so large a block, glibc reuses smaller ones rather than map each anew.
        np.empty(16_000_000, np.uint8)
        passed: list[tuple[Station, Quality]] = []
        motions = filter(None, (self._best(codes, rows) for codes in by_station.values()))
        while batch := list(islice(motions, math.ceil(SAMPLES_PER_BATCH / self.recipe.fft_length))):
            passed += zip(self._stations(batch), (motion.row for motion in batch), strict=True)
        reasons = self._site_faults(passed)
        rows += [self._dropped(code, reason) for code, reason in reasons.items()]
        passed = [(station, row) for station, row in passed if station.code not in reasons]
        rows += [row for _, row in passed] if self.recipe.remove_response else _mixed(passed)
        return gather(
            [station for station, _ in passed], self.recipe, self.selection.horizontal
        ), rows

    def _lists(self, code: str) -> bool:
        """Whether a channel without samples gets a row."""
        return True

    def _choices(self, codes: list[str], rows: list[Quality]) -> list[str]:
        """The codes that can stand for a station. The others are added to `rows`."""
        return codes

    def _dropped(self, code: str, reason: str) -> Quality:
        return Quality(code, "dropped", reason)

    def _usable_epochs(self, code: str, epochs: list[Channel], remove: bool) -> list[Channel]:
        return usable_epochs(epochs, remove)

    def _best(self, codes: list[str], rows: list[Quality]) -> Motion | None:
        """Of the first of a station's channels that is usable. The others are added to `rows`."""
        for tried, code in enumerate(codes, 1):
            try:
                motion = self._motion(code)
                _require_signal(motion.filtered)
            except Unusable as reason:
                rows.append(replace(self._dropped(code, str(reason)), unread=reason.unread))
            else:
                rows += [
                    self._dropped(c, f"another channel is used: {code}") for c in codes[tried:]
                ]
                return motion
        return None

    def _stations(self, motions: list[Motion]) -> Iterator[Station]:
        spectra, envelopes = to_spectra([motion.filtered for motion in motions], self.recipe)
        spectra = spectra if self.selection.horizontal else spectra[:, 0]
        for own, spectrum, envelope in zip(motions, spectra, envelopes, strict=True):
            yield Station(own.row.channel, own.site, spectrum, envelope, own.spans_s, own.units)

    def _motion(self, code: str) -> Motion:
        record = self._clean_record(code)
        filtered = filter_vertical(record.stretches, self.recipe)
        row = record.row
        if any(stretch.sign < 0 for stretch in record.stretches):
            row = replace(row, note="; ".join(filter(None, [row.note, TURNED_NOTE])), turned=True)
        spans_s = [(each.segment.start_s, each.segment.end_s) for each in record.stretches]
        return Motion(filtered, spans_s, record.site, record.units, row)

    def _clean_record(self, code: str) -> CleanRecord:
        if not (recording := self.reader.read(code)).versions:
            raise _unreadable(recording)
        recipe, origin_s = self.recipe, self.plan.event.time_s
        epochs, versions = self._metadata.epochs(code), []
        for version in recording.versions:
            fast_enough = (s for s in version.segments if rate_holds(s.rate_hz, recipe.band_s))
            if timed := [_timed_from(origin_s, segment) for segment in fast_enough]:
                versions.append(version._replace(segments=timed))
        choice = choose(versions, self.units, recipe) if versions else None
        units = choice.units if choice else Units()
        epochs = self._usable_epochs(code, epochs, recipe.remove_response and not units.motion)
        if not self.selection.in_region(epochs[0].latitude, epochs[0].longitude):
            raise Unusable("excluded: outside stations.region_deg")
        if not choice:
            rate_hz = recording.versions[0].segments[0].rate_hz
            raise Unusable(f"band above Nyquist: {rate_hz:g} Hz is too slow for this band")
        doubts = self._doubts(code, units, epochs[0].response)
        doubts |= {"doubtful_units": choice.doubt} if choice.doubt else {}
        segments, faults = clean(choice.segments)
        stretches, own_epochs = self._stretches(segments, epochs, units)
        kept_s = held_s((stretch.segment for stretch in stretches), *recipe.window_s)
        notes = [recording.problem] if recording.problems else []
        notes += [*choice.notes, *(f"{fault} masked" for fault in sorted(faults))]
        if held_s(segments, *recipe.window_s) > kept_s + 2:
            notes.append("samples left out between close gaps or for want of metadata")
        coverage = checked_coverage(kept_s, recipe, notes)
        remarks = {"another copy set aside": choice.notes[0]} if choice.notes else {}
        if units.motion and self.units == "auto":
            notes.append(f"taken as {units.motion}, as SAC idep says, with no response to remove")
            remarks["already corrected"] = notes[-1]
        note = "; ".join(notes)
        row = Quality(code, "used", note=note, coverage=coverage, doubts=doubts, remarks=remarks)
        return CleanRecord(stretches, own_epochs, epochs[0], units, row)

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
            for segment in segments:
                part = cut(segment, epoch.start_s - origin_s, epoch.end_s - origin_s)
                if part.end_s - part.start_s >= SHORTEST_STRETCH * self.recipe.band_s[1]:
                    stretches.append(Stretch(part, response, sign_of(epoch)))
                    own_epochs.append(epoch)
        return stretches, own_epochs

    def _site_faults(self, passed: list[tuple[Station, Quality]]) -> dict[str, str]:
        """The reason for each station without a site of its own. The fuller record keeps it."""
        ranked = sorted(passed, key=lambda pair: (bool(pair[1].doubts), -(pair[1].coverage or 0)))
        places = [Channel(each.code, each.site.latitude, each.site.longitude) for each, _ in ranked]
        unplaced = [] if self.plan.simulated else sites.unplaced(places)
        reasons = {places[i].code: "no position: the metadata give 0°, 0°" for i in unplaced}
        places = [place for place in places if place.code not in reasons]
        spectra = [station.spectrum for station, _ in ranked if station.code not in reasons]
        for index, kept in sites.repeated(places, spectra).items():
            reasons[places[index].code] = f"same site: {places[kept].code} is used"
        return reasons


def checked_coverage(kept_s: float, recipe: Recipe, notes: list[str]) -> float:
    """The share of the window that is kept. Unusable if it is too small."""
    coverage = kept_s / (recipe.window_s[1] - recipe.window_s[0])
    if coverage < recipe.min_coverage - 1e-9 or not coverage:
        share = f"{coverage:.1%} of the window, and {recipe.min_coverage:.0%} is needed"
        raise Unusable("; ".join([f"low coverage: {share}", *notes]))
    return round(coverage, 4)


def _require_signal(filtered: Filtered) -> None:
    """Of every channel, since a turn would hide a dead one."""
    energies = [np.vdot(each.values, each.values).real for each in filtered.parts]
    # One silent stretch of a vertical does no such harm.
    least = (min if filtered.axes == 2 else max)(energies, default=0)
    if not (
        least > 0 and math.isfinite(float(sum(energies)) * filtered.scale) and filtered.weight.any()
    ):
        raise Unusable("no signal: the record or its response is zero in the band")


def _unreadable(recording: Recording) -> Unusable:
    if not recording.problems:
        return Unusable("no data: none in the window")
    files = ", ".join(recording.problems)
    return Unusable(f"unreadable: {recording.problem}: {files}", recording.problems)


def _mixed(passed: list[tuple[Station, Quality]]) -> list[Quality]:
    """With no response removed, a corrected record is out of phase with those that are not."""
    counts = any(not (s.units.motion or s.units.small) for s, _ in passed)
    stated = any(station.units.motion for station, _ in passed)
    rows = []
    for station, row in passed:
        doubt = ""
        if station.units.small and (counts or stated):
            doubt = "its samples are too small for counts, and no header says what they are"
        elif station.units.motion and counts:
            doubt = "it is corrected, but others keep their response (set preprocess.response)"
        rows.append(replace(row, doubts=row.doubts | {"doubtful_units": doubt}) if doubt else row)
    return rows


def gather(stations: list[Station], recipe: Recipe, horizontal: bool = False) -> Spectra:
    """The stations' spectra as one array. `horizontal` gives it its shape where there are none."""
    shape = stations[0].spectrum.shape if stations else (2, len(recipe.taper))[not horizontal :]
    values = np.array([station.spectrum for station in stations], np.complex64)
    spans_s = [(index, *span) for index, station in enumerate(stations) for span in station.spans_s]
    return Spectra(
        [station.code for station in stations],
        np.array([station.site.latitude for station in stations], float),
        np.array([station.site.longitude for station in stations], float),
        values.reshape(len(stations), *shape),
        recipe.bins.start,
        recipe.fft_length,
        recipe.step_s,
        np.array(spans_s, float).reshape(-1, 3),
        np.array([station.envelope for station in stations], float).reshape(-1, BLOCKS),
    )


def _timed_from(origin_s: float, segment: Segment) -> Segment:
    # POSIX times are good to 0.2 µs, and rounding makes a start the same however it was reached.
    return Segment(
        segment.code, round(segment.start_s - origin_s, 6), segment.rate_hz, segment.samples
    )
