"""Put the page together: its text, its data, its script and Plotly, in one file."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from corecoda import __version__, store
from corecoda.rays import RayCurve
from corecoda.records import Channel, Event
from scripts.figures.labels import band_label, printed_phase
from scripts.page.beams import beam_parts
from scripts.page.chapters import Panel, chapters
from scripts.page.findings import Findings, find
from scripts.page.parts import MOST_BYTES, Need, PagePart, fitting, json_part
from scripts.page.places import event_listing, land_and_lakes, record_listing
from scripts.page.results import Results, counted, text_rows
from scripts.page.settings import stated_settings
from scripts.page.traces import explorer_parts, ray_lines
from scripts.pick.review_scope import ReviewScope, used_records
from scripts.preprocess.quality import read_tally

ASSETS = Path(__file__).with_name("assets")
SCRIPTS = ("common.js", "review.js", "explorer.js", "map.js", "beams.js", "start.js")
LEFT_OUT = {
    Need.CHARTS: "charts or picks",
    Need.STACK: "the correlogram",
    Need.RECORDS: "the map's stations",
    Need.WEIGHTED: "the weighted correlograms",
    Need.PHI_RANGES: "ranges of ϕ",
    Need.BEAMS: "some earthquakes' beams",
}


@dataclass(frozen=True)
class StudyFacts:
    """What all bands and components share."""

    events: Sequence[Event]
    epochs: Sequence[Channel]
    curves: Mapping[str, RayCurve]
    reference: str
    ray_model: str


@dataclass(frozen=True)
class FolderView:
    """All that the page holds of one band and component."""

    folder: str
    band: str
    component: str
    findings: Findings
    settings: dict[str, str]
    chapters: dict[str, list[Panel]]
    parts: list[PagePart]


def page_html(study: StudyFacts, folders: Sequence[Results], room: int = MOST_BYTES) -> str:
    """The whole file. Its data take at most `room` bytes, and it says what did not fit."""
    views = [_view(study, results) for results in folders]
    made = store.read_provenance(folders[0].paths["stack.h5"])
    shared = {
        "simulated": made.simulated,
        "phases": ray_lines(study.curves),
        "events": event_listing(study.events),
        "land": land_and_lakes(),
    }
    parts = [json_part("study", Need.CHARTS, shared), *(p for view in views for p in view.parts)]
    kept = fitting(parts, room)
    names = {part.name for part in kept}
    for view in views:
        view.findings.warnings.extend(_omissions(view, names))
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("page.html").render(
        title=f"Core phases in the coda of {counted(len(study.events), 'earthquake')}",
        simulated=made.simulated,
        study=study,
        phases=[printed_phase(name) for name in study.curves],
        views=views,
        parts=kept,
        version=__version__,
        style=(ASSETS / "page.css").read_text(encoding="utf-8"),
        script="\n".join((ASSETS / name).read_text(encoding="utf-8") for name in SCRIPTS),
        plotly=get_plotlyjs(),
    )


def _view(study: StudyFacts, results: Results) -> FolderView:
    stack, shown = store.read_stack(results.paths["stack.h5"]), chapters(results)
    tally = read_tally(results.paths["tally.json"])
    findings = find(results, tally, int(stack.count.sum()), study.reference)
    records = record_listing(text_rows(results.paths["quality.csv"]), study.events, study.epochs)
    specs = {panel.title: panel.chart for each in shown.values() for panel in each if panel.chart}
    simulated = store.read_provenance(results.paths["stack.h5"]).simulated
    used = used_records(results.paths["quality.csv"], study.events)
    scope = ReviewScope(results.band_s, results.component, simulated, used)
    parts = [
        *explorer_parts(results, stack, scope),
        json_part(f"{results.folder}/charts", Need.CHARTS, specs),
        json_part(f"{results.folder}/records", Need.RECORDS, records),
        *beam_parts(results),
    ]
    band = band_label(results.band_s)
    settings = stated_settings(results)
    return FolderView(results.folder, band, results.component, findings, settings, shown, parts)


def _omissions(view: FolderView, kept: Collection[str]) -> Iterator[str]:
    if lost := sorted({part.need for part in view.parts if part.name not in kept}):
        yield (
            f"To stay small enough to mail, this page leaves out "
            f"{', '.join(LEFT_OUT[need] for need in lost)}. {view.folder}/ has it all."
        )
