"""Addresses, retries and messages."""

import time
from email.utils import formatdate

import pytest

from fetch.centre import Centre
from generated import Coda
from scripts.config.providers import identity, is_provider, service_url
from scripts.fetch.fdsn import transport
from scripts.fetch.fdsn.chunk import Chunk
from scripts.fetch.fdsn.service import ServiceError

SEGMENT = Coda().segment("XX.A..LHZ")


def fetch(dataselect):
    return list(Chunk(dataselect, [SEGMENT.code], (SEGMENT.start_s, SEGMENT.end_s)).held())


@pytest.fixture(autouse=True)
def stocked(centre):
    centre.add_segment(SEGMENT)


@pytest.fixture
def waits_s(monkeypatch):
    waits_s = []
    monkeypatch.setattr(time, "sleep", lambda s: waits_s.append(s) if s else None)
    return waits_s


@pytest.mark.parametrize(
    "tail", ["", "/", "/fdsnws", "/fdsnws/", "/fdsnws/station/1/", "/fdsnws/event/1/query?a=1"]
)
def test_any_spelling_of_a_url_is_one_provider(tail):
    assert service_url(f"http://h:1{tail}", "event") == "http://h:1/fdsnws/event/1"


def test_names():
    assert identity("iris") == identity("EarthScope")
    assert service_url("iris", "station") == "https://service.earthscope.org/fdsnws/station/1"
    assert is_provider("usgs") and not is_provider("records") and not is_provider("data/USGS")


def test_waits_double_up_to_a_limit(centre, connect, waits_s):
    centre.faults["dataselect"] = [500] * 4
    assert fetch(connect("dataselect", backoff_s=100))
    for wait_s, least_s in zip(waits_s, [100, 200, 400, 600], strict=True):
        assert least_s <= wait_s <= 1.25 * least_s


@pytest.mark.parametrize("form", ["seconds", "date", "nonsense"])
def test_retry_after_is_honoured(centre, connect, waits_s, form):
    date = formatdate(time.time() + 3000, usegmt=True)
    centre.retry_after = {"seconds": "3000", "date": date, "nonsense": "soon"}[form]
    centre.faults["dataselect"] = [429]
    assert fetch(connect("dataselect"))
    assert waits_s == [pytest.approx(0 if form == "nonsense" else 3000, abs=60)]


def test_requests_are_spaced(connect, waits_s, monkeypatch):
    monkeypatch.setattr(transport, "SPACING_S", 1000.0)
    dataselect = connect("dataselect")
    assert fetch(dataselect) and fetch(dataselect)
    assert waits_s == [pytest.approx(1000, abs=60)]


@pytest.mark.parametrize(
    ("fault", "said", "tries"),
    [
        (503, "answered 503 Service Unavailable (Error 503: it is a bad night)", 7),
        ("empty", "no miniSEED: it is empty", 7),
        ("html", "no miniSEED: Down for work", 5),
        ("reset", "gave no whole answer", 7),
        (404, "answered 404", 1),
        (400, "answered 400", 1),
    ],
)
def test_a_lasting_fault_names_service_answer_and_key(centre, connect, fault, said, tries):
    centre.faults["dataselect"] = [fault] * 9
    with pytest.raises(ServiceError) as caught:
        fetch(connect("dataselect", retries=6))
    message = str(caught.value)
    assert message.startswith(f"waveforms.source: the dataselect service at {centre.url}/")
    assert said in message and "\n" not in message
    assert len(centre.requests) == tries


def test_an_outage_is_waited_out_only_if_the_service_has_answered_in_this_run(connect, waits_s):
    gone = Centre()
    assert not fetch(connect("dataselect", gone.url))
    gone.close()
    for started_s, waits in ((0, 8), (time.time() + 5, 4)):
        waits_s.clear()
        with pytest.raises(ServiceError, match="cannot be reached"):
            fetch(connect("dataselect", gone.url, retries=8, started_s=started_s))
        assert len(waits_s) == waits


def test_a_service_that_has_said_503_is_no_wrong_address(centre, connect):
    centre.faults["dataselect"] = [503, *["html"] * 6]
    assert fetch(connect("dataselect", retries=9))
