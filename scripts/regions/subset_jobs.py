"""What the jobs of groups and of the map share: their inputs, and the pass over all events."""

import logging
from functools import cache

import numpy as np

from corecoda import store
from corecoda.synthetic.modes import Modes
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.preprocess.recipe import Recipe
from scripts.regions.subset_times import SubsetSums
from scripts.regions.subsets import EventParts, Selector, Subsets
from scripts.residuals.choice import Choice, Criteria
from scripts.residuals.ellipticity import Ellipticity
from scripts.residuals.expectation import Reference
from scripts.residuals.memory import Memory
from scripts.residuals.spin import SpinAngle
from scripts.residuals.structure.corrections import Corrections, sites_of
from scripts.residuals.weighted import RecordedEvents
from scripts.runner.job import Job
from scripts.runner.parallel import in_parallel
from scripts.simulate.mechanisms import trial_mechanisms


class SubsetJob:
    def __init__(self, job: Job) -> None:
        self._job, settings, keys = job, job.settings, job.settings["reference"]
        recipe, bins = Recipe.from_config(settings, job.wildcards.band), Bins(**settings["stack"])
        modes, curves = (
            store.read_fields(job.path("modes"), Modes),
            store.read_rays(job.path("rays")),
        )
        mechanisms = trial_mechanisms(keys["mechanisms"], keys["seed"])
        self.reference = Reference(modes, recipe, bins, curves, mechanisms, job.component)
        self.made = store.read_provenance(job.path("memory")).then(settings)
        self.choices = list(store.Series(job.path("choices"), Choice))
        self._phases, self._model = read_phases(settings["phases"]), settings["picks"]["ray_model"]
        self.spin_angle = cache(lambda phase: SpinAngle(self._phases[phase], bins, self._model))

    def sums(self, select: Selector) -> SubsetSums:
        job, reference = self._job, self.reference
        events = RecordedEvents(job.paths("correlations"), job.paths("sources"))
        weights = np.array([choice.by_frequency for choice in self.choices])
        subsets = Subsets(
            reference,
            store.read_fields(job.path("memory"), Memory),
            self.choices,
            events.blocks,
            None if self.made.simulated else Ellipticity(self._phases, reference.bins, self._model),
            Corrections.from_config(job.settings, weights, reference.recipe.band_s),
        )
        plans = {path.stem: path for path in job.paths("plans")}

        def of_event(index: int) -> EventParts:
            event, spectra, pairs = events[index]
            sites = sites_of(spectra, plans.get(event.id))
            return subsets.of_event(event, spectra, pairs, sites, select)

        logging.getLogger("corecoda").info(
            "%d events, in %d blocks each", len(events), events.blocks
        )
        with in_parallel(of_event, len(events), job.snakemake.threads) as found:
            return SubsetSums(subsets, found, Criteria.from_config(job.settings, job.component))
