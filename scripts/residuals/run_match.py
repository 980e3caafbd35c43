"""Fit the source memory, and measure the residuals."""

import numpy as np

from corecoda import store
from corecoda.files import write_csv
from corecoda.synthetic.modes import Modes
from scripts.correlate.bins import Bins
from scripts.preprocess.recipe import Recipe
from scripts.residuals import residuals
from scripts.residuals.choice import Choice, Criteria
from scripts.residuals.expectation import EventBlocks
from scripts.residuals.memory import CODA_COLUMNS
from scripts.residuals.structure.columns import warn_of_gaps
from scripts.residuals.structure.corrections import Corrections, sites_of
from scripts.residuals.study import gather_blocks
from scripts.residuals.weighted import RecordedEvents
from scripts.runner.job import running_job

with running_job() as job:
    modes, curves = store.read_fields(job.path("modes"), Modes), store.read_rays(job.path("rays"))
    recipe, keys = Recipe.from_config(job.settings, job.wildcards.band), job.settings["reference"]
    given = None if keys["source_memory"] == "fit" else keys["source_memory"]
    study = gather_blocks(store.Series(job.path("blocks"), EventBlocks), recipe, given)
    criteria = Criteria.from_config(job.settings, job.component)
    centres_deg = Bins(**job.settings["stack"]).distance_deg
    named = residuals.time_phases(study, curves, recipe, centres_deg, criteria)
    phases, made = [*named.values()], store.read_provenance(job.path("blocks")).then(job.settings)
    weights = np.array([phase.choice.by_frequency for phase in phases])
    if corrections := Corrections.from_config(job.settings, weights, recipe.band_s):
        plans = {path.stem: path for path in job.paths("plans")}
        events = RecordedEvents(job.paths("correlations"), job.paths("sources"))
        sites = ((sites_of(spectra, plans[event.id]), pairs) for event, spectra, pairs in events)
        for phase, sums in zip(phases, corrections.bin_sums(sites), strict=True):
            phase.sums.delay_sums[:] = sums
        warn_of_gaps(
            {p.name: p.mean_of(p.sums.delay_sums) for p in phases if p.choice.overall.any()}
        )
    write_csv(job.path("coda"), CODA_COLUMNS, study.coda_rows, made.simulated)
    rows = residuals.residual_rows(phases, modes, job.component)
    write_csv(job.path("table"), residuals.RESIDUAL_COLUMNS, rows, made.simulated)
    if keys["differences"]:
        pairs = ((named[first], named[second]) for first, second in keys["differences"])
        rows = (row for pair in pairs for row in residuals.difference_rows(*pair))
        write_csv(job.path("differences"), residuals.DIFFERENCE_COLUMNS, rows, made.simulated)
    store.write_fields(job.path("waveforms"), residuals.waveforms(phases, study.stacks), made)
    store.write_fields(job.path("memory"), study.memory, made)
    store.write_series(job.path("choices"), Choice, (phase.choice for phase in phases), made)
