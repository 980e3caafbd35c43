"""Whole runs on each kind of source, which must give the stack of the same records as files."""

import numpy as np
import pytest

from corecoda.records import Event
from fetch.centre import Centre
from fetch.gate import TOKEN
from fetch.router import Router
from fetch.s3 import Archive
from fetch.test_workflow import SMALL, Paper, local_twin
from generated import ORIGIN_S, Coda, write_mseed
from workflows import EPICENTRES, ROOT, SITES, rules_run

pytestmark = pytest.mark.slow

EVENT = Event("e0", ORIGIN_S, *EPICENTRES[0], 30, 7.5)
SETTINGS = {"events": {"start": "2014-12-01", "end": "2015-01-04"}, **SMALL}
A, B, C, D, E = SITES


def stock(centre, codes, archive=None):
    centre.events = [EVENT]
    for code in codes:
        centre.add_channel(code, site=SITES.get(code, (40.5, -99.5)))
        segment = Coda().segment(code, offset_s=0.13 * (ord(code[3]) - 65), noise=0.5)
        centre.add_segment(segment)
        if archive:
            write_mseed(archive / f"{code}.mseed", [segment])


@pytest.fixture(scope="module")
def local_stack(tmp_path_factory):
    folder, centre = tmp_path_factory.mktemp("local"), Centre()
    stock(centre, SITES, folder / "archive")
    centre.close()
    stations = {"networks": ["XX"]}
    stack = local_twin(folder, ROOT, centre, "archive", stations=stations, **SETTINGS).stack()
    assert stack[1].sum() == 10 and stack[0].any()
    return stack


def fetched(folder, events, inventory, source, networks=("XX",), endpoint=None, **fdsn):
    stations = {"inventory": inventory, "networks": list(networks)}
    waveforms = {"source": source, "s3_endpoint": endpoint}
    changes = {"stations": stations, "waveforms": waveforms, "fdsn": {"backoff_s": 0.01, **fdsn}}
    return Paper(folder, ROOT, [events, "", ""], **changes, **SETTINGS)


def reasons(study):
    rows = study.table("quality.csv")
    return {row["channel"]: row["reason"].partition(":")[0] for row in rows if row["reason"]}


def test_two_centres_that_overlap_with_one_failing_for_a_while(
    tmp_path, centre, other, local_stack
):
    stock(centre, [A, B, C])
    stock(other, [C, D, E])
    both = [centre.url, other.url]
    study = fetched(tmp_path, centre.url, both, both, retries=1)
    centre.down = {"dataselect"}
    printed = study.run(study.target("stack.h5"))
    assert "the records of 1 event may be incomplete" in printed
    assert "1 of 1 events have no moment tensor" in printed
    assert reasons(study) == {A: "unavailable", B: "unavailable"} and study.stack()[1].sum() == 3

    centre.down = set()
    assert "incomplete" not in study.run(study.target("stack.h5"))
    np.testing.assert_equal(study.stack(), local_stack)
    assert (centre.sent, other.sent) == ([A, B], [C, D, E])
    assert rules_run(study.run(study.target("stack.h5"))) == []


def test_a_routing_service_a_forbidden_channel_and_a_token_that_expires(
    tmp_path, centre, other, local_stack
):
    forbidden, outsider = "XX.F..LHZ", "XX.G..LHZ"
    stock(centre, [A, B, C, forbidden])
    stock(other, [C, D, E, outsider])
    centre.gate.eida_token, centre.gate.password_uses, centre.forbidden = TOKEN, 1, {forbidden}
    router = Router([(code, centre) for code in (A, B, forbidden)] + [("XX.[CDEG].*.*", other)])
    router.virtual = {"_TEST": [f"XX.{name}" for name in "ABCDEF"]}
    (token := tmp_path / "token").write_text(TOKEN)
    keys = {"restricted": True, "token_file": str(token)}
    study = fetched(tmp_path / "study", centre.url, router.url, router.url, ["_TEST"], **keys)
    printed = study.run(study.target("stack.h5"), "--printshellcmds")
    router.close()
    np.testing.assert_equal(study.stack(), local_stack)
    assert reasons(study) == {forbidden: "restricted"}
    assert (centre.sent, other.sent) == ([A, B], [C, D, E]) and len(centre.gate.passwords_given) > 1
    texts = [printed.encode(), *(p.read_bytes() for p in study.folder.rglob("*") if p.is_file())]
    secrets = ["ada@example", TOKEN.splitlines()[-2], *sum(centre.gate.passwords_given, ())]
    assert not any(secret.encode() in text for secret in secrets for text in texts)


def test_an_s3_server(tmp_path, centre, s3_endpoint, local_stack):
    stock(centre, SITES)
    archive = Archive(s3_endpoint, "EARTHSCOPE-S3", centre.records)
    study = fetched(tmp_path, centre.url, centre.url, archive.source, endpoint=s3_endpoint)
    printed = study.run("estimate", study.target("stack.h5"))
    np.testing.assert_equal(study.stack(), local_stack)
    size_gb = float(printed.partition(f"{s3_endpoint}: about ")[2].split()[0])
    assert size_gb == pytest.approx(sum(map(len, archive.files.values())) / 1e9, rel=0.05)
    assert "1 event, 5 channels" in printed and not centre.asked("dataselect")
