"""Read the catalogue, and keep the earthquakes that the config asks for.

Inputs:
    fetched: The downloaded catalogue, if events.catalog names a data centre. A local or the
        bundled catalogue is read where it lies.
Outputs:
    events: The study's earthquakes, in order of time.
    unfiltered: All of the catalogue's, to tell whether another one falls in a record's window.
"""

from scripts.catalog.events import write_events
from scripts.catalog.study_events import configured_catalog, study_events
from scripts.runner.job import running_job

with running_job() as job:
    catalog = configured_catalog(job.settings["events"], job.paths("fetched"))
    events = study_events(catalog, job.settings["events"])
    write_events(job.path("unfiltered"), catalog)
    write_events(job.path("events"), events)
