"""Every server here listens on 127.0.0.1, and nothing else is asked."""

import time

import pytest

from fetch.centre import Centre
from scripts.fetch.fdsn import service
from scripts.fetch.fdsn.centres import Centres
from scripts.fetch.fdsn.credentials import TOKEN_VARIABLE, VARIABLES
from scripts.fetch.fdsn.retries import RetryPolicy


@pytest.fixture(autouse=True, scope="module")
def no_login_or_proxy(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("NETRC", str(tmp_path_factory.getbasetemp() / "no-netrc"))
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        for name in (*VARIABLES, TOKEN_VARIABLE):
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
    monkeypatch.setattr(service, "SPACING_S", 0.0)
    centre.retry_after, started_s = "0", time.time() - 1

    def centres(
        name, value=centre.url, restricted=False, token_file=None, endpoint=None, **changes
    ):
        keys = {"timeout_s": 2, "retries": 4, "backoff_s": 0.001, "started_s": started_s} | changes
        policy = RetryPolicy(contacts=str(tmp_path / "contacts"), **keys)
        return Centres(name, value, policy, restricted, token_file, endpoint)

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
