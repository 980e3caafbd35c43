"""methods.md says what the tables say, and references.bib holds what it cites."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from pybtex.database import parse_file, parse_string

from corecoda import store
from scripts.formats.inventory import read_inventory
from scripts.formats.metadata.networks import Network
from scripts.page.methods.data import UsedRecords, network_paragraphs
from scripts.page.methods.references import WORKS, Bibliography
from simulated import bundled_events
from structured import shallow_models
from workflows import SMALL_SIMULATION, Study, obspy_study, rules_run


def tables_in(text):
    """Each as a list of rows, by their headings."""
    for block in re.findall(r"(?m)(?:^\|.*\n)+", text):
        headings, _, *rows = (re.split(r" ?(?<!\\)\| ?", line)[1:-1] for line in block.splitlines())
        yield [dict(zip(headings, row, strict=True)) for row in rows]


def numbers_in(text):
    plain = text.replace("−", "-").replace(",", "")
    return [float(each) for each in re.findall(r"[-+]?\d+(?:\.\d+)?", plain)]


def assert_halves_and_differences_agree(tables, folder):
    def stated(heading):
        """The numbers of each row that has this heading, after the two cells that name it."""
        rows = [row for table in tables for row in table if heading in row]
        names = ("group", "groups", "phase", "status")
        return [numbers_in(" ".join(row[key] for key in row if key not in names)) for row in rows]

    def assert_same(stated, rows):
        assert len(stated) == len(rows)
        for numbers, row in zip(stated, rows.to_numpy(float), strict=True):
            assert numbers == pytest.approx(row[~np.isnan(row)], abs=0.0051)

    paths = [path for name in ("residuals", "groups") if (path := folder / f"{name}.csv").exists()]
    overall = pd.concat(map(pd.read_csv, paths)).query("distance_deg.isna()")
    halves = overall.loc[overall.widening_s > 0, "early_s":"far_error_s"]
    assert_same(stated("early coda (s)"), halves)
    if (folder / "group_differences.csv").exists():
        differences = pd.read_csv(folder / "group_differences.csv")
        columns = ["residual_s", "uncertainty_s", "corrected_s"]
        assert_same(stated("groups"), differences[columns])


def assert_agrees_with_the_tables(study, band):
    text, folder = (study.output / "methods.md").read_text(encoding="utf-8"), study.output / band
    (counts,), residuals, *others = tables_in(text)
    quality = pd.read_csv(folder / "quality.csv")
    used = quality[quality.status == "used"]
    stations = used.channel.str.rsplit(".", n=2).str[0].nunique()
    pairs = store.read_stack(folder / "stack.h5").count.sum()
    wanted = [used.event.nunique(), stations, len(used), len(quality) - len(used), pairs]
    assert numbers_in(" ".join(list(counts.values())[2:])) == wanted

    reasons = quality.reason.dropna().astype(str).str.partition(": ").get(0, [])
    flags = [each.partition(":")[0] for cell in used.flag.dropna() for each in cell.split("; ")]
    named = {name: int(count) for name, count in re.findall(r"“([^”]*)” \((\d+)\)", text)}
    assert named == Counter([*reasons, *flags])

    events = pd.read_csv(study.output / "events.csv").query("id in @used.event")
    sentence = re.search(r"The study uses (.*?) \((.*?)\), from .* at (\d+) stations", text)
    sizes = dict.fromkeys(
        round(each, 1) for each in sorted(events.magnitude)[:: len(events) - 1 or 1]
    )
    assert numbers_in(sentence[1]) == [len(events), *sizes] and int(sentence[3]) == stations
    assert sentence[2].startswith(events.time.min()[:10])

    coda = pd.read_csv(folder / "coda.csv").iloc[0]
    stated = numbers_in(re.search(r"was fitted as (.*)", text)[1])
    assert stated == pytest.approx(
        [coda.source_memory, coda.uncertainty, coda.correlation], abs=0.0051
    )

    columns = {
        "distances (°)": ["distance_min_deg", "distance_max_deg"],
        "residual (s)": ["residual_s", "uncertainty_s"],
        "travel time (s)": ["travel_time_s", "travel_distance_deg"],
        "locality": ["locality"],
    }
    for name in ("source bias", "ellipticity", "crust", "mantle", "corrected"):
        columns[f"{name} (s)"] = [f"{name.replace(' ', '_')}_s"]
    overall = pd.read_csv(folder / "residuals.csv").query("distance_deg.isna()")
    assert "ok" in set(overall.status)
    for row, (_, own) in zip(residuals, overall.iterrows(), strict=True):
        assert row["status"] == own.status
        for heading, names in columns.items():
            wanted = list(own[names].dropna())
            assert numbers_in(row.get(heading, "")) == pytest.approx(wanted, abs=0.0051), heading

    assert_halves_and_differences_agree(others, folder)

    entries = parse_file(study.output / "references.bib").entries
    articles = [entry for entry in entries.values() if entry.type == "article"]
    listed = {(str(e.persons["author"][0].last_names[0]), e.fields["year"]) for e in articles}
    assert set(re.findall(r"[(;] ?(\w+)(?: et al\.| & \w+) (\d{4})", text)) == listed
    return text, entries


@pytest.mark.slow
def test_a_simulated_study_says_so_first_and_its_text_follows_its_results(tmp_path):
    study = Study(tmp_path, SMALL_SIMULATION)
    study.settings["synthetic"] = study.settings["synthetic"] | {"stations": 30}
    study.run("out/methods.md")
    assert "No residuals have been measured" in (study.output / "methods.md").read_text()

    printed = study.run("out/methods.md", study.target("residuals.csv", "30-60s"))
    assert "methods" in rules_run(printed) and "publish" not in printed
    text, entries = assert_agrees_with_the_tables(study, "30-60s")
    assert text.startswith("This study is simulated") and "fdsn.org" not in text
    assert re.search(r"a moment tensor for (\d+) of \1 earthquakes", text)
    assert "over earthquakes. It includes the uncertainty of the source memory. " in text
    assert "russell2022" not in entries and "ekstrom2012" in entries


@pytest.mark.slow
def test_a_real_study_names_its_networks_and_its_corrections(shared_data, tmp_path):
    study = Study(tmp_path, obspy_study(tmp_path, shared_data))
    keys = shallow_models(shared_data) | {"tensors": "bundled"}
    study.run("files/methods.md", study.target("residuals.csv"), reference=keys)
    text, entries = assert_agrees_with_the_tables(study, "15-50s")
    assert "simulated" not in text and str(shared_data) not in text and str(tmp_path) not in text
    assert "jackknife over blocks of lapse time. " in text and "tensor for 1 of 1 " in text
    assert {"russell2022", "laske2013"} <= set(entries) and "| TA |" in text


@pytest.mark.slow
def test_the_text_gives_the_doubtful_records_the_halves_and_the_groups(shared_data, tmp_path):
    data = shared_data / "bougainville-2017"
    settings = {
        "events": {"start": "2017-01-22", "end": "2017-01-22"},
        "stations": {"inventory": str(data / "stations.txt"), "exclude": ["CC.PRLK"]},
        "waveforms": {"source": str(data / "waveforms")},
        "window_s": [10000, 36000],
        "preprocess": {"response": "none"},
        "correlate": {"keep_pairs": False},
        "groups": [
            {"name": "west", "region_deg": [24, 50, -125, -97]},
            {"name": "east", "region_deg": [24, 50, -97, -66], "start": "2017-01-01"},
        ],
    }
    study = Study(tmp_path, settings)
    study.run("out/methods.md", study.target("residuals.csv"), study.target("groups.csv"))
    text, _ = assert_agrees_with_the_tables(study, "15-50s")
    assert "flagged “out_of_phase”" in text and "match CC.PRLK" in text
    assert "| early coda (s) |" in text and "| west minus east |" in text
    assert "from −97° eastward to −66° and for the earthquakes from 2017-01-01 on" in text


def test_every_work_is_bibtex():
    cited = Bibliography()
    assert cited("tsai2022", "xia2026") == "(Tsai & Sager 2022; Xia et al. 2026)"
    cited(*WORKS)
    assert set(parse_string(cited.as_bibtex(), "bibtex").entries) == set(WORKS)


def test_a_network_gets_the_doi_of_its_own_years_or_the_fdsns_page(tmp_path):
    station = '<Station code="A"><Latitude>1</Latitude><Longitude>2</Longitude></Station></Network>'
    doi = '<Identifier type="DOI">10.7914/SN/{}\n</Identifier>'
    (tmp_path / "s.xml").write_text(
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1">'
        '<Network code="XA" startDate="1997-01-01" endDate="1999-12-31">'
        f"{doi.format('old')}{station}"
        '<Network code="XA" startDate="2009-01-01"><Description>50% R&amp;D | {x \\input'
        f"</Description>{doi.format('XA_2009')}{station}"
        f'<Network code="YB" startDate="2008-01-01">{station}</FDSNStationXML>'
    )
    networks = set()
    read_inventory([tmp_path / "s.xml"], networks=networks)
    assert Network("YB", "2008") in networks

    event = next(each for each in bundled_events() if each.time_s > 1.3e9)
    used = UsedRecords(None, {event.id: [f"{code}.A..LHZ" for code in ("XA", "YB", "IU")]}, {}, {})
    cited = Bibliography()
    (rows,) = tables_in(
        "\n".join(network_paragraphs([used], [event], sorted(networks), cited)) + "\n"
    )
    assert [list(row.values())[-1] for row in rows] == [
        "<https://www.fdsn.org/networks/detail/IU/>",
        "<https://doi.org/10.7914/SN/XA_2009>",
        "<https://www.fdsn.org/networks/detail/YB_2008/>",
    ]
    (entry,) = parse_string(cited.as_bibtex(), "bibtex").entries.values()
    assert entry.fields["doi"] == "10.7914/SN/XA_2009" and r"50\% R\&D" in entry.fields["title"]
    assert "\\input" not in entry.fields["title"]
