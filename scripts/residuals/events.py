"""A study's events, with their spectra and stations, read from its files one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from corecoda import store
from corecoda.errors import InputError
from corecoda.pairs import Pairs
from corecoda.records import Event, station_of
from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from scripts.fetch.plan import read_event, read_plan


@dataclass(frozen=True)
class Sites:
    """Where an event's stations are, [station]. An elevation that is not stated is NaN."""

    latitude: np.ndarray
    longitude: np.ndarray
    elevation_km: np.ndarray

    @property
    def positions(self) -> np.ndarray:
        """Unit vectors [station, 3]."""
        return unit_vectors(self.latitude, self.longitude)


@dataclass(frozen=True)
class RecordedEvent:
    """An earthquake, the spectra of its preprocessed records, and the pairs of their stations."""

    event: Event
    spectra: Spectra
    pairs: Pairs
    elevation_km: np.ndarray | None = None

    @property
    def sites(self) -> Sites:
        unknown = np.full(len(self.spectra.channels), np.nan)
        elevation_km = unknown if self.elevation_km is None else self.elevation_km
        return Sites(self.spectra.latitude, self.spectra.longitude, elevation_km)


class RecordedEvents(Sequence[RecordedEvent]):
    """The events that have a pair in some bin. Each is read when it is asked for.

    Args:
        correlations: Each event's file of correlations.
        sources: Each event's row of the catalogue, with its moment tensor, in the same order.
        plans: Each event's plan, if the stations' elevations are wanted.
    """

    def __init__(
        self, correlations: Sequence[Path], sources: Sequence[Path], plans: Sequence[Path] = ()
    ) -> None:
        self._files = [
            (path, source)
            for path, source in zip(correlations, sources, strict=True)
            if _has_binned_pairs(path)
        ]
        if not self._files:
            raise InputError(
                "no event has two usable stations within stack.max_distance_deg of each other; "
                "see quality.csv"
            )
        self._plan_of_event = {path.stem: path for path in plans}

    def __len__(self) -> int:
        return len(self._files)

    def __getitem__(self, index: Any) -> Any:
        path, source = self._files[index]
        event = read_event(source)
        _, spectra = store.read_spectra(path)
        _, pairs = store.read_pairs(path)
        plan = self._plan_of_event.get(event.id)
        elevation_km = _elevations_km(spectra.channels, plan) if plan else None
        return RecordedEvent(event, spectra, pairs, elevation_km)

    @property
    def simulated(self) -> bool:
        """Whether the records are simulated ones."""
        first_path, _ = self._files[0]
        return store.read_provenance(first_path).simulated


def _has_binned_pairs(path: Path) -> bool:
    _, count = store.read_pair_counts(path)
    return bool(count.any())


def _elevations_km(codes: Sequence[str], plan: Path) -> np.ndarray:
    """Each channel's own elevation, or else that of another channel of its station."""
    stated_m = {}
    for channel in read_plan(plan).channels:
        if channel.elevation_m is not None:
            stated_m[channel.code] = channel.elevation_m
            stated_m[station_of(channel.code)] = channel.elevation_m
    elevation_m = [stated_m.get(code, stated_m.get(station_of(code), np.nan)) for code in codes]
    return np.array(elevation_m, float) / 1000
