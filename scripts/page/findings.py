"""What a study found, in a few plain lines, and what to beware of."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from scripts.page.results import Results, TextRow, counted, measured, number, printed
from scripts.preprocess.quality import Tally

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
    values = [(printed(r["phase"]), measured(r, "residual_s", "uncertainty_s")) for r in timed]
    return Findings(lines, values, [*_time_warnings(results, timed), *_record_warnings(tally)])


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
    if not timed:
        yield f"{line} against {reference}."
    elif apart:
        yield f"{line}. Over two error bars from {reference}: {_names(apart)}."
    else:
        yield f"{line}, and none is over two error bars from {reference}."
    for coda in results.rows("coda")[:1]:
        fitted = coda["fitted"] == "true"
        match = measured(coda, "correlation", sign="")
        memory = measured(coda, "source_memory", "uncertainty" if fitted else "", sign="")
        yield (
            f"The correlogram and the expected one have a correlation of {match}, "
            f"with a source memory {'of' if fitted else 'set to'} {memory}."
        )


def _groups(results: Results) -> Iterator[str]:
    if timed := [row for row in results.rows("group_differences") if row["status"] == "ok"]:
        yield (
            f"Between groups, {sum(map(_stands_out, timed))} of "
            f"{counted(len(timed), 'difference')} exceed two error bars. Chance gives 1 in 20."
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
    lit = Counter(printed(row["phase"]) for row in rows if row["verdict"] == "illuminated")
    if lit:
        bins = Counter(printed(row["phase"]) for row in rows)
        shares = _listed([f"{phase} in {count} of {bins[phase]}" for phase, count in lit.items()])
        yield f"The sources light these distance bins evenly: {shares}."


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
            f"{measured(row, 'change_percent', 'uncertainty_percent', 3)}%"
            for row in layers
            if row["status"] == "ok"
        ]
        yield f"The fit changes {'; '.join(changes)}." if changes else "The fit settles no layer."


def _time_warnings(results: Results, timed: Sequence[TextRow]) -> Iterator[str]:
    if not results.rows("residuals"):
        yield (
            "A pick minus a ray time is biased by several seconds. For times to publish, run the "
            "target “residuals”."
        )
    if untimed := [row for row in results.overall("residuals") if row["status"] != "ok"]:
        yield f"No residual for {_names(untimed)}. The table of residuals says why."
    if widened := [row for row in timed if number(row, "widening_s")]:
        yield f"Parts of the coda disagree on {_names(widened)}, which widens the error bar."
    if not any(row["verdict"] == "illuminated" for row in results.rows("illumination")):
        yield "No bin is lit evenly enough for its pick to be the time between the stations."
    if outdated := sum(row["review"] == "outdated" for row in results.rows("picks")):
        yield f"{counted(outdated, 'pick')} changed after the review, and should be reviewed again."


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
    return _listed([printed(row["phase"]) for row in rows])


def _listed(texts: Sequence[str]) -> str:
    more = len(texts) - MOST_NAMES
    return ", ".join(texts[:MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
