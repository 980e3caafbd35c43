"""Day files on S3."""

import botocore.credentials
import botocore.utils
import numpy as np
import pytest

from corecoda.errors import ConfigError
from corecoda.records import Channel, Event, record_span
from fetch.centre import RECORD_BYTES
from fetch.s3 import KEYS, Archive
from generated import ORIGIN_S, WINDOW_S, Coda, read_segments
from scripts.fetch.fdsn.request import make_request
from scripts.fetch.fdsn.service import ServiceError
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import Plan
from scripts.fetch.s3.bucket import Bucket
from scripts.fetch.selection import Selection

CODES = ["XX.A..LHZ", "XX.LONG5.00.LHZ"]
MIDNIGHT_S = ORIGIN_S // 86400 * 86400 + 86400
VERTICALS = Selection()


def segment(code, origin_s=ORIGIN_S):
    return Coda(origin_s=origin_s).segment(code, noise=1)


@pytest.fixture
def download(centres, s3_endpoint, tmp_path):
    def download(
        source,
        codes=CODES,
        origin_s=ORIGIN_S,
        window_s=WINDOW_S,
        endpoint=s3_endpoint,
        selection=VERTICALS,
    ):
        event = Event("e", origin_s, 0, 0, 10, 8)
        epochs = [Channel(code, 40, -100, rate_hz=1, response="key") for code in codes]
        plan = Plan(event, record_span(event, window_s), epochs)
        request = make_request(plan, selection, [[15, 50]], source)
        sources = centres("dataselect", source, endpoint=endpoint)
        contents = Download(sources, tmp_path, plan, request, selection, 0.9, True, 1).run()
        found = read_segments(contents.entries(tmp_path), *plan.span_s)
        samples = {r.code: np.concatenate([s.samples for s in r.segments]) for r in found}
        return samples, {code: reason.partition(":")[0] for code, reason in contents.absent.items()}

    return download


@pytest.fixture
def archive(centre, s3_endpoint):
    def archive(layout="NCEDC-S3", origin_s=ORIGIN_S):
        for code in [*CODES, "XX.A..LHE"]:
            centre.add_segment(segment(code, origin_s))
        return Archive(s3_endpoint, layout, centre.records)

    return archive


@pytest.fixture
def keys_read(monkeypatch):
    keys, save = [], Bucket.save
    monkeypatch.setattr(Bucket, "save", lambda *given: keys.append(given[1]) or save(*given))
    return keys


@pytest.mark.parametrize("layout", KEYS)
def test_each_layout_gives_every_sample_across_midnight(download, archive, layout):
    origin_s = MIDNIGHT_S - 5000
    found = download(archive(layout, origin_s).source, [*CODES, "XX.Z..LHZ"], origin_s)
    wanted = {code: segment(code, origin_s).samples.round() for code in CODES}
    np.testing.assert_equal(found, (wanted, {"XX.Z..LHZ": "no data"}))


@pytest.mark.parametrize("listed", [["XX.A..LHN", "XX.A..LHE", "XX.B..LHN"], ["XX.A.*.*"]])
@pytest.mark.parametrize("layout", ["EARTHSCOPE-S3", "SCEDC-S3"])
def test_horizontals_come_in_pairs_and_without_verticals(download, archive, centre, layout, listed):
    for code in ("XX.A..LHN", "XX.B..LHN"):
        centre.add_segment(segment(code))
    samples, absent = download(archive(layout).source, listed, selection=VERTICALS.horizontals())
    wanted = {code: segment(code).samples.round() for code in ("XX.A..LHE", "XX.A..LHN")}
    np.testing.assert_equal(samples, wanted)
    assert absent == dict.fromkeys(listed[2:], "no partner")


def test_only_the_window_is_kept_even_if_its_first_record_is_yesterdays(
    download, archive, centre, tmp_path
):
    origin_s = MIDNIGHT_S - 4399  # so the span starts a second after midnight
    source = archive("EARTHSCOPE-S3", origin_s).source
    samples, _ = download(source, CODES[:1], origin_s, (5000, 6000))
    records = centre.records[CODES[0]]
    inside = [r for r in records if r[1] >= MIDNIGHT_S + 1 and r[0] <= MIDNIGHT_S + 2201]
    assert inside[0][0] < MIDNIGHT_S and len(inside) < len(records) / 2
    assert sum(p.stat().st_size for p in tmp_path.glob("*.mseed")) == len(inside) * RECORD_BYTES
    assert segment(CODES[0], origin_s).samples.round()[3000:5200].tobytes() in (
        samples[CODES[0]].astype(float).tobytes()
    )


@pytest.mark.parametrize("layout", KEYS)
def test_a_list_of_stations_finds_its_locations(download, archive, centre, layout):
    centre.add_segment(segment("XX.B.60.LHZ"))
    source = archive(layout).source
    assert list(download(source, ["XX.A.*.*", "XX.B.*.*"])[0]) == ["XX.A..LHZ", "XX.B.60.LHZ"]


def test_a_bucket_is_not_searched_for_a_network(download, archive):
    with pytest.raises(ConfigError, match=r"name the networks"):
        download(archive().source, ["*.A.*.*"])


def test_a_rerun_reads_only_what_is_new(download, archive, keys_read):
    source = archive().source
    download(source, CODES[:1])
    keys_read.clear()
    assert list(download(source)[0]) == CODES
    assert keys_read and all("LONG5" in key for key in keys_read)


@pytest.mark.parametrize(
    ("body", "acl", "reason"),
    [(None, "private", "restricted"), (b"<html>" * 99, "public-read", "unreadable")],
)
def test_a_closed_or_foreign_file_costs_only_its_channel(download, archive, body, acl, reason):
    held = archive()
    for key in filter(lambda key: "LONG5" in key, held.files):
        held.put(key, body or held.files[key], acl)
    samples, reasons = download(held.source)
    assert (list(samples), reasons) == (CODES[:1], {CODES[1]: reason})


def test_an_absent_bucket_is_a_failure_and_not_no_data(download):
    with pytest.raises(ServiceError, match=r"waveforms\.source: .*404 NoSuchBucket"):
        download("s3://test-absent/{station}.{year}.{doy}")


def test_a_centre_supplies_what_the_bucket_lacks(download, archive, centre):
    source = archive().source
    centre.add_segment(segment("YY.C..LHZ"))
    assert len(download([source, centre.url], [*CODES, "YY.C..LHZ"])[0]) == 3
    assert centre.sent == ["YY.C..LHZ"]


def test_faults_are_retried_with_no_credentials_sought_or_sent(download, centre, monkeypatch):
    """The stand-in centre serves as the endpoint, since moto does not misbehave."""
    centre.add_segment(segment(CODES[0]))
    body, headers = b"".join(raw for *_, raw in centre.records[CODES[0]]), []
    faults = [503, "reset", "short"]

    def serve(handler, *_):
        headers.append(dict(handler.headers))
        return handler.misbehave(faults.pop(0), body) if faults else handler.reply(200, body)

    monkeypatch.setattr("fetch.handler.Handler.other_method", serve)
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_PROFILE"):
        monkeypatch.setenv(name, "unused")
    monkeypatch.setenv("AWS_DEFAULTS_MODE", "auto")
    monkeypatch.setattr(botocore.credentials.CredentialResolver, "load_credentials", pytest.fail)
    monkeypatch.setattr(botocore.utils.IMDSRegionProvider, "provide", pytest.fail)
    samples, _ = download("s3://test-own/{station}.{year}.{doy}", CODES[:1], endpoint=centre.url)
    np.testing.assert_equal(samples[CODES[0]], segment(CODES[0]).samples.round())
    assert headers and not faults
    assert not any("Authorization" in sent for sent in headers)
