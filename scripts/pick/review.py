"""The user's review of the picks: review.csv, in which they accept, reject or move each one.

A decision was made on one waveform, and must not be applied to another. So each row that a run or
the page lists also says what the user saw: the band, the component, the records and the picker's
own time. A row that lacks any of these, as one typed by hand does, is checked on the rest.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from corecoda.bands import centre_period_s
from corecoda.errors import InputError
from corecoda.files import write_csv, write_if_changed
from scripts.formats.tables import Column, Row, read_table
from scripts.pick.features import NOISE_SPAN, SAME_CYCLE_PERIODS
from scripts.pick.picks import Pick, pick_key
from scripts.pick.review_scope import ReviewScope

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
    Column("data", "text", required=False),
    Column("band", "text", required=False),
    Column("component", "text", required=False),
    Column("pairs", "number", required=False),
    Column("records", "text", required=False),
]
DECISIONS = ("accept", "reject", "move")
SAME_TIME_S = 0.1  # allows for a spreadsheet that saves the times with one decimal
MOST_LINES_NAMED = 10


def read_decisions(path: Path) -> dict[tuple, Row]:
    """The rows of a review that hold a decision, by their pick's key. The file need not exist."""
    decisions: dict[tuple, Row] = {}
    if not path.exists():
        return decisions

    for row in read_table(path, COLUMNS):
        where = f"{path}, line {row.line}"
        row["decision"] = _decision_of(row, where)
        if not row["decision"]:
            continue
        row["feature"] = row["feature"].lower()
        row["phi_min_deg"] = row["phi_min_deg"] or 0.0
        row["phi_max_deg"] = row["phi_max_deg"] or 90.0

        key = pick_key(row)
        if key in decisions:
            raise InputError(f"{where}: line {decisions[key].line} decides the same pick; keep one")
        decisions[key] = row
    return decisions


def _decision_of(row: Row, where: str) -> str:
    """One of `DECISIONS`, or "" for none. A time alone means that the pick is moved."""
    has_time = row["moved_time_s"] is not None
    if not row["decision"]:
        return "move" if has_time else ""

    decision: str = row["decision"].lower()
    if decision not in DECISIONS:
        raise InputError(f"{where}: {decision!r} should be accept, reject or move")
    if has_time != (decision == "move"):
        raise InputError(f"{where}: moved_time_s goes with the decision move, and only with it")
    return decision


class Review:
    """Applies the decisions of one review.csv, one pick at a time.

    Args:
        path: The file, which need not exist.
        scope: The band, the component and the records of the stack that is being picked.
    """

    def __init__(self, path: Path, scope: ReviewScope) -> None:
        self.path = path
        self.scope = scope
        self.decisions = read_decisions(path)
        self._outdated: dict[int, str] = {}  # why the decision on each line was not applied

    def __call__(self, pick: Pick) -> Pick:
        """The pick as its decision leaves it. One that no longer fits only marks it `outdated`."""
        row = self.decisions.get(pick.key)
        if row is None:
            return pick

        if reason := self.scope.mismatch(row) or self._change_since_review(pick, row):
            self._outdated[row.line] = reason
            return replace(pick, review="outdated")

        if row["decision"] == "reject":
            return replace(pick, time_s=math.nan, status="rejected in review", review="rejected")
        if row["decision"] == "accept":
            return replace(pick, time_s=pick.auto_time_s, status="ok", review="accepted")
        self._check_is_near_ray(pick, row)
        unmeasured = replace(pick, snr=math.nan, noise_error_s=math.nan)
        return replace(unmeasured, time_s=row["moved_time_s"], status="ok", review="moved")

    def report_unused(self, picks: Iterable[Pick]) -> None:
        """Warn of the decisions that were not applied to `picks`, which must be all of them.

        Raises:
            InputError: A row that was typed by hand names no pick, and so is most likely a slip.
        """
        keys = {pick.key for pick in picks}
        for key, row in self.decisions.items():
            if key in keys:
                continue
            if not _was_listed(row):
                raise InputError(
                    f"{self.path}, line {row.line}: picks.csv has no {row['feature']} of "
                    f"{row['phase']} at {row['distance_deg']:g}°, phi {row['phi_min_deg']:g}-"
                    f"{row['phi_max_deg']:g}°; correct or clear its decision"
                )
            self._outdated[row.line] = self.scope.mismatch(row) or "the study has no such pick now"

        lines_by_reason = defaultdict(list)
        for line, reason in sorted(self._outdated.items()):
            lines_by_reason[reason].append(line)
        for reason, lines in lines_by_reason.items():
            log.warning(
                "%s, %s: not applied, since %s. Decide again on the page, or move the file away "
                "to get a fresh list",
                *(self.path, _naming(lines), reason),
            )

    def _change_since_review(self, pick: Pick, row: Row) -> str:
        """Why this is no longer the pick that the user saw, or "" if it still is."""
        decision = row["decision"]
        if decision == "accept" and math.isnan(pick.auto_time_s):
            return "the accepted feature is gone"
        if decision == "move" and (not pick.pairs or math.isnan(pick.ray_time_s)):
            return "the bin has no waveform to pick on"
        if row["auto_time_s"] is None or math.isnan(pick.auto_time_s):
            return ""  # there is nothing to compare

        same_cycle_s = SAME_CYCLE_PERIODS * centre_period_s(self.scope.band_s)
        shift_s = abs(pick.auto_time_s - row["auto_time_s"])
        if shift_s > same_cycle_s:
            # The user may have moved the pick to the very cycle that the picker now finds too.
            if decision == "move" and abs(pick.auto_time_s - row["moved_time_s"]) <= same_cycle_s:
                return ""
            return "the picker now finds another cycle"

        # More pairs only steady a waveform. If the same pairs give another time, the records or
        # their processing have changed, and a time that was read off the old waveform is wrong.
        if decision == "move" and row["pairs"] == pick.pairs and shift_s > SAME_TIME_S:
            return "the waveform has shifted"
        return ""

    def _check_is_near_ray(self, pick: Pick, row: Row) -> None:
        limit_s = NOISE_SPAN[1] * self.scope.band_s[1]
        if abs(row["moved_time_s"] - pick.ray_time_s) > limit_s:
            raise InputError(
                f"{self.path}, line {row.line}: moved_time_s {row['moved_time_s']:g} is over "
                f"{limit_s:g} s from the ray time, {pick.ray_time_s:g} s; give the lag itself, "
                "not a shift"
            )


def _was_listed(row: Row) -> bool:
    """Whether a run or the page wrote the row, which then named a pick that there was."""
    return row["auto_time_s"] is not None or bool(row["auto_status"] or row["data"])


def _naming(lines: list[int]) -> str:
    if len(lines) == 1:
        return f"line {lines[0]}"
    named = ", ".join(map(str, lines[:MOST_LINES_NAMED]))
    others = len(lines) - MOST_LINES_NAMED
    return f"lines {named} and {others} more" if others > 0 else f"lines {named}"


def offer_for_review(path: Path, blank: Path, picks: Iterable[Pick], scope: ReviewScope) -> None:
    """List the picks for the user to decide on, unless they have already written in the list.

    Args:
        path: review.csv.
        blank: A copy of the list as it was last offered, which shows whether the user changed it.
        picks: All picks. Those of empty bins are left out.
        scope: What they were picked on.
    """
    if path.exists() and not (blank.exists() and path.read_bytes() == blank.read_bytes()):
        return

    scope_cells = scope.cells()
    rows = (vars(pick) | {"auto_status": pick.status} | scope_cells for pick in picks if pick.pairs)
    write_csv(blank, [column.name for column in COLUMNS], rows)
    write_if_changed(path, blank.read_text(encoding="utf-8"))
