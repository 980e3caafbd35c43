"""Doubts about records that are used, such as a station out of phase or a second earthquake."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from scripts.fetch.plan import Plan
from scripts.preprocess.neighbours import compare_with_neighbours
from scripts.preprocess.quality import TURNED_NOTE, Quality


def apply_flags(
    spectra: Spectra,
    rows: Sequence[Quality],
    plan: Plan,
    band_s: tuple[float, float],
    settings: Mapping[str, Any],
) -> tuple[Spectra, list[Quality]]:
    """Flag the used records, and drop those whose flags the config names."""
    by_code = {row.channel: row for row in rows if row.status == "used"}
    if doubt := _event_doubt(by_code.values()):
        for code, row in by_code.items():
            by_code[code] = replace(row, doubts=row.doubts | {"event_without_coda": doubt})
    source = unit_vectors(plan.event.latitude, plan.event.longitude)
    limits = settings["max_delay_s"], settings["max_turn_deg"] if spectra.values.ndim == 3 else 180
    comparisons = compare_with_neighbours(spectra, source, band_s, *limits)
    ends_s = {int(index): end_s for index, _, end_s in sorted(spectra.spans_s.tolist())}
    for index, (code, comparison) in enumerate(zip(spectra.channels, comparisons, strict=True)):
        doubt, row = comparison.doubt, by_code[code]
        if row.turned and comparison.reversed:
            doubt += " once turned over, so its metadata (a dip of +90°) and its record disagree"
            note = row.note.replace(TURNED_NOTE, "turned over for a dip of +90°")
            by_code[code] = replace(row, note=note)
        others = (text for after_s, text in plan.others if after_s < ends_s[index])
        flags = {"out_of_phase": doubt, "turned": comparison.turn_doubt}
        flags |= {"other_event": ", ".join(others), **row.doubts}
        raised = [name for name, text in flags.items() if text]
        by_code[code] = replace(
            by_code[code],
            flag="; ".join(f"{name}: {flags[name]}" for name in raised),
            neighbour_correlation=comparison.correlation,
            neighbour_delay_s=comparison.delay_s,
            neighbour_turn_deg=comparison.turn_deg,
        )
        if fatal := [name for name in raised if name in settings["drop"]]:
            reason = f"flagged: {fatal[0]} is in flags.drop"
            by_code[code] = replace(by_code[code], status="dropped", reason=reason)
    keep = np.array([by_code[code].status == "used" for code in spectra.channels], bool)
    rows = [*by_code.values(), *(row for row in rows if row.status != "used")]
    none_seen = Quality("", "dropped", "no records: none of a wanted channel in the window")
    return spectra.subset(keep), rows or [none_seen]


def _event_doubt(used: Collection[Quality]) -> str:
    """Where most records show no coda, the event is at fault. The others may fall by chance."""
    flagged = sum("no_coda" in row.doubts for row in used)
    if flagged < 2 or flagged <= len(used) / 2:
        return ""
    return f"{flagged} of its {len(used)} records show none, so check its time and window_s"
