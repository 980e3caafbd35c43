"""The kept catalogue, and station metadata."""

from dataclasses import replace

import pytest

from corecoda.errors import InputError
from corecoda.records import Event, record_span
from scripts.catalog.events import read_catalog, select_events
from scripts.config.load import load_config
from scripts.fetch.fdsn import cache as cache
from scripts.fetch.fdsn.events import fetch_events, search_bounds
from scripts.fetch.fdsn.fallback import fallback_responses
from scripts.fetch.fdsn.inventory import fetch_inventory
from scripts.fetch.fdsn.service import ServiceError
from scripts.fetch.plan import Plan, epochs_by_span
from scripts.fetch.selection import Selection
from scripts.formats.dates import parse_time
from scripts.formats.inventory import read_inventory
from workflows import ROOT

DEFAULTS = load_config(ROOT / "config")
WINDOW_S = DEFAULTS["window_s"]


def quake(date, magnitude=7.5):
    return Event(date[:10], parse_time(date), 10, 20, 30, magnitude)


@pytest.fixture
def events(connect, tmp_path):
    def events(**keys):
        keys = DEFAULTS["events"] | keys
        magnitudes = keys["min_magnitude"], DEFAULTS["flags"]["other_event_magnitude"]
        bounds = search_bounds(keys["start"], keys["end"], magnitudes, WINDOW_S[1])
        return fetch_events(connect("event"), tmp_path, *bounds)

    return events


@pytest.fixture
def inventory(centres, tmp_path):
    """Returns the epochs, as the rest of the workflow reads them."""

    def inventory(*dates, recorded=None, **keys):
        selection, quakes = Selection(**keys), list(map(quake, dates))
        contents = fetch_inventory(
            centres("station"), tmp_path, quakes, selection, WINDOW_S, recorded
        )
        return read_inventory(tmp_path / name for name in contents.files)[0]

    return inventory


def responses_asked(centre):
    detailed = [r for r in centre.requests if r.options["level"] == "response"]
    return sorted(code for request in detailed for code in request.codes)


def test_the_papers_events_come_through_in_yearly_pages(centre, events, shared_data):
    centre.events = read_catalog([shared_data / "catalogs" / "comcat_m6_1900-2023.csv"])
    bounds = "2010-01-01", "2020-12-31", 6.8
    chosen = select_events(events(min_magnitude=6.8), *bounds)
    assert [e.id for e in chosen] == [e.id for e in select_events(centre.events, *bounds)]
    assert len(chosen) == 270 and len(centre.requests) == 11


def test_the_catalogue_holds_what_could_disturb_a_window(centre, events):
    inside = [quake("2009-12-31T01:00", 6.5), quake("2015-01-01"), quake("2021-01-01T23:00")]
    centre.events = [*inside, quake("2009-12-30"), quake("2012-01-01", 6.47), quake("2021-01-03")]
    assert events() == inside


def test_a_wider_study_adds_events_and_changes_none(centre, events):
    centre.events = first = [quake("2011-05-01"), quake("2012-05-01", 6.6)]
    assert events(start="2011-01-01", end="2012-12-31") == first
    added = [quake("2010-05-01"), quake("2011-08-01", 6.2)]
    revised = [replace(first[0], latitude=11), replace(first[1], magnitude=6.3)]
    centre.events = [*revised, *added, quake("2011-09-01")]
    assert set(events(min_magnitude=6)) == {*first, *added}
    centre.requests.clear()
    assert events(start="2011-01-01", end="2012-12-31") == first and not centre.requests


def test_an_open_end_does_not_grow(centre, events, caplog):
    assert events(start="2024-01-01", end=None) == []
    centre.requests.clear()
    assert events(start="2024-01-01", end=None) == [] and not centre.requests
    assert "the kept catalogue ends on" in caplog.text


@pytest.mark.parametrize("refusal", [(413, b""), (400, b"21 matching events exceeds search limit")])
def test_too_many_events_split_the_page(centre, events, refusal):
    centre.events = [quake(f"2015-{month:02}-05") for month in range(1, 13)]
    centre.too_large = lambda _, body: body and body.count(b"<event ") > 2 and refusal
    assert events(start="2015-01-01", end="2015-12-31") == centre.events


def test_a_catalogue_cut_between_events_is_not_kept(centre, events):
    centre.events, whole = [quake("2015-03-01"), quake("2015-04-01")], centre.event
    centre.event = lambda request: b"\n".join(whole(request).split(b"\n")[:2])
    with pytest.raises(ServiceError, match=r"events\.catalog: .* cut short"):
        events(start="2015-01-01", end="2015-12-31")
    centre.event = whole
    assert events(start="2015-01-01", end="2015-12-31") == centre.events


def test_a_response_is_fetched_once_an_epoch_and_only_for_first_choices(centre, inventory):
    centre.add_channel("XX.A..LHZ", endDate="2013-12-31T23:59:59")
    centre.add_channel("XX.A..LHZ", startDate="2014-01-01T00:00:00", gain=2e9)
    centre.add_channel("XX.B..LHZ", endDate="2015-06-01T00:00:00")
    for code in ("XX.A..BHZ", "XX.B..BHZ", "YY.C..LHZ"):
        centre.add_channel(code)
    epochs = inventory("2012-01-01", "2012-06-01", "2014-06-01", networks=["XX"])
    assert responses_asked(centre) == ["XX.A..LHZ", "XX.A..LHZ", "XX.B..LHZ"]
    assert len({e.response for e in epochs if e.code == "XX.A..LHZ"} - {""}) == 2
    centre.requests.clear()
    inventory("2012-03-01", networks=["XX"])
    assert not centre.requests
    inventory("2011-01-01", "2012-01-01", "2016-01-01", networks=["XX", "YY"])
    assert responses_asked(centre) == ["XX.B..BHZ", "YY.C..LHZ"]


def test_a_local_archive_gets_the_responses_of_its_own_channels(centre, inventory):
    for code in ("XX.A..LHZ", "XX.A..BHZ", "XX.B..LHZ"):
        centre.add_channel(code)
    epochs = inventory("2012-01-01", recorded={"XX.A..BHZ", "XX.Z..BHZ"})
    assert [epoch.code for epoch in epochs if epoch.response] == ["XX.A..BHZ"]


def test_a_spare_channel_gets_each_response_of_its_window_once(
    centre, centres, inventory, tmp_path
):
    centre.add_channel("XX.A..LHZ")
    centre.add_channel("XX.A..BHZ", endDate="2012-01-01T06:00:00")
    centre.add_channel("XX.A..BHZ", startDate="2012-01-01T06:00:00", gain=2e9)
    listed, found = inventory("2012-01-01", "2012-02-01"), []
    centre.requests.clear()
    for event in quake("2012-01-01"), quake("2012-02-01"):
        span = record_span(event, DEFAULTS["window_s"])
        plan = Plan(event, span, *epochs_by_span(listed, [span]))
        codes, stations = ["XX.A..BHZ"], centres("station")
        epochs, _ = fallback_responses(
            stations, {centre.url: codes}, tmp_path, tmp_path, plan, codes
        )
        found.append([epoch.response for epoch in epochs])
    (old, new), later = found
    assert old != new and later == [new] and (tmp_path / f"{new}.npy").exists()
    assert len(centre.requests) == 1


def test_an_epoch_that_was_open_does_not_lend_its_response_to_a_later_one(
    centre, inventory, monkeypatch
):
    centre.add_channel("XX.A..LHZ")
    with monkeypatch.context() as patch:
        patch.setattr(cache.time, "time", lambda: parse_time("2013-01-01"))
        (old,) = inventory("2012-01-01")
    centre.networks.clear()
    centre.add_channel("XX.A..LHZ", endDate="2014-01-01T00:00:00")
    centre.add_channel("XX.A..LHZ", startDate="2014-01-01T00:00:00", gain=2e9)
    epochs = inventory("2012-01-01", "2015-01-01")
    assert epochs[0].response == old.response != epochs[-1].response


def test_metadata_that_is_too_large_is_split(centre, inventory):
    for name, year in zip("ABC", (2011, 2013, 2015), strict=True):
        dates = {"startDate": f"{year}-01-01T00:00:00", "endDate": f"{year}-12-01T00:00:00"}
        centre.add_channel(f"XX.{name}..LHZ", **dates)
    centre.too_large = lambda _, body: body.count(b"<Channel ") > 1 and (413, b"")
    epochs = inventory("2011-06-01", "2013-06-01", "2015-06-01")
    assert [bool(epoch.response) for epoch in epochs] == [True] * 3


@pytest.mark.parametrize(("west", "east", "sent"), [(-120, -90, 4), (170, -90, 2), (240, 270, 2)])
def test_a_region_across_the_date_line_is_sent_as_latitudes(centre, inventory, west, east, sent):
    centre.add_channel("XX.A..LHZ")
    inventory("2012-01-01", region_deg=[30, 50, west, east])
    assert len(centre.requests[0].options.keys() - {"level"}) == sent


def test_closed_epochs_are_noted(centre, centres, tmp_path):
    centre.add_channel("XX.A..LHZ", restrictedStatus="closed")
    centre.add_channel("XX.B..LHZ", restrictedStatus="open")
    contents = fetch_inventory(
        centres("station"), tmp_path, [quake("2012-01-01")], Selection(), WINDOW_S
    )
    assert [row[0] for row in contents.settings["closed"]] == ["XX.A..LHZ"]


def test_an_exclusion_that_matches_no_listed_channel_is_named(centre, inventory, caplog):
    for code in ("XX.A..LHZ", "XX.B..LHZ"):
        centre.add_channel(code)
    epochs = inventory("2012-01-01", exclude=["xx.b", "A", "XX.A..BHZ"])
    assert "XX.A..LHZ" in {epoch.code for epoch in epochs}
    assert "no station or channel matches 'A', 'XX.A..BHZ';" in caplog.text


def test_no_station_names_the_keys(inventory):
    with pytest.raises(InputError, match=r"stations\.inventory: .* check stations\.networks"):
        inventory("2012-01-01")
