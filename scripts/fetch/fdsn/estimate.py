"""The line that says how much a study downloads. The Snakefile imports this."""

import json
from decimal import Decimal
from pathlib import Path

from scripts.fetch.fdsn.outages import failures_path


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
    whole = done.exists() and not failures_path(done).exists()
    return whole and all(
        path.exists() and path.stat().st_mtime <= done.stat().st_mtime for path in causes
    )


def gigabytes(size_bytes: float) -> str:
    size = size_bytes / 1e9
    return f"{size:,.0f} GB" if size >= 10 else f"{Decimal(f'{size:.2g}'):f} GB"


def _total(sizes: list[list[int]]) -> str:
    channels, amount = sum(size[0] for size in sizes), gigabytes(sum(size[1] for size in sizes))
    return f"{len(sizes)} event{'s' * (len(sizes) != 1)}, {channels:,} channels, about {amount}"
