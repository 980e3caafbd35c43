"""Fit the source memory, and measure the residuals."""

from corecoda import store
from corecoda.files import write_csv
from corecoda.synthetic.modes import Modes
from scripts.correlate.bins import Bins
from scripts.job import running_job
from scripts.measure import residuals
from scripts.measure.choice import Criteria
from scripts.measure.expectation import EventBlocks
from scripts.measure.memory import CODA_COLUMNS
from scripts.measure.study import gather_blocks
from scripts.preprocess.recipe import Recipe

with running_job() as job:
    modes, curves = store.read_fields(job.path("modes"), Modes), store.read_rays(job.path("rays"))
    recipe, keys = Recipe.from_config(job.settings, job.wildcards.band), job.settings["reference"]
    given = None if keys["source_memory"] == "fit" else keys["source_memory"]
    study = gather_blocks(store.Series(job.path("blocks"), EventBlocks), recipe, given)
    criteria = Criteria(
        job.settings["picks"]["min_snr"], keys["min_similarity"], keys["distance_deg"]
    )
    centres_deg = Bins(**job.settings["stack"]).distance_deg
    named = residuals.time_phases(study, curves, recipe, centres_deg, criteria)
    phases, made = [*named.values()], store.read_provenance(job.path("blocks")).then(job.settings)
    write_csv(job.path("coda"), CODA_COLUMNS, study.coda_rows, made.simulated)
    rows = residuals.residual_rows(phases, modes, job.component)
    write_csv(job.path("table"), residuals.RESIDUAL_COLUMNS, rows, made.simulated)
    if keys["differences"]:
        pairs = ((named[first], named[second]) for first, second in keys["differences"])
        rows = (row for pair in pairs for row in residuals.difference_rows(*pair))
        write_csv(job.path("differences"), residuals.DIFFERENCE_COLUMNS, rows, made.simulated)
    store.write_fields(job.path("waveforms"), residuals.waveforms(phases), made)
    store.write_fields(job.path("memory"), study.memory, made)
