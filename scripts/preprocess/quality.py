"""quality.csv: what became of each record, and the summary of it."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from corecoda.errors import InputError
from corecoda.files import write_text

TOO_FEW = "too few stations"
# The config key to look at, for each reason that can empty a whole study.
ADVICE = {
    "no records": "check waveforms.source and window_s",
    "no data": "check waveforms.source and window_s",
    "restricted": "set fdsn.restricted: true, with a login that may read them",
    "unavailable": "run again when the centre is back",
    "no metadata": "check stations.inventory",
    "no response": "give stations.responses, or set preprocess.response: none",
    "low coverage": "narrow window_s, or lower preprocess.min_coverage",
    "channel not listed": "add it to stations.channels",
    "location not listed": "add it to stations.locations",
    "excluded": "check stations.exclude and stations.region_deg",
    "band above Nyquist": "lengthen the periods in bands_s",
    "flagged": "empty flags.drop",
    TOO_FEW: "widen stations.networks, or add records to waveforms.source",
}


@dataclass(frozen=True)
class Quality:
    """`reason` is why a record was dropped, `flag` a doubt about it, `note` what was repaired."""

    channel: str
    status: str
    reason: str = ""
    flag: str = ""
    note: str = ""
    coverage: float | None = None
    neighbour_correlation: float | None = None
    neighbour_delay_s: float | None = None


QUALITY_COLUMNS = ["event", *(column.name for column in fields(Quality)), "data"]


def write_quality(path: Path, event_id: str, rows: Iterable[Quality], simulated: bool) -> None:
    """One event's rows."""
    shared = {"event": event_id, "data": "simulated" if simulated else "recorded"}
    ordered = sorted(rows, key=lambda row: row.channel)
    write_text(path, json.dumps([shared | vars(row) for row in ordered]))


@dataclass
class Tally:
    """Counts the rows that pass through `count`."""

    used: int = 0
    flagged: int = 0
    events: int = 0
    reasons: dict[str, int] = field(default_factory=dict)

    def count(self, paths: Iterable[Path]) -> Iterator[dict[str, Any]]:
        """The rows of each event's file."""
        for path in paths:
            rows = json.loads(path.read_text(encoding="utf-8"))
            self.events += any(row["status"] == "used" for row in rows)
            for row in rows:
                if row["status"] == "used":
                    self.used += 1
                    self.flagged += bool(row["flag"])
                else:
                    reason = row["reason"].partition(":")[0]
                    self.reasons[reason] = self.reasons.get(reason, 0) + 1
                yield row

    def write(self, path: Path) -> None:
        write_text(path, json.dumps(vars(self)))

    def summary(self) -> str:
        events = f"{self.events} event{'s' * (self.events != 1)}"
        text = f"{self.used} records of {events} used ({self.flagged} flagged), "
        commonest = ", ".join(f"{count} × {name}" for name, count in self._commonest())
        return text + f"{sum(self.reasons.values())} dropped" + (commonest and f": {commonest}")

    def require_an_event(self, table: Path) -> None:
        if not self.used:
            causes = "; ".join(
                f"{count} × {name}" + (f" ({ADVICE[name]})" if name in ADVICE else "")
                for name, count in self._commonest()
            )
            raise InputError(f"no event has two usable stations: {causes}. See {table}")

    def _commonest(self) -> list[tuple[str, int]]:
        return Counter(self.reasons).most_common(4)


def read_tally(path: Path) -> Tally:
    return Tally(**json.loads(path.read_text(encoding="utf-8")))
