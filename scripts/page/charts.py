"""Plotly figures as plain JSON, which spares the job the second that Plotly's classes cost.

A trace whose `meta` is a phase's name is drawn only while that phase is chosen.
"""

import html
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import Any

from scripts.figures.labels import printed_phase
from scripts.figures.numbers import rounded, shown
from scripts.page.results import TextRow, number, signed

Spec = dict[str, Any]
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#9aa5b1"
VERDICTS = {
    "illuminated": (GREEN, "circle"),
    "undecided": (GREY, "diamond"),
    "not illuminated": (ORANGE, "x"),
}
LONGEST_LABEL = 24


def plain(text: str) -> str:
    """Plotly reads some HTML in its labels."""
    return html.escape(text, quote=False).replace("\n", "<br>")


def dots(
    rows: Sequence[TextRow],
    label: str,
    values: Mapping[str, str],
    error: str,
    title: str,
    by_phase: bool = False,
) -> Spec:
    """A line for each `label`, with a dot and an error bar for each column that `values` names."""
    names = {name: index for index, name in enumerate(dict.fromkeys(row[label] for row in rows))}
    texts = [printed_phase(name) if label == "phase" else name for name in names]
    values = {name: text for name, text in values.items() if any(row.get(name) for row in rows)}
    data = []
    for phase, own in _by(rows, "phase") if by_phase else [(None, rows)]:
        for index, (column, legend) in enumerate(values.items()):
            aside = 0.25 * (index - (len(values) - 1) / 2)
            hover = [f"{texts[names[r[label]]]}: {signed(r, column, error)}" for r in own]
            data.append(
                _points(hover, (BLUE, ORANGE)[index], ("circle", "diamond")[index])
                | {"x": _column(own, column), "y": [names[row[label]] + aside for row in own]}
                | {"error_x": _bars(own, error), "name": legend, "meta": phase}
            )
    layout = {"xaxis": _axis(title, zeroline=True, rangemode="tozero"), "yaxis": _names(texts)}
    return {"data": data, "layout": layout | _height(len(names)) | {"showlegend": len(values) > 1}}


def against(rows: Sequence[TextRow], x: str, title: str, values: Mapping[str, str]) -> Spec:
    """The chosen phase's residuals against the column `x`."""
    values = {name: text for name, text in values.items() if any(row.get(name) for row in rows)}
    data = []
    for phase, own in _by([row for row in rows if row[x] and row["status"] == "ok"], "phase"):
        for index, (column, legend) in enumerate(values.items()):
            hover = [f"{row[x]}°: {signed(row, column, 'uncertainty_s')} s" for row in own]
            data.append(
                _points(hover, (BLUE, ORANGE)[index], ("circle", "diamond")[index])
                | {"x": _column(own, x), "y": _column(own, column), "meta": phase}
                | {"error_y": _bars(own, "uncertainty_s"), "name": legend}
            )
    layout = {
        "xaxis": _axis(title),
        "yaxis": _axis("Residual (s)", zeroline=True, rangemode="tozero"),
        "showlegend": len(values) > 1,
    }
    return {"data": data, "layout": layout}


def cells(rows: Sequence[TextRow], column: str, alike: Iterable[str]) -> Spec:
    """The chosen phase's residuals at their cells, in colours that suit all of `alike`."""
    data = []
    for phase, own in _by([row for row in rows if row[column]], "phase"):
        most_s = max(abs(number(row, name) or 0) for row in own for name in alike)
        hover = [
            f"{signed(row, column, 'uncertainty_s')} s, from {int(row['pairs']):,} pairs"
            for row in own
        ]
        colours = {"color": _column(own, column), "cmin": -most_s, "cmax": most_s}
        bar = {"title": {"text": "s"}, "thickness": 10, "len": 0.8, "outlinewidth": 0}
        marker = {"colorscale": "RdBu", "colorbar": bar, "symbol": "square", "size": 13}
        data.append(
            {"lat": _column(own, "latitude"), "lon": _column(own, "longitude"), "meta": phase}
            | {"text": hover, "marker": colours | marker | {"line": {"color": GREY, "width": 1}}}
        )
    return {"data": data, "layout": {"geo": {}}}


def spreads(bootstrap: Sequence[TextRow]) -> Spec:
    """Each bin's spread against the number of events, and their median."""
    data: list[Spec] = []
    for phase, rows in _by([row for row in bootstrap if row["std_s"]], "phase"):
        for feature, own in _by(rows, "feature"):
            colour = ORANGE if feature == "peak" else BLUE
            shared = {"meta": phase, "legendgroup": feature, "hoverinfo": "text"}
            # An empty row breaks the line between two bins.
            broken = [row for _, each in _by(own, "distance_deg") for row in (*each, {})]
            hover = [
                row and f"{feature} at {row['distance_deg']}°: {shown(row, 'std_s')} s"
                for row in broken
            ]
            data.append(
                shared
                | {"x": _column(broken, "events"), "y": _column(broken, "std_s"), "mode": "lines"}
                | {"line": {"color": colour, "width": 1}, "opacity": 0.2, "showlegend": False}
                | {"text": [text or "" for text in hover]}
            )
            middle = {
                int(size): median(float(r["std_s"]) for r in each)
                for size, each in _by(own, "events")
            }
            sizes = sorted(middle)
            data.append(
                shared
                | {"x": sizes, "y": [middle[size] for size in sizes], "mode": "lines+markers"}
                | {
                    "line": {"color": colour, "width": 2.5},
                    "name": f"{feature}, median of the bins",
                }
                | {"text": [f"{size} events: {rounded(middle[size])} s" for size in sizes]}
            )
    axes = {
        "xaxis": _axis("Events in a draw"),
        "yaxis": _axis("Spread of the pick (s)", rangemode="tozero"),
    }
    return {"data": data, "layout": axes | {"showlegend": True}}


def verdicts(illumination: Sequence[TextRow]) -> Spec:
    """Each phase's verdict in each distance bin, with the reason under the pointer."""
    names = {name: index for index, (name, _) in enumerate(_by(illumination, "phase"))}
    data = []
    for verdict, (colour, symbol) in VERDICTS.items():
        own = [row for row in illumination if row["verdict"] == verdict]
        hover = [
            f"{printed_phase(row['phase'])} at {row['distance_deg']}°: {verdict}\n"
            + row["reason"].rpartition(". ")[0].replace("; ", "\n")
            for row in own
        ]
        points = _points(hover, colour, symbol)
        y = [names[row["phase"]] for row in own]
        data.append(points | {"x": _column(own, "distance_deg"), "y": y, "name": verdict})
    axes = {"xaxis": _axis("Distance (°)"), "yaxis": _names([*map(printed_phase, names)])}
    return {"data": data, "layout": axes | _height(len(names)) | {"showlegend": True}}


def agreements(events: Sequence[TextRow]) -> Spec:
    """Each event's agreement with the rest against its magnitude, and whether it was kept."""
    data = []
    for kept, own in _by(events, "kept"):
        name, style = ("kept", (BLUE, "circle")) if kept == "true" else ("left out", (ORANGE, "x"))
        data.append(
            _points([f"{row['event']}\nrank {row['rank']}" for row in own], *style)
            | {"x": _column(own, "magnitude"), "y": _column(own, "agreement"), "name": name}
        )
    axes = {"xaxis": _axis("Magnitude"), "yaxis": _axis("Agreement", zeroline=True)}
    return {"data": data, "layout": axes | {"showlegend": len(data) > 1}}


def _by(rows: Iterable[TextRow], column: str) -> list[tuple[str, list[TextRow]]]:
    groups: dict[str, list[TextRow]] = {}
    for row in rows:
        groups.setdefault(row[column], []).append(row)
    return list(groups.items())


def _column(rows: Iterable[TextRow], name: str) -> list[float | None]:
    return [number(row, name) for row in rows]


def _points(hover: Iterable[str], colour: str, symbol: str) -> Spec:
    marker = {"color": colour, "symbol": symbol, "size": 8}
    return {"mode": "markers", "marker": marker, "hoverinfo": "text", "text": [*map(plain, hover)]}


def _bars(rows: Iterable[TextRow], name: str) -> Spec:
    return {"array": _column(rows, name), "width": 0, "thickness": 1.5}


def _axis(title: str, **more: Any) -> Spec:
    return {"title": {"text": title}, **more}


def _names(texts: Sequence[str]) -> Spec:
    """An axis of numbers that bear names. Plotly would take some names for numbers or dates."""
    short = (each[: LONGEST_LABEL - 1] + "…" if each[LONGEST_LABEL:] else each for each in texts)
    ticks = {"tickvals": [*range(len(texts))], "ticktext": [*map(plain, short)]}
    return ticks | {"range": [len(texts) - 0.4, -0.6], "fixedrange": True}


def _height(lines: int) -> Spec:
    return {"height": max(110 + 24 * lines, 220)}
