"""The short record that `estimate` asks of each centre."""

import pytest

from corecoda.records import Channel, record_span
from fetch.gate import bearer_token
from fetch.router import Router
from fetch.stock import EVENT, A, B, C, stock
from generated import WINDOW_S
from scripts.fetch.fdsn.estimate import plan_path
from scripts.fetch.fdsn.request import make_request, write_requests
from scripts.fetch.fdsn.session import LoginNeeded
from scripts.fetch.fdsn.trial import Trial
from scripts.fetch.plan import Plan
from scripts.fetch.selection import Selection


@pytest.fixture
def trial(centres, tmp_path):
    """Returns the lines that `estimate` prints, for a study of A, B and C."""

    def trial(source, listings=(), names=("e",), **keys):
        epochs = [Channel(code, 40, -100, rate_hz=1) for code in (A, B, C)]
        plan = Plan(EVENT, record_span(EVENT, WINDOW_S), epochs)
        estimate = tmp_path / "fdsn" / "estimate.json"
        request = make_request(plan, Selection(["*"]), [[15, 50]], source, (), (), listings)
        write_requests({"e": request}, estimate)
        plan_path(estimate, "e").parent.mkdir(exist_ok=True)
        plan_path(estimate, "e").write_text(plan.to_json())
        return list(Trial(centres("dataselect", source, **keys), estimate, names).lines())

    return trial


@pytest.mark.parametrize("routed", [False, True], ids=["listed", "routed"])
def test_each_centre_is_asked_for_a_minute_of_a_channel_of_its_own(
    trial, centre, other, request, routed
):
    stock(centre, A, B)
    stock(other, C)
    router = Router([("XX.*.*.*", centre), ("YY.*.*.*", other)], eida=False)
    request.addfinalizer(router.close)
    source = router.url if routed else [centre.url, other.url]
    lines = trial(source, [(centre.url, [A, B]), (other.url, [C])])
    assert [line.partition(", ")[2] for line in lines] == [
        "asked without a login, sent a trial record."
    ] * 2
    for each, wanted in ((centre, A), (other, C)):
        ((code, start_s, end_s),) = [line for asked in each.requests for line in asked.lines]
        assert (code, end_s - start_s) == (wanted, 60)


def test_a_missing_login_fails_where_the_download_would(trial, centre, other, caplog, monkeypatch):
    stock(centre, A)
    centre.gate.bearer = bearer_token()
    with pytest.raises(LoginNeeded, match="Get an account"):
        trial(centre.url)
    assert len(trial([centre.url, other.url])) == 1 and "Get an account" in caplog.text
    monkeypatch.setenv("CORECODA_FDSN_TOKEN", bearer_token())
    assert "with the login from CORECODA_FDSN_TOKEN, sent" in trial(centre.url)[0]


def test_an_outage_is_only_a_warning(trial, centre, caplog):
    centre.down = {"dataselect"}
    assert trial(centre.url, retries=0) == [] and "503" in caplog.text


def test_a_study_that_is_fetched_asks_nothing(trial, centre):
    assert trial(centre.url, names=()) == [] and not centre.requests
