"""A study's residuals by the pairs' midpoints, and by their angle to the spin axis."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from corecoda.pairs import Pairs
from corecoda.records import Event
from scripts.correlate.bins import Bins
from scripts.regions.anisotropy import ANGLE_BIN_DEG, anisotropy_rows
from scripts.regions.midpoints import CELL_COLUMNS, EqualCells, parts_by_label
from scripts.regions.subset_times import SubsetSums
from scripts.regions.subsets import SubsetPairs
from scripts.residuals.choice import Choice
from scripts.residuals.spin import SpinAngle, axis_terms
from scripts.residuals.structure.columns import CORRECTION_COLUMNS

ANGLE_BINS = 90 // ANGLE_BIN_DEG
TIME_COLUMNS = [
    *("residual_s", "uncertainty_s", "status", "ellipticity_s", *CORRECTION_COLUMNS),
    *("similarity", "snr", "events", "pairs", "note"),
]
MAP_COLUMNS = ["phase", *CELL_COLUMNS, *TIME_COLUMNS]
SPIN_COLUMNS = ["phase", "spin_angle_deg", "angle_min_deg", "angle_max_deg", *TIME_COLUMNS]


class Atlas:
    """Pairs up to `max_distance_deg` are mapped. Angles are for phases through the inner core."""

    def __init__(
        self,
        cell_deg: float,
        max_distance_deg: float,
        bins: Bins,
        choices: Sequence[Choice],
        spin_angle: Callable[[int], SpinAngle],
    ) -> None:
        self._cells, self._farthest_deg = EqualCells(cell_deg), max_distance_deg
        self._bins, self._choices = bins, choices
        timed = [phase for phase, choice in enumerate(choices) if choice.shows.any()]
        near = bins.distance_deg <= max_distance_deg
        self._mapped = [phase for phase in timed if (choices[phase].overall & near).any()]
        self._angles = {p: spin_angle(p) for p in timed if self._inner_core_s(spin_angle(p), p) > 0}

    def select(self, event: Event, sites: np.ndarray, pairs: Pairs) -> Iterator[SubsetPairs]:
        if self._mapped:
            cell = self._cells.of_midpoints(sites, pairs)
            cell[pairs.distance_deg > self._farthest_deg] = -1
            yield from parts_by_label("cell", self._mapped, cell)
        terms = axis_terms(sites, pairs)
        row = self._bins.cell_of(pairs) // self._bins.shape[1]
        for phase, angle in self._angles.items():
            squares = angle.cos_squared(pairs.distance_deg, terms)
            angle_deg = np.degrees(np.arccos(np.sqrt(squares)))
            label = np.minimum(angle_deg // ANGLE_BIN_DEG, ANGLE_BINS - 1).astype(int)
            say = np.append(self._choices[phase].weights ** 2, 0)[row]
            weighted = np.array([say, say * squares])  # for each bin's mean cos²ξ
            for part in parts_by_label("angle", [phase], label):
                yield replace(part, tally=weighted[:, part.members].sum(axis=1))

    def map_rows(self, sums: SubsetSums) -> Iterator[dict[str, Any]]:
        keys = sorted((phase, cell) for (kind, cell), phase in sums.keys if kind == "cell")
        for phase, cell in keys:
            yield sums.time(("cell", cell), phase).row() | self._cells.describe(cell)

    def spin_rows(self, sums: SubsetSums) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        """The rows by angle, and those of the fits."""
        rows: list[dict[str, Any]] = []
        fits: list[dict[str, Any]] = []
        for phase, angle in self._angles.items():
            tallies = [sums.tallies.get((("angle", at), phase), (0, 0)) for at in range(ANGLE_BINS)]
            say, squares = np.transpose(tallies)
            times = {int(at): sums.time(("angle", int(at)), phase) for at in np.flatnonzero(say)}
            squares = squares / np.maximum(say, 1e-300)
            for at, found in times.items():
                mean_deg = round(float(np.degrees(np.arccos(np.sqrt(squares[at])))), 2)
                angles = mean_deg, at * ANGLE_BIN_DEG, (at + 1) * ANGLE_BIN_DEG
                rows.append(found.row() | dict(zip(SPIN_COLUMNS[1:], angles, strict=False)))
            good = {at: each.timed for at, each in times.items() if each.timed and each.finding.ok}
            spent_s = self._inner_core_s(angle, phase)
            fits += anisotropy_rows(rows[-1]["phase"], [*good.values()], squares[[*good]], spent_s)
        return rows, fits

    def _inner_core_s(self, angle: SpinAngle, phase: int) -> float:
        weights = self._choices[phase].weights ** 2
        return float(angle.inner_core_s(self._bins.distance_deg) @ weights / weights.sum())
