"""Choose among files that hold one channel at one time, such as a raw and a processed copy."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np

from corecoda.records import Segment
from scripts.formats.waveforms import Version
from scripts.preprocess.epochs import Unusable
from scripts.preprocess.preprocess import on_grid
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import SHORTEST_STRETCH, Stretch
from scripts.preprocess.segments import clean, cut
from scripts.preprocess.units import Units, units_of

# Copies agree if they differ by less than this share in the band: a delay of 0.07 s at 23 s.
MISFIT = 0.02


@dataclass
class ChosenCopies:
    """The versions that make up the record, and a note on each that does not."""

    units: Units
    versions: list[Version]
    notes: list[str] = field(default_factory=list)
    doubt: str = ""

    @property
    def segments(self) -> list[Segment]:
        return [segment for version in self.versions for segment in version.segments]


def choose(versions: Iterable[Version], setting: str, recipe: Recipe) -> ChosenCopies:
    """Counts are preferred, and joined by all that agrees with them. Times are from the origin."""
    ranked = [(units_of(each, setting), each) for each in versions]
    if len(ranked) == 1 and len(ranked[0][1].segments) == 1:
        return ChosenCopies(ranked[0][0], [ranked[0][1]])
    ranked.sort(key=_rank)
    best, first = ranked[0]
    choice = ChosenCopies(best, [])
    for units, version in ranked:
        if (units.motion, units.small) != (best.motion, best.small):
            rival: Version | None = first
        else:
            rival = _rival(choice, version, best.whole and not units.whole, recipe)
        if rival:
            choice.notes.append(f"{version.source} is set aside for {rival.source}")
            continue
        if _compare_overlaps(combinations(version.segments, 2), recipe) - {"same"}:
            raise Unusable(f"conflicting records: {version.source} holds two for the same time")
        choice.versions.append(version)
    return choice


def _rank(candidate: tuple[Units, Version]) -> tuple:
    units, version = candidate
    held_s = sum(segment.end_s - segment.start_s for segment in version.segments)
    return not units.whole, units.motion != "velocity", not units.motion, units.small, -held_s


def _rival(
    choice: ChosenCopies, version: Version, less_raw: bool, recipe: Recipe
) -> Version | None:
    """The chosen version that this one differs from and yields to, if any."""
    compared = False
    for chosen in choice.versions:
        found = _compare_overlaps(product(chosen.segments, version.segments), recipe)
        if "different" in found and not less_raw:
            raise Unusable(
                f"conflicting records: {chosen.source} and {version.source} hold different "
                "samples for the same time"
            )
        if found - {"same"}:
            return chosen
        compared |= bool(found)
    if less_raw and not compared:
        choice.doubt = f"{choice.versions[0].source} holds counts, and {version.source} may not"
    return None


def _compare_overlaps(pairs: Iterable[tuple[Segment, Segment]], recipe: Recipe) -> set[str]:
    """For each overlap that is long enough to tell: `same`, `scaled` or `different`."""
    least_s = SHORTEST_STRETCH * recipe.band_s[1]

    def overlaps(pairs: Iterable[tuple[Segment, Segment]]) -> Iterable[list[Segment]]:
        for pair in pairs:
            start_s = max(pair[0].start_s, pair[1].start_s, recipe.window_s[0])
            end_s = min(pair[0].end_s, pair[1].end_s, recipe.window_s[1])
            if end_s - start_s >= least_s:
                yield [cut(segment, start_s, end_s) for segment in pair]

    found = set()
    for one, other in overlaps(pairs):
        if one.start_s == other.start_s and np.array_equal(one.samples, other.samples):
            found.add("same")
        else:  # a gap that one copy fills, or a glitch, is no disagreement
            sound = overlaps(product(clean([one])[0], clean([other])[0]))
            found.update(_compare(a, b, recipe) for a, b in sound)
    return found


def _compare(one: Segment, other: Segment, recipe: Recipe) -> str:
    (a, weight), (b, _) = (on_grid([Stretch(segment)], recipe) for segment in (one, other))
    a, b = a * weight, b * weight
    gain = (a @ b) / (b @ b or 1.0)
    if gain <= 0 or np.linalg.norm(a - gain * b) > MISFIT * np.linalg.norm(a):
        return "different"
    return "same" if abs(gain - 1) <= MISFIT else "scaled"
