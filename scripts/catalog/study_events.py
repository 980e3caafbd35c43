"""The config's section `events`, applied: which catalogue, and which of its earthquakes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from corecoda.errors import InputError
from corecoda.records import Event
from scripts.catalog.events import (
    catalog_files,
    passing,
    read_catalog,
    select_events,
    warn_beyond_bundled,
)


def configured_catalog(settings: Mapping[str, Any], fetched: list[Path]) -> list[Event]:
    """The earthquakes in the downloaded files, or if there are none, in events.catalog."""
    paths = fetched or catalog_files(settings["catalog"])
    return read_catalog(paths, passing(**_bounds(settings)))


def study_events(catalog: Sequence[Event], settings: Mapping[str, Any]) -> list[Event]:
    """The earthquakes within the config's bounds. It is an error if there are none."""
    source = settings["catalog"]
    bounds = _bounds(settings)
    if source == "bundled":
        warn_beyond_bundled(catalog, bounds["start"], bounds["end"], bounds["min_magnitude"])
    events = select_events(catalog, **bounds)
    if not events:
        used = ", ".join(f"events.{key} {value}" for key, value in bounds.items() if value)
        raise InputError(
            f"{source}: none of its {len(catalog)} earthquakes passes {used}; widen one"
        )
    return events


def _bounds(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The keys that select earthquakes: by date, magnitude, depth and id."""
    return {key: value for key, value in settings.items() if key != "catalog"}
