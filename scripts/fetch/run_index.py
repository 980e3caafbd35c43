"""Index the local archive."""

from corecoda.records import record_span
from scripts.catalog.events import read_catalog
from scripts.fetch.plan import read_entries, write_rows
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive
from scripts.job import running_job

with running_job() as job:
    spans = [record_span(e, job.settings["window_s"]) for e in read_catalog(job.paths("events"))]
    # Snakemake deletes an output before it is remade, so the old entries are kept apart.
    kept = job.path("archive").with_name(f"index-{job.settings['code']}.json")
    previous = read_entries(kept) if kept.exists() else []
    concerns = Selection.from_config(job.settings).concerns
    entries = index_archive(job.settings["waveforms"]["source"], spans, previous, concerns)
    write_rows(kept, entries)
    write_rows(job.path("archive"), entries)
