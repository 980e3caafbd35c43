"""Read the catalogue and filter it into events.csv."""

from corecoda.errors import InputError
from scripts.catalog.events import (
    catalog_files,
    passing,
    read_catalog,
    select_events,
    warn_beyond_bundled,
    write_events,
)
from scripts.runner.job import running_job

with running_job() as job:
    filters = dict(job.settings["events"])
    source = filters.pop("catalog")
    catalog = read_catalog(job.paths("fetched") or catalog_files(source), passing(**filters))
    if source == "bundled":
        warn_beyond_bundled(catalog, filters["start"], filters["end"], filters["min_magnitude"])
    events = select_events(catalog, **filters)
    if not events:
        used = ", ".join(f"events.{key} {value}" for key, value in filters.items() if value)
        raise InputError(
            f"{source}: none of its {len(catalog)} earthquakes passes {used}; widen one"
        )
    write_events(job.path("unfiltered"), catalog)
    write_events(job.path("events"), events)
