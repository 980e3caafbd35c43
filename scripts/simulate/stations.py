"""Where the simulated Earth is recorded: at generated stations, or at the user's own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from corecoda.records import Channel, record_span
from scripts.catalog.events import read_events
from scripts.fetch.plan import listed_files
from scripts.fetch.selection import Selection
from scripts.formats.inventory import read_inventory
from scripts.formats.locate import find_files
from scripts.simulate.array import global_network, rolling_array


def channels_to_simulate(
    settings: dict[str, Any], events_path: Path, fetched: Sequence[Path]
) -> list[Channel]:
    """The channels of stations.inventory that the config's other keys under `stations` select.

    Args:
        settings: The config's `stations`, `synthetic` and `window_s`.
        events_path: The study's events.csv.
        fetched: The one file that lists the downloaded metadata, or none if they are local.
    """
    inventory = settings["stations"]["inventory"]
    count = settings["synthetic"]["stations"]
    seed = settings["synthetic"]["seed"]
    if inventory == "rolling-array":
        start_s, end_s = _study_span_s(events_path, settings["window_s"])
        channels = rolling_array(start_s, end_s, count, seed)
    elif inventory == "global-network":
        channels = global_network(count, seed)
    else:
        paths = listed_files(fetched[0]) if fetched else find_files(inventory)
        channels, _ = read_inventory(paths, with_responses=False)
    selection = Selection.from_config(settings)
    if not fetched:  # of downloaded metadata, the job that listed them has warned
        selection.warn_of_idle_exclusions(channel.code for channel in channels)
    return [channel for channel in channels if selection.wants(channel)]


def _study_span_s(events_path: Path, window_s: tuple[float, float]) -> tuple[float, float]:
    """From the start of the first earthquake's records to the end of the last one's."""
    events = read_events(events_path)
    start_s, _ = record_span(events[0], window_s)
    _, end_s = record_span(events[-1], window_s)
    return start_s, end_s
