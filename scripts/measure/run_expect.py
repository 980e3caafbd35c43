"""Work out each event's observed and expected correlation, in blocks of lapse time."""

import os

# The events are worked on side by side, and BLAS threads would only get in their way.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from corecoda import store
from corecoda.pairs import Bins
from corecoda.synthetic.modes import Modes
from corecoda.synthetic.sources import trial_mechanisms
from scripts.fetch.plan import read_event
from scripts.job import running_job
from scripts.measure.ellipticity import Ellipticity
from scripts.measure.expectation import EventBlocks, Reference, blocks_per_event
from scripts.preprocess.recipe import Recipe

with running_job() as job:
    modes, curves = store.read_fields(job.path("modes"), Modes), store.read_rays(job.path("rays"))
    bins, keys = Bins(**job.settings["stack"]), job.settings["reference"]
    recipe = Recipe.from_config(job.settings, job.wildcards.band)
    mechanisms = trial_mechanisms(keys["mechanisms"], keys["seed"])
    reference = Reference(modes, recipe, bins, curves, mechanisms)
    simulated = store.read_provenance(job.path("stack")).simulated
    model = job.settings["picks"]["ray_model"]
    flattening = None if simulated else Ellipticity(list(curves), bins, model)
    paths = zip(job.paths("correlations"), job.paths("sources"), strict=True)
    used = [each for each in paths if store.read_pair_counts(each[0])[1].any()]

    def event_blocks(paths: tuple[Path, Path]) -> EventBlocks:
        event, (_, spectra) = read_event(paths[1]), store.read_spectra(paths[0])
        if event.tensor_nm is None:
            logging.getLogger("corecoda").info("%s has no tensor: averaging over all", event.id)
        pairs, late_s = store.read_pairs(paths[0])[1], np.zeros((len(curves), bins.shape[0]))
        if flattening:
            sites = np.column_stack([spectra.latitude, spectra.longitude])
            late_s = flattening.bin_means(sites, pairs)
        return reference.event_blocks(event, spectra, pairs, blocks_per_event(len(used)), late_s)

    with ThreadPoolExecutor(job.snakemake.threads) as pool:
        made = store.Provenance(job.settings, simulated)
        store.write_series(job.path("blocks"), EventBlocks, pool.map(event_blocks, used), made)
