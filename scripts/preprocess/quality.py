"""quality.csv: what became of each record, and the summary of it."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from operator import itemgetter
from pathlib import Path
from typing import Any

from corecoda.errors import InputError
from corecoda.files import write_text
from corecoda.records import station_of

Row = dict[str, Any]
TOO_FEW = "too few stations"
TURNED_NOTE = "polarity corrected for a dip of +90°"
# The config key to look at, for each reason that can empty a whole study.
ADVICE = {
    "no records": "check waveforms.source and window_s",
    "no data": "check waveforms.source and window_s",
    "restricted": "set fdsn.restricted: true, with a login that may read them",
    "unavailable": "run again when the centre is back",
    "no metadata": "check stations.inventory",
    "no response": "give stations.responses, or set preprocess.response: none",
    "no azimuth": "give stations.inventory with the azimuth of each horizontal",
    "no partner": "add the other horizontal to waveforms.source",
    "no vertical": "check the verticals' rows, stations.channels and the dips in the metadata",
    "no horizontals": "check the horizontals' rows, and the dips in the metadata",
    "low coverage": "narrow window_s, or lower preprocess.min_coverage",
    "channel not listed": "add it to stations.channels",
    "location not listed": "add it to stations.locations",
    "excluded": "check stations.exclude and stations.region_deg",
    "band above Nyquist": "lengthen the periods in bands_s",
    "ambiguous units": "set preprocess.units",
    "conflicting records": "narrow waveforms.source to one copy",
    "flagged": "empty flags.drop",
    TOO_FEW: "add stations, or set stack.autocorrelations: true to study one alone",
}


@dataclass
class Quality:
    """`reason` is why a record was dropped, `flag` a doubt about it, `note` what was repaired.

    The last five are no columns. Channels that are used together have one row until it is written,
    with all but the first as `partners`. `doubts` are flags to be, by name. The closing summary
    counts them and the `remarks`, and names the `unread` files.
    """

    channel: str
    status: str
    reason: str = ""
    flag: str = ""
    note: str = ""
    coverage: float | None = None
    neighbour_correlation: float | None = None
    neighbour_delay_s: float | None = None
    neighbour_turn_deg: float | None = None
    partners: tuple[str, ...] = ()
    turned: bool = False
    doubts: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    unread: dict[str, str] = field(default_factory=dict)


def quality_columns(component: str) -> list[str]:
    """Only horizontals can be turned."""
    names = [column.name for column in fields(Quality)[: -6 if component == "ZZ" else -5]]
    return ["event", *names, "data"]


def write_quality(path: Path, event_id: str, rows: Iterable[Quality], simulated: bool) -> None:
    """One event's rows."""
    shared = {"event": event_id, "data": "simulated" if simulated else "recorded"}
    written = [
        shared | vars(row) | {"channel": code}
        for row in rows
        for code in (row.channel, *row.partners)
    ]
    write_text(path, json.dumps(sorted(written, key=itemgetter("channel"))))


def component_rows(
    verticals: Sequence[Path], horizontals: Sequence[Path], autocorrelations: bool = False
) -> Iterator[list[Row]]:
    """Each event's rows, from the files of the kinds of record that a component needs."""
    for paths in zip(*filter(None, (verticals, horizontals)), strict=True):
        kinds = [json.loads(path.read_text(encoding="utf-8")) for path in paths]
        rows = _three_components(*kinds) if len(kinds) == 2 else kinds[0]
        if not autocorrelations:
            _drop_a_lone_station(rows)
        yield rows


def _drop_a_lone_station(rows: list[Row]) -> None:
    used = [row for row in rows if row["status"] == "used"]
    if len({station_of(row["channel"]) for row in used}) == 1:
        reason = f"{TOO_FEW}: no second station of this event is usable"
        for row in used:
            row.update(status="dropped", reason=reason)


def _three_components(verticals: list[Row], horizontals: list[Row]) -> list[Row]:
    """ZR and RZ use the stations that have all three."""
    up, level = (
        {station_of(row["channel"]) for row in rows if row["status"] == "used"}
        for rows in (verticals, horizontals)
    )
    reasons = dict.fromkeys(up - level, "no horizontals: the station has no usable pair")
    reasons |= dict.fromkeys(level - up, "no vertical: the station has no usable one")
    # A file of unknown channel, or an event without records, has the same row in both.
    rows = [*verticals, *(row for row in horizontals if row not in verticals)]
    rows = [row for row in rows if not _is_repeated(row, reasons)]
    for row in rows:
        if row["status"] == "used" and (reason := reasons.get(station_of(row["channel"]))):
            row.update(status="dropped", reason=reason)
    return sorted(rows, key=itemgetter("channel"))


def _is_repeated(row: Row, reasons: dict[str, str]) -> bool:
    """Whether it says of a whole station what the rows of its usable channels are to say."""
    station_reason = reasons.get(row["channel"].removesuffix(".*.*"))
    return bool(station_reason) and row["reason"].startswith(("no vertical", "no horizontals"))


@dataclass
class Tally:
    """Counts the rows that pass through `count`."""

    used: int = 0
    flagged: int = 0
    events: int = 0
    reasons: dict[str, int] = field(default_factory=dict)
    remarks: dict[str, int] = field(default_factory=dict)
    examples: dict[str, str] = field(default_factory=dict)  # of each reason and remark
    unread: dict[str, str] = field(default_factory=dict)

    def count(self, events: Iterable[list[Row]]) -> Iterator[Row]:
        """The rows of each event in turn."""
        for rows in events:
            self.events += any(row["status"] == "used" for row in rows)
            for row in rows:
                if row["status"] == "used":
                    self.used += 1
                    self.flagged += bool(row["flag"])
                    for name, text in (row["doubts"] | row["remarks"]).items():
                        self._add(self.remarks, name, row["channel"], text)
                else:
                    reason, _, detail = row["reason"].partition(": ")
                    self._add(self.reasons, reason, row["channel"], detail)
                self.unread |= row["unread"]
                yield row

    def _add(self, counts: dict[str, int], name: str, channel: str, detail: str) -> None:
        counts[name] = counts.get(name, 0) + 1
        self.examples.setdefault(name, f"{channel}: {detail}".strip(": "))

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(vars(self)))

    def summary(self) -> str:
        events = f"{self.events} event{'s' * (self.events != 1)}"
        text = f"{self.used} records of {events} used ({self.flagged} flagged), "
        commonest = ", ".join(f"{count} × {name}" for name, count in self._commonest())
        return text + f"{sum(self.reasons.values())} dropped" + (commonest and f": {commonest}")

    def remark_lines(self) -> list[str]:
        """What was assumed of used records, which a user should confirm."""
        return [f"{n} × {name}, such as {self.examples[name]}" for name, n in self.remarks.items()]

    def require_an_event(self, table: Path) -> None:
        if not self.used:
            causes = "; ".join(
                f"{count} × {name}" + (f" ({ADVICE[name]})" if name in ADVICE else "")
                for name, count in self._commonest()
            )
            example = next((self.examples[name] for name, _ in self._commonest()), "")
            causes += example and f". For example, {example}"
            raise InputError(f"no event has two usable stations: {causes}. See {table}")

    def _commonest(self) -> list[tuple[str, int]]:
        return Counter(self.reasons).most_common(4)


def read_tally(path: Path) -> Tally:
    return Tally(**json.loads(path.read_text(encoding="utf-8")))
