"""What the target `estimate` says of a study before its records are downloaded."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scripts.catalog.events import read_events
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.credentials import Credentials
from scripts.fetch.fdsn.estimate import describe, still_to_fetch
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.fdsn.trial import Trial
from scripts.fetch.s3.transfer import describe_transfers

TRIAL_RETRIES = 2  # the user is waiting, and an outage changes no estimate


def preview(
    events: Path,
    estimates: Sequence[Path],
    waveforms: Mapping[str, Any],
    policy: RetryPolicy,
    credentials: Credentials,
) -> Iterator[str]:
    """Lines to print as they come, so that the size is seen even if a centre then refuses us.

    `estimates` is empty for a study that downloads no records. `waveforms` is the config's block.
    """
    if not estimates:
        yield _nothing_to_fetch(events, waveforms["source"])
        return
    (estimate,) = estimates
    folder = events.with_name("waveforms")
    yield describe(estimate, folder)
    yield from describe_transfers(estimate, waveforms, policy)

    brief = replace(policy, retries=min(policy.retries, TRIAL_RETRIES))
    centres = Centres("dataselect", waveforms["source"], brief, credentials)
    yield from Trial(centres, estimate, list(still_to_fetch(estimate, folder))).lines()


def _nothing_to_fetch(events: Path, source: str) -> str:
    count = len(read_events(events))
    noun = "event" if count == 1 else "events"
    how = "simulated" if source == "synthetic" else "read in place"
    return f"Waveforms: {count} {noun}, {how}. Nothing to fetch: 0 GB."
