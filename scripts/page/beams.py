"""The beams, for the page's view of them."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from corecoda import store
from scripts.beams.results import MeasuredBeam
from scripts.figures.numbers import shown
from scripts.page.parts import Need, PagePart, bytes_part, json_part
from scripts.page.results import Results, counted, signed

LEVELS = 127  # a map is sent as signed bytes, with its greatest value at this level


def beam_parts(results: Results) -> Iterator[PagePart]:
    """Each event's maps, and then a listing of all beams. Nothing, if there are no beams."""
    if "beams.h5" not in results.paths:
        return
    beams = store.Series(results.paths["beams.h5"], MeasuredBeam)
    listed = []
    slowness_s_deg = []
    for number, (_, of_event) in enumerate(groupby(beams, lambda beam: beam.event)):
        part = f"{results.folder}/beams{number}"
        maps: list[np.ndarray] = []
        for beam in of_event:
            entry = _entry(beam)
            if beam.power.size:
                entry |= {"part": part, "place": len(maps)}
                maps += [beam.power, beam.response]
                slowness_s_deg = beam.slowness_s_deg.tolist()
            listed.append(entry)
        if maps:
            yield bytes_part(part, Need.BEAMS, _as_bytes(maps))
    listing = {"slowness_s_deg": slowness_s_deg, "levels": LEVELS, "beams": listed}
    yield json_part(f"{results.folder}/beams", Need.RECORDS, listing)


def _as_bytes(maps: Sequence[np.ndarray]) -> bytes:
    """[map, across, along], which is the order of a picture's rows."""
    scaled = [np.clip(each.T / each.max(), -1, 1) for each in maps]
    return np.rint(LEVELS * np.array(scaled)).astype(np.int8).tobytes()


def _entry(beam: MeasuredBeam) -> dict[str, Any]:
    lines = {"across": beam.across_s_deg, "predicted": beam.predicted_across_s_deg}
    return {
        "group": beam.group,
        "event": beam.event,
        "span": f"{beam.start_s:,.0f}–{beam.end_s:,.0f} s",
        "text": _description(beam),
        **{name: round(value, 3) for name, value in lines.items() if math.isfinite(value)},
    }


def _description(beam: MeasuredBeam) -> str:
    cells = {name: str(value) for name, value in vars(beam).items() if isinstance(value, float)}
    sentences = [counted(beam.stations, "station")]
    if beam.power.size:
        sentences[0] += f", {beam.distance_deg:.0f}° from the source"
    if beam.status == "ok":
        sentences.append(
            f"The drift is {signed(cells, 'across_s_deg', 'across_error_s_deg')} s/°, and "
            f"flattening predicts {signed(cells, 'predicted_across_s_deg')} s/°"
        )
    else:
        sentences.append(beam.status[0].upper() + beam.status[1:])
    if math.isfinite(beam.width_s_deg + beam.resolution_s_deg):
        sentences.append(
            f"The strip is {beam.width_s_deg:.1f} s/° wide, where this array would show a line as "
            f"{beam.resolution_s_deg:.1f} s/°"
        )
    if directionality := shown(cells, "directionality", "directionality_error"):
        sentences.append(f"The directionality is {directionality}")
    return ". ".join(sentences) + "."
