"""Every server here listens on 127.0.0.1, and nothing else is asked."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from corecoda.records import record_span
from fetch.centre import Centre
from fetch.stock import EVENT, A, B, C, stock
from generated import WINDOW_S, Coda, read_segments
from scripts.fetch.fdsn import session, tokens, transport
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.credentials import (
    PASSWORD_VARIABLES,
    TOKEN_FILE_VARIABLE,
    TOKEN_VARIABLES,
    Credentials,
)
from scripts.fetch.fdsn.fallback import fallback_responses
from scripts.fetch.fdsn.inventory import fetch_inventory
from scripts.fetch.fdsn.request import make_request
from scripts.fetch.fdsn.retries import RetryPolicy
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import Plan, epochs_by_span
from scripts.fetch.selection import Selection
from scripts.formats.inventory import read_inventory


@pytest.fixture(autouse=True, scope="module")
def no_login_or_proxy(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("NETRC", str(tmp_path_factory.getbasetemp() / "no-netrc"))
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        for name in (*PASSWORD_VARIABLES, *TOKEN_VARIABLES, TOKEN_FILE_VARIABLE):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture
def centre():
    centre = Centre()
    yield centre
    centre.close()


@pytest.fixture
def other():
    centre = Centre()
    yield centre
    centre.close()


@pytest.fixture
def centres(centre, tmp_path, monkeypatch):
    """Makes Centres that hardly wait, by default of `centre` alone."""
    monkeypatch.setattr(transport, "SPACING_S", 0.0)
    monkeypatch.setattr(session, "RENEWAL_WAITS_S", (0.001,) * 3)
    monkeypatch.setattr(tokens, "EMPTY_FILE_WAITS_S", (0.001,) * 3)
    centre.retry_after, started_s = "0", time.time() - 1

    def centres(name, value=centre.url, endpoint=None, **changes):
        given = {
            k: changes.pop(k) for k in ("token_file", "login_for", "restricted") if k in changes
        }
        credentials = Credentials(**given) if name == "dataselect" else None
        keys = {"timeout_s": 2, "retries": 4, "backoff_s": 0.001, "started_s": started_s} | changes
        policy = RetryPolicy(contacts=str(tmp_path / "contacts"), **keys)
        return Centres(name, value, policy, credentials, endpoint)

    return centres


@pytest.fixture
def connect(centre, centres):
    """Makes one Service."""
    return lambda name, url=centre.url, **keys: centres(name, url, **keys).service(url)


@pytest.fixture(scope="session")
def s3_endpoint():
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def study(centres, centre, tmp_path):
    """Metadata, plan and records of one event. Returns the codes that came, and the reasons."""

    def study(source=centre.url, networks=("*",), chunk=50, **keys):
        selection, kept, span = Selection(networks), tmp_path / "s", record_span(EVENT, WINDOW_S)
        listers = centres("station", source)
        listing = fetch_inventory(listers, kept, [EVENT], selection, WINDOW_S)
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
        study.failures = sources.failures + stations.failures + listers.failures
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
