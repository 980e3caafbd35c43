"""Write the study's page."""

from pathlib import Path

from corecoda import store
from corecoda.files import write_text
from scripts.fetch.plan import read_channels
from scripts.page.page import StudyFacts, page_html
from scripts.page.results import Results, read_events
from scripts.runner.job import running_job

with running_job() as job:
    output, params = job.path("page").parent, job.snakemake.params
    work, given = job.path("rays").parent, job.paths("results") + job.paths("optional")
    folders = [
        Results(name, {p.name: p for p in given if p.parent in (output / name, work / name)})
        for name in params.folders
    ]
    study = StudyFacts(
        read_events(job.path("events")),
        read_channels(job.path("channels")),
        store.read_rays(job.path("rays")),
        Path(job.settings["reference"]["model"]).name,
        Path(job.settings["picks"]["ray_model"]).name,
    )
    write_text(job.path("page"), page_html(study, folders))
