"""Several centres, routing services, virtual networks, forbidden channels and tokens."""

import re
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from corecoda.errors import ConfigError, InputError
from corecoda.records import Event, iso_time, record_span
from fetch.centre import NS, TOKEN, Router
from generated import ORIGIN_S, WINDOW_S, Coda, read_segments
from scripts.config.checks import check_config
from scripts.config.load import load_config, merged
from scripts.config.providers import identity, is_provider, is_router, service_url
from scripts.fetch.fdsn import outages
from scripts.fetch.fdsn.credentials import TOKEN_VARIABLE, VARIABLES, Credentials, encrypted
from scripts.fetch.fdsn.events import fetch_events
from scripts.fetch.fdsn.fallback import fallback_responses
from scripts.fetch.fdsn.inventory import fetch_inventory
from scripts.fetch.fdsn.request import make_request
from scripts.fetch.fdsn.routing import read_routes
from scripts.fetch.fdsn.service import Foreign, Garbled, ServiceError
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import Plan, epochs_by_span
from scripts.fetch.selection import Selection
from scripts.formats.inventory import read_inventory
from scripts.preprocess.epochs import Unusable, usable_epochs
from workflows import ROOT

EVENT = Event("e", ORIGIN_S, 0, 0, 10, 8)
A, B, C, D = "XX.A..LHZ", "XX.B..LHZ", "YY.C..LHZ", "YY.D..LHZ"


def stock(centre, *codes, **attributes):
    for code in codes:
        centre.add_channel(code, **attributes)
        centre.add_segment(Coda().segment(code, noise=1))


def asked(centre, service="dataselect", level=None):
    requests = (r for r in centre.asked(service) if r.options.get("level") == level)
    return {code for request in requests for code in request.codes}


@pytest.fixture
def study(centres, centre, tmp_path):
    """Metadata, plan and records of one event. Returns the codes that came, and the reasons."""

    def study(source=centre.url, networks=("*",), chunk=50, **keys):
        selection, kept, span = Selection(networks), tmp_path / "s", record_span(EVENT, WINDOW_S)
        listing = fetch_inventory(centres("station", source), kept, [EVENT], selection, WINDOW_S)
        facts, channels = listing.settings, read_inventory(kept / f for f in listing.files)[0]
        wants = replace(selection, members=facts["members"]).wants
        plan = Plan(EVENT, span, *epochs_by_span(list(filter(wants, channels)), [span]))
        closed = () if keys.get("restricted") else facts["closed"]
        known = closed, facts["unmarked"], facts["listings"]
        request = make_request(plan, selection, [[15, 50]], source, *known)
        stations, sources = centres("station", source), centres("dataselect", source, **keys)
        more = partial(fallback_responses, stations, request.listings, kept, tmp_path, plan)
        folder = tmp_path / "e"
        contents = Download(sources, folder, plan, request, selection, 0.9, True, chunk, more).run()
        records = list(read_segments(contents.entries(folder), *span))
        for code, (segment,), _ in records:
            np.testing.assert_equal(segment.samples, Coda().segment(code, noise=1).samples.round())
        study.failures = sources.failures + stations.failures
        study.epochs = contents.completed(plan).channels
        reasons = {code: reason.partition(":")[0] for code, reason in contents.absent.items()}
        return [record.code for record in records], reasons

    return study


@pytest.fixture
def both(centre, other):
    """B is at both centres."""
    stock(centre, A, B)
    stock(other, B, C)
    return [centre.url, other.url]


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


@pytest.fixture
def token_file(centre, tmp_path):
    centre.token = TOKEN
    (tmp_path / "token").write_text(TOKEN)
    return {"restricted": True, "token_file": str(tmp_path / "token")}


def test_a_login_is_renewed_when_it_expires(study, centre, token_file):
    stock(centre, A, B, C)
    centre.login_uses, centre.faults["auth"] = 1, [503, "html", 307]
    assert study(chunk=1, **token_file) == ([A, B, C], {})
    assert len(centre.logins_given) == 3


def test_an_expired_token_is_named_and_not_quoted(study, centre, token_file, caplog):
    stock(centre, A, B)
    centre.login_uses = centre.token_uses = 1
    with pytest.raises(ServiceError, match="the EIDA token has expired; get a new one") as caught:
        study(chunk=1, **token_file)
    assert not re.search("ada@|c2lnbm|cGFzc3|dXNlci", str(caught.value) + caplog.text)
    centre.token_uses = 2
    assert study(**token_file)[0] == centre.sent == [A, B]


def test_a_token_goes_only_to_a_centre_that_asks_for_one(study, both, centre, other, monkeypatch):
    centre.token = TOKEN
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    assert study(both, restricted=True) == ([A, B, C], {})
    assert centre.tokens_seen == [TOKEN] and not other.tokens_seen
    assert not any("Authorization" in request.headers for request in other.requests)


def test_a_token_follows_no_redirect_to_another_host(study, centre, other, token_file):
    stock(centre, A)
    centre.redirect_to, centre.faults["auth"] = other.url, [307]
    with pytest.raises(ServiceError, match="gets no token"):
        study(**token_file)
    assert not other.tokens_seen


def test_a_token_travels_encrypted():
    assert encrypted("http://example.org:80/a/auth") == "https://example.org/a/auth"
    assert encrypted("http://127.0.0.1.example.org/auth").startswith("https:")
    assert encrypted("http://127.0.0.1:81/auth") == "http://127.0.0.1:81/auth"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_token_is_read_as_an_editor_saves_it(tmp_path, encoding):
    (path := tmp_path / "token").write_text(f"\n{TOKEN}".replace("\n", " \r\n"), encoding)
    assert Credentials(str(path)).token() == TOKEN
    path.write_text(TOKEN[:-40], encoding)
    with pytest.raises(ConfigError, match=r"fdsn\.token_file: .*token holds no whole") as caught:
        Credentials(str(path)).token()
    assert "ada@" not in str(caught.value)


def test_a_password_is_not_tried_at_every_centre(study, both, centre, other, tmp_path, monkeypatch):
    for name in VARIABLES:
        monkeypatch.setenv(name, "word")
    with pytest.raises(ConfigError, match=r"which of the centres.*\.netrc"):
        study(both, restricted=True)
    assert not centre.asked("dataselect") + other.asked("dataselect")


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
