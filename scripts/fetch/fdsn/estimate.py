"""The line that says how much a study downloads. The Snakefile imports this."""

import json
from decimal import Decimal
from pathlib import Path

from scripts.fetch.fdsn.outages import is_unfinished


def describe(estimate: Path, waveforms: Path) -> str:
    """`estimate` holds the channels and bytes of each request. The requests lie beside it."""
    sizes = json.loads(estimate.read_text(encoding="utf-8"))
    left = still_to_fetch(estimate, waveforms)
    return f"Waveforms: {_total(sizes)}. Still to fetch, at most: {_total(left)}."


def still_to_fetch(estimate: Path, waveforms: Path) -> dict[str, list[int]]:
    """The channels and bytes of each request that may bring more than is kept."""
    sizes = json.loads(estimate.read_text(encoding="utf-8"))
    return {name: size for name, size in sizes.items() if not _fetched(name, estimate, waveforms)}


def plan_path(estimate: Path, name: str) -> Path:
    """The plan from which the request of this name was made."""
    return estimate.parents[1] / "plan" / f"{name}.json"


def request_path(estimate: Path, name: str) -> Path:
    """`name` is an event's id, or `horizontals/` and the id."""
    return estimate.with_name("requests") / f"{name}.json"


def of_horizontals(path: str) -> str:
    """The plan or the request of an event's horizontals, from the path of its verticals'."""
    return str(Path(path).parent / "horizontals" / Path(path).name)


def _fetched(name: str, estimate: Path, waveforms: Path) -> bool:
    kind, _, event = name.rpartition("/")
    done = waveforms / event / f"{kind or 'contents'}.json"
    causes = request_path(estimate, name), plan_path(estimate, name)
    whole = done.exists() and not is_unfinished(done)
    return whole and all(
        path.exists() and path.stat().st_mtime <= done.stat().st_mtime for path in causes
    )


def gigabytes(size_bytes: float) -> str:
    size = size_bytes / 1e9
    return f"{size:,.0f} GB" if size >= 10 else f"{Decimal(f'{size:.2g}'):f} GB"


def _total(sizes: dict[str, list[int]]) -> str:
    events = len({name.rpartition("/")[2] for name in sizes})
    channels, size_bytes = (sum(size[i] for size in sizes.values()) for i in (0, 1))
    amount = gigabytes(size_bytes)
    return f"{events} event{'s' * (events != 1)}, {channels:,} channels, about {amount}"
