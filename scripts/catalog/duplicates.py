"""Recognising one earthquake in two lists, where agencies or hypocentre and centroid differ."""

import bisect
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from corecoda.moments import magnitude_moment_nm, moment_magnitude, typical_half_duration_s
from corecoda.records import Event
from scripts.formats.catalogs.entry import CatalogEntry

_EARTH_RADIUS_KM = 6371.0
# Agencies place one hypocentre this far apart, and a centroid lies up to a rupture further on.
_AGENCY_S, _AGENCY_KM, _RUPTURE_KM_S = 15.0, 150.0, 2.5
# Closer than this, even one catalogue is listing an earthquake twice. ComCat's closest
# doublets of M 6 and more are 4 s apart.
_REPEAT_S, _REPEAT_KM = 2.0, 100.0
_DUPLICATE_MAGNITUDES = 1.0
_DONOR_MAGNITUDES = 0.5  # stricter, since no tensor is better than a neighbour's


class Merged(NamedTuple):
    """An entry for each earthquake, with the places of the copies, and the pairs left in doubt."""

    entries: list[CatalogEntry]
    copies: list[str]
    doubts: list[tuple[CatalogEntry, CatalogEntry]]


def merge_duplicates(files: Sequence[Sequence[CatalogEntry]]) -> Merged:
    """Join the entries that are one earthquake.

    The closest pairs join first, and a group takes one earthquake from each file, so that the two
    halves of a doublet each find their own copy.
    """
    if len(files) > 1:  # ties must follow the content of the files, not their order
        files = sorted(files, key=lambda entries: sorted(map(_preference, entries)))
    listed = [(entry, number) for number, entries in enumerate(files) for entry in entries]
    listed.sort(key=lambda item: _preference(item[0]))
    entries = [entry for entry, _ in listed]
    groups = {index: [index] for index in range(len(entries))}
    links = sorted(link for link in _near_pairs(entries, entries) if link[1] < link[2])
    for _, a, b in links:
        one, other = entries[a], entries[b]
        alike = _is_repeat(one, other) or _magnitude_gap(one, other) <= _DUPLICATE_MAGNITUDES
        pairs = itertools.product(groups[a], groups[b])
        rivals = ((entries[i], entries[j]) for i, j in pairs if listed[i][1] == listed[j][1])
        if groups[a] is not groups[b] and alike and all(_is_repeat(*pair) for pair in rivals):
            joined = sorted(groups[a] + groups[b])
            groups.update(dict.fromkeys(joined, joined))
    kept = {
        a: _combined([entries[b] for b in group]) for a, group in groups.items() if a == group[0]
    }
    copies = [entry.where for index, entry in enumerate(entries) if index not in kept]
    close = [(kept[a], kept[b]) for _, a, b in links if a in kept and b in kept]
    if any(_is_repeat(*pair) for pair in close):  # events.csv must not shrink when it is read back
        again = merge_duplicates([list(kept.values())])
        return again._replace(copies=copies + again.copies)
    doubts = [(a, b) for a, b in close if not _mechanisms_differ(a, b)]
    return Merged(list(kept.values()), copies, doubts)


def match_donors(events: Sequence[Event], donors: Sequence[Event]) -> dict[int, Event]:
    """The donor of each event that has one, by the event's index. No donor serves twice."""
    donors = sorted(donors, key=_preference)
    matches: dict[int, Event] = {}
    taken = set()
    for _, a, b in sorted(_near_pairs(events, donors)):
        tensor_nm = donors[b].tensor_nm
        size = moment_magnitude(tensor_nm) if tensor_nm else donors[b].magnitude
        if a in matches or b in taken or abs(events[a].magnitude - size) > _DONOR_MAGNITUDES:
            continue
        matches[a] = donors[b]
        taken.add(b)
    return matches


def _near_pairs(
    these: Sequence[CatalogEntry | Event], those: Sequence[CatalogEntry | Event]
) -> Iterator[tuple[float, int, int]]:
    """The misfit and the indices of each pair whose times and places could be one earthquake's."""
    order = sorted(range(len(those)), key=lambda index: those[index].time_s)
    times = [those[index].time_s for index in order]
    reach_s = _AGENCY_S + _rupture_s(10)
    for a, one in enumerate(these):
        first = bisect.bisect_left(times, one.time_s - reach_s)
        for b in order[first : bisect.bisect_right(times, one.time_s + reach_s)]:
            other = those[b]
            if these is those and a == b:
                continue
            rupture_s = _rupture_s(max(one.magnitude or 0, other.magnitude or 0))
            late = abs(one.time_s - other.time_s) / (_AGENCY_S + rupture_s)
            if late > 1:
                continue
            far = _distance_km(one, other) / (_AGENCY_KM + _RUPTURE_KM_S * rupture_s)
            if far <= 1:
                yield late + far + _magnitude_gap(one, other) + _mechanisms_differ(one, other), a, b


def _rupture_s(magnitude: float) -> float:
    return 2 * typical_half_duration_s(magnitude_moment_nm(magnitude))


def _distance_km(one: CatalogEntry | Event, other: CatalogEntry | Event) -> float:
    """Plain `math`, since every job reads the events and not every job needs NumPy."""
    a, b = math.radians(one.latitude), math.radians(other.latitude)
    east = math.radians(one.longitude - other.longitude)
    cosine = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(east)
    return _EARTH_RADIUS_KM * math.acos(max(-1.0, min(1.0, cosine)))


def _magnitude_gap(one: CatalogEntry | Event, other: CatalogEntry | Event) -> float:
    if one.magnitude is None or other.magnitude is None:
        return 0.0
    return abs(one.magnitude - other.magnitude)


def _is_repeat(one: CatalogEntry, other: CatalogEntry) -> bool:
    """Whether two entries are one earthquake, even if one file lists both."""
    if _mechanisms_differ(one, other):  # Global CMT can give both of a doublet one hypocentre
        return False
    if one.id and one.id == other.id:
        return True
    return abs(one.time_s - other.time_s) <= _REPEAT_S and _distance_km(one, other) <= _REPEAT_KM


def _mechanisms_differ(one: CatalogEntry | Event, other: CatalogEntry | Event) -> bool:
    """Whether both have tensors, and these correlate at less than a half."""
    if one.tensor_nm is None or other.tensor_nm is None:
        return False
    a, b = ((*tensor, *tensor[3:]) for tensor in (one.tensor_nm, other.tensor_nm))
    return sum(x * y for x, y in zip(a, b, strict=True)) < math.hypot(*a) * math.hypot(*b) / 2


def _preference(entry: CatalogEntry | Event) -> tuple:
    """Fullest first, then largest, since other magnitudes saturate below Mw."""
    values = (entry.tensor_nm, entry.half_duration_s, entry.magnitude, entry.depth_km)
    return (
        [value is None for value in values],
        not entry.id,
        -(entry.magnitude or 0),
        (entry.time_s, entry.id, entry.latitude, entry.longitude),
        [value for value in values if value is not None],
    )


def _combined(group: list[CatalogEntry]) -> CatalogEntry:
    """The first entry, with what it lacks taken from the others."""
    best = group[0]
    for other in group[1:]:
        names = ("id", "depth_km", "magnitude", "half_duration_s")
        gaps = {name: getattr(other, name) for name in names if getattr(best, name) in (None, "")}
        best = replace(best, **gaps)
    return best
