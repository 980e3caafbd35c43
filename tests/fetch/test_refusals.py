"""A centre that wants a login for everything, against one that withholds some channels."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from corecoda.errors import InputError
from fetch.gate import bearer_token
from fetch.stock import A, B, C, asked, stock
from scripts.fetch.fdsn import outages
from scripts.fetch.fdsn.access import Access
from scripts.fetch.fdsn.session import LoginNeeded
from scripts.fetch.fdsn.summary import count_records
from scripts.fetch.plan import Contents

ARRAY = [f"XX.S{number:02}..LHZ" for number in range(12)]
OPEN = {"restrictedStatus": "open"}


@pytest.mark.parametrize(
    ("status", "marks", "most"), [(401, OPEN, 1), (401, {}, 4), (403, OPEN, 4), (403, {}, 4)]
)
def test_a_centre_that_wants_a_login_is_left_within_a_few_requests(
    study, centre, tmp_path, monkeypatch, status, marks, most
):
    stock(centre, *ARRAY, **marks)
    centre.gate.bearer, centre.gate.anonymous_status = bearer_token(), status
    for _ in range(3):  # as three jobs of one run
        with pytest.raises(LoginNeeded, match=f"answered {status} ") as caught:
            study()
    assert 1 <= centre.gate.refusals <= most and not list(tmp_path.glob("e/**/*.json"))
    for hint in ("Get an account", "fdsn.token_file", "machine 127.0.0.1", "docs/fdsn.md#logins"):
        assert hint in str(caught.value)
    monkeypatch.setenv("CORECODA_FDSN_TOKEN", bearer_token())
    assert study() == (ARRAY, {})


def test_the_next_run_asks_again(study, centre):
    stock(centre, A, **OPEN)
    centre.gate.bearer = bearer_token()
    with pytest.raises(LoginNeeded):
        study()
    centre.gate.bearer = None
    assert study(started_s=time.time()) == ([A], {})


def test_jobs_that_start_together_are_refused_once_between_them(centre, connect):
    centre.gate.bearer, centre.delay_s = bearer_token(), 0.1

    def job(_):
        access = Access(connect("dataselect"), [A])
        access.want({A: (0, 600)})
        with pytest.raises(LoginNeeded):
            access.try_one_record()

    with ThreadPoolExecutor(5) as pool:
        list(pool.map(job, range(5)))
    assert centre.gate.refusals == 1


def test_a_login_that_is_demanded_part_way_closes_no_channel(study, centre):
    stock(centre, *ARRAY)
    centre.gate.anonymous_status, whole = 403, centre.dataselect

    def demanding_later(request):
        if len(centre.asked("dataselect")) == 3:
            centre.gate.bearer = bearer_token()
        return whole(request)

    centre.dataselect = demanding_later
    with pytest.raises(LoginNeeded):
        study(chunk=2)
    assert centre.sent and centre.gate.refusals <= 4


@pytest.mark.parametrize(("marks", "count"), [(OPEN, 1), ({}, 11)])
def test_forbidden_channels_cost_only_themselves_at_a_centre_that_sends_others(
    study, centre, marks, count
):
    stock(centre, *ARRAY, **marks)
    centre.forbidden = set(ARRAY[:count])
    for _ in range(2):  # the second time, only the forbidden ones are left to ask for
        assert study() == (ARRAY[count:], dict.fromkeys(ARRAY[:count], "restricted"))


def test_a_network_of_open_channels_is_not_recorded_as_closed(study, centre):
    stock(centre, C, *ARRAY, **OPEN)
    centre.forbidden = set(ARRAY)
    with pytest.raises(LoginNeeded, match=r"metadata call open.*stations\.exclude"):
        study()
    assert len(centre.asked("dataselect")) <= 12


def test_closed_channels_that_a_login_may_not_read_are_restricted(study, centre, monkeypatch):
    stock(centre, *ARRAY, restrictedStatus="closed")
    centre.gate.bearer, centre.forbidden = bearer_token(), set(ARRAY)
    monkeypatch.setenv("CORECODA_FDSN_TOKEN", bearer_token())
    assert study(restricted=True) == ([], dict.fromkeys(ARRAY, "restricted"))


def test_one_of_several_centres_that_wants_a_login_counts_as_failed(study, centre, other):
    stock(centre, A, B, **OPEN)
    stock(other, B, C, **OPEN)
    centre.gate.bearer = bearer_token()
    assert study([centre.url, other.url]) == ([B, C], {A: "unavailable"})
    assert centre.gate.refusals == 1 and asked(other) == {A, B, C}
    assert "Get an account" in study.failures[0] and "fdsn.login_for" in study.failures[0]


def write_contents(folder, event, absent=(), came=()):
    path = folder / "waveforms" / event / "contents.json"
    only = {"records-0.mseed": list(came)} if came else {}
    Contents(list(only), dict(absent), only=only).write(path)
    for name in only:
        (path.parent / name).touch()
    return path


def test_a_download_with_no_record_fails_with_the_commonest_reason(tmp_path):
    first = write_contents(tmp_path, "e0", {A: "restricted: closed", B: "no data: none"})
    second = write_contents(tmp_path, "e1", {B: "no data: none"})
    with pytest.raises(InputError, match=f"no record.*`no data`, for 2 of 3 channels, such as {B}"):
        count_records([first, second])
    assert count_records([first, second, write_contents(tmp_path, "e2", came=[A, C])]) == 2


@pytest.mark.parametrize("reason", ["restricted: h refuses it without a login", "no data: none"])
def test_a_study_that_got_no_record_tries_again_in_the_next_run(tmp_path, reason):
    refused = write_contents(tmp_path, "e0", {A: reason})
    assert not outages.retry_input(refused, time.time() - 5)
    assert outages.retry_input(refused, time.time() + 5)
    write_contents(tmp_path, "e1", came=[A])
    assert not outages.is_unfinished(refused)


def test_refusals_that_6761eaf_recorded_are_asked_for_again(tmp_path):
    reason = "restricted: https://example.org/fdsnws/dataselect/1 withholds it without a login"
    assert outages.is_unfinished(write_contents(tmp_path, "e0", {A: reason}, came=[B]))
