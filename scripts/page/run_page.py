"""Write the study's page.

Inputs:
    events, channels, rays: What all bands share.
    results: Each band's stack and tables.
    optional: The results of other targets, as far as they are current.
Outputs:
    page: index.html.
"""

from pathlib import Path

from corecoda import store
from corecoda.files import write_text
from scripts.fetch.plan import read_channels
from scripts.page.page import StudyFacts, page_html
from scripts.page.results import read_events, results_by_folder
from scripts.runner.job import running_job

with running_job() as job:
    given = job.paths("results") + job.paths("optional")
    folders = results_by_folder(job.path("page").parent, job.snakemake.params.folders, given)
    study = StudyFacts(
        read_events(job.path("events")),
        read_channels(job.path("channels")),
        store.read_rays(job.path("rays")),
        Path(job.settings["reference"]["model"]).name,
        Path(job.settings["picks"]["ray_model"]).name,
    )
    write_text(job.path("page"), page_html(study, folders))
