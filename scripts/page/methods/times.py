"""The section on the times: how the residuals were measured, their values, and their limits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from corecoda.records import Event
from scripts.figures.labels import band_label, printed_phase
from scripts.figures.numbers import shown
from scripts.page.methods.markdown import TO_CITE, as_text, file_name, listed, model_name, table
from scripts.page.methods.references import GLOBAL_CMT, Bibliography
from scripts.page.results import Results, TextRow, counted, number, signed

Config = Mapping[str, Any]

HEADINGS = ["phase", "distances (°)", "residual (s)", "source bias (s)", "ellipticity (s)"]
HEADINGS += ["crust (s)", "mantle (s)", "corrected (s)", "locality", "travel time (s)", "status"]
# The halves of the data that a residual is measured on again, by their columns.
HALVES = {
    "early": "early coda (s)",
    "late": "late coda (s)",
    "long": "long periods (s)",
    "short": "short periods (s)",
    "near": "near pairs (s)",
    "far": "far pairs (s)",
}


def time_paragraphs(
    config: Config,
    folders: Sequence[Results],
    events: Sequence[Event],
    simulated: bool,
    cited: Bibliography,
) -> Iterator[str]:
    """`events` are those that entered any stack."""
    timed = [results for results in folders if results.rows("residuals")]
    if not timed:
        yield (
            "No residuals have been measured. The picked times are not travel times, since they "
            "hold the offset of the wavelet and the bias of the sources. The target `residuals` "
            "removes both, and adds its results to this text."
        )
        return
    yield _method(config["reference"], events, cited)
    yield _error_bars(config["reference"], events)
    yield _corrections(config["reference"], simulated, cited)
    yield (
        "The locality is the share of a feature that is the ray between its two stations. Where it "
        "is under 0.5, the time says little about the ground under them. Elsewhere the travel time "
        "is the reference model's ray time, which is for a period of 1 s, plus the residual."
    )
    if any(results.rows("groups") for results in timed):
        yield " ".join(map(_group_in_words, config["groups"]))
    for results in timed:
        yield from _values(results, config, cited)


def _method(keys: Config, events: Sequence[Event], cited: Bibliography) -> str:
    weights = "All stations have the same weight."
    if keys["station_weights"] == "density":
        weights = f"Stations in dense clusters were weighted down {cited('ruan2019')}."
    known = sum(event.tensor_nm is not None for event in events)
    tensors = f" It uses a moment tensor for {known:,} of {counted(len(events), 'earthquake')}."
    if keys["tensors"] == "bundled":
        tensors += f" Missing moment tensors were taken from Global CMT {cited(*GLOBAL_CMT)}."
    elif keys["tensors"]:
        catalogue = f"{file_name(keys['tensors'])} {TO_CITE}"
        tensors += f" Missing moment tensors were taken from {catalogue}."
    return (
        "A residual is the delay of a phase in the observed linear stack against the stack that is "
        f"expected for the same earthquakes, stations and processing {cited('tsai2022')}. The "
        f"expected stack was computed from the normal modes of {model_name(keys['model'], cited)}."
        f"{tensors} In both stacks, each lapse time and frequency was weighted by the share of the "
        "records' energy that is coda, judged from the coherence of nearby stations. "
        f"{weights} The delay was measured by cross-correlation, and is positive for a late "
        "arrival."
    )


def _error_bars(keys: Config, events: Sequence[Event]) -> str:
    resampled = "blocks of lapse time"
    if len(events) > 1:
        resampled += " and over earthquakes"
    text = f"The error of a residual (1σ) comes from a jackknife over {resampled}."

    unknowns = []
    if keys["source_memory"] == "fit":
        unknowns.append("the source memory")
    if any(event.tensor_nm is None for event in events):
        unknowns.append("the mechanisms that are not known")
    if unknowns:
        text += f" It includes the uncertainty of {listed(unknowns)}."
    return (
        f"{text} It is widened where two halves of the data differ by more than twice the error of "
        "their difference."
    )


def _group_in_words(group: Config) -> str:
    limits = []
    if group.get("region_deg"):
        south, north, west, east = (f"{edge:g}°".replace("-", "−") for edge in group["region_deg"])
        limits.append(
            f"with both stations at latitudes from {south} to {north} and at longitudes from "
            f"{west} eastward to {east}"
        )
    if group.get("spin_angle_deg"):
        least_deg, most_deg = group["spin_angle_deg"]
        limits.append(f"whose ray lies {least_deg:g}° to {most_deg:g}° from the spin axis")
    if group.get("start") is not None:
        limits.append(f"for the earthquakes from {as_text(str(group['start']))} on")
    if group.get("end") is not None:
        limits.append(f"for the earthquakes up to {as_text(str(group['end']))}")
    pairs = f"the pairs {listed(limits)}" if limits else "all pairs"
    return f"The group “{as_text(str(group['name']))}” holds {pairs}."


def _corrections(keys: Config, simulated: bool, cited: Bibliography) -> str:
    text = "The residuals are free of the bias of the sources"
    if simulated:
        text += ". The simulated Earth is a sphere, so they need no correction for ellipticity."
    else:
        text += f", and are corrected for ellipticity {cited('russell2022')}."

    models = [f"the crust of CRUST1.0 {cited('laske2013')}"] if keys["crust"] else []
    for wave, path in keys["mantle"].items():
        if path:
            models.append(f"the mantle's {wave} in {file_name(path)} {TO_CITE}")
    text += " They are not corrected for the crust or the mantle."
    if models:
        text += (
            f" The column “corrected” subtracts the delays in {listed(models)}, with their lateral "
            "part scaled by the locality. The error bars leave out the errors of those models."
        )
    return f"{text} Any error of the reference model is part of a residual."


def _values(results: Results, config: Config, cited: Bibliography) -> Iterator[str]:
    yield f"### {band_label(results.band_s)}, {results.component}"
    for coda in results.rows("coda")[:1]:
        fitted = coda["fitted"] == "true"
        memory = shown(coda, "source_memory", "uncertainty" if fitted else "")
        yield (
            "The source memory, which is the share of the coda's energy that keeps the pattern of "
            f"its source, was {'fitted as' if fitted else 'set to'} {memory}. The observed and the "
            f"expected correlogram have a correlation of {shown(coda, 'correlation')}."
        )
    yield table(HEADINGS, map(_cells, results.overall("residuals")))
    if rows := results.rows("groups"):
        yield "These are the residuals of the groups of pairs."
        yield table(["group", *HEADINGS], ([as_text(row["group"]), *_cells(row)] for row in rows))
    yield from _widened([*results.overall("residuals"), *results.rows("groups")])
    if rows := results.rows("group_differences"):
        yield "These are the differences between the groups, whose shared errors cancel."
        headings = ["groups", "phase", "difference (s)", "corrected (s)", "status"]
        yield table(headings, map(_difference_cells, rows))
    if results.rows("models"):
        names = [model_name(name, cited) for name in config["models"]["compare"]]
        yield (
            f"We compared the models {listed(names)} by the correlation of their expected "
            "correlogram with the observed one."
        )
        ranking = ([as_text(r["model"]), shown(r, "correlation")] for r in results.rows("models"))
        yield table(["model", "correlation"], ranking)


def _widened(rows: Sequence[TextRow]) -> Iterator[str]:
    """The halves behind each widened error bar, which one number would hide."""
    whole_study = "(whole study)" if any("group" in row for row in rows) else ""
    cells = [
        [
            as_text(row.get("group", whole_study)),
            as_text(printed_phase(row["phase"])),
            *(signed(row, f"{half}_s", f"{half}_error_s") for half in HALVES),
        ]
        for row in rows
        if number(row, "widening_s")
    ]
    if cells:
        yield "The errors of these residuals were widened, since two of their halves disagree."
        yield table(["group", "phase", *HALVES.values()], cells)


def _difference_cells(row: TextRow) -> list[str]:
    return [
        f"{as_text(row['group'])} minus {as_text(row['minus'])}",
        as_text(printed_phase(row["phase"])),
        signed(row, "residual_s", "uncertainty_s"),
        signed(row, "corrected_s"),
        as_text(row["status"]),
    ]


def _cells(row: TextRow) -> list[str]:
    distances = f"{row['distance_min_deg']}–{row['distance_max_deg']}"
    travel_time = shown(row, "travel_time_s")
    delays = ("source_bias_s", "ellipticity_s", "crust_s", "mantle_s", "corrected_s")
    return [
        as_text(printed_phase(row["phase"])),
        distances if row["distance_min_deg"] else "",
        signed(row, "residual_s", "uncertainty_s"),
        *(signed(row, column) for column in delays),
        shown(row, "locality"),
        travel_time and f"{travel_time} at {row['travel_distance_deg']}°",
        as_text(row["status"]),
    ]
