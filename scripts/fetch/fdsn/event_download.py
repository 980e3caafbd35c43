"""Set up one event's download from the config, and run it."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from scripts.config.sources import source_kind
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.fallback import fallback_responses
from scripts.fetch.fdsn.request import Request
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import SIMULATED_NOTE, Contents, read_plan, responses_folder
from scripts.fetch.selection import Selection


def download_event(
    plan_path: Path,
    request: Request,
    folder: Path,
    centres: Centres,
    settings: Mapping[str, Any],
    *,
    policy: RetryPolicy,
    horizontals: bool,
    chunk_channels: int,
) -> tuple[Contents, list[str]]:
    """Fill `folder`. Returns what it then holds, and the failure of each centre that was left."""
    _remove_simulated_records(folder)
    plan = read_plan(plan_path)
    selection = Selection.from_config(settings)

    stations = None
    more_responses = None
    if source_kind(settings, "stations.inventory") == "fdsn":
        stations = Centres("station", settings["stations"]["inventory"], policy)
        kept = folder.parents[1] / "stations"
        evaluated = responses_folder(plan_path)
        more_responses = partial(
            fallback_responses, stations, request.listings, kept, evaluated, plan
        )

    contents = Download(
        centres,
        folder,
        plan,
        request,
        selection.horizontals() if horizontals else selection,
        enough=settings["fdsn"]["next_channel_below"],
        needs_response=settings["preprocess"]["response"] == "remove",
        chunk_channels=chunk_channels,
        more_responses=more_responses,
    ).run()
    return contents, centres.failures + (stations.failures if stations else [])


def _remove_simulated_records(folder: Path) -> None:
    """The folder may later serve as an archive, where they would pass for real ones."""
    for name in ("simulated.mseed", "horizontals.mseed", SIMULATED_NOTE):
        (folder / name).unlink(missing_ok=True)
