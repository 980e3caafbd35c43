"""Index the local archive."""

import json
import logging
from functools import cache

from corecoda.files import write_text
from corecoda.records import record_span
from scripts.catalog.events import read_events
from scripts.fetch.plan import read_entries, write_rows
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive, unread_files
from scripts.runner.job import running_job

with running_job() as job:
    spans = [record_span(e, job.settings["window_s"]) for e in read_events(job.path("events"))]
    # Snakemake deletes an output before it is remade, so the old entries are kept apart.
    kept = job.path("archive").with_name(f"index-{job.settings['code']}.json")
    previous = read_entries(kept) if kept.exists() else []
    parts = Selection.from_config(job.settings).parts(job.snakemake.params.horizontals)
    keep = cache(lambda code, beside: any(part.worth_opening(code, beside) for part in parts))
    entries = index_archive(job.settings["waveforms"]["source"], spans, previous, keep)
    write_rows(kept, entries)
    write_rows(job.path("archive"), entries)
    unread = unread_files(entries)
    for name, problem in unread.items():
        logging.getLogger("corecoda").info("%s: %s", name, problem)
    write_text(job.path("unread"), json.dumps(unread))
