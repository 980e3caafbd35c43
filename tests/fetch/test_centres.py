"""Several centres, routing services, virtual networks and forbidden channels."""

import time
from dataclasses import replace

import pytest

from corecoda.errors import ConfigError, InputError
from corecoda.records import iso_time
from fetch.centre import NS
from fetch.gate import TOKEN
from fetch.router import Router
from fetch.stock import EVENT, A, B, C, D, asked, stock
from generated import ORIGIN_S
from scripts.config.checks import check_config
from scripts.config.load import load_config, merged
from scripts.config.providers import identity, is_provider, is_router, service_url
from scripts.fetch.fdsn import outages
from scripts.fetch.fdsn.events import fetch_events
from scripts.fetch.fdsn.routing import read_routes
from scripts.fetch.fdsn.service import Foreign, Garbled, ServiceError
from scripts.preprocess.epochs import Unusable, usable_epochs
from workflows import ROOT


def test_a_channel_at_two_centres_comes_from_the_first(study, both, centre, other):
    assert study(both) == ([A, B, C], {})
    assert (asked(centre), asked(other)) == ({A, B}, {C})
    assert asked(other, "station", "response") == {C}
    count = len(centre.requests + other.requests)
    assert study(both[::-1]) == ([A, B, C], {})
    assert len(centre.requests + other.requests) == count


def test_a_centre_without_the_records_passes_the_channel_on(study, both, centre, other):
    other.records[A] = centre.records.pop(A)
    del centre.records[B]
    assert study(both) == ([A, B, C], {}) and sorted(other.sent) == [A, B, C]


def test_a_centre_that_is_down_costs_only_its_own_channels(study, both, centre, other):
    stock(centre, "XX.A..BHZ")
    other.add_channel(D)
    centre.down = {"dataselect"}
    assert study(both) == ([B, C], {A: "unavailable", D: "no data"})
    assert centre.url in study.failures[0] and len(centre.asked("dataselect")) == 5
    study(both)
    assert len(centre.asked("dataselect")) == 6  # a later job of the run does not wait again
    centre.down = set()
    assert study(both) == ([A, B, C], {D: "no data"}) and not study.failures
    assert (centre.sent, other.sent) == ([A], [B, C])


def test_a_centre_of_metadata_that_is_down_costs_only_its_own_stations(study, both, centre, other):
    centre.down = {"station", "dataselect"}
    assert study(both)[0] == [B, C]
    centre.down = set()
    assert study(both) == ([A, B, C], {})
    assert asked(centre, "station", "response") == {A} and centre.sent == [A]


def test_a_response_that_is_held_up_calls_for_no_faster_channel(study, both, centre):
    stock(centre, "XX.A..BHZ")
    centre.faults["station"] = [None, *[503] * 6]
    assert study(both) == ([B, C], {A: "unavailable"}) and study.failures
    assert study(both) == ([A, B, C], {}) and sorted(centre.sent) == [A, B]


def test_each_epoch_gets_its_response_from_the_centre_that_lists_it(study, centre, other):
    change = iso_time(ORIGIN_S + 6000)[:19]
    stock(centre, A, endDate=change)
    other.add_channel(A, startDate=change, gain=2e9)
    assert study([centre.url, other.url]) == ([A], {})
    assert len({epoch.response for epoch in study.epochs} - {""}) == len(study.epochs) == 2


def test_centres_that_disagree_on_a_dip_give_the_channel_no_sign(study, centre, other):
    stock(centre, A)
    stock(other, A)
    next(other.networks[0].iter(NS + "Dip")).text = "90"
    study([centre.url, other.url])
    with pytest.raises(Unusable, match="conflicting metadata"):
        usable_epochs(study.epochs, True)


def test_with_every_centre_down_the_error_names_them(study, both, centre, other):
    centre.down = other.down = {"station"}
    with pytest.raises(InputError, match=f"{centre.url}.* 503 .*{other.url}"):
        study(both)


@pytest.fixture(params=[True, False], ids=["eida", "federator"])
def router(request, both, centre, other):
    router = Router([("XX.A.*.*", centre), ("XX.B.*.*", other), ("YY.*.*.*", other)], request.param)
    yield router
    router.close()


def test_a_routing_service_chooses_the_centre(study, router, centre, other):
    assert study(router.url) == ([A, B, C], {})
    assert (asked(centre), asked(other)) == ({A}, {B, C})
    assert asked(centre, "station", "response") == {A}
    count = len(router.requests + centre.requests + other.requests)
    assert study(router.url + "/query") == ([A, B, C], {})
    assert len(router.requests + centre.requests + other.requests) == count


def test_routes_that_are_cut_or_down_are_not_kept_as_no_data(study, router):
    name = "routing" if router.eida else "fedcatalog"
    router.faults[name] = [None, *[503] * 5]
    assert study(router.url) == ([], dict.fromkeys([A, B, C], "unavailable"))
    whole = router.routing
    setattr(router, name, lambda request: whole(request).split(b"\n\n")[0])
    assert study(router.url) == ([A, B, C], {})


def test_a_centre_that_lacks_the_service_lends_its_routes_to_no_other():
    line = "XX {} -- LHZ 2007-03-15T00:47:00 2599-12-31T23:59:59\n"
    text = "level=channel\n\nDATACENTER=P,http://p\nDATASELECTSERVICE=http://p/d/\n" + line.format(
        "A"
    )
    text += "\nDATACENTER=Q,http://q\nSTATIONSERVICE=http://q/s/\n" + line.format("B")
    assert read_routes("dataselect", text.encode()) == {"http://p/d/": {A}}
    assert read_routes("station", text.replace("\n", "\r\n").encode()) == {"http://q/s/": {B}}
    with pytest.raises(Garbled, match="cut short"):
        read_routes("station", text[:-45].encode())
    with pytest.raises(Foreign):
        read_routes("station", b"<html>Down for work</html>")


def test_a_virtual_network_brings_its_stations_and_no_others(study, centre):
    stock(centre, A, B, C, D, "ZZ.E..LHZ")
    centre.virtual = {"_US-TA": ["XX.A", "YY.C"]}
    assert study(networks=["_US-TA", "ZZ"]) == ([A, C, "ZZ.E..LHZ"], {})
    assert len(study()[0]) == 5
    assert study(networks=["_us-ta"]) == ([A, C], {})


def test_a_routing_service_spells_out_a_virtual_network(study, router):
    router.virtual = {"_ALPS": ["XX.A", "YY.C"]}
    assert len(study(router.url)[0]) == 3
    assert study(router.url, ["_ALPS"]) == ([A, C], {})


@pytest.mark.parametrize("lacking", [[], [D]], ids=["alone", "beside a channel with no data"])
def test_a_forbidden_channel_costs_only_itself(study, centre, lacking):
    stock(centre, A, B, C, "XX.B.10.LHZ")
    for code in lacking:
        centre.add_channel(code)
    centre.forbidden = {B, C}
    reasons = {B: "restricted", C: "restricted"} | dict.fromkeys(lacking, "no data")
    assert study() == ([A, "XX.B.10.LHZ"], reasons)
    centre.forbidden = set()
    assert study()[0] == [A, B, C] and sorted(centre.sent) == sorted([A, B, C, "XX.B.10.LHZ"])


def test_open_channels_with_no_data_are_not_asked_for_one_by_one(study, centre):
    stock(centre, A, restrictedStatus="open")
    for code in B, C, D:
        centre.add_channel(code, restrictedStatus="open")
    assert study() == ([A], dict.fromkeys([B, C, D], "no data"))
    assert len(centre.asked("dataselect")) == 2


def test_a_host_that_refuses_everything_has_restricted_no_channel(study, centre, tmp_path):
    stock(centre, A, B)
    study()
    for path in (tmp_path / "e").glob("*.mseed"):
        path.unlink()
    centre.blocked = True
    with pytest.raises(ServiceError, match=r"403.*blocked"):
        study()


def test_a_closed_network_is_not_asked_for_unless_another_centre_offers_it(
    study, both, centre, other
):
    stock(centre, "XX.E..LHZ", restrictedStatus="open")
    centre.mark_networks("XX", "closed")
    centre.forbidden = {A, B}
    assert study(both) == ([B, "XX.E..LHZ", C], {A: "restricted"})
    assert A not in asked(centre) | asked(other)


@pytest.mark.parametrize(
    ("known", "needed"),
    [
        ({"includeallmagnitudes"}, "includeallmagnitudes"),  # ComCat
        ({"includeallmagnitudes", "includefocalmechanism"}, "includefocalmechanism"),  # SeisComP
        ({"includefocalmechanism"}, "includefocalmechanism"),
        (set(), None),
    ],
)
def test_tensors_are_asked_for_in_the_words_that_a_centre_knows(
    centre, connect, tmp_path, known, needed
):
    event = replace(EVENT, tensor_nm=(1e21, -1e21, 0, 0, 0, 0))
    centre.events, centre.tensors_with = [event], needed
    centre.options["event"] |= known
    (found,) = fetch_events(connect("event"), tmp_path, (ORIGIN_S - 4e7, ORIGIN_S + 4e7), 7)
    assert found == (event if needed else EVENT)


def test_a_tensor_in_the_wrong_unit_costs_no_event(centre, connect, tmp_path, caplog):
    centre.events = [replace(EVENT, tensor_nm=(1e28, -1e28, 0, 0, 0, 0))]
    centre.tensors_with = "includeallmagnitudes"
    centre.options["event"].add(centre.tensors_with)
    assert fetch_events(connect("event"), tmp_path, (ORIGIN_S - 1e5, ORIGIN_S + 1e5), 7) == [EVENT]
    assert "again without tensors" in caplog.text


def test_names_of_joint_providers_and_routing_services():
    assert all(map(is_provider, ["EarthScope+USGS", "eida-routing", "iris-federator", "scedc-s3"]))
    assert identity("EARTHSCOPE+USGS", "station") == identity("IRIS")
    assert service_url("earthscope+usgs", "event") == service_url("USGS", "event")
    assert service_url("eida-routing", "station").endswith("/eidaws/routing/1")
    assert is_router("earthscope-federator") and not is_router("EIDA")


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"waveforms": {"source": ["http://h", "records/"]}}, "'records/' is no provider"),
        ({"waveforms": {"source": ["http://h", "http://u:secret@h2"]}}, "a password in a URL"),
        ({"waveforms": {"source": "s3://b-1/{sta}/{year}{doy}"}}, "holds {sta}; use only"),
        ({"waveforms": {"source": "s3://b-1/{station}/*.ms"}}, r"holds \*"),
        ({"waveforms": {"source": "s3://b-1/{station}.{year}"}}, "names no station's day"),
        ({"waveforms": {"source": "s3://b-1"}}, "should look like"),
        ({"waveforms": {"s3_endpoint": "http://u:secret@h"}}, "no login"),
        ({"stations": {"inventory": "s3://b-1/x"}}, "only waveforms.source"),
        ({"stations": {"networks": ["_US-TA"]}}, "only a provider knows"),
        ({"events": {"catalog": "http://h/eidaws/routing/1"}}, "routes no events"),
        ({"fdsn": {"token_file": TOKEN.replace("ada", "secret")}}, "not its text"),
    ],
)
def test_a_provider_that_cannot_work_is_named(changes, said):
    with pytest.raises(ConfigError, match=said) as caught:
        check_config(merged(load_config(ROOT / "config"), changes))
    assert "secret" not in str(caught.value)


def test_a_failure_reruns_its_job_once_in_each_later_run(tmp_path):
    contents, first_s = tmp_path / "waveforms" / "e" / "contents.json", time.time() - 5
    outages.note_failures(contents, ["k: the service at http://h answered 503"])
    assert "1 event may be incomplete" in outages.closing_warning(tmp_path, first_s)
    assert outages.retry_input(contents, first_s) == outages.retry_input(contents, None) == []
    (path,) = outages.retry_input(contents, first_s + 10)
    outages.note_failures(contents, [])
    assert outages.retry_input(contents, first_s + 20) == [path]
    assert (tmp_path / path).read_text() == repr(first_s + 10)
    assert not outages.closing_warning(tmp_path, first_s)


def test_a_channel_that_a_routing_service_does_not_know_has_no_data(study, router, centre):
    """The federator says so with 404, once it is asked for that channel alone."""
    assert study([router.url, centre.url], ["YY", "ZZ"]) == ([C], {})
    assert [request.codes for request in router.requests if request.codes[0][:2] == "ZZ"]
    assert not study.failures


def test_any_other_404_of_a_routing_service_is_a_failure(study, router):
    router.faults["routing" if router.eida else "fedcatalog"] = [404]
    with pytest.raises(InputError, match=r"routing service .* 404"):
        study(router.url)
