"""beams.csv, and the beams behind its rows."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from corecoda import store
from scripts.beams.event import SpanBeam
from scripts.beams.grid import SLOWNESS_S_DEG
from scripts.beams.results import MeasuredBeam
from scripts.beams.strip import measure_strip

BEAM_COLUMNS = [
    *("group", "event", "start_s", "end_s"),
    *("across_s_deg", "across_error_s_deg", "predicted_across_s_deg", "status"),
    *("directionality", "directionality_error", "width_s_deg", "resolution_s_deg"),
    *("stations", "distance_deg", "heading_deg"),
]
DECIMALS = 4


def read_beams(paths: Iterable[Path]) -> Iterator[SpanBeam]:
    """Those of each event's file in turn."""
    for path in paths:
        yield from store.Series(path, SpanBeam)


def measured(beam: SpanBeam) -> MeasuredBeam:
    """The beam over all frequencies, with the measures of its strip."""
    has_maps = beam.status == "ok"
    return MeasuredBeam(
        group=beam.group,
        event=beam.event,
        start_s=beam.start_s,
        end_s=beam.end_s,
        stations=beam.stations,
        distance_deg=beam.distance_deg,
        heading_deg=beam.heading_deg,
        predicted_across_s_deg=beam.predicted_across_s_deg,
        floor=beam.floor,
        slowness_s_deg=SLOWNESS_S_DEG if has_maps else np.empty(0),
        power=beam.power_by_set.mean(axis=0) if has_maps else np.empty((0, 0)),
        response=beam.response,
        **vars(measure_strip(beam)),
    )


def beam_row(beam: MeasuredBeam) -> dict[str, Any]:
    return rounded({column: getattr(beam, column) for column in BEAM_COLUMNS})


def rounded(row: dict[str, Any]) -> dict[str, Any]:
    """Without the digits that single precision does not hold."""
    return {
        column: round(float(value), DECIMALS) if isinstance(value, float | np.floating) else value
        for column, value in row.items()
    }
