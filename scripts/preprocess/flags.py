"""Doubts that metadata cannot raise: a station out of phase, or a second earthquake."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from scripts.fetch.plan import Plan
from scripts.preprocess.neighbours import compare_with_neighbours
from scripts.preprocess.quality import TOO_FEW, Quality


def apply_flags(
    spectra: Spectra,
    rows: Sequence[Quality],
    plan: Plan,
    band_s: tuple[float, float],
    settings: Mapping[str, Any],
) -> tuple[Spectra, list[Quality]]:
    """Flag the used records, and drop what the config says, or all if fewer than two remain."""
    by_code = {row.channel: row for row in rows if row.status == "used"}
    source = unit_vectors(plan.event.latitude, plan.event.longitude)
    comparisons = compare_with_neighbours(spectra, source, band_s, settings["max_delay_s"])
    for code, comparison in zip(spectra.channels, comparisons, strict=True):
        flags = {"out_of_phase": comparison.doubt, "other_event": ", ".join(plan.others)}
        raised = [name for name, text in flags.items() if text]
        by_code[code] = replace(
            by_code[code],
            flag="; ".join(f"{name}: {flags[name]}" for name in raised),
            neighbour_correlation=comparison.correlation,
            neighbour_delay_s=comparison.delay_s,
        )
        if fatal := [name for name in raised if name in settings["drop"]]:
            reason = f"flagged: {fatal[0]} is in flags.drop"
            by_code[code] = replace(by_code[code], status="dropped", reason=reason)
    used = [code for code, row in by_code.items() if row.status == "used"]
    if len(used) == 1:
        reason = f"{TOO_FEW}: no second station of this event is usable"
        by_code[used[0]] = replace(by_code[used[0]], status="dropped", reason=reason)
    keep = np.array([by_code[code].status == "used" for code in spectra.channels], bool)
    rows = [*by_code.values(), *(row for row in rows if row.status != "used")]
    none_seen = Quality("", "dropped", "no records: none of a wanted channel in the window")
    return spectra.subset(keep), rows or [none_seen]
