"""Turn one event's verticals, or its horizontals, into spectra."""

from functools import cache, partial

from corecoda import store
from scripts.fetch.plan import Contents, read_contents, read_plan, responses_folder
from scripts.fetch.selection import Selection
from scripts.formats.responses import load_response
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.event import Preprocessor
from scripts.preprocess.flags import apply_flags
from scripts.preprocess.quality import write_quality
from scripts.preprocess.recipe import Recipe
from scripts.runner.job import running_job

with running_job() as job:
    plan, recipe = read_plan(job.path("plan")), Recipe.from_config(job.settings, job.wildcards.band)
    contents, entries = Contents([]), plan.entries
    if job.paths("contents"):
        contents = read_contents(job.path("contents"))
        entries, plan = contents.entries(job.path("contents").parent), contents.completed(plan)
    response = cache(partial(load_response, responses_folder(job.path("plan"))))
    reader, selection = SpanReader(entries, *plan.span_s), Selection.from_config(job.settings)
    units = job.settings["preprocess"]["units"]
    if job.snakemake.params.horizontals:
        selection = selection.horizontals()
    preprocessor = Preprocessor(plan, reader, selection, recipe, response, units)
    spectra, rows = preprocessor.run(contents.absent)
    spectra, rows = apply_flags(spectra, rows, plan, recipe.band_s, job.settings["flags"])
    used = {"band_s": recipe.band_s, **contents.settings, **job.settings}
    store.write_spectra(
        job.path("spectra"), plan.event, spectra, store.Provenance(used, plan.simulated)
    )
    write_quality(job.path("quality"), plan.event.id, rows, plan.simulated)
