"""Which records are asked for, and that what is kept is whole."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from corecoda.records import Channel, Event, record_span
from fetch.centre import Centre
from fetch.handler import FAULTS, RECORD_BYTES
from generated import ORIGIN_S, WINDOW_S, Coda, read_segments
from scripts.config.load import load_config, merged
from scripts.fetch.fdsn.request import make_request
from scripts.fetch.fdsn.service import ServiceError
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import Plan
from scripts.fetch.selection import Selection
from scripts.preprocess.epochs import Unusable, usable_epochs
from workflows import ROOT

EVENT = Event("e", ORIGIN_S, 0, 0, 10, 8)
DEFAULTS = load_config(ROOT / "config")
CODES = [f"XX.{name}..LHZ" for name in "ABCDE"]


def segment(code, share=1.0):
    whole = Coda().segment(code, offset_s=0.3, noise=1)
    return replace(whole, samples=whole.samples[: round(share * len(whole.samples))])


def epoch(code, **changes):
    rate_hz = {"L": 1.0, "B": 40.0, "H": 100.0}.get(code.split(".")[3][0])
    return replace(Channel(code, 40, -100, rate_hz=rate_hz, response="key"), **changes)


@pytest.fixture
def download(centres, tmp_path):
    """Returns the contents, and the samples that preprocessing would read."""

    def download(epochs=CODES, sources=None, window_s=WINDOW_S, closed=(), chunk=50, **changes):
        config, folder = merged(DEFAULTS, changes), tmp_path / "e"
        epochs = [epoch(each) if isinstance(each, str) else each for each in epochs]
        plan = Plan(EVENT, record_span(EVENT, window_s), epochs)
        selection, provider = Selection.from_config(config), config["waveforms"]["source"]
        closed = () if config["fdsn"]["restricted"] else closed
        request = make_request(plan, selection, config["bands_s"], provider, closed)
        needs = config["fdsn"]["next_channel_below"], config["preprocess"]["response"] == "remove"
        sources = sources or centres("dataselect")
        contents = Download(sources, folder, plan, request, selection, *needs, chunk).run()
        found = read_segments(contents.entries(folder), *plan.span_s)
        return contents, {r.code: np.concatenate([s.samples for s in r.segments]) for r in found}

    return download


@pytest.fixture
def stocked(centre):
    for code in CODES:
        centre.add_segment(segment(code))
    return {code: np.round(segment(code).samples) for code in CODES}


def asked(centre):
    return {code for request in centre.requests for code in request.codes}


@pytest.mark.parametrize("fault", FAULTS)
def test_no_fault_loses_a_sample(centre, centres, download, stocked, fault):
    centre.faults["dataselect"] = [fault] * 2
    timeout_s = 0.3 if "stall" in str(fault) else 5
    contents, samples = download(sources=centres("dataselect", timeout_s=timeout_s))
    assert centre.requests[0].fault == fault and not contents.absent
    np.testing.assert_equal(samples, stocked)


def test_only_the_window_and_its_margins_are_asked_for(centre, download, stocked):
    download(chunk=3)
    assert [request.codes for request in centre.requests] == [CODES[:3], CODES[3:]]
    spans = {line[1:] for request in centre.requests for line in request.lines}
    assert spans == {(ORIGIN_S + 1400, ORIGIN_S + 10_600)}


def test_one_channel_that_is_too_large_is_split_in_time(centre, download, stocked):
    centre.too_large = lambda _, body: len(body) > 20 * RECORD_BYTES and (413, b"too much")
    np.testing.assert_equal(download()[1], stocked)


def test_a_failure_is_not_kept_as_no_data(centre, download, stocked):
    centre.faults["dataselect"] = [None, "cut at record", *[500] * 5]
    with pytest.raises(ServiceError, match="500"):
        download(chunk=2)
    centre.requests.clear()
    contents, samples = download()
    assert asked(centre) == set(CODES[2:]) and not contents.absent
    np.testing.assert_equal(samples, stocked)


def test_a_service_that_refuses_every_size_is_a_failure(centre, download, stocked):
    centre.too_large = lambda *_: (413, b"too much")
    with pytest.raises(ServiceError, match=r"413.*smallest request"):
        download()


def test_no_data_is_kept_but_asked_for_again_with_a_login(centre, centres, download, monkeypatch):
    centre.add_segment(segment(CODES[0]))
    absent = download(CODES[:2])[0].absent
    assert list(absent) == [CODES[1]] and absent[CODES[1]].startswith("no data: ")
    centre.requests.clear()
    assert download(CODES[:2])[0].absent == absent and not centre.requests
    monkeypatch.setenv("CORECODA_FDSN_USER", "user")
    monkeypatch.setenv("CORECODA_FDSN_PASSWORD", "word")
    download(CODES[:2], centres("dataselect"))
    assert asked(centre) == {CODES[1]}


@pytest.mark.parametrize(("code", "index", "kept_bytes"), [(1, 5, 0), (1, 5, 128), (4, -1, 68)])
def test_a_record_that_is_damaged_in_the_archive_costs_only_itself(
    centre, download, stocked, code, index, kept_bytes
):
    start_s, end_s, raw = centre.records[CODES[code]][index]
    centre.records[CODES[code]][index] = start_s, end_s, raw[:kept_bytes].ljust(RECORD_BYTES, b"~")
    lost = {each: len(stocked[each]) - len(got) for each, got in download()[1].items()}
    assert lost == dict.fromkeys(CODES, 0) | {CODES[code]: round(end_s - start_s) + 1}


def test_an_answer_for_other_channels_is_a_failure(centre, download, stocked):
    centre.dataselect = lambda _: centre.records[CODES[4]][0][2]
    with pytest.raises(ServiceError, match="other channels"):
        download(CODES[:2])


def test_a_service_that_repeats_the_last_record_is_not_asked_for_ever(centre, download):
    centre.add_segment(segment(CODES[0], 0.95))
    centre.dataselect = lambda _: b"".join(raw for *_, raw in centre.records[CODES[0]])
    samples = download(CODES[:1])[1]
    np.testing.assert_equal(samples[CODES[0]], np.round(segment(CODES[0], 0.95).samples))
    assert len(centre.requests) == 2


def test_chunks_of_another_provider_or_a_shorter_window_do_not_pass(
    centre, centres, download, stocked
):
    download(window_s=(3000, 9000))
    np.testing.assert_equal(download()[1], stocked)
    centre.requests.clear()
    assert set(download(CODES[:2], window_s=(2500, 9500))[1]) == set(CODES[:2])
    assert not centre.requests
    empty = Centre()
    contents, samples = download(sources=centres("dataselect", empty.url))
    empty.close()
    assert not samples and list(contents.absent) == CODES


@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: path.write_bytes(b"")])
def test_a_lost_chunk_is_fetched_again(download, stocked, tmp_path, spoil):
    spoil(tmp_path / "e" / download()[0].files[0])
    np.testing.assert_equal(download()[1], stocked)


def test_the_next_channel_is_asked_for_only_where_the_best_will_not_do(centre, download):
    shares = {"A": 1.0, "B": 0.5, "C": 0, "D": 1.0, "E": 1.0, "F": 0}
    epochs = [epoch(f"XX.{name}..{band}HZ") for name in shares for band in "LBH"]
    faulty = {"XX.D..LHZ": {"response": ""}, "XX.E..LHZ": {"dip_deg": 0}}
    faulty["XX.F..BHZ"] = {"response": ""}
    epochs = [replace(each, **faulty.get(each.code, {})) for each in epochs]
    for each in epochs:
        if share := shares[each.code[3]] if "LHZ" in each.code else 1.0:
            centre.add_segment(segment(each.code, share))
    contents, _ = download(epochs)
    spares = {*(f"XX.{name}..BHZ" for name in "BCDE"), "XX.F..HHZ"}
    assert {code for code in asked(centre) if "LHZ" not in code} == spares
    assert set(contents.absent) == {"XX.C..LHZ", "XX.F..LHZ"}


@pytest.mark.parametrize(
    ("dip_deg", "vertical"), [(-80, True), (85, True), (-79, False), (50, False)]
)
def test_the_next_channel_is_fetched_just_where_preprocessing_drops_a_tilted_one(
    centre, download, dip_deg, vertical
):
    epochs = [epoch("XX.A..LHZ", dip_deg=dip_deg), epoch("XX.A..BHZ")]
    for each in epochs:
        centre.add_segment(segment(each.code))
    assert ("XX.A..BHZ" not in download(epochs)[1]) == vertical
    with nullcontext() if vertical else pytest.raises(Unusable, match="not vertical"):
        usable_epochs(epochs[:1], True)


def test_each_band_gets_the_cheapest_channel_that_holds_it(centre, download):
    epochs = ["XX.A..LHZ", "XX.A..BHZ", "XX.A..HHZ", "XX.B..LHZ"]
    for code in epochs:
        centre.add_segment(segment(code))
    contents, samples = download(epochs, bands_s=[[1, 5]])
    assert asked(centre) == set(samples) == {"XX.A..BHZ"}
    assert contents.absent["XX.B..LHZ"].startswith("band above Nyquist")
    assert set(download(epochs, bands_s=[[1, 5], [15, 50]])[1]) == set(epochs) - {"XX.A..HHZ"}
    assert set(download(epochs)[1]) == {"XX.A..LHZ", "XX.B..LHZ"}


@pytest.mark.parametrize("network", ["XX", "*"])
def test_a_list_of_stations_is_tried_by_preference(centre, download, network):
    best = {"XX.A..LHZ", "XX.B.10.LHZ", "XX.C.60.BHZ", "XX.C.70.BHZ"}
    for code in {*best, "XX.A..BHZ", "XX.B.00.BHZ"}:
        centre.add_segment(segment(code))
    whole = centre.dataselect

    def cut_between_channels(request):
        body = whole(request)
        cut = b"C    70BHZ" in body and not cuts
        cuts.extend([True] * cut)
        return body[: body.index(b"C    70BHZ") - 8] if cut else body

    cuts, centre.dataselect = [], cut_between_channels
    contents, samples = download([f"{network}.{name}.*.*" for name in "ABCD"])
    assert cuts and set(samples) == best
    assert list(contents.absent) == [f"{network}.D.*.*"]


def test_closed_channels_are_not_asked_for_without_a_login(centre, download, stocked):
    closed = [(CODES[0], 0, np.inf), (CODES[1], 0, ORIGIN_S)]
    absent = download(closed=closed)[0].absent
    assert asked(centre) == set(CODES[1:]) and "fdsn.restricted" in absent[CODES[0]]
