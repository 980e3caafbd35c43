"""What a study found, in a few plain lines, and what to beware of."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scripts.figures.labels import printed_phase
from scripts.figures.numbers import rounded, shown
from scripts.page.results import Results, TextRow, counted, number, signed
from scripts.page.settings import recorded_settings
from scripts.preprocess.quality import Tally
from scripts.residuals.locality import LEAST_LOCALITY

MOST_NAMES = 8


@dataclass(frozen=True)
class Findings:
    """`residuals` holds each timed phase's name and value."""

    lines: list[str]
    residuals: list[tuple[str, str]]
    warnings: list[str]


def find(results: Results, tally: Tally, correlations: int, reference: str) -> Findings:
    timed = [row for row in results.overall("residuals") if row["status"] == "ok"]
    lines = [
        _data(results, tally, correlations),
        *(_residuals(results, timed, reference) if results.rows("residuals") else _picks(results)),
        *_groups(results),
        *_illumination(results),
        *_models(results),
    ]
    values = [(printed_phase(r["phase"]), signed(r, "residual_s", "uncertainty_s")) for r in timed]
    warnings = [*_time_warnings(results, timed), *_locality_warnings(results)]
    warnings += [*_response_warnings(results), *_record_warnings(tally)]
    return Findings(lines, values, warnings)


def _data(results: Results, tally: Tally, correlations: int) -> str:
    records = f"{counted(tally.used, 'record')} of {counted(tally.events, 'earthquake')}"
    stacked, ranked = counted(correlations, "correlation"), results.rows("event_quality")
    if any(row["kept"] == "false" and number(row, "pairs") for row in ranked):
        kept = counted(sum(row["kept"] == "true" for row in ranked), "event")
        return f"Of {records}, the study keeps the best {kept}, with {stacked}."
    return f"{records} gave {stacked}."


def _residuals(results: Results, timed: Sequence[TextRow], reference: str) -> Iterator[str]:
    line = f"{len(timed)} of {counted(len(results.overall('residuals')), 'phase')} could be timed"
    apart = list(filter(_stands_out, timed))
    if timed and not apart:
        yield f"{line}, and each agrees with the model {reference} within 2σ."
    else:
        yield f"{line} against the model {reference}."
    yield from (_departure(row, reference) for row in apart[:MOST_NAMES])
    for coda in results.rows("coda")[:1]:
        fitted = coda["fitted"] == "true"
        match = shown(coda, "correlation")
        memory = shown(coda, "source_memory", "uncertainty" if fitted else "")
        yield (
            f"The observed and the expected correlogram have a correlation of {match}. The source "
            f"memory {'is' if fitted else 'was set to'} {memory}: that share of the coda's energy "
            "keeps the pattern in which it left the earthquake."
        )


def _departure(row: TextRow, reference: str) -> str:
    residual_s, error_s = float(row["residual_s"]), float(row["uncertainty_s"])
    size = f"{rounded(abs(residual_s), error_s)} s {'later' if residual_s > 0 else 'earlier'}"
    return f"{printed_phase(row['phase'])} arrives {size} than in {reference}."


def _groups(results: Results) -> Iterator[str]:
    if timed := [row for row in results.rows("group_differences") if row["status"] == "ok"]:
        yield (
            f"Between groups, {sum(map(_stands_out, timed))} of "
            f"{counted(len(timed), 'difference')} exceed 2σ. By chance, 1 in 20 would."
        )


def _stands_out(row: TextRow) -> bool:
    return abs(float(row["residual_s"])) > 2 * float(row["uncertainty_s"])


def _picks(results: Results) -> Iterator[str]:
    first: dict[str, TextRow] = {}
    for row in results.rows("moveout"):  # a phase's first peak is that of all its guiding bins
        if row["feature"] == "peak":
            first.setdefault(row["phase"], row)
    seen = [row for row in first.values() if row["status"] == "ok"]
    unseen = [row for row in first.values() if row["status"] != "ok"]
    line = f"Seen above the noise: {_names(seen)}." if seen else "No phase is seen above the noise."
    yield line + (f" Not seen: {_names(unseen)}." if seen and unseen else "")


def _illumination(results: Results) -> Iterator[str]:
    rows = results.rows("illumination")
    lit = Counter(printed_phase(row["phase"]) for row in rows if row["verdict"] == "illuminated")
    if lit:
        bins = Counter(printed_phase(row["phase"]) for row in rows)
        shares = _listed([f"{phase} in {count} of {bins[phase]}" for phase, count in lit.items()])
        yield (
            f"The illumination test is passed by {shares} distance bins. It asks whether a pick "
            "would stay the same with other earthquakes."
        )


def _models(results: Results) -> Iterator[str]:
    if ranked := results.rows("models"):
        line = f"Of {counted(len(ranked), 'Earth model')}, {ranked[0]['model']} matches best"
        for second in ranked[1:2]:
            clear = float(second["behind"]) > 2 * float(second["behind_uncertainty"] or "inf")
            line += f", {'clearly' if clear else 'but not clearly'} better than {second['model']}"
        yield f"{line}."
    if layers := results.rows("fit"):
        changes = [
            f"{row['name']}, {row['property']} "
            f"{signed(row, 'change_percent', 'uncertainty_percent')}%"
            for row in layers
            if row["status"] == "ok"
        ]
        yield f"The fit changes {'; '.join(changes)}." if changes else "The fit settles no layer."


def _time_warnings(results: Results, timed: Sequence[TextRow]) -> Iterator[str]:
    if not results.rows("residuals"):
        yield (
            "A pick is not a travel time. The wavelet's shape puts its peak seconds from the ray "
            "time, and the sources bias it further. The target “residuals” removes both."
        )
    if untimed := [row for row in results.overall("residuals") if row["status"] != "ok"]:
        yield f"No residual for {_names(untimed)}. The table of residuals says why."
    if widened := [row for row in timed if number(row, "widening_s")]:
        yield f"Halves of the data disagree on {_names(widened)}, so the error bar was widened."
    if not any(row["verdict"] == "illuminated" for row in results.rows("illumination")):
        yield "No bin passes the illumination test, so the picks may depend on the sources."
    if outdated := sum(row["review"] == "outdated" for row in results.rows("picks")):
        yield f"{counted(outdated, 'pick')} changed after the review, and should be reviewed again."


def _locality_warnings(results: Results) -> Iterator[str]:
    rows = [row for name in ("residuals", "groups", "map") for row in results.overall(name)]
    timed = (row for row in rows if row["status"] == "ok" and row.get("locality"))
    nonlocal_rows = {row["phase"]: row for row in timed if float(row["locality"]) < LEAST_LOCALITY}
    if nonlocal_rows:
        yield (
            f"The locality is under {LEAST_LOCALITY:g} for {_names([*nonlocal_rows.values()])}. "
            "Such a time arises mostly away from the stations, and says little about the ground "
            "under them."
        )


def _response_warnings(results: Results) -> Iterator[str]:
    if recorded_settings(results).get("preprocess", {}).get("response") == "none":
        yield (
            "Instrument responses were not removed. A station whose instrument is unlike its "
            "neighbours' may therefore look reversed or out of phase."
        )


def _record_warnings(tally: Tally) -> Iterator[str]:
    if tally.reasons:
        reasons = [f"{count:,} × {name}" for name, count in Counter(tally.reasons).most_common()]
        yield f"{counted(sum(tally.reasons.values()), 'record')} dropped: {_listed(reasons)}."
    if tally.flagged:
        yield f"{counted(tally.flagged, 'record')} used with a flag. The map says why."
    yield from (f"{line}." for line in tally.remark_lines())
    if tally.unread:
        yield f"{counted(len(tally.unread), 'waveform file')} could not be read in full."


def _names(rows: Sequence[TextRow]) -> str:
    return _listed([printed_phase(row["phase"]) for row in rows])


def _listed(texts: Sequence[str]) -> str:
    more = len(texts) - MOST_NAMES
    return ", ".join(texts[:MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
