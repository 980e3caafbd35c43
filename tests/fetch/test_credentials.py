"""Reading logins, and deciding which centre each is for. Nothing here opens a connection."""

import json
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda.errors import ConfigError
from fetch.gate import PASSWORD, TOKEN, bearer_token
from scripts.config.providers import service_url
from scripts.fetch.fdsn.credentials import PASSWORD_VARIABLES, TOKEN_FILE_VARIABLE, Credentials
from scripts.fetch.fdsn.hosts import encrypted, is_earthscope, same_server
from scripts.fetch.fdsn.tokens import BearerToken, parse_token
from scripts.fetch.fdsn.transport import Transport

BEARER = bearer_token()
EARTHSCOPE = service_url("EARTHSCOPE", "dataselect")
ELSEWHERE = "https://example.org/fdsnws/dataselect/1"


@pytest.fixture(autouse=True)
def programs(tmp_path, monkeypatch):
    """The only folder in which `es` is sought, so that no test runs a user's own."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    return tmp_path


def install_es(folder, script):
    (folder / "es").write_text(f"#!/bin/sh\n{script}\n")
    (folder / "es").chmod(0o755)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("saved", "token"),
    [
        (f"\n{TOKEN}".replace("\n", " \r\n"), TOKEN),
        (f"{BEARER}\r\n", BEARER),
        (f'Authorization: Bearer "{BEARER}"', BEARER),
        (json.dumps({"refresh_token": "other", "access_token": BEARER}, indent=2), BEARER),
    ],
    ids=["eida", "bare", "header", "json"],
)
def test_a_token_is_read_as_an_editor_saves_it(tmp_path, encoding, saved, token):
    (path := tmp_path / "token").write_text(saved, encoding)
    login = Credentials(str(path)).login(ELSEWHERE)
    assert login.text == token and token not in repr(login)


@pytest.mark.parametrize(
    ("saved", "said"),
    [
        (TOKEN[:-40], "holds no whole EIDA token"),
        (f"{BEARER[:40]}\n{BEARER[40:]}", "holds no token"),
        ("No tokens found for profile. To resolve, re-authenticate.", "holds no token"),
        (f'{{"access_token": "{BEARER}', "is not valid JSON, at line 1"),
        (f'{{"refresh_token": "{BEARER}"}}', "is JSON with no access_token"),
    ],
)
def test_a_spoilt_token_is_named_and_not_quoted(tmp_path, saved, said):
    (path := tmp_path / "token").write_text(saved)
    with pytest.raises(ConfigError, match=rf"fdsn\.token_file: .*token {said}") as caught:
        Credentials(str(path)).login(ELSEWHERE)
    assert "ada@" not in str(caught.value) and BEARER[:12] not in str(caught.value)


@given(st.text())
def test_any_text_gives_a_token_that_fits_a_header_or_a_clear_error(text):
    try:
        token = parse_token(text, "here")
    except ConfigError as error:
        assert str(error).startswith("here ")
    else:
        assert token.text.isascii() and token.text.split() == [token.text]


def test_a_file_that_is_being_rewritten_is_waited_for(tmp_path, monkeypatch):
    (path := tmp_path / "token").touch()
    monkeypatch.setattr(time, "sleep", lambda _: path.write_text(BEARER))
    assert Credentials(str(path)).login(ELSEWHERE).text == BEARER


def test_a_token_and_its_file_are_not_taken_for_each_other(tmp_path, monkeypatch):
    (path := tmp_path / "token").write_text(BEARER)
    monkeypatch.setenv("CORECODA_FDSN_TOKEN", str(path))
    with pytest.raises(ConfigError, match=f"names a file; use {TOKEN_FILE_VARIABLE}"):
        Credentials().login(ELSEWHERE)
    monkeypatch.setenv(TOKEN_FILE_VARIABLE, BEARER * 5)
    with pytest.raises(ConfigError, match="names no file") as caught:
        Credentials().login(ELSEWHERE)
    assert BEARER[:12] not in str(caught.value)


def test_earthscopes_token_goes_to_no_other_centre_unless_the_config_says_so(monkeypatch):
    monkeypatch.setenv("CORECODA_FDSN_TOKEN", bearer_token(issuer="https://login.earthscope.org/"))
    assert Credentials().login(EARTHSCOPE) and not Credentials().login(ELSEWHERE)
    assert Credentials(login_for=["https://example.org"]).login(ELSEWHERE)


@pytest.mark.parametrize(
    ("route", "gets_it"),
    [
        ("http://service.earthscope.org/fdsnws/dataselect/1/", True),
        ("http://service.iris.edu/fdsnws/dataselect/1/", True),
        ("https://SERVICE.earthscope.org:443/fdsnws/dataselect/1/query", True),
        ("https://service.earthscope.org:8443/fdsnws/dataselect/1/", False),
        ("https://service.earthscope.org.example.org/fdsnws/dataselect/1/", False),
        ("https://example.org/service.earthscope.org/fdsnws/dataselect/1/", False),
    ],
)
def test_a_route_gets_the_token_only_if_it_leads_to_the_named_centre(monkeypatch, route, gets_it):
    monkeypatch.setenv("CORECODA_FDSN_TOKEN", BEARER)
    url = service_url(route, "dataselect")
    assert bool(Credentials(login_for=["IRIS"], several=True).login(url)) == gets_it


def test_a_token_travels_encrypted():
    assert encrypted("http://example.org:80/a/auth") == "https://example.org/a/auth"
    assert encrypted("HTTP://127.0.0.1.example.org/auth").startswith("https:")
    for url in ("http://127.0.0.1:81/auth", "http://[::1]:81/auth", "http://localhost/auth"):
        assert encrypted(url) == url
    assert same_server("http://example.org/a", "https://example.org/b")
    assert not same_server("https://example.org/a", "http://example.org/a")


def test_an_odd_address_is_judged_by_the_host_that_it_would_reach():
    assert not is_earthscope("https://example.org\\.earthscope.org/")
    assert not same_server(EARTHSCOPE, "https://example.org\\@service.earthscope.org/")
    assert not is_earthscope("https://notearthscope.org/")


@given(st.integers(0, len(BEARER)), st.integers(8, len(BEARER)))
def test_no_stretch_of_a_token_is_quoted(start, length):
    transport = Transport(1)
    transport.secrets.add(BEARER)
    quoted = transport.quote(f"Invalid: {BEARER[start : start + length]}...".encode())
    assert quoted.startswith("Invalid:")
    assert not any(BEARER[i : i + 16] in quoted for i in range(len(BEARER) - 16))


def test_earthscopes_command_is_asked_for_earthscope_alone(programs):
    assert Credentials().login(EARTHSCOPE) is None
    install_es(programs, f'[ "$*" = "user get-access-token" ] && echo {BEARER}')
    assert Credentials(several=True).login(EARTHSCOPE) == BearerToken(BEARER, "`es login`")
    assert Credentials().login(ELSEWHERE) is None


def test_earthscopes_command_with_nobody_logged_in_gives_no_token(programs, caplog):
    install_es(programs, "echo Failed; exit 1")
    assert Credentials().login(EARTHSCOPE) is None
    assert "gives no token" in caplog.text and "es login" in Credentials().advice(EARTHSCOPE)


def test_only_a_hosts_own_entry_of_netrc_is_used_unasked(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("NETRC", str(path := tmp_path / "netrc"))
    path.write_text("machine example.org login a password b\ndefault login c password d\n")
    assert Credentials().login(ELSEWHERE).password == "b"
    assert Credentials().login(EARTHSCOPE) is None
    assert Credentials(restricted=True).login(EARTHSCOPE).password == "d"
    path.write_text("machine example.org login a password open s3same")
    assert Credentials().login(ELSEWHERE) is None
    assert "line 1 cannot be read" in caplog.text and "s3same" not in caplog.text


def test_a_password_in_the_environment_needs_a_named_centre_if_there_are_several(
    monkeypatch, caplog
):
    for name, value in zip(PASSWORD_VARIABLES, PASSWORD, strict=True):
        monkeypatch.setenv(name, value)
    assert Credentials(several=True).login(ELSEWHERE) is None and "login_for" in caplog.text
    named = Credentials(login_for=["EARTHSCOPE"], several=True)
    assert named.login(EARTHSCOPE).password == PASSWORD[1] and named.login(ELSEWHERE) is None
