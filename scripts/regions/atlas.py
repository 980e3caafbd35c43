"""A study's residuals by the pairs' midpoints, and by their angle to the spin axis."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corecoda.records import Event
from scripts.regions.anisotropy import anisotropy_rows
from scripts.regions.event_sets import SetStudy
from scripts.regions.midpoints import CELL_COLUMNS, EqualCells
from scripts.regions.pair_sets import NO_LABEL, PairSet, members_by_label
from scripts.regions.spin_angle import SpinAngle, angle_deg
from scripts.regions.timed_sets import TimedSets
from scripts.residuals.binned_pairs import EventPairs
from scripts.residuals.residuals import PhaseResiduals
from scripts.residuals.spin_axis import axis_terms
from scripts.residuals.tables import (
    CORRECTION_COLUMNS,
    Row,
    residual_row,
    warn_of_nonlocal_phases,
    with_note_on_locality,
)

ANGLE_BIN_DEG = 10
ANGLE_BIN_COUNT = 90 // ANGLE_BIN_DEG
TIME_COLUMNS = [
    "residual_s",
    "uncertainty_s",
    "status",
    "ellipticity_s",
    *CORRECTION_COLUMNS,
    "similarity",
    "snr",
    "events",
    "pairs",
    "note",
    "locality",
]
MAP_COLUMNS = ["phase", *CELL_COLUMNS, *TIME_COLUMNS]
SPIN_COLUMNS = ["phase", "spin_angle_deg", "angle_min_deg", "angle_max_deg", *TIME_COLUMNS]


@dataclass(frozen=True)
class MapCell:
    """The name of the set of pairs whose midpoints lie in one cell."""

    number: int


@dataclass(frozen=True)
class AngleBin:
    """The name of the set of pairs whose rays lie in one range of angles to the spin axis."""

    number: int


class AtlasSelector:
    """Puts an event's pairs into cells and, for phases through the inner core, into bins of angle.

    Args:
        study: It says which phases are there to be timed, and at which distances.
        cell_deg: The width of the cells.
        max_distance_deg: Farther pairs are left off the map.
        spin_angle: Traces the phase with a given number.
    """

    def __init__(
        self,
        study: SetStudy,
        cell_deg: float,
        max_distance_deg: float,
        spin_angle: Callable[[int], SpinAngle],
    ) -> None:
        self.cells = EqualCells(cell_deg)
        self.inner_core_s: dict[int, float] = {}  # for each phase that goes there
        self._max_distance_deg = max_distance_deg
        self._mapped_phases = []
        self._spin_angles = {}

        distance_deg = study.context.reference.bins.distance_deg
        for phase, selection in enumerate(study.selections):
            if not selection.shows_phase.any():
                continue
            if selection.in_overall[distance_deg <= max_distance_deg].any():
                self._mapped_phases.append(phase)
            angle = spin_angle(phase)
            spent_s = np.average(angle.inner_core_s(distance_deg), weights=selection.bin_weight**2)
            if spent_s > 0:
                self._spin_angles[phase] = angle
                self.inner_core_s[phase] = float(spent_s)

    def __call__(self, event: Event, pairs: EventPairs) -> Iterator[PairSet]:
        distance_deg = pairs.pairs.distance_deg
        if self._mapped_phases:
            cell = self.cells.of_midpoints(pairs.sites, pairs.pairs)
            cell[distance_deg > self._max_distance_deg] = NO_LABEL
            for number, members in members_by_label(cell):
                yield PairSet(MapCell(number), self._mapped_phases, members)

        terms = axis_terms(pairs.sites, pairs.pairs)
        for phase, angle in self._spin_angles.items():
            cos_squared = angle.cos_squared(distance_deg, terms)
            angle_bin = np.minimum(angle_deg(cos_squared) // ANGLE_BIN_DEG, ANGLE_BIN_COUNT - 1)
            for number, members in members_by_label(angle_bin.astype(int)):
                yield PairSet(AngleBin(number), [phase], members, cos_squared=cos_squared)


class TimedAngle(NamedTuple):
    """One bin of angle of one phase, with the mean of cos²ξ over its pairs."""

    number: int
    residuals: PhaseResiduals
    cos_squared: float


class Atlas:
    """The rows of map.csv, spin.csv and anisotropy.csv."""

    def __init__(self, study: SetStudy, selector: AtlasSelector, cores: int = 1) -> None:
        self._selector = selector
        self._phase_names = list(study.context.reference.curves)
        self._sets = TimedSets(study, selector, cores)
        self.angles = {phase: self._timed_angles(phase) for phase in selector.inner_core_s}

    def map_rows(self) -> Iterator[Row]:
        detected = {}  # one cell of each phase that has a time anywhere
        for phase in range(len(self._phase_names)):
            for number in self._filled(MapCell, phase):
                residuals = self._sets.residuals(MapCell(number), phase)
                if residuals.verdict().ok:
                    detected[phase] = residuals
                row = residual_row(residuals) | self._selector.cells.describe(number)
                yield with_note_on_locality(row)
        warn_of_nonlocal_phases(detected.values(), "a cell of the map")

    def spin_rows(self) -> Iterator[Row]:
        for angles in self.angles.values():
            for angle in angles:
                yield with_note_on_locality(residual_row(angle.residuals)) | {
                    "spin_angle_deg": round(float(angle_deg(angle.cos_squared)), 2),
                    "angle_min_deg": angle.number * ANGLE_BIN_DEG,
                    "angle_max_deg": (angle.number + 1) * ANGLE_BIN_DEG,
                }

    def anisotropy_rows(self) -> Iterator[Row]:
        for phase, angles in self.angles.items():
            detected = [angle for angle in angles if angle.residuals.verdict().ok]
            yield from anisotropy_rows(
                self._phase_names[phase],
                [angle.residuals for angle in detected],
                np.array([angle.cos_squared for angle in detected]),
                self._selector.inner_core_s[phase],
            )

    def _timed_angles(self, phase: int) -> list[TimedAngle]:
        timed = []
        for number in self._filled(AngleBin, phase):
            residuals = self._sets.residuals(AngleBin(number), phase)
            sums = self._sets.cos_squared(AngleBin(number), phase)
            timed.append(TimedAngle(number, residuals, residuals.mean_over_pairs(sums)))
        return timed

    def _filled(self, kind: type[MapCell | AngleBin], phase: int) -> list[int]:
        """The numbers of the cells, or of the bins of angle, that have a pair for this phase."""
        names = (name for name, its_phase in self._sets.filled if its_phase == phase)
        return sorted(name.number for name in names if isinstance(name, kind))
