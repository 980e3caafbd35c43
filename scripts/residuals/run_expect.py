"""Work out each event's observed and expected correlation, in blocks of lapse time."""

import os

# The events are worked on side by side, and BLAS threads would only get in their way.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import logging

import numpy as np

from corecoda import store
from corecoda.synthetic.modes import Modes
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.preprocess.recipe import Recipe
from scripts.residuals.ellipticity import Ellipticity
from scripts.residuals.expectation import EventBlocks, Reference
from scripts.residuals.weighted import RecordedEvents
from scripts.runner.job import running_job
from scripts.runner.parallel import in_parallel
from scripts.simulate.mechanisms import trial_mechanisms

with running_job() as job:
    modes, curves = store.read_fields(job.path("modes"), Modes), store.read_rays(job.path("rays"))
    bins, keys = Bins(**job.settings["stack"]), job.settings["reference"]
    recipe = Recipe.from_config(job.settings, job.wildcards.band)
    mechanisms = trial_mechanisms(keys["mechanisms"], keys["seed"])
    reference = Reference(modes, recipe, bins, curves, mechanisms, job.component)
    simulated = store.read_provenance(job.path("stack")).simulated
    phases, model = read_phases(job.settings["phases"]), job.settings["picks"]["ray_model"]
    flattening = None if simulated else Ellipticity(phases, bins, model)
    events = RecordedEvents(job.paths("correlations"), job.paths("sources"))

    def event_blocks(index: int) -> EventBlocks:
        event, spectra, pairs = events[index]
        if event.tensor_nm is None:
            logging.getLogger("corecoda").info("%s has no tensor: averaging over all", event.id)
        late_s = np.zeros((len(curves), bins.shape[0]))
        if flattening:
            sites = np.column_stack([spectra.latitude, spectra.longitude])
            late_s = flattening.bin_means(sites, bins.members(pairs, len(sites)))
        return reference.event_blocks(event, spectra, pairs, events.blocks, late_s)

    made = store.Provenance(job.settings, simulated)
    with in_parallel(event_blocks, len(events), job.snakemake.threads) as found:
        store.write_series(job.path("blocks"), EventBlocks, found, made)
