"""The section on the times: how the residuals were measured, their values, and their limits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scripts.figures.labels import band_label, printed_phase
from scripts.figures.numbers import shown
from scripts.page.methods.markdown import TO_CITE, as_text, file_name, listed, model_name, table
from scripts.page.methods.references import GLOBAL_CMT, Bibliography
from scripts.page.results import Results, TextRow, signed

Config = Mapping[str, Any]

HEADINGS = ["phase", "distances (°)", "residual (s)", "source bias (s)", "ellipticity (s)"]
HEADINGS += ["crust (s)", "mantle (s)", "corrected (s)", "locality", "travel time (s)", "status"]


def time_paragraphs(
    config: Config, folders: Sequence[Results], simulated: bool, cited: Bibliography
) -> Iterator[str]:
    timed = [results for results in folders if results.rows("residuals")]
    if not timed:
        yield (
            "No residuals have been measured. The picked times are not travel times, since they "
            "hold the offset of the wavelet and the bias of the sources. The target `residuals` "
            "removes both, and adds its results to this text."
        )
        return
    yield _method(config["reference"], cited)
    yield _corrections(config["reference"], simulated, cited)
    yield (
        "The locality is the share of a feature that is the ray between its two stations. Where it "
        "is under 0.5, the time says little about the ground under them. Elsewhere the travel time "
        "is the reference model's ray time, which is for a period of 1 s, plus the residual."
    )
    for results in timed:
        yield from _values(results, config, cited)


def _method(keys: Config, cited: Bibliography) -> str:
    weights = "All stations have the same weight."
    if keys["station_weights"] == "density":
        weights = f"Stations in dense clusters were weighted down in both {cited('ruan2019')}."
    tensors = ""
    if keys["tensors"] == "bundled":
        tensors = f" Missing moment tensors were taken from Global CMT {cited(*GLOBAL_CMT)}."
    elif keys["tensors"]:
        tensors = f" Missing moment tensors were taken from {file_name(keys['tensors'])} {TO_CITE}."
    return (
        "A residual is the delay of a phase in the observed linear stack against the stack that is "
        f"expected for the same earthquakes, stations and processing {cited('tsai2022')}. The "
        f"expected stack was computed from the normal modes of {model_name(keys['model'], cited)}."
        f"{tensors} {weights} The delay was measured by cross-correlation, and is positive for a "
        "late arrival. Its error (1σ) comes from a jackknife over blocks of lapse time and over "
        "earthquakes. It includes the uncertainty of the source memory and of unknown mechanisms, "
        "and was widened where halves of the data disagree."
    )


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
    if results.rows("models"):
        names = [model_name(name, cited) for name in config["models"]["compare"]]
        yield (
            f"We compared the models {listed(names)} by the correlation of their expected "
            "correlogram with the observed one."
        )
        ranking = ([as_text(r["model"]), shown(r, "correlation")] for r in results.rows("models"))
        yield table(["model", "correlation"], ranking)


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
