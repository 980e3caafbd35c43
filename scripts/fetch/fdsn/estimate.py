"""The line that says how much a study downloads. The Snakefile imports this."""

import json
from decimal import Decimal
from pathlib import Path


def describe(estimate: Path, waveforms: Path) -> str:
    """`estimate` holds the channels and bytes of each event, whose requests lie beside it."""
    sizes = json.loads(estimate.read_text(encoding="utf-8"))
    left = [size for event, size in sizes.items() if not _fetched(event, estimate, waveforms)]
    return f"Waveforms: {_total(list(sizes.values()))}. Still to fetch, at most: {_total(left)}."


def request_path(estimate: Path, event: str) -> Path:
    return estimate.with_name("requests") / f"{event}.json"


def _fetched(event: str, estimate: Path, waveforms: Path) -> bool:
    done = waveforms / event / "contents.json"
    causes = request_path(estimate, event), estimate.parents[1] / "plan" / f"{event}.json"
    return done.exists() and all(
        path.exists() and path.stat().st_mtime <= done.stat().st_mtime for path in causes
    )


def _total(sizes: list[list[int]]) -> str:
    channels, gigabytes = sum(size[0] for size in sizes), sum(size[1] for size in sizes) / 1e9
    amount = f"{gigabytes:,.0f}" if gigabytes >= 10 else f"{Decimal(f'{gigabytes:.2g}'):f}"
    return f"{len(sizes)} event{'s' * (len(sizes) != 1)}, {channels:,} channels, about {amount} GB"
