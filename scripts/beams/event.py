"""One event's beams: for the whole array and each group, in each span of lapse time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from corecoda.theory import flattening_drift_s_deg
from scripts.beams.arrays import beamed_groups
from scripts.beams.beamformer import array_response, beam_power, noise_floor
from scripts.beams.geometry import array_geometry, count_fault, response_fault, shape_fault
from scripts.beams.jackknife import by_frequency_set
from scripts.beams.segments import SpanSpectra, segment_length_s, span_spectra
from scripts.config.groups import Group
from scripts.residuals.station_weights import station_weights


@dataclass(frozen=True)
class SpanBeam:
    """The beam of one array, for one event and one span of lapse time.

    Attributes:
        group, event: Their names.
        start_s, end_s: After the origin.
        stations: How many recorded at least half of the span.
        status: "ok", or why there is no beam. The fields after it are then empty.
        distance_deg: From the source to the array's centre.
        heading_deg: The direction `along` at the centre, clockwise from north.
        predicted_across_s_deg: The drift that flattening gives at the centre, in mid-span.
        floor: The noise floor that was taken from the power.
        power_by_set: [set of frequencies, along, across], less the noise floor.
        response: [along, across].
    """

    group: str
    event: str
    start_s: float
    end_s: float
    stations: int
    status: str = "ok"
    distance_deg: float = math.nan
    heading_deg: float = math.nan
    predicted_across_s_deg: float = math.nan
    floor: float = math.nan
    power_by_set: np.ndarray = field(default_factory=lambda: np.empty((0, 0, 0)))
    response: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))


@dataclass(frozen=True)
class BeamSettings:
    """What the config says about beams, for one band."""

    band_s: tuple[float, float]
    span_edges_s: np.ndarray
    groups: Sequence[Group]
    weighting: str

    @classmethod
    def from_config(cls, config: Mapping[str, Any], band_s: tuple[float, float]) -> "BeamSettings":
        start_s, end_s = config["window_s"]
        return cls(
            band_s=band_s,
            span_edges_s=np.linspace(start_s, end_s, config["beams"]["spans"] + 1),
            groups=beamed_groups(config["groups"]),
            weighting=config["reference"]["station_weights"],
        )


def event_beams(event: Event, spectra: Spectra, settings: BeamSettings) -> Iterator[SpanBeam]:
    """Every span of every group whose dates hold the event, group by group."""
    groups = [group for group in settings.groups if group.start_s <= event.time_s <= group.end_s]
    edges_s = settings.span_edges_s
    needed_s = segment_length_s(settings.band_s)
    if np.diff(edges_s).min() < needed_s:
        status = f"too short: a span needs {needed_s:.0f} s in this band; lower beams.spans"
        for group in groups:
            count = int(group.holds(spectra.latitude, spectra.longitude).sum())
            for start_s, end_s in pairwise(edges_s):
                yield SpanBeam(group.name, event.id, start_s, end_s, count, status)
        return

    spans = list(span_spectra(spectra, edges_s, settings.band_s))
    # Groups that differ only in their dates or their spin angles have the same stations.
    by_stations: dict[bytes, list[SpanBeam]] = {}
    for group in groups:
        in_group = group.holds(spectra.latitude, spectra.longitude)
        key = in_group.tobytes()
        if key not in by_stations:
            by_stations[key] = [
                _span_beam(event, spectra.positions, in_group, span, settings) for span in spans
            ]
        yield from (replace(beam, group=group.name) for beam in by_stations[key])


def _span_beam(
    event: Event,
    positions: np.ndarray,
    in_group: np.ndarray,
    span: SpanSpectra,
    settings: BeamSettings,
) -> SpanBeam:
    """The beam of the stations `in_group`, as yet without the group's name."""
    used = in_group & span.is_usable
    empty = SpanBeam("", event.id, span.start_s, span.end_s, stations=int(used.sum()))
    if fault := count_fault(empty.stations):
        return replace(empty, status=fault)

    weight = station_weights(positions[used], settings.band_s, settings.weighting)
    array = array_geometry(positions[used], weight, unit_vectors(event.latitude, event.longitude))
    if fault := shape_fault(array, settings.band_s):
        return replace(empty, status=fault)

    response = array_response(array, span.frequencies_hz)
    if fault := response_fault(response):
        return replace(empty, status=fault)

    power = beam_power(array, span.frequencies_hz, span.values[:, used], span.recorded[used])
    power_by_set = by_frequency_set(power)
    # The median of each noisy set alone would lie below the level of their mean.
    floor = noise_floor(power_by_set.mean(axis=0))
    middle_s = (span.start_s + span.end_s) / 2
    return replace(
        empty,
        distance_deg=array.distance_deg,
        heading_deg=array.heading_deg,
        predicted_across_s_deg=float(flattening_drift_s_deg(array.source, array.centre, middle_s)),
        floor=float(floor),
        power_by_set=power_by_set - floor,
        response=response,
    )
