"""Fit the source memory, and measure the residuals."""

import numpy as np

from corecoda import store
from corecoda.files import write_csv
from corecoda.pairs import Bins
from corecoda.synthetic.modes import Modes
from scripts.job import running_job
from scripts.measure.expectation import EventBlocks
from scripts.measure.memory import CODA_COLUMNS
from scripts.measure.residuals import RESIDUAL_COLUMNS, Criteria, Waveforms, compare
from scripts.measure.study import gather_blocks
from scripts.preprocess.recipe import Recipe

with running_job() as job:
    modes, curves = store.read_fields(job.path("modes"), Modes), store.read_rays(job.path("rays"))
    recipe, keys = Recipe.from_config(job.settings, job.wildcards.band), job.settings["reference"]
    given = None if keys["source_memory"] == "fit" else keys["source_memory"]
    study = gather_blocks(store.Series(job.path("blocks"), EventBlocks), recipe, given)
    min_snr, centres_deg = (
        job.settings["picks"]["min_snr"],
        Bins(**job.settings["stack"]).distance_deg,
    )
    criteria = Criteria(min_snr, keys["min_similarity"], keys["distance_deg"])
    found = compare(study, curves, recipe, centres_deg, criteria, modes)
    made = store.read_provenance(job.path("blocks")).then(job.settings)
    write_csv(job.path("coda"), CODA_COLUMNS, study.coda_rows, made.simulated)
    write_csv(job.path("table"), RESIDUAL_COLUMNS, (each.row for each in found), made.simulated)
    sides = np.array([(each.observed, each.expected) for each in found]).swapaxes(0, 1)
    store.write_fields(job.path("waveforms"), Waveforms(found[0].offsets_s, *sides), made)
