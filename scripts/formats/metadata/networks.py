"""What StationXML says of a network as a whole, which a paper needs in order to cite it."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from corecoda.files import write_text

_DOI = re.compile(r"10\.\d{4,9}/[^\s{}\\]+")


class Network(NamedTuple):
    """A temporary network's code is used again, so its years tell it apart. "" is unknown."""

    code: str
    start_year: str = ""
    end_year: str = ""
    description: str = ""
    doi: str = ""

    def spans(self, year: str) -> bool:
        return self.start_year <= year <= (self.end_year or year)


def network_of(element: Any) -> Network:
    """From a Network element. Its DOI is an identifier or, in older files, a comment."""
    texts = [each.text for each in element.iterfind("{*}Identifier")]
    comments = (each.text or "" for each in element.iterfind("{*}Comment/{*}Value"))
    texts += [text for text in comments if text.strip().lower().startswith("doi")]
    dois = (match[0] for text in texts if (match := _DOI.search(text or "")))
    return Network(
        code=element.get("code", "").strip(),
        start_year=_year(element.get("startDate", "")),
        end_year=_year(element.get("endDate", "")),
        description=" ".join(element.findtext("{*}Description", "").split()),
        doi=next(dois, ""),
    )


def write_networks(path: Path, networks: Iterable[Network]) -> None:
    write_text(path, json.dumps(sorted(networks)))


def read_networks(path: Path) -> list[Network]:
    return [Network(*fields) for fields in json.loads(path.read_text(encoding="utf-8"))]


def _year(date: str) -> str:
    year = date.strip()[:4]
    return year if year.isdigit() else ""
