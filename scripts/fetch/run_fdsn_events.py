"""Ask the event service for what the kept catalogue lacks.

Inputs:
    None. The service's earlier answers are kept in the folder catalog/.
Outputs:
    events: The earthquakes of the study's dates, down to the smallest that could disturb a coda.
"""

from pathlib import Path

from scripts.catalog.events import write_events
from scripts.fetch.fdsn.events import fetch_events, search_bounds
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.fdsn.service import Service
from scripts.runner.job import running_job

with running_job() as job:
    events = job.settings["events"]
    magnitudes = events["min_magnitude"], job.settings["flags"]["other_event_magnitude"]
    window_end_s = job.settings["window_s"][1]
    bounds = search_bounds(events["start"], events["end"], magnitudes, window_end_s)
    service = Service("event", events["catalog"], RetryPolicy.of(job))
    cache = Path(job.snakemake.config["output"], "catalog")
    write_events(job.path("events"), fetch_events(service, cache, *bounds))
