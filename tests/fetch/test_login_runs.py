"""config/paper.yaml from a centre that needs a login, with only its addresses and dates changed."""

import numpy as np
import pytest

from fetch.centre import Centre
from fetch.gate import PASSWORD, bearer_token
from fetch.test_workflow import SMALL, Paper, local_twin, stock, stock_real_records
from scripts.fetch.fdsn.credentials import PASSWORD_VARIABLES, TOKEN_FILE_VARIABLE
from workflows import ROOT, rules_run

pytestmark = pytest.mark.slow

DATES = {"start": "2017-01-01", "end": "2017-01-31"}


def assert_nowhere(secrets, folder, printed):
    """In no log, receipt, config, HDF5 file or record of Snakemake's, and not on the terminal."""
    texts = [printed.encode(), *(path.read_bytes() for path in folder.rglob("*") if path.is_file())]
    assert len(texts) > 20
    assert not [secret for secret in secrets if any(secret.encode() in text for text in texts)]


@pytest.fixture(scope="module")
def local_stack(tmp_path_factory, shared_data):
    folder, centre = tmp_path_factory.mktemp("local"), Centre()
    stock_real_records(centre, shared_data, folder / "archive")
    centre.close()
    stack = local_twin(folder, ROOT, centre, "archive", events=DATES).stack()
    assert stack[1].sum() > 50 and stack[0].any()
    return stack


@pytest.fixture
def paper(tmp_path, centre, shared_data):
    stock_real_records(centre, shared_data, tmp_path / "archive")
    return Paper(tmp_path / "study", ROOT, [centre.url] * 3, events=DATES)


def test_with_no_login_it_stops_and_with_a_token_that_expires_it_finishes(
    paper, centre, tmp_path, local_stack, monkeypatch
):
    gate, token_file = centre.gate, tmp_path / "token"
    gate.bearer, gate.bearer_uses, gate.on_expiry = bearer_token(), 1, token_file.write_text
    printed = paper.run("residuals", fails=True)
    assert 1 <= gate.refusals <= 6 and "Traceback" not in printed
    assert "Get an account" in printed and TOKEN_FILE_VARIABLE in printed
    assert not list(paper.output.glob("waveforms/**/*.json"))

    token_file.write_text(gate.bearer)
    monkeypatch.setenv(TOKEN_FILE_VARIABLE, str(token_file))
    gate.refusals = 0
    printed = paper.run("residuals")
    assert gate.refusals >= 1 and paper.table("residuals.csv")
    np.testing.assert_equal(paper.stack(), local_stack)
    signatures = [token.rpartition(".")[2] for token in gate.expired]
    assert_nowhere([*signatures, bearer_token()[:40]], paper.folder, printed)


def test_with_a_password(paper, centre, local_stack, monkeypatch):
    centre.gate.password = PASSWORD
    for name, value in zip(PASSWORD_VARIABLES, PASSWORD, strict=True):
        monkeypatch.setenv(name, value)
    printed = paper.run("estimate", "residuals", "--printshellcmds")
    assert "asked with the login from CORECODA_FDSN_USER" in printed
    assert not centre.gate.refusals and paper.table("residuals.csv")
    np.testing.assert_equal(paper.stack(), local_stack)
    assert_nowhere(PASSWORD, paper.folder, printed)


def test_many_events_are_refused_a_few_times_and_no_record_is_a_failure(tmp_path, centre):
    stock(centre, [7.5] * 7)
    centre.gate.password, centre.gate.anonymous_status = PASSWORD, 403
    dates = {"start": "2014-12-01", "end": "2015-12-31"}
    study = Paper(tmp_path, ROOT, [centre.url] * 3, events=dates, **SMALL)
    printed = study.run("estimate", fails=True)
    assert "Still to fetch, at most: 7 events" in printed and "Get an account" in printed
    centre.gate.refusals = 0
    printed = study.run("download", "--keep-going", fails=True)
    assert 1 <= centre.gate.refusals <= 6 and "fdsn_waveforms" not in rules_run(printed)

    centre.gate.password = None
    centre.records.clear()
    printed = study.run("download", fails=True)
    assert "brought no record. The commonest reason is `no data`, for 70 of 70" in printed
