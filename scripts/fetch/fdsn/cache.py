"""Answers that are kept. Snakemake does not know of these files, so no rerun deletes them."""

import hashlib
import json
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from corecoda.files import atomic, write_text

Receipt = dict[str, Any]
Span = tuple[float, float]


class Cache:
    """One provider's answers of one kind, each with a receipt that says what was asked.

    A receipt is written after its answer, and an answer without one counts for nothing.
    """

    def __init__(self, folder: Path, kind: str, provider: str) -> None:
        self.folder, self._kind, self._provider = folder, kind, provider
        found = map(self._read, (folder / "receipts").glob(f"{kind}-*.json"))
        self.receipts = sorted(filter(None, found), key=lambda r: (r["order"], r["file"]))

    def keep(self, asked: Any, body: bytes | None, suffix: str, **facts: Any) -> Receipt:
        """An empty `body` records that the service has no data."""
        digest = hashlib.sha256(json.dumps([self._provider, asked]).encode()).hexdigest()[:16]
        name = f"{self._kind}-{digest}"
        receipt = {
            "provider": self._provider,
            "asked": asked,
            "file": name + suffix if body else "",
            "bytes": len(body or b""),
            "fetched_s": time.time(),
            "order": 1 + max((receipt["order"] for receipt in self.receipts), default=0),
            **facts,
        }
        if body:
            with atomic(self.folder / receipt["file"]) as partial:
                partial.write_bytes(body)
        write_text(self.folder / "receipts" / f"{name}.json", json.dumps(receipt))
        self.receipts.append(receipt)
        return receipt

    def _read(self, path: Path) -> Receipt | None:
        """None for another provider's, and for what a deletion or a power cut has spoilt."""
        try:
            receipt = json.loads(path.read_text(encoding="utf-8"))
            size = (self.folder / receipt["file"]).stat().st_size if receipt["file"] else 0
        except (FileNotFoundError, ValueError):
            return None
        return (
            receipt if (receipt["provider"], receipt["bytes"]) == (self._provider, size) else None
        )


def uncovered(span: Span, held: Iterable[Span]) -> list[Span]:
    """The parts of `span` that lie in none of `held`."""
    gaps, (start_s, end_s) = [], span
    for first_s, last_s in sorted(held):
        if start_s < min(first_s, end_s):
            gaps.append((start_s, min(first_s, end_s)))
        start_s = max(start_s, last_s)
    return [*gaps, (start_s, end_s)] if start_s < end_s else gaps


def joined_spans(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that touch made one."""
    joined: list[Span] = []
    for start_s, end_s in sorted(spans):
        if joined and start_s <= joined[-1][1] + 0.01:
            joined[-1] = joined[-1][0], max(end_s, joined[-1][1])
        else:
            joined.append((start_s, end_s))
    return joined
