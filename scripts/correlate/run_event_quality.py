"""Judge each event by how well it agrees with the rest.

Inputs:
    correlations: Of every event.
    rays: The phases' ray times. The lags near them do not count.
Outputs:
    table: event_quality.csv.
    kept: The ids of the events that `stacking.best_events` keeps.
"""

from corecoda import store
from corecoda.files import write_csv, write_text
from scripts.correlate.agreement import EVENT_COLUMNS, agreements, event_rows, kept_events_text
from scripts.correlate.jobs import read_events, read_free_lags, read_provenance
from scripts.runner.job import running_job

with running_job() as job:
    paths = job.paths("correlations")
    agreement = agreements(lambda: map(store.read_cells, paths), read_free_lags(job))

    events, pair_counts = read_events(job)
    pairs = pair_counts.sum(axis=1).tolist()
    rows = event_rows(events, pairs, agreement, best=job.settings["stacking"]["best_events"])

    write_csv(job.path("table"), EVENT_COLUMNS, rows, read_provenance(job).simulated)
    write_text(job.path("kept"), kept_events_text(rows))
