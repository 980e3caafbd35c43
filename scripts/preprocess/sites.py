"""Stations that are not where their metadata say, or are one site under two codes."""

from collections.abc import Sequence

import numpy as np

from corecoda.records import Channel
from corecoda.sphere import distance_deg, unit_vectors
from scripts.preprocess.epochs import MOVED_DEG, is_unset

# 0°, 0° lies at sea, 5° from the nearest coast. Only an array around it makes it believable.
ARRAY_DEG = 4.0
# Spectra that differ by less are one sensor's. Two sensors in one vault differ by 2 % or more.
SAME_RECORD = 0.002


def unplaced(sites: Sequence[Channel]) -> list[int]:
    """The stations at 0°, 0°, which is what programs write for a position that they lack."""
    unset = [index for index, site in enumerate(sites) if is_unset(site)]
    others = [site for site in sites if not is_unset(site)]
    if unset and others and distance_deg(_positions(others), unit_vectors(0, 0)).min() < ARRAY_DEG:
        return []
    return unset


def repeated(sites: Sequence[Channel], spectra: Sequence[np.ndarray]) -> dict[int, int]:
    """For each station that is an earlier one again, the index of that one.

    They lie as near as two surveys of one site, and share their station code or their record.
    """
    positions = _positions(sites)
    found: dict[int, int] = {}
    # Neighbours along any axis are few, which spares comparing all pairs.
    along = positions @ np.array([0.48, 0.6, 0.64])
    order = np.argsort(along)
    reach = np.searchsorted(along[order], along[order] + np.radians(MOVED_DEG))
    close = np.flatnonzero(reach > np.arange(len(order)) + 1)
    pairs = sorted(
        (int(min(order[i], other)), int(max(order[i], other)))
        for i in close
        for other in order[i + 1 : reach[i]]
    )
    apart_deg = distance_deg(*positions[np.array(pairs, int).reshape(-1, 2).T])
    for (first, second), apart in zip(pairs, apart_deg, strict=True):
        same_name = sites[first].code.split(".")[1] == sites[second].code.split(".")[1]
        a, b = spectra[first], spectra[second]
        same_record = np.linalg.norm(a - b) < SAME_RECORD * np.linalg.norm(a)
        if first not in found and apart < MOVED_DEG and (same_name or same_record):
            found.setdefault(second, first)
    return found


def _positions(sites: Sequence[Channel]) -> np.ndarray:
    places = np.array([(site.latitude, site.longitude) for site in sites], float).reshape(-1, 2)
    return unit_vectors(*places.T)
