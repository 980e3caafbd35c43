"""The page's data, in compressed parts that the browser opens only when it shows them."""

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

# With Plotly's 5 MB and the text, the page stays under 25 MB.
MOST_BYTES = 17_000_000


class Need(IntEnum):
    """If a study is too large for one page, the last of these are the first to go."""

    CHARTS = 0
    STACK = 1
    RECORDS = 2
    WEIGHTED = 3
    PHI_RANGES = 4
    BEAMS = 5


@dataclass(frozen=True)
class PagePart:
    """`text` is base64, so nothing that a user wrote can end its element or be run."""

    name: str
    need: Need
    text: str


def json_part(name: str, need: Need, content: Any) -> PagePart:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return bytes_part(name, need, text.encode())


def bytes_part(name: str, need: Need, content: bytes) -> PagePart:
    return PagePart(name, need, base64.b64encode(zlib.compress(content, 3)).decode())


def fitting(parts: Iterable[PagePart], room: int) -> list[PagePart]:
    """The most needed parts that fit in `room` bytes. Among equals the earlier come first."""
    kept = []
    for part in sorted(parts, key=lambda part: part.need):
        if len(part.text) <= room:
            kept.append(part)
            room -= len(part.text)
    return kept
