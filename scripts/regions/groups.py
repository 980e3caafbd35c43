"""The user's groups of pairs: their residuals, their differences and their stacks."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from corecoda import store
from corecoda.records import Event
from scripts.config.groups import Group
from scripts.regions.event_sets import SetStudy
from scripts.regions.pair_sets import PairSet
from scripts.regions.spin_angle import SpinAngle, angle_deg
from scripts.regions.timed_sets import TimedSets
from scripts.residuals import tables
from scripts.residuals.bias import measure_biases
from scripts.residuals.binned_pairs import EventPairs
from scripts.residuals.residuals import PhaseResiduals
from scripts.residuals.spin_axis import axis_terms
from scripts.residuals.status import Status
from scripts.residuals.tables import Row

log = logging.getLogger("corecoda")

GROUP_COLUMNS = ["group", *tables.RESIDUAL_COLUMNS, "stack"]
GROUP_DIFFERENCE_COLUMNS = [
    "group",
    "minus",
    "phase",
    "residual_s",
    "uncertainty_s",
    "status",
    "ellipticity_s",
    *tables.ERROR_COLUMNS,
    *tables.CORRECTION_COLUMNS,
    "locality",
]


class GroupSelector:
    """Puts an event's pairs into the groups. A set's name is its group's.

    Args:
        groups: From the config.
        phase_names: The study's.
        spin_angle: Traces the phase with a given number. That is slow, and is done only if needed.
    """

    def __init__(
        self,
        groups: Sequence[Group],
        phase_names: Sequence[str],
        spin_angle: Callable[[int], SpinAngle],
    ) -> None:
        self.groups = groups
        self.phase_names = phase_names
        self._spin_angles = []
        if any(group.spin_angle_deg for group in groups):
            self._spin_angles = [spin_angle(phase) for phase in range(len(phase_names))]

    def __call__(self, event: Event, pairs: EventPairs) -> Iterator[PairSet]:
        angles_deg = self._angles_deg(pairs)
        for group in self.groups:
            if not group.start_s <= event.time_s <= group.end_s:
                continue
            is_inside = group.holds(pairs.sites.latitude, pairs.sites.longitude)
            both_inside = is_inside[pairs.pairs.first] & is_inside[pairs.pairs.second]
            if not group.spin_angle_deg:
                all_phases = range(len(self.phase_names))
                members = np.flatnonzero(both_inside)
                yield PairSet(group.name, all_phases, members, self.stack_name(group, 0))
                continue
            low_deg, high_deg = group.spin_angle_deg
            for phase, angle in enumerate(angles_deg):
                members = np.flatnonzero(both_inside & (angle >= low_deg) & (angle <= high_deg))
                yield PairSet(group.name, [phase], members, self.stack_name(group, phase))

    def stack_name(self, group: Group, phase: int) -> str:
        """The folder of a group's stacks. A ray's angle, and so its group, depends on the phase."""
        folder = _folder_name(self.groups.index(group), group.name)
        if group.spin_angle_deg:
            return f"{folder}/{_folder_name(phase, self.phase_names[phase])}"
        return folder

    def _angles_deg(self, pairs: EventPairs) -> list[np.ndarray]:
        if not self._spin_angles:
            return []
        terms = axis_terms(pairs.sites, pairs.pairs)
        distance_deg = pairs.pairs.distance_deg
        return [angle_deg(each.cos_squared(distance_deg, terms)) for each in self._spin_angles]


class TimedGroups:
    """All groups of a study. `phases[name]` lists a group's residuals, one for each phase."""

    def __init__(self, study: SetStudy, selector: GroupSelector, cores: int = 1) -> None:
        self._selector = selector
        self._sets = TimedSets(study, selector, cores)
        phase_numbers = range(len(selector.phase_names))
        self.phases = {
            group.name: [self._sets.residuals(group.name, phase) for phase in phase_numbers]
            for group in selector.groups
        }

    def rows(self, stack_folder: str = "groups") -> Iterator[Row]:
        """The rows of groups.csv, each like an overall row of residuals.csv."""
        for group in self._selector.groups:
            phases = self.phases[group.name]
            if all(each.verdict().status is Status.FEW_PAIRS for each in phases):
                log.warning("group %r has too few pairs", group.name)

        listed = list(self._each_group_and_phase())
        tables.warn_of_nonlocal_phases((residuals for _, _, residuals in listed), "a group")
        biases = measure_biases([residuals for _, _, residuals in listed])
        for (group, stack_name, residuals), bias in zip(listed, biases, strict=True):
            row = tables.residual_row(residuals, bias=bias) | {"group": group.name}
            row = tables.with_note_on_locality(row)
            if self._sets.has_stacks(stack_name):
                row["stack"] = f"{stack_folder}/{stack_name}"
            yield row

    def difference_rows(self) -> Iterator[Row]:
        """Each group minus each later one. A block is left out of both at once."""
        for first, second in combinations(self.phases, 2):
            for one, other in zip(self.phases[first], self.phases[second], strict=True):
                names = {"group": first, "minus": second, "phase": one.name}
                locality = {"locality": round(one.own_ray.locality, 3)}
                row = names | locality | tables.difference_row(one, other)
                yield tables.with_note_on_locality(row)

    def write_stacks(self, folder: Path, provenance: store.Provenance) -> None:
        """Write stack.h5 and expected.h5, in a folder for each group that has pairs."""
        folder.mkdir(parents=True, exist_ok=True)
        names = {name for _, name, _ in self._each_group_and_phase()}
        for name in filter(self._sets.has_stacks, sorted(names)):
            observed, expected = self._sets.stacks(name)
            store.write_stack(folder / name / "stack.h5", observed, provenance)
            store.write_stack(folder / name / "expected.h5", expected, provenance)

    def _each_group_and_phase(self) -> Iterator[tuple[Group, str, PhaseResiduals]]:
        for group in self._selector.groups:
            for phase, residuals in enumerate(self.phases[group.name]):
                yield group, self._selector.stack_name(group, phase), residuals


def _folder_name(index: int, name: str) -> str:
    """The user's text is never a path. The number keeps like names apart."""
    return f"{index + 1}-{re.sub(r'[^A-Za-z0-9]+', '_', name)[:40]}"
