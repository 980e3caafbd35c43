"""Preprocess one event: one channel for each station, and a row of quality.csv for each seen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from corecoda.bands import rate_holds
from corecoda.limits import check_limit
from corecoda.records import Channel, Segment
from corecoda.spectra import Spectra
from scripts.fetch.plan import Plan
from scripts.fetch.selection import Selection
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.envelope import BLOCKS
from scripts.preprocess.epochs import Metadata, Unusable, held_s, sign_of, usable_epochs
from scripts.preprocess.preprocess import SHORTEST_STRETCH, Stretch, TransferFunction, process
from scripts.preprocess.quality import Quality
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.segments import clean, cut


@dataclass(frozen=True)
class Station:
    """A channel that passed."""

    code: str
    site: Channel
    spectrum: np.ndarray
    envelope: np.ndarray
    spans_s: list[tuple[float, float]]


@dataclass
class Preprocessor:
    plan: Plan
    reader: SpanReader
    selection: Selection
    recipe: Recipe
    response: Callable[[str], TransferFunction]

    def __post_init__(self) -> None:
        self._metadata = Metadata(self.plan.channels)

    def run(self, absent: Mapping[str, str]) -> tuple[Spectra, list[Quality]]:
        """`absent` holds the reasons of channels that were asked for and never came."""
        rows = [Quality(code, "dropped", reason) for code, reason in absent.items()]
        early = {entry.code for entry in self.plan.entries if entry.code} - {*self.reader.codes}
        rows += [Quality(code, "dropped", "no data: it ends before the window") for code in early]
        candidates = []
        for code in filter(self.selection.concerns, self.reader.codes):
            if code.count(".") != 3:
                rows.append(
                    Quality(code, "dropped", f"unreadable: {self.reader.read(code).problem}")
                )
            elif refusal := self.selection.refusal(code):
                rows.append(Quality(code, "dropped", refusal))
            else:
                candidates.append(code)
        by_station = self.selection.by_station(candidates)
        samples, where = len(by_station) * self.recipe.fft_length, f"event {self.plan.event.id}"
        check_limit("station samples per event", samples, where, "use fewer stations")
        stations = []
        for codes in by_station.values():
            station = None
            for code in codes:
                if station:
                    rows.append(
                        Quality(code, "dropped", f"another channel is used: {station.code}")
                    )
                    continue
                try:
                    station, row = self._station(code)
                except Unusable as reason:
                    row = Quality(code, "dropped", str(reason))
                rows.append(row)
            stations += [station] if station else []
        return gather(stations, self.recipe), rows

    def _station(self, code: str) -> tuple[Station, Quality]:
        recipe, origin_s = self.recipe, self.plan.event.time_s
        _, raw, problem = self.reader.read(code)
        if not raw:
            raise Unusable(f"unreadable: {problem}" if problem else "no data: none in the window")
        epochs = usable_epochs(self._metadata.epochs(code), recipe.remove_response)
        if not self.selection.in_region(epochs[0].latitude, epochs[0].longitude):
            raise Unusable("excluded: outside stations.region_deg")
        fast_enough = [segment for segment in raw if rate_holds(segment.rate_hz, recipe.band_s)]
        if not fast_enough:
            raise Unusable(f"band above Nyquist: {raw[0].rate_hz:g} Hz is too slow for this band")
        segments, faults = clean(_timed_from(origin_s, segment) for segment in fast_enough)
        stretches = self._stretches(segments, epochs)
        kept_s = held_s((stretch.segment for stretch in stretches), *recipe.window_s)
        notes = [problem] if problem else []
        notes += [f"{fault} masked" for fault in sorted(faults)]
        if held_s(segments, *recipe.window_s) > kept_s + 2:
            notes.append("samples left out between close gaps or for want of metadata")
        coverage = kept_s / (recipe.window_s[1] - recipe.window_s[0])
        if coverage < recipe.min_coverage - 1e-9 or not coverage:
            share = f"{coverage:.1%} of the window, and {recipe.min_coverage:.0%} is needed"
            raise Unusable("; ".join([f"low coverage: {share}", *notes]))
        spectrum, envelope = process(stretches, recipe)
        if not np.isfinite(spectrum).all() or not spectrum.any():
            raise Unusable("no signal: the record or its response is zero in the band")
        if any(stretch.sign < 0 for stretch in stretches):
            notes.append("polarity corrected for a dip of +90°")
        spans_s = [(stretch.segment.start_s, stretch.segment.end_s) for stretch in stretches]
        row = Quality(code, "used", note="; ".join(notes), coverage=round(coverage, 4))
        return Station(code, epochs[0], spectrum, envelope, spans_s), row

    def _stretches(self, segments: list[Segment], epochs: list[Channel]) -> list[Stretch]:
        """Cut the segments where the instrument changes."""
        origin_s, stretches = self.plan.event.time_s, []
        for epoch in epochs:
            response = self.response(epoch.response) if self.recipe.remove_response else None
            for segment in segments:
                part = cut(segment, epoch.start_s - origin_s, epoch.end_s - origin_s)
                if part.end_s - part.start_s >= SHORTEST_STRETCH * self.recipe.band_s[1]:
                    stretches.append(Stretch(part, response, sign_of(epoch)))
        return stretches


def gather(stations: list[Station], recipe: Recipe) -> Spectra:
    """The stations' spectra as one array."""
    values = np.array([station.spectrum for station in stations], np.complex64)
    spans_s = [(index, *span) for index, station in enumerate(stations) for span in station.spans_s]
    return Spectra(
        [station.code for station in stations],
        np.array([station.site.latitude for station in stations], float),
        np.array([station.site.longitude for station in stations], float),
        values.reshape(len(stations), len(recipe.taper)),
        recipe.bins.start,
        recipe.fft_length,
        recipe.step_s,
        np.array(spans_s, float).reshape(-1, 3),
        np.array([station.envelope for station in stations], float).reshape(-1, BLOCKS),
    )


def _timed_from(origin_s: float, segment: Segment) -> Segment:
    # POSIX times are good to 0.2 µs, and rounding makes a start the same however it was reached.
    return replace(segment, start_s=round(segment.start_s - origin_s, 6))
