"""Simulated studies of any component, in memory."""

from dataclasses import dataclass, field, replace

import pandas as pd

from corecoda.components import UNEVEN
from corecoda.sphere import unit_vectors
from scripts.correlate.bins import all_pairs
from scripts.correlate.channels import with_verticals
from scripts.correlate.correlate import sum_cells
from scripts.correlate.stack import stack_cells
from scripts.pick.picks import Picker
from simulated import Simulation


@dataclass
class ComponentSimulation(Simulation):
    """Each event is recorded once, for all the components that `on` gives."""

    recorded: dict = field(default_factory=dict)

    def on(self, component):
        return replace(self, reference=replace(self.reference, component=component))

    def spectra(self, event):
        component, vertical = self.reference.component, super().spectra
        if component == "ZZ":
            return self._once(vertical, event)
        sideways = self._once(self.horizontal_spectra, event)
        if component in UNEVEN:
            return with_verticals(sideways, self._once(vertical, event))
        return sideways

    def picks(self, events):
        """picks.csv, indexed by phase."""
        reference, recipe, cells = self.reference, self.reference.recipe, []
        grid = reference.bins, recipe.max_lag_s, reference.component
        for event in events:
            spectra = self.spectra(event)
            pairs = all_pairs(spectra.positions, unit_vectors(event.latitude, event.longitude))
            cells.append(sum_cells(spectra, pairs, *grid))
        stack, curves, keys = stack_cells(cells, *grid), reference.curves, self.config["picks"]
        pickers = [
            Picker(stack, *each, recipe.band_s, keys, others=curves.values())
            for each in curves.items()
        ]
        return pd.DataFrame(pick for each in pickers for pick in each.picks()).set_index("phase")

    def _once(self, record, event):
        key = record.__name__, event.id
        if key not in self.recorded:
            self.recorded[key] = record(event)
        return self.recorded[key]
