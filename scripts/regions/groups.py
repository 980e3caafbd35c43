"""The user's groups of pairs, and the differences between their residuals."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from corecoda.pairs import Pairs
from corecoda.records import Event
from scripts.config.groups import Group
from scripts.regions.subset_times import SubsetTime
from scripts.regions.subsets import Selector, SubsetPairs
from scripts.residuals.residuals import RESIDUAL_COLUMNS
from scripts.residuals.spin import SpinAngle, axis_terms
from scripts.residuals.structure.columns import CORRECTION_COLUMNS, corrected
from scripts.residuals.timing import ERROR_COLUMNS

GROUP_COLUMNS = ["group", *RESIDUAL_COLUMNS, "stack"]
GROUP_DIFFERENCE_COLUMNS = [
    *("group", "minus", "phase", "residual_s", "uncertainty_s", "status", "ellipticity_s"),
    *ERROR_COLUMNS,
    *CORRECTION_COLUMNS,
]


def stack_name(groups: Sequence[Group], number: int, phases: Sequence[str], phase: int) -> str:
    """The folder of a group's stacks. A ray's angle, and so such a group, depends on the phase."""

    def safe(index: int, name: str) -> str:
        return f"{index + 1}-{re.sub(r'[^A-Za-z0-9]+', '_', name)[:40]}"

    name = safe(number, groups[number].name)
    return f"{name}/{safe(phase, phases[phase])}" if groups[number].spin_angle_deg else name


def group_selector(
    groups: Sequence[Group], phases: Sequence[str], spin_angle: Callable[[int], SpinAngle]
) -> Selector:
    needed = any(group.spin_angle_deg for group in groups)
    angles = [spin_angle(phase) for phase in range(len(phases) * needed)]

    def select(event: Event, sites: np.ndarray, pairs: Pairs) -> Iterator[SubsetPairs]:
        terms = axis_terms(sites, pairs) if needed else np.empty(0)
        squares = [each.cos_squared(pairs.distance_deg, terms) for each in angles]
        angles_deg = np.degrees(np.arccos(np.sqrt(squares)))
        for number, group in enumerate(groups):
            if not group.start_s <= event.time_s <= group.end_s:
                continue
            inside = group.holds(sites[:, 0], sites[:, 1])
            both = inside[pairs.first] & inside[pairs.second]
            if not group.spin_angle_deg:
                name = stack_name(groups, number, phases, 0)
                yield SubsetPairs(number, range(len(phases)), np.flatnonzero(both), name)
                continue
            low, high = group.spin_angle_deg
            for phase, angle_deg in enumerate(angles_deg):
                members = np.flatnonzero(both & (angle_deg >= low) & (angle_deg <= high))
                yield SubsetPairs(
                    number, [phase], members, stack_name(groups, number, phases, phase)
                )

    return select


def group_differences(times: Mapping[str, Sequence[SubsetTime]]) -> Iterator[dict[str, Any]]:
    """Each group minus each later one. A block is left out of both at once."""
    for first, second in combinations(times, 2):
        for one, other in zip(times[first], times[second], strict=True):
            status = next(
                (each.finding for each in (one, other) if not each.finding.ok), one.finding
            )
            cells = {"group": first, "minus": second, "phase": one.phase, "status": status}
            if one.timed and other.timed:
                a, b = one.timed, other.timed
                if status.ok:
                    cells |= (a.timing - b.timing).cells(-1, a.setting.middle_s)
                flattening_s = a.mean_of(a.sums.ellipticity_sum_s) - b.mean_of(
                    b.sums.ellipticity_sum_s
                )
                cells["ellipticity_s"] = round(float(flattening_s), 3)
                cells = corrected(cells, a.mean_of(a.sums.delay_sums), b.mean_of(b.sums.delay_sums))
            yield cells
