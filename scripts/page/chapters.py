"""The page's chapters below the map: a chart or a table of each result that was computed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from scripts.figures.labels import printed_phase
from scripts.figures.numbers import shown
from scripts.page import charts
from scripts.page.charts import Spec
from scripts.page.results import Results, TextRow, number, signed

MOST_ROWS = 100
LOCALITY = "The locality is the share of a feature that is the ray between its two stations."
RESIDUALS = {"residual_s": "residual", "corrected_s": "corrected for crust and mantle"}
Cell = Callable[[TextRow], str]


@dataclass(frozen=True)
class Panel:
    """A chart or a table, from the file `source`. A table's first line is its headings."""

    title: str
    caption: str
    source: str
    chart: Spec | None = None
    table: list[list[str]] = field(default_factory=list)


def chapters(results: Results) -> dict[str, list[Panel]]:
    made = {
        "Residuals": _residuals(results),
        "Groups": _groups(results),
        "Regions": _regions(results),
        "Models": _models(results),
        "Stability": _stability(results),
    }
    return {title: shown for title, panels in made.items() if (shown := list(panels))}


def _residuals(results: Results) -> Iterator[Panel]:
    if overall := results.overall("residuals"):
        yield Panel(
            "Each phase",
            "Observed minus expected, corrected for ellipticity, ±1σ. Positive is late.",
            "residuals.csv",
            charts.dots(overall, "phase", RESIDUALS, "uncertainty_s", "Residual (s)"),
        )
        yield Panel(
            "By distance",
            "The chosen phase, in each bin that could be timed.",
            "residuals.csv",
            charts.against(results.rows("residuals"), "distance_deg", "Distance (°)", RESIDUALS),
        )
        columns = {
            "Phase": _phase,
            **_residual_columns(),
            "Travel time (s)": _travel_time,
            "Source bias (s)": _value("source_bias_s"),
            "Ellipticity (s)": _value("ellipticity_s"),
            "Similarity": _size("similarity"),
            "Distances": _distances,
            "Note": _text("note"),
        }
        caption = (
            "The source bias is the shift that the earthquakes and the decay of their coda cause, "
            "and the ellipticity that which the Earth's flattening causes. Both are already out of "
            f"the residual. {LOCALITY} The travel time is the reference's ray time plus the "
            "residual, and is given where the locality is at least 0.5. The similarity is 1 if the "
            "observed and the expected waveform differ only by a shift."
        )
        if any(row.get("corrected_s") for row in overall):
            caption += " The error bar leaves out the errors of the crust and mantle models."
        yield _table("The numbers", caption, "residuals.csv", overall, columns)
    if overall := results.overall("differences"):
        columns = {
            "Phases": lambda row: f"{_phase(row)} − {printed_phase(row['minus'])}",
            "Difference (s)": _value("residual_s", "uncertainty_s"),
            "Distances": _distances,
            "Note": _text("note"),
        }
        caption = "One phase's residual minus another's, in the bins that show both."
        yield _table("Differential times", caption, "differences.csv", overall, columns)


def _groups(results: Results) -> Iterator[Panel]:
    if rows := results.rows("groups"):
        chart = charts.dots(rows, "group", RESIDUALS, "uncertainty_s", "Residual (s)", True)
        yield Panel("Each group", "The chosen phase's residual.", "groups.csv", chart)
    pairs = [
        row | {"pair": f"{row['group']} − {row['minus']}"}
        for row in results.rows("group_differences")
    ]
    if pairs:
        yield Panel(
            "Between groups",
            "The chosen phase's differences. Their error bars allow for what the groups share.",
            "group_differences.csv",
            charts.dots(pairs, "pair", RESIDUALS, "uncertainty_s", "Difference (s)", True),
        )
    if rows:
        columns = {
            "Group": _text("group"),
            "Phase": _phase,
            **_residual_columns(),
            "Pairs": _text("pairs"),
            "Note": _text("note"),
        }
        yield _table("The groups", LOCALITY, "groups.csv", rows, columns)


def _regions(results: Results) -> Iterator[Panel]:
    for column, name in RESIDUALS.items():
        if any(row.get(column) for row in results.rows("map")):
            caption = "The chosen phase, by the pairs' midpoints. Red is late. Check its locality."
            chart = charts.cells(results.rows("map"), column, RESIDUALS)
            yield Panel(name.capitalize(), caption, "map.csv", chart)
    if rows := results.rows("spin"):
        yield Panel(
            "Angle to the spin axis",
            "The chosen phase, if it crosses the inner core.",
            "spin.csv",
            charts.against(rows, "spin_angle_deg", "Angle to the spin axis (°)", RESIDUALS),
        )
    if rows := results.rows("anisotropy"):
        columns = {
            "Phase": _phase,
            "Term": _text("term"),
            "Time (s)": _value("value_s", "uncertainty_s"),
            "Speed (%)": _value("speed_percent", "uncertainty_percent"),
            "Fitted to": _text("fitted"),
            "Note": _text("note"),
        }
        caption = "The fit of a + b cos²ξ + c cos⁴ξ to the times against that angle, ξ."
        yield _table("Anisotropy", caption, "anisotropy.csv", rows, columns)


def _models(results: Results) -> Iterator[Panel]:
    if rows := results.rows("models"):
        title = "Correlation behind the best"
        yield Panel(
            "Ranking",
            "How far each model's correlogram falls short of the best one's match.",
            "models.csv",
            charts.dots(rows, "model", {"behind": ""}, "behind_uncertainty", title),
        )
    if layers := results.rows("fit"):
        values = {"change_percent": ""}
        yield Panel(
            "Fitted layers",
            "Each layer's change from the reference model. Trust it only if its status is ok.",
            "fit.csv",
            charts.dots(layers, "name", values, "uncertainty_percent", "Change (%)"),
        )
    if rows:
        columns = {
            "Model": _text("model"),
            "Rank": _text("rank"),
            "Correlation": _size("correlation", "uncertainty"),
            "Behind the best": _size("behind", "behind_uncertainty"),
        }
        caption = "Judge a ranking by the last column, since all models meet the same noise."
        yield _table("The models", caption, "models.csv", rows, columns)
    if layers:
        columns = {
            "Layer": _text("name"),
            "Property": _text("property"),
            "Depth (km)": lambda row: f"{row['top_km']}–{row['bottom_km']}",
            "Change (%)": _value("change_percent", "uncertainty_percent"),
            "Trades off with": _text("trades_off_with"),
            "Note": _text("note"),
        }
        yield _table("The layers", "", "fit.csv", layers, columns)


def _stability(results: Results) -> Iterator[Panel]:
    if rows := results.rows("illumination"):
        yield Panel(
            "Illumination",
            "A bin is illuminated if waves reach it so evenly that its pick hardly depends on the "
            "choice of earthquakes. Even then the pick is no travel time, since the wavelet peaks "
            "seconds from its ray. Point at a mark for the reason.",
            "illumination.csv",
            charts.verdicts(rows),
        )
    if any(row["std_s"] for row in results.rows("bootstrap")):
        yield Panel(
            "Bootstrap",
            "The spread of the chosen phase's picks over random draws of events. Each faint line "
            "is a distance bin.",
            "bootstrap.csv",
            charts.spreads(results.rows("bootstrap")),
        )
    if rows := [row for row in results.rows("event_quality") if row["agreement"]]:
        yield Panel(
            "Earthquakes",
            "How well each event's correlogram agrees with the rest, at lags away from the phases.",
            "event_quality.csv",
            charts.agreements(rows),
        )


def _table(
    title: str, caption: str, source: str, rows: Sequence[TextRow], columns: Mapping[str, Cell]
) -> Panel:
    """Empty columns are left out. The status comes second, where a phone shows it."""
    first, *others = columns.items()
    columns = dict([first, ("Status", _text("status")), *others])
    cells = {name: [cell(row) for row in rows[:MOST_ROWS]] for name, cell in columns.items()}
    filled = ([name, *texts] for name, texts in cells.items() if any(texts))
    if len(rows) > MOST_ROWS:
        caption += f" These are the first {MOST_ROWS} of {len(rows):,} rows."
    return Panel(title, caption, source, table=[*map(list, zip(*filled, strict=True))])


def _residual_columns() -> dict[str, Cell]:
    return {
        "Residual (s)": _value("residual_s", "uncertainty_s"),
        "Crust (s)": _value("crust_s"),
        "Mantle (s)": _value("mantle_s"),
        "Corrected (s)": _value("corrected_s"),
        "Locality": _size("locality"),
    }


def _value(column: str, error: str = "") -> Cell:
    return partial(signed, column=column, error=error)


def _size(column: str, error: str = "") -> Cell:
    return partial(shown, column=column, error=error)


def _text(name: str) -> Cell:
    return lambda row: row.get(name, "")


def _phase(row: TextRow) -> str:
    return printed_phase(row["phase"])


def _distances(row: TextRow) -> str:
    if number(row, "distance_min_deg") is None:
        return ""
    return f"{row['distance_min_deg']}–{row['distance_max_deg']}°"


def _travel_time(row: TextRow) -> str:
    time_s = shown(row, "travel_time_s")
    return time_s and f"{time_s} at {row['travel_distance_deg']}°"
