"""Ask the station service for what the kept metadata lack.

Inputs:
    events: The study's earthquakes.
    archive: The index of the local records, if the study has any.
    retry: A file that changes when an earlier run had to do without a centre.
Outputs:
    contents: The StationXML files that the study uses, and which channels each centre lists.
        The files lie beside it. They are no output, so that a rerun keeps them.
"""

from scripts.catalog.events import read_events
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.inventory import fetch_inventory, recorded_channels
from scripts.fetch.fdsn.outages import note_failures
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.selection import Selection
from scripts.runner.job import running_job

with running_job() as job:
    centres = Centres("station", job.settings["stations"]["inventory"], RetryPolicy.of(job))
    contents = fetch_inventory(
        centres,
        job.path("contents").parent,
        read_events(job.path("events")),
        Selection.from_config(job.settings),
        job.settings["window_s"],
        recorded=recorded_channels(job.settings["waveforms"]["source"], job.paths("archive")),
        verticals=job.snakemake.params.verticals,
        horizontals=job.snakemake.params.horizontals,
    )
    note_failures(job.path("contents"), centres.failures)
    contents.write(job.path("contents"))
