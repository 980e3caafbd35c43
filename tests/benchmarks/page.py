"""The size of a study's page and the time that it takes to draw, and the same for a far larger one.

    ./run python tests/benchmarks/page.py results

The larger study has the first band's results in 3 bands of 5 components, and in the first of those
its first event's records for each of 2,000 events, with a tenth dropped for reasons of their own.
"""

import random
import sys
import tempfile
import time
from dataclasses import replace
from itertools import islice
from pathlib import Path

from measuring import hardware

# isort: split
from browsing import chromium
from corecoda import store
from corecoda.files import write_csv
from scripts.catalog.events import read_catalog
from scripts.fetch.plan import read_channels
from scripts.page.page import StudyFacts, page_html
from scripts.page.results import Results, text_rows

EVENTS = 2000


def report(browser, name, path):
    tab = browser.new_page(viewport={"width": 1366, "height": 800})
    session = tab.context.new_cdp_session(tab)
    session.send("Performance.enable")
    start_s = time.perf_counter()
    tab.goto(path.as_uri())
    tab.wait_for_selector("body[aria-busy=false]", timeout=120_000)
    wall_s = time.perf_counter() - start_s
    used = {
        each["name"]: each["value"] for each in session.send("Performance.getMetrics")["metrics"]
    }
    print(
        f"{name}: {path.stat().st_size / 1e6:.1f} MB, drawn in {wall_s:.1f} s, "
        f"with {used['ThreadTime']:.1f} CPU s in the page's thread"
    )
    tab.close()


def larger_page(output, scratch):
    first = min(output.glob("*s/stack.h5")).parent
    paths = {
        path.name: path for path in (*first.iterdir(), *(output / "work" / first.name).iterdir())
    }
    events, chance = read_catalog([output / "events.csv"]), random.Random(0)
    rows = [row for row in text_rows(paths["quality.csv"]) if row["event"] == events[0].id]
    added = [replace(events[0], id=f"e{n}", longitude=n % 360) for n in range(EVENTS - len(events))]

    def fate():
        reason = f"low coverage: {chance.uniform(0, 70):.3f}% of the window"
        return {"status": "dropped", "reason": reason} if chance.random() < 0.1 else {}

    events += added
    records = (row | {"event": event.id} | fate() for event in events for row in rows)
    write_csv(scratch / "quality.csv", list(islice(rows[0], 5)), records)
    short_s, long_s = first.name.removesuffix("s").split("-")
    components = "", "/RR", "/TT", "/ZR", "/RZ"
    names = [f"{short_s}-{float(long_s) + n:g}s{each}" for n in range(3) for each in components]
    folders = [Results(name, paths) for name in names]
    folders[0] = Results(names[0], paths | {"quality.csv": scratch / "quality.csv"})
    epochs = read_channels(output / "work" / "channels.json")
    study = StudyFacts(events, epochs, store.read_rays(output / "work" / "rays.h5"), "", "")
    start_s = time.process_time()
    (scratch / "index.html").write_text(page_html(study, folders), encoding="utf-8")
    print(f"the larger page took {time.process_time() - start_s:.0f} CPU s to make")
    return scratch / "index.html"


if __name__ == "__main__":
    results = Path(sys.argv[1]).resolve()
    print(hardware())
    with chromium() as started, tempfile.TemporaryDirectory() as folder:
        report(started, "this study", results / "index.html")
        report(started, "the larger one", larger_page(results, Path(folder)))
