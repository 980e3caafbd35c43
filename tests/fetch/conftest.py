"""Every server here listens on 127.0.0.1, and nothing else is asked."""

import time

import pytest

from fetch.centre import Centre
from scripts.fetch.fdsn import service
from scripts.fetch.fdsn.credentials import VARIABLES


@pytest.fixture(autouse=True, scope="module")
def no_login_or_proxy(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("NETRC", str(tmp_path_factory.getbasetemp() / "no-netrc"))
        for name in VARIABLES:
            patch.delenv(name, raising=False)
        yield


@pytest.fixture
def centre():
    centre = Centre()
    yield centre
    centre.close()


@pytest.fixture
def connect(centre, tmp_path, monkeypatch):
    """Makes a Service of `centre` that hardly waits."""
    monkeypatch.setattr(service, "SPACING_S", 0.0)
    centre.retry_after, started_s = "0", time.time() - 1

    def connect(name, url=centre.url, restricted=False, **changes):
        keys = {"timeout_s": 2, "retries": 4, "backoff_s": 0.001, "started_s": started_s} | changes
        policy = service.RetryPolicy(contacts=str(tmp_path / "contacts"), **keys)
        return service.Service(name, url, policy, restricted)

    return connect
