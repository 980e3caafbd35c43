"""Preprocess one event: one sensor for each station, and a row of quality.csv for each seen."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from corecoda.limits import check_limit
from corecoda.records import Channel, station_of
from corecoda.spectra import Spectra
from scripts.fetch.plan import Plan
from scripts.fetch.selection import Selection
from scripts.fetch.sensors import ChannelSet, Sensors
from scripts.formats.waveforms import SpanReader
from scripts.preprocess import sites
from scripts.preprocess.cleaning import Cleaner, unreadable
from scripts.preprocess.envelope import BLOCKS, coda_doubt, fall
from scripts.preprocess.epochs import Unusable
from scripts.preprocess.motion import Motion, ground_motion
from scripts.preprocess.preprocess import to_spectra
from scripts.preprocess.quality import Quality
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import TransferFunction
from scripts.preprocess.units import Units

# Of the stations that are whitened together, which must fit in the processor's cache.
SAMPLES_PER_BATCH = 65_000
# A live sensor's envelope falls this many times as far as a dead one's. Chance does less.
CLEARLY_LIVE = 3.0


@dataclass(frozen=True)
class Station:
    """A channel, or a pair of horizontals, that passed."""

    code: str
    site: Channel
    spectrum: np.ndarray
    envelope: np.ndarray
    spans_s: list[tuple[float, float]]
    units: Units = field(default_factory=Units)


class Passed(NamedTuple):
    station: Station
    row: Quality


@dataclass
class Preprocessor:
    """Of an event's verticals, or of its horizontals if the selection is one of those."""

    plan: Plan
    reader: SpanReader
    selection: Selection
    recipe: Recipe
    response: Callable[[str], TransferFunction]
    units: str = "auto"

    def __post_init__(self) -> None:
        self._sensors = Sensors(self.plan.channels)
        self._cleaner = Cleaner(
            self.plan, self.reader, self.selection, self.recipe, self.response, self.units
        )

    def run(self, absent: Mapping[str, str]) -> tuple[Spectra, list[Quality]]:
        """`absent` holds the reasons of channels that were asked for and never came."""
        rows = self._without_samples(absent)
        by_station = self._choices(rows)
        samples, where = len(by_station) * self.recipe.fft_length, f"event {self.plan.event.id}"
        check_limit("station samples per event", samples, where, "use fewer stations")
        # Once it has freed so large a block, glibc reuses smaller ones rather than map each anew.
        np.empty(16_000_000, np.uint8)
        passed = [
            self._live_one(first, by_station[station_of(first.station.code)], rows)
            for first in self._first_usable(by_station, rows)
        ]
        for station, _ in passed:
            reason = f"another channel is used: {station.code}"
            rows += [_dropped(choice, reason) for choice in by_station[station_of(station.code)]]
        faults = self._site_faults(passed)
        rows += [
            _as_dropped(row, faults[row.channel]) for _, row in passed if row.channel in faults
        ]
        passed = [each for each in passed if each.station.code not in faults]
        rows += [row for _, row in passed] if self.recipe.remove_response else _mixed(passed)
        stations = [station for station, _ in passed]
        return gather(stations, self.recipe, self.selection.horizontal), rows

    def _without_samples(self, absent: Mapping[str, str]) -> list[Quality]:
        """The rows of the stations, channels and files that give nothing in the window."""
        early = {entry.code for entry in self.plan.entries if entry.code} - {*self.reader.codes}
        reasons = {**self.plan.lacking, **absent}
        reasons |= dict.fromkeys(early, "no data: it ends before the window")
        rows = [
            Quality(code, "dropped", reason)
            for code, reason in reasons.items()
            # The vertical that comes with tilted horizontals has its row among the verticals.
            if not (self.selection.horizontal and self._sensors.is_vertical(code))
        ]
        for name in (code for code in self.reader.codes if code.count(".") != 3):
            error = unreadable(self.reader.read(name))
            rows.append(Quality(name, "dropped", str(error), unread=error.unread))
        return rows

    def _choices(self, rows: list[Quality]) -> dict[str, list[ChannelSet]]:
        """Each station's, best first. Those that are ruled out are added to `rows`."""
        allowed = {}
        for choice in self.selection.choices(self.reader.codes, self._sensors):
            refusals = map(self.selection.refusal, choice.axes)
            if reason := next(filter(None, refusals), choice.fault):
                rows.append(_dropped(choice, reason))
            else:
                allowed[choice.axes[0]] = choice
        ranked = self.selection.by_station(allowed)
        return {station: [allowed[code] for code in codes] for station, codes in ranked.items()}

    def _first_usable(
        self, by_station: Mapping[str, list[ChannelSet]], rows: list[Quality]
    ) -> list[Passed]:
        """For each station. The choices that are tried leave its list, and failures get rows."""
        passed: list[Passed] = []
        motions = filter(
            None, (self._next_motion(choices, rows) for choices in by_station.values())
        )
        while batch := list(islice(motions, math.ceil(SAMPLES_PER_BATCH / self.recipe.fft_length))):
            passed += self._stations(batch)
        return passed

    def _next_motion(self, choices: list[ChannelSet], rows: list[Quality]) -> Motion | None:
        while choices:
            choice = choices.pop(0)
            try:
                return ground_motion(choice, self._cleaner)
            except Unusable as reason:
                rows.append(replace(_dropped(choice, str(reason)), unread=reason.unread))
        return None

    def _stations(self, motions: list[Motion]) -> Iterator[Passed]:
        spectra, envelopes, sines = to_spectra([own.filtered for own in motions], self.recipe)
        spectra = spectra if self.selection.horizontal else spectra[:, 0]
        for own, spectrum, envelope, sine in zip(motions, spectra, envelopes, sines, strict=True):
            found = {"no_coda": coda_doubt(envelope, self.recipe.window_s), "sine": sine}
            doubts = own.row.doubts | {name: text for name, text in found.items() if text}
            station = Station(own.row.channel, own.site, spectrum, envelope, own.spans_s, own.units)
            yield Passed(station, replace(own.row, doubts=doubts))

    def _live_one(self, first: Passed, choices: list[ChannelSet], rows: list[Quality]) -> Passed:
        """A station's next sensor takes the place of one that shows no coda, if it clearly does."""
        flag = _not_coda(first.row)
        while flag and (motion := self._next_motion(choices, rows)):
            (other,) = self._stations([motion])
            falls_more = fall(other.station.envelope) > CLEARLY_LIVE * fall(first.station.envelope)
            if not _not_coda(other.row) and (falls_more or flag == "sine"):
                reason = f"{other.row.channel}, since this one has the flag {flag}"
                rows.append(_as_dropped(first.row, f"another channel is used: {reason}"))
                return other
            rows.append(_as_dropped(other.row, f"another channel is used: {first.row.channel}"))
        return first

    def _site_faults(self, passed: list[Passed]) -> dict[str, str]:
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


def _dropped(choice: ChannelSet, reason: str) -> Quality:
    return Quality(choice.axes[0], "dropped", reason, partners=choice.axes[1:])


def _as_dropped(row: Quality, reason: str) -> Quality:
    return Quality(row.channel, "dropped", reason, partners=row.partners)


def _not_coda(row: Quality) -> str:
    """The name of its flag that says that the record holds something else, or ""."""
    return next((name for name in ("sine", "no_coda") if name in row.doubts), "")


def _mixed(passed: list[Passed]) -> list[Quality]:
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
