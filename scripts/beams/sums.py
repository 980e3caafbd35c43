"""Add the events' beams in geographic directions, and find the energy by azimuth.

The stack gives every stretch of lapse time and every station the same amplitude. Likewise each beam
is scaled here to one total, whatever the size of its earthquake or of its array. A beam is turned
as a whole, so its directions are those at the array's centre.
"""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from corecoda.bands import centre_period_s
from scripts.beams.event import SpanBeam
from scripts.beams.grid import (
    IN_CIRCLE,
    IN_CODA,
    MAX_SLOWNESS_S_DEG,
    RING,
    SLOWNESS_S_DEG,
    STEP_S_DEG,
    ring_means,
)
from scripts.beams.jackknife import SET_COUNT, error_of_pattern
from scripts.beams.results import BeamSum
from scripts.beams.strip import has_coda
from scripts.beams.table import rounded
from scripts.config.groups import Group

log = logging.getLogger("corecoda")

KM_PER_DEG = 111.195
AZIMUTH_DEG = np.arange(0.0, 360, 5)
# Nearer to the vertical, an array cannot tell a wave's azimuth.
LEAST_SLOWNESS_S_DEG = 1.0
# The coda ends where the energy per unit of slowness has fallen to this share of its greatest.
EDGE_SHARE = 0.1
AZIMUTH_COLUMNS = ["azimuth_deg", "amplitude", "uncertainty", "energy", "energy_error"]
AZIMUTH_COLUMNS += ["period_s", "speed_km_s"]


@dataclass
class GeographicBeams:
    """One group's events that show coda. Every map is [east, north].

    Attributes:
        by_event: Each event's power.
        total_by_set: [set of frequencies, east, north], added over the events.
        total_variance: Of the noise in each event's power, added over the events.
        left_out: The number of events that have no beam, or show no coda.
    """

    group: str
    by_event: list[np.ndarray] = field(default_factory=list)
    total_by_set: np.ndarray = field(default_factory=lambda: np.zeros((SET_COUNT, *RING.shape)))
    total_variance: np.ndarray = field(default_factory=lambda: np.zeros(RING.shape))
    left_out: int = 0

    def add(self, spans: Iterable[SpanBeam]) -> None:
        """Add one event, as the mean of its spans."""
        turned = [_geographic(beam) for beam in spans if has_coda(beam)]
        if not turned:
            self.left_out += 1
            return
        by_set = np.mean(turned, axis=0)
        self.by_event.append(by_set.mean(axis=0))
        self.total_by_set += by_set
        self.total_variance += error_of_pattern(by_set) ** 2


def gather(beams: Iterable[SpanBeam], groups: Sequence[Group]) -> list[GeographicBeams]:
    """One for each group. The spans of one event and group must come one after another."""
    gathered = {group.name: GeographicBeams(group.name) for group in groups}
    for (_, name), spans in groupby(beams, lambda beam: (beam.event, beam.group)):
        gathered[name].add(spans)
    for each in gathered.values():
        if not each.by_event:
            log.warning("No event has a beam of coda in the group %r; see beams.csv", each.group)
    return list(gathered.values())


def beam_sum(beams: GeographicBeams) -> BeamSum:
    """The mean over the events, and its energy by azimuth."""
    if not beams.by_event:
        return BeamSum(
            group=beams.group,
            events=0,
            left_out=beams.left_out,
            slowness_s_deg=np.empty(0),
            power=np.empty((0, 0)),
            coda_slowness_s_deg=math.nan,
            mean_slowness_s_deg=math.nan,
            azimuth_deg=np.empty(0),
            energy=np.empty(0),
            energy_error=np.empty(0),
        )
    power_by_set = beams.total_by_set / len(beams.by_event)
    power = power_by_set.mean(axis=0)
    coda_slowness_s_deg = _coda_slowness_s_deg(power)

    # Waves that come from an azimuth travel the opposite way. An element of area is p dp dθ.
    slowness_s_deg = np.arange(LEAST_SLOWNESS_S_DEG, coda_slowness_s_deg, STEP_S_DEG / 2)
    east_s_deg = -np.outer(np.sin(np.radians(AZIMUTH_DEG)), slowness_s_deg)
    north_s_deg = -np.outer(np.cos(np.radians(AZIMUTH_DEG)), slowness_s_deg)
    polar = _interpolated(power_by_set, east_s_deg, north_s_deg) * slowness_s_deg

    energy_by_set = polar.sum(axis=-1)
    # Noise can leave less than nothing where no waves come from.
    energy = np.maximum(energy_by_set.mean(axis=0), 0)
    by_slowness = np.maximum(polar.mean(axis=0), 0).sum(axis=0)
    return BeamSum(
        group=beams.group,
        events=len(beams.by_event),
        left_out=beams.left_out,
        slowness_s_deg=SLOWNESS_S_DEG,
        power=power,
        coda_slowness_s_deg=coda_slowness_s_deg,
        mean_slowness_s_deg=float(np.average(slowness_s_deg, weights=by_slowness)),
        azimuth_deg=AZIMUTH_DEG,
        energy=energy / energy.mean(),
        energy_error=error_of_pattern(energy_by_set) / energy.mean(),
    )


def azimuth_rows(total: BeamSum, band_s: tuple[float, float]) -> Iterator[dict[str, Any]]:
    """The table that `theory.beam` reads, with the period and the speed for `theory.pair`.

    The amplitude is √energy. Its uncertainty is how much one standard error more of energy would
    add, which stays finite where there is no energy.
    """
    by_azimuth = zip(total.azimuth_deg, total.energy, total.energy_error, strict=True)
    for azimuth_deg, energy, error in by_azimuth:
        row = {
            "azimuth_deg": azimuth_deg,
            "amplitude": np.sqrt(energy),
            "uncertainty": np.sqrt(energy + error) - np.sqrt(energy),
            "energy": energy,
            "energy_error": error,
            "period_s": centre_period_s(band_s),
            "speed_km_s": KM_PER_DEG / total.mean_slowness_s_deg,
        }
        yield rounded(row)


def _geographic(beam: SpanBeam) -> np.ndarray:
    """[set of frequencies, east, north], scaled so that its positive part averages 1 IN_CODA."""
    east_s_deg, north_s_deg = np.meshgrid(SLOWNESS_S_DEG, SLOWNESS_S_DEG, indexing="ij")
    heading_rad = np.radians(beam.heading_deg)
    along_s_deg = east_s_deg * np.sin(heading_rad) + north_s_deg * np.cos(heading_rad)
    across_s_deg = north_s_deg * np.sin(heading_rad) - east_s_deg * np.cos(heading_rad)
    turned = _interpolated(beam.power_by_set, along_s_deg, across_s_deg)

    level = np.maximum(beam.power_by_set.mean(axis=0), 0)[IN_CODA].mean()
    return turned * IN_CIRCLE / level


def _interpolated(
    maps: np.ndarray, first_s_deg: np.ndarray, second_s_deg: np.ndarray
) -> np.ndarray:
    """Each of the maps [map, first axis, second axis] at these slownesses, linearly."""
    indices = (np.array([first_s_deg, second_s_deg]) + MAX_SLOWNESS_S_DEG) / STEP_S_DEG
    return np.array([map_coordinates(each, indices, order=1, mode="nearest") for each in maps])


def _coda_slowness_s_deg(power: np.ndarray) -> float:
    """The first slowness, past that with the most energy, at which the energy has faded."""
    slowness_s_deg = SLOWNESS_S_DEG[SLOWNESS_S_DEG >= 0]
    energy = ring_means(power)[: len(slowness_s_deg)] * slowness_s_deg
    strongest_s_deg = max(slowness_s_deg[energy.argmax()], LEAST_SLOWNESS_S_DEG)
    faded = (slowness_s_deg > strongest_s_deg) & (energy < EDGE_SHARE * energy.max())
    return float(slowness_s_deg[faded].min(initial=MAX_SLOWNESS_S_DEG))
