"""Logging in to a centre with a password, an EIDA token or a bearer token."""

import re
import time

import pytest

from corecoda.errors import ConfigError
from fetch.gate import PASSWORD, TOKEN, bearer_token
from fetch.router import Router
from fetch.stock import A, B, C, stock
from scripts.fetch.fdsn import credentials
from scripts.fetch.fdsn.credentials import PASSWORD_VARIABLES
from scripts.fetch.fdsn.service import ServiceError
from scripts.fetch.fdsn.session import LoginNeeded
from scripts.fetch.fdsn.tokens import EARTHSCOPE_SOURCE, BearerToken

BEARER = bearer_token()


def logins_seen(centre, service=None):
    requests = centre.asked(service) if service else centre.requests
    return {request.headers.get("Authorization") for request in requests} - {None}


@pytest.fixture
def password(centre, monkeypatch):
    stock(centre, A)
    centre.gate.password = PASSWORD
    for name, value in zip(PASSWORD_VARIABLES, PASSWORD, strict=True):
        monkeypatch.setenv(name, value)


@pytest.mark.parametrize("restricted", [False, True])
def test_a_password_is_used_and_restricted_only_adds_closed_channels(
    study, centre, password, restricted
):
    stock(centre, B, restrictedStatus="closed")
    wanted = ([A, B], {}) if restricted else ([A], {B: "restricted"})
    assert study(restricted=restricted) == wanted
    assert not centre.gate.refusals


def test_a_password_from_netrc_goes_only_by_digest(study, centre, tmp_path, monkeypatch):
    stock(centre, A)
    with pytest.raises(ConfigError, match=r"fdsn.restricted: no login for 127.0.0.1"):
        study(restricted=True)
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login {} password {}\n".format(*PASSWORD))
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    centre.gate.password = PASSWORD
    assert study(networks=["XX"]) == ([A], {})
    assert {header.split()[0] for header in logins_seen(centre)} == {"Digest"}


def test_a_refused_password_is_tried_once_in_a_run_and_not_quoted(study, centre, password):
    centre.gate.password = (PASSWORD[0], "another")
    for _ in range(2):
        with pytest.raises(LoginNeeded, match=r"401 .*\*\*\* is refused.*FDSN_USER") as caught:
            study()
    assert not any(word in str(caught.value) for word in (*PASSWORD, "response="))
    assert centre.gate.refusals == 1


def test_a_password_does_not_follow_a_redirect_to_another_server(study, centre, other, password):
    other.gate.password = PASSWORD
    centre.gate.password, centre.redirect_to, centre.faults["dataselect"] = None, other.url, [307]
    with pytest.raises(LoginNeeded, match=r"401 .* after a redirect to 127.0.0.1"):
        study()
    assert other.requests and not logins_seen(other)


def test_open_data_come_from_a_centre_that_has_no_use_for_the_login(
    study, centre, password, monkeypatch
):
    centre.gate.password, centre.faults["dataselect"] = None, [404]
    assert study() == ([A], {})
    for name in PASSWORD_VARIABLES:
        monkeypatch.delenv(name)
    monkeypatch.setenv("CORECODA_EIDA_TOKEN", TOKEN)
    stock(centre, C)
    assert study(networks=["YY"]) == ([C], {}) and not centre.gate.tokens_seen


@pytest.fixture
def eida_file(centre, tmp_path):
    centre.gate.eida_token = TOKEN
    (tmp_path / "token").write_text(TOKEN)
    return {"restricted": True, "token_file": str(tmp_path / "token")}


def test_a_login_is_renewed_when_it_expires(study, centre, eida_file):
    stock(centre, A, B, C)
    centre.gate.password_uses, centre.faults["auth"] = 1, [503, "html", 307]
    assert study(chunk=1, **eida_file) == ([A, B, C], {})
    assert len(centre.gate.passwords_given) == 3


def test_an_expired_token_is_named_and_not_quoted(study, centre, eida_file, caplog):
    stock(centre, A, B)
    centre.gate.password_uses = centre.gate.exchanges = 1
    with pytest.raises(ServiceError, match="the EIDA token has expired; get a new one") as caught:
        study(chunk=1, **eida_file)
    assert not re.search("ada@|c2lnbm|cGFzc3|dXNlci", str(caught.value) + caplog.text)
    centre.gate.exchanges = 2
    assert study(**eida_file)[0] == centre.sent == [A, B]


def test_a_token_goes_only_to_a_centre_that_asks_for_one(study, both, centre, other, monkeypatch):
    centre.gate.eida_token = TOKEN
    monkeypatch.setenv("CORECODA_EIDA_TOKEN", TOKEN)
    assert study(both, restricted=True) == ([A, B, C], {})
    assert centre.gate.tokens_seen == [TOKEN] and not other.gate.tokens_seen
    assert not any("Authorization" in request.headers for request in other.requests)


def test_a_token_follows_no_redirect_to_another_host(study, centre, other, eida_file):
    stock(centre, A)
    centre.redirect_to, centre.faults["auth"] = other.url, [307]
    with pytest.raises(ServiceError, match="gets no token"):
        study(**eida_file)
    assert not other.gate.tokens_seen


def test_a_password_is_not_tried_at_every_centre(study, both, centre, other, tmp_path, monkeypatch):
    for name in PASSWORD_VARIABLES:
        monkeypatch.setenv(name, "word")
    with pytest.raises(ConfigError, match=r"which of the centres.*\.netrc"):
        study(both, restricted=True)
    assert not centre.asked("dataselect") + other.asked("dataselect")


@pytest.fixture
def bearer_file(centre, tmp_path):
    centre.gate.bearer = BEARER
    (tmp_path / "token").write_text(BEARER)
    return tmp_path / "token"


def test_a_bearer_token_goes_with_the_waveforms_alone(study, centre, monkeypatch):
    stock(centre, A, B)
    centre.gate.bearer = BEARER
    monkeypatch.setenv("CORECODA_FDSN_TOKEN", BEARER)
    assert study() == ([A, B], {})
    assert not centre.gate.refusals and not logins_seen(centre, "station")


@pytest.mark.parametrize("status", [401, 403])
def test_a_bearer_token_is_read_again_when_it_expires(study, centre, bearer_file, status):
    stock(centre, A, B, C)
    centre.gate.bearer_uses, centre.gate.expired_status = 1, status
    centre.gate.on_expiry = bearer_file.write_text
    assert study(chunk=1, token_file=str(bearer_file)) == ([A, B, C], {})
    assert centre.sent == [A, B, C] and centre.gate.refusals >= 2


def test_a_token_that_is_renewed_a_moment_late_is_waited_for(
    study, centre, bearer_file, monkeypatch
):
    stock(centre, A)
    centre.gate.bearer = bearer_token(1)
    monkeypatch.setattr(
        time, "sleep", lambda s: s == 0.001 and bearer_file.write_text(bearer_token(1))
    )
    assert study(token_file=str(bearer_file)) == ([A], {}) and centre.gate.refusals == 1


def test_earthscopes_command_is_asked_again_when_its_token_expires(study, centre, monkeypatch):
    stock(centre, A, B, C)
    centre.gate.bearer, centre.gate.bearer_uses = BEARER, 1
    monkeypatch.setattr(credentials, "is_earthscope", lambda url: url.startswith(centre.url))
    monkeypatch.setattr(
        credentials, "earthscope_token", lambda: BearerToken(centre.gate.bearer, EARTHSCOPE_SOURCE)
    )
    assert study(chunk=1) == ([A, B, C], {}) and centre.gate.refusals >= 2


@pytest.mark.parametrize(("status", "most"), [(401, 1), (403, 4)])
def test_a_token_that_is_not_renewed_stops_the_download_and_closes_no_channel(
    study, centre, bearer_file, caplog, status, most
):
    stock(centre, A, B, C)
    centre.gate.bearer_uses, centre.gate.expired_status = 2, status
    with pytest.raises(LoginNeeded, match=rf"{status} .*fdsn.token_file: {bearer_file}") as caught:
        study(chunk=1, token_file=str(bearer_file))
    assert centre.gate.refusals <= most
    assert not any(part[:12] in str(caught.value) + caplog.text for part in BEARER.split("."))
    bearer_file.write_text(centre.gate.bearer)
    centre.gate.bearer_uses = 999
    assert study(token_file=str(bearer_file)) == ([A, B, C], {}) and centre.sent == [A, B, C]


def test_a_bearer_token_follows_a_redirect_only_within_its_server(
    study, centre, other, bearer_file
):
    stock(centre, A, C)
    stock(other, C)
    centre.faults["dataselect"] = [307]
    assert study(networks=["XX"], token_file=str(bearer_file)) == ([A], {})
    centre.redirect_to, centre.faults["dataselect"] = other.url, [307]
    assert study(networks=["YY"], token_file=str(bearer_file)) == ([C], {})
    assert other.sent == [C] and not logins_seen(other) and not centre.gate.refusals


def test_a_bearer_token_on_loopback_goes_through_no_proxy(
    connect, centre, other, bearer_file, monkeypatch
):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", other.url)
    connect("dataselect", token_file=str(bearer_file)).post({}, [(A, 0, 60)], bytes)
    assert logins_seen(centre) == {f"Bearer {BEARER}"} and not other.requests


def test_a_bearer_token_is_sent_by_https_whatever_the_route_says(connect, bearer_file, monkeypatch):
    def send(session, prepared, **_):
        raise InterruptedError(prepared.url)

    monkeypatch.setattr("requests.Session.send", send)
    service = connect("dataselect", "http://centre.invalid", token_file=str(bearer_file))
    with pytest.raises(
        InterruptedError, match=r"^https://centre.invalid/fdsnws/dataselect/1/query$"
    ):
        service.post({}, [(A, 0, 60)], bytes)


@pytest.mark.parametrize("routed", [False, True], ids=["listed", "routed"])
def test_with_several_centres_the_config_says_whose_the_token_is(
    study, both, centre, other, bearer_file, request, routed
):
    router = Router([("XX.*.*.*", centre), ("YY.*.*.*", other)], eida=False)
    request.addfinalizer(router.close)
    source = router.url if routed else both
    with pytest.raises(ConfigError, match=r"several centres; say whose it is.*fdsn\.login_for"):
        study(source, token_file=str(bearer_file))
    assert not logins_seen(centre)
    assert study(source, token_file=str(bearer_file), login_for=[centre.url]) == ([A, B, C], {})
    assert logins_seen(centre) and not logins_seen(other) and not logins_seen(router)
