"""Each event's own share of the catalogue, the metadata and the archive.

Per-event jobs read nothing else of those. A plan is rewritten only when its content changes, so a
new event or station reruns just the events that it touches.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from corecoda.errors import InputError
from corecoda.files import write_text
from corecoda.records import Channel, Event
from scripts.formats.archive import Entry, index_file

SIMULATED_NOTE = "SIMULATED.txt"  # marks a folder of simulated records, wherever it is copied


@dataclass(frozen=True)
class Plan:
    """`channels` are the epochs in `span_s`. `entries` index local files; fetched ones have none.

    `others` are the other large earthquakes that reach into the window: how many seconds after
    the origin each starts, and its description. `lacking` gives the reason for each station, as
    NET.STA.*.*, that has channels but none of this kind.
    """

    event: Event
    span_s: tuple[float, float]
    channels: list[Channel]
    entries: list[Entry] = field(default_factory=list)
    others: list[tuple[float, str]] = field(default_factory=list)
    simulated: bool = False
    lacking: dict[str, str] = field(default_factory=dict)

    def to_json(self) -> str:
        rows = {"channels": [tuple(vars(channel).values()) for channel in self.channels]}
        return json.dumps(vars(self) | rows | {"event": astuple(self.event)})


def read_plan(path: Path) -> Plan:
    content = json.loads(path.read_text(encoding="utf-8"))
    return Plan(
        _event(content["event"]),
        tuple(content["span_s"]),
        [Channel(*row) for row in content["channels"]],
        [Entry(*row) for row in content["entries"]],
        [(after_s, text) for after_s, text in content["others"]],
        content["simulated"],
        content.get("lacking", {}),
    )


def responses_folder(plan: Path) -> Path:
    """Where the evaluated responses lie that the plan in this file names."""
    return next(folder for folder in plan.parents if folder.name == "plan").with_name("responses")


def event_json(event: Event) -> str:
    return json.dumps(astuple(event))


def read_event(path: Path) -> Event:
    return _event(json.loads(path.read_text(encoding="utf-8")))


def _event(values: list[Any]) -> Event:
    event = Event(*values)
    return replace(event, tensor_nm=tuple(event.tensor_nm) if event.tensor_nm else None)


@dataclass(frozen=True)
class Contents:
    """What the fetch stage put in an event's folder. Whatever else lies there is not read.

    `absent` gives the reason for each channel that was asked for and has no data. `only` names
    the channels to read from a file that may hold more. `epochs` are rows of Channel that take
    the place of the plan's, for channels whose responses came with the records.
    """

    files: list[str]
    absent: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    only: dict[str, list[str]] = field(default_factory=dict)
    epochs: list[list[Any]] = field(default_factory=list)

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(asdict(self), indent=1, sort_keys=True))

    def entries(self, folder: Path) -> list[Entry]:
        """Index the files, which lie in `folder`."""
        for name in self.files:
            if not (folder / name).is_file():
                raise InputError(
                    f"{folder / name} was fetched and is gone; delete the .json files in {folder} "
                    "to fetch it again"
                )
        return [
            entry
            for name in self.files
            for entry in index_file(str(folder / name))
            if name not in self.only or entry.code in ("", *self.only[name])
        ]

    def completed(self, plan: Plan) -> Plan:
        """The plan with `epochs` in it."""
        added = [Channel(*row) for row in self.epochs]
        codes = {epoch.code for epoch in added}
        return replace(plan, channels=[c for c in plan.channels if c.code not in codes] + added)


def read_contents(path: Path) -> Contents:
    return Contents(**json.loads(path.read_text(encoding="utf-8")))


def listed_files(path: Path) -> list[Path]:
    """The files that a contents.json lists."""
    return [path.parent / name for name in read_contents(path).files]


def write_rows(path: Path, rows: Iterable[Channel] | Iterable[Entry]) -> None:
    """Keep a study's epochs or its archive's index."""
    write_text(path, json.dumps([r if isinstance(r, tuple) else astuple(r) for r in rows]))


def read_channels(path: Path) -> list[Channel]:
    return [Channel(*row) for row in json.loads(path.read_text(encoding="utf-8"))]


def read_entries(path: Path) -> list[Entry]:
    return [Entry(*row) for row in json.loads(path.read_text(encoding="utf-8"))]


def epochs_by_span(
    channels: Sequence[Channel], spans: Iterable[tuple[float, float]]
) -> Iterable[list[Channel]]:
    """Each span's epochs, cut to it so that a later end date changes no plan."""
    starts_s = np.array([channel.start_s for channel in channels])
    ends_s = np.array([channel.end_s for channel in channels])
    for start_s, end_s in spans:
        live = np.flatnonzero((starts_s < end_s) & (ends_s > start_s))
        inside = (channels[index] for index in live.tolist())
        yield [
            replace(c, start_s=max(c.start_s, start_s), end_s=min(c.end_s, end_s)) for c in inside
        ]
