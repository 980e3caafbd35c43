"""The user's review of the picks: a table in which they accept, reject or move each one."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from corecoda.bands import centre_period_s
from corecoda.errors import InputError
from corecoda.files import write_csv, write_if_changed
from scripts.formats.tables import Column, Row, read_table
from scripts.pick.features import NOISE_SPAN, REACH
from scripts.pick.picks import Pick, pick_key

log = logging.getLogger("corecoda")

COLUMNS = [
    Column("phase", "text", filled=True),
    Column("distance_deg", "number", filled=True, bounds=(0, 180)),
    Column("phi_min_deg", "number", required=False, bounds=(0, 90)),
    Column("phi_max_deg", "number", required=False, bounds=(0, 90)),
    Column("feature", "text", filled=True),
    Column("auto_time_s", "number", required=False),
    Column("auto_status", "text", required=False),
    Column("decision", "text"),
    Column("moved_time_s", "number", aliases=("time_s",), required=False),
]


def read_decisions(path: Path) -> dict[tuple, Row]:
    """The rows that hold a decision, by their pick's key."""
    decisions: dict[tuple, Row] = {}
    for row in read_table(path, COLUMNS) if path.exists() else []:
        moved = row["moved_time_s"] is not None
        row["decision"] = (row["decision"] or ("move" if moved else "")).lower()
        if not row["decision"]:
            continue
        where = f"{path}, line {row.line}"
        if row["decision"] not in ("accept", "reject", "move"):
            raise InputError(f"{where}: {row['decision']!r} should be accept, reject or move")
        if moved != (row["decision"] == "move"):
            raise InputError(f"{where}: moved_time_s goes with the decision move, and only with it")
        row.update(
            feature=row["feature"].lower(),
            phi_min_deg=row["phi_min_deg"] or 0.0,
            phi_max_deg=row["phi_max_deg"] or 90.0,
        )
        if (earlier := decisions.setdefault(pick_key(row), row)) is not row:
            raise InputError(f"{where}: line {earlier.line} decides the same pick; keep one")
    return decisions


class Review:
    """Applies the decisions in a file, one pick at a time."""

    def __init__(self, path: Path, band_s: tuple[float, float]) -> None:
        self.path, self.band_s = path, band_s
        self.decisions = read_decisions(path)

    def __call__(self, pick: Pick) -> Pick:
        row = self.decisions.get(pick.key)
        if row is None:
            return pick
        if row["decision"] == "reject":
            return replace(pick, time_s=math.nan, status="rejected in review", review="rejected")
        if row["decision"] == "move":
            return self._moved(pick, row)
        seen_s = pick.auto_time_s if row["auto_time_s"] is None else row["auto_time_s"]
        if abs(seen_s - pick.auto_time_s) <= REACH * centre_period_s(self.band_s):
            return replace(pick, time_s=pick.auto_time_s, status="ok", review="accepted")
        log.warning("%s, line %d: the accepted pick is gone; review it again", self.path, row.line)
        return replace(pick, review="outdated")

    def _moved(self, pick: Pick, row: Row) -> Pick:
        if not pick.pairs or math.isnan(pick.ray_time_s):
            log.warning("%s, line %d: this bin has no waveform to pick on", self.path, row.line)
            return replace(pick, review="outdated")
        limit_s = NOISE_SPAN[1] * self.band_s[1]
        if abs(row["moved_time_s"] - pick.ray_time_s) > limit_s:
            raise InputError(
                f"{self.path}, line {row.line}: moved_time_s {row['moved_time_s']:g} is over "
                f"{limit_s:g} s from the ray time, {pick.ray_time_s:g} s; give the lag itself, "
                "not a shift"
            )
        return replace(pick, time_s=row["moved_time_s"], status="ok", review="moved", snr=math.nan)

    def check_all_used(self, picks: Iterable[Pick]) -> None:
        """A decision that meets no pick is a slip of the hand, or dates from other bins."""
        keys = {pick.key for pick in picks}
        for key, row in self.decisions.items():
            if key not in keys:
                raise InputError(
                    f"{self.path}, line {row.line}: picks.csv has no {key[4]} of {key[0]} at "
                    f"{key[1]:g}°, phi {key[2]:g}-{key[3]:g}°; correct or clear its decision"
                )


def offer_for_review(path: Path, blank: Path, picks: Iterable[Pick], simulated: bool) -> None:
    """List the picks in `path`, unless the user has changed it, as the copy in `blank` shows."""
    untouched = not path.exists() or (blank.exists() and path.read_bytes() == blank.read_bytes())
    rows = (vars(pick) | {"auto_status": pick.status} for pick in picks if pick.pairs)
    if untouched:
        write_csv(blank, [column.name for column in COLUMNS], rows, simulated)
        write_if_changed(path, blank.read_text(encoding="utf-8"))
