"""config/paper.yaml from end to end, with its providers replaced by servers on loopback."""

import os
import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from dataclasses import replace

import h5py
import numpy as np
import pytest
import yaml
from lxml import etree

from corecoda import store
from corecoda.records import Event
from disturbed import killed_at
from fetch.centre import NS, Centre
from fetch.handler import FAULTS
from generated import ORIGIN_S, WINDOW_S, Coda, projected, write_mseed
from scripts.catalog.events import read_catalog, write_events
from scripts.config.load import load_config, merged
from workflows import EPICENTRES, ROOT, SITES, Study, copy_workflow, local_study, rules_run

pytestmark = pytest.mark.slow

SMALL = {
    "window_s": list(WINDOW_S),
    "correlate": {"max_lag_s": 1200},
    "stack": {"max_distance_deg": 4},
}


class Paper(Study):
    """The paper's study on eight cores. `providers` serve events, stations and waveforms."""

    def __init__(self, folder, root, providers, **changes):
        settings = yaml.safe_load((ROOT / "config" / "paper.yaml").read_text(encoding="utf-8"))
        settings["events"]["catalog"], settings["stations"]["inventory"] = map(str, providers[:2])
        settings["waveforms"]["source"] = str(providers[2])
        super().__init__(folder, merged(settings, changes), root)

    def command(self, *arguments, **changes):
        return [*super().command(*arguments, **changes), "--cores", "8"]

    def stack(self, band="15-50s"):
        with h5py.File(self.output / band / "stack.h5") as file:
            return file["ccf"][:], file["count"][:]


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """A copy of the workflow, which no edit changes between two runs."""
    return copy_workflow(tmp_path_factory.mktemp("workflow"))


def stock(centre, magnitudes, archive=None):
    """A to C have LHZ records, D has only BHZ ones, and E has none."""
    sites = {code.replace("XX", "TA"): site for code, site in SITES.items()}
    for code, site in sites.items():
        centre.add_channel(code, site=site)
        centre.add_channel(code.replace("LHZ", "BHZ"), site=site, rate_hz=2, gain=3e9)
    for number, magnitude in enumerate(magnitudes):
        origin_s = ORIGIN_S + number * 30 * 86400
        centre.events.append(Event(f"e{number}", origin_s, *EPICENTRES[number % 5], 30, magnitude))
        for index, code in enumerate(["TA.A..LHZ", "TA.B..LHZ", "TA.C..LHZ", "TA.D..BHZ"]):
            rate_hz = 2.0 if "BHZ" in code else 1.0
            segment = Coda(number, origin_s).segment(code, rate_hz, 0.13 * index, noise=0.5)
            centre.add_segment(segment)
            if archive:
                write_mseed(archive / f"{number}.{code}.mseed", [segment])


def stock_real_records(centre, shared_data, archive):
    """The Bougainville records that have responses, which are copied to `archive` too."""
    real = shared_data / "bougainville-2017"
    archive.mkdir()
    centre.events = read_catalog([real / "event.csv"])
    for path in sorted((real / "responses").glob("*.xml")):
        centre.networks += etree.parse(path).findall(NS + "Network")
        for record in (real / "waveforms").glob(f"{path.stem}.*"):
            shutil.copy(record, archive)
            centre.add_file(record)


def local_twin(folder, root, centre, archive, *targets, **changes):
    """The same study, of the centre's holdings as local files."""
    study = Paper(folder, root, ["events.csv", "stations.xml", archive], **changes)
    write_events(folder / "events.csv", centre.events)
    (folder / "stations.xml").write_bytes(centre.station())
    study.run(*targets or [study.target("stack.h5")])
    return study


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def earthscope_server(folder, files, limit_bytes):
    programs = ROOT / ".venv-dataselect" / "bin"
    if not (programs / "portable-fdsnws-dataselect").exists():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("EarthScope's dataselect server is not installed; run .ci/install-dataselect")
    index, port = folder / "index.sqlite", free_port()
    subprocess.run([programs / "mseedindex", "-sqlite", index, *files], check=True)
    (folder / "server.ini").write_text(
        f"[index_db]\npath = {index}\ntable = tsindex\n"
        f"[server]\ninterface = 127.0.0.1\nport = {port}\nrequest_limit = {limit_bytes}\n"
    )
    server = subprocess.Popen([programs / "portable-fdsnws-dataselect", folder / "server.ini"])
    try:
        while server.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


def test_real_records_from_earthscopes_server_give_the_local_stack(
    tmp_path, root, centre, shared_data
):
    archive = tmp_path / "archive"
    stock_real_records(centre, shared_data, archive)
    # The limit is too small for one request, so that the server's own 413 is met.
    with earthscope_server(tmp_path, sorted(archive.iterdir()), 600_000) as url:
        study = Paper(tmp_path / "fetched", root, [centre.url, centre.url, url])
        study.run(study.target("stack.h5"), study.target("quality.csv"))
    local = local_twin(tmp_path / "local", root, centre, archive)
    used = [row for row in study.table("quality.csv") if row["status"] == "used"]
    assert len(used) >= 15 and study.stack()[1].sum() > 50
    assert len(list((study.output / "waveforms").glob("*/*.mseed"))) > 1
    np.testing.assert_equal(study.stack(), local.stack())


@pytest.fixture(scope="module")
def bad_night(tmp_path_factory, root):
    """Seven events, fetched into the leftovers of a simulation, through every fault."""
    folder, centre = tmp_path_factory.mktemp("night"), Centre()
    stock(centre, [7.5] * 7, folder / "archive")
    centre.delay_s = 0.3
    centre.faults["event"] = ["html", "cut at record", 302]
    centre.faults["station"] = ["reset", 503, 413, "short"]
    centre.faults["dataselect"] = sorted(FAULTS, key=lambda fault: fault != 413)
    network = {"timeout_s": 3, "backoff_s": 0.01}
    dates = {"start": "2014-12-01", "end": "2015-12-31"}
    study = Paper(folder / "fetched", root, [centre.url] * 3, fdsn=network, events=dates, **SMALL)
    leftovers = study.output / "waveforms" / "e0"
    write_mseed(leftovers / "simulated.mseed", [Coda(99).segment("TA.E..LHZ")])
    (leftovers / "SIMULATED.txt").touch()
    printed = study.run(study.target("stack.h5"), study.target("quality.csv"))
    yield centre, study, printed
    centre.close()


def test_faults_lose_no_channel_and_leave_the_stack_unchanged(bad_night, tmp_path, root):
    centre, study, printed = bad_night
    assert not any(centre.faults.values())
    local = local_twin(tmp_path, root, centre, study.folder.parent / "archive", **SMALL)
    assert study.stack()[1].sum() == 7 * 6
    np.testing.assert_equal(study.stack(), local.stack())
    rows = study.table("quality.csv")
    assert {(row["channel"], row["reason"][:7], row["data"]) for row in rows} == {
        *((code, "", "recorded") for code in ("TA.A..LHZ", "TA.B..LHZ", "TA.C..LHZ", "TA.D..BHZ")),
        *((code, "no data", "recorded") for code in ("TA.D..LHZ", "TA.E..LHZ", "TA.E..BHZ")),
    }
    assert len(rows) == 7 * 7 and not list(study.output.rglob("SIMULATED.txt"))
    assert 1 < centre.most_connections <= 5
    assert printed.index("7 events, 35 channels, about") < printed.index("rule fdsn_waveforms:")


def test_new_band_recipe_and_bins_ask_for_nothing(bad_night):
    centre, study, _ = bad_night
    before = len(centre.requests)
    changes = {"bands_s": [[15, 50], [20, 40]], "fdsn": {"timeout_s": 9, "chunk_channels": 2}}
    printed = study.run("download", study.target("stack.h5"), **changes)
    assert rules_run(printed) == ["download", "fdsn_summary", "plan"]
    changes |= {
        "preprocess": {"normalization": "one_bit", "min_coverage": 0.99, "response": "none"},
        "stack": {"distance_bin_deg": 2},
    }
    rerun = ["--forcerun", "fdsn_events", "fdsn_stations"]
    printed = study.run("download", *rerun, **changes)
    assert rules_run(printed).count("fdsn_waveforms") == 7
    assert len(centre.requests) == before


def test_a_killed_run_and_a_wider_study_fetch_only_what_is_missing(tmp_path, root, centre):
    stock(centre, [7.5, 6.6, 6.1])
    dates = {"start": "2014-12-01", "end": "2015-12-31"}
    settings = {"events": dates, "fdsn": {"chunk_channels": 2, "connections": 1}, **SMALL}
    study = Paper(tmp_path, root, [centre.url] * 3, **settings)
    assert "1 event, 5 channels, about 0.000092 GB" in study.run("estimate")
    ((_, start_s, end_s),) = centre.asked("dataselect")[0].lines
    assert len(centre.asked("dataselect")) == 1 and end_s - start_s == 60
    centre.requests.clear()

    centre.faults["dataselect"] = [None, "stall in body"]
    threading.Thread(
        target=lambda: centre.stalled.wait(200) and (tmp_path / "stall").touch()
    ).start()
    killed_at(study, "stall", "download")
    assert centre.asked("dataselect")[0].codes == ["TA.A..LHZ", "TA.B..LHZ"]
    centre.requests.clear()
    assert "Still to fetch, at most: 1 event" in study.run("download")
    codes = {code for request in centre.asked("dataselect") for code in request.codes}
    assert codes == {"TA.C..LHZ", "TA.D..LHZ", "TA.E..LHZ", "TA.D..BHZ", "TA.E..BHZ"}
    assert [request.codes for request in centre.asked("station")] == [["TA.D..BHZ"]]
    assert not centre.asked("event")

    centre.requests.clear()
    centre.events[0] = replace(centre.events[0], depth_km=99.0)
    centre.delay_s, centre.most_connections = 0.2, 0
    printed = study.run("download", events={"min_magnitude": 6})
    assert rules_run(printed).count("fdsn_waveforms") == 2
    starts_s = [line[1] for request in centre.asked("dataselect") for line in request.lines]
    assert min(starts_s) > centre.events[1].time_s
    assert {request.options["level"] for request in centre.asked("station")} == {"channel"}
    assert [event.depth_km for event in read_catalog([study.output / "events.csv"])] == [30] * 3
    assert centre.most_connections == 1


def test_added_components_fetch_only_horizontals_and_equal_local_files(tmp_path, root, centre):
    archive = tmp_path / "archive"
    stock(centre, [7.5], archive)
    # B's second horizontal dips, C's first pair is half empty, and D has only one horizontal.
    axes = {"A..LHN": (3, 0), "A..LHE": (93, 0), "B..LH1": (200, 0), "B..LH2": (280, 6)}
    axes |= {"C..LHN": (0, 0), "C..LHE": (90, 0), "C..BH1": (45, 0), "C..BH2": (315, 0)}
    axes |= {"D..LHN": (0, 0), "A..BHN": (3, 0), "A..BHE": (93, 0)}
    for name, axis in axes.items():
        code, rate_hz = f"TA.{name}", 2.0 if "BH" in name else 1.0
        centre.add_channel(code, site=SITES[f"XX.{name[0]}..LHZ"], rate_hz=rate_hz, axis=axis)
        if name != "C..LHE":
            centre.add_segment(segment := projected(code, *axis, rate_hz=rate_hz, noise=0.5))
            write_mseed(archive / code, [segment])
    settings = {"events": {"start": "2014-12-01", "end": "2015-01-31"}, **SMALL}
    study = Paper(tmp_path / "fetched", root, [centre.url] * 3, **settings)
    study.run(study.target("quality.csv"))
    assert all(code.endswith("Z") for request in centre.requests for code in request.codes)
    centre.requests.clear()
    names = "quality.csv", "ZR/quality.csv"
    printed = study.run(*map(study.target, names), components=["ZZ", "ZR"])
    assert not {"fdsn_waveforms", "preprocess"} & set(rules_run(printed))
    fetched = {code[3:] for request in centre.asked("dataselect") for code in request.codes}
    assert fetched == axes.keys() - {"D..LHN", "A..BHN", "A..BHE"}
    assert not any(code.endswith("Z") for request in centre.requests for code in request.codes)
    used = {row["channel"][3:] for row in study.table("ZR/quality.csv") if row["status"] == "used"}
    assert used == fetched - {"C..LHN", "C..LHE"} | {"A..LHZ", "B..LHZ", "C..LHZ"}

    name = f"{study.settings['output']}/work/15-50s/horizontals/e0.h5"
    local = local_twin(tmp_path / "local", root, centre, archive, name, components=["TT"], **SMALL)
    ours, wanted = (store.read_spectra(each.folder / name)[1] for each in (study, local))
    assert ours.channels == wanted.channels == ["TA.A..LHN", "TA.B..LH1", "TA.C..BH1"]
    np.testing.assert_array_equal(ours.values, wanted.values)


def test_with_no_service_the_run_stops_within_a_minute(tmp_path, root):
    url = f"http://127.0.0.1:{free_port()}"
    study = Paper(tmp_path, root, [url] * 3)
    printed = study.run(fails=True, fdsn={"backoff_s": 0.01})
    # The default waits are a hundred times these: 1, 2, 4 and 8 s, and up to a quarter more.
    assert (study.output / "logs" / "fdsn_events.log").read_text().count("trying again") == 4
    assert load_config(ROOT / "config")["fdsn"]["backoff_s"] == 1
    assert f"corecoda: events.catalog: the event service at {url}/fdsnws/event/1 " in printed
    assert "Traceback" not in printed


def test_a_local_study_has_nothing_to_fetch(tmp_path):
    printed = local_study(tmp_path).run("estimate", "download")
    assert "2 events, read in place. Nothing to fetch" in printed
    assert rules_run(printed) == ["catalog", "download", "estimate"]
