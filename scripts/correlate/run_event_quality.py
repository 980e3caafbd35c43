"""Judge each event by how well it agrees with the rest."""

from corecoda import store
from corecoda.files import write_csv, write_text
from scripts.correlate.agreement import EVENT_COLUMNS, agreements, event_rows
from scripts.correlate.jobs import read_free_lags
from scripts.runner.job import running_job

with running_job() as job:
    paths = job.paths("correlations")
    events, counts = zip(*map(store.read_pair_counts, paths), strict=True)
    agreement = agreements(lambda: map(store.read_cells, paths), read_free_lags(job))
    pairs, best = [int(each.sum()) for each in counts], job.settings["stacking"]["best_events"]
    simulated = any(store.read_provenance(path).simulated for path in paths)
    rows = event_rows(events, pairs, agreement, best)
    write_csv(job.path("table"), EVENT_COLUMNS, rows, simulated)
    write_text(job.path("kept"), "".join(f"{row['event']}\n" for row in rows if row["kept"]))
