import json
import math
import struct

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda.errors import LimitError
from corecoda.limits import LIMITS
from generated import read_segments
from made_files import CODE, T0, mseed2, mseed3, noise, records_of, sac
from scripts.formats import mseed
from scripts.formats.archive import Entry, index_archive
from scripts.formats.waveforms import SpanReader

SAMPLES = noise(2000)


def read(folder, *contents, span=(-math.inf, math.inf), keep=None):
    for index, content in enumerate(contents):
        (folder / f"file{index}").write_bytes(content)
    stored = json.dumps(index_archive(str(folder)))
    return list(read_segments([Entry(*row) for row in json.loads(stored)], *span, keep))


def assert_clean(recordings, samples=SAMPLES, start_s=T0, rate_hz=1.0):
    ((code, (segment,), problem),) = recordings
    assert (code, problem, segment.rate_hz) == (CODE, "", rate_hz)
    assert segment.start_s == pytest.approx(start_s, abs=2e-6, rel=0)
    np.testing.assert_array_equal(segment.samples, samples)


def assert_true_samples(recording):
    for segment in recording.segments:
        first = round(segment.start_s - T0)
        np.testing.assert_array_equal(
            segment.samples, SAMPLES[first : first + len(segment.samples)]
        )
    return sum(len(segment.samples) for segment in recording.segments)


WRITERS = {
    "steim2": mseed2,
    "little-endian steim1": lambda *a: mseed2(*a, encoding="STEIM1", byteorder="<"),
    "float64": lambda samples, *a: mseed2(samples.astype(float), *a, reclen=4096),
    "miniSEED 3": mseed3,
    "sac": sac,
    "big-endian sac": lambda *a: sac(*a, order="big"),
}


@pytest.mark.parametrize("rate_hz", [0.1, 1.0, 20.0, 40.0, 50.0, 100.0])
@pytest.mark.parametrize("writer", WRITERS)
def test_every_format_and_rate_gives_the_same_samples_and_times(tmp_path, writer, rate_hz):
    start_s = T0 + 0.3217
    span = start_s + 100.5 / rate_hz, start_s + 1500 / rate_hz
    found = read(tmp_path, WRITERS[writer](SAMPLES, start_s, rate_hz), span=span)
    assert_clean(found, SAMPLES[101:1500], start_s + 101 / rate_hz, rate_hz)


@given(st.data())
def test_order_splitting_and_repeats_of_records_change_nothing(tmp_path_factory, data):
    records = records_of(mseed2(SAMPLES))
    repeats = data.draw(st.lists(st.sampled_from(records), max_size=4))
    mixed = data.draw(st.permutations(records + repeats))
    at = data.draw(st.integers(1, len(mixed) - 1))
    assert_clean(read(tmp_path_factory.mktemp("w"), b"".join(mixed[:at]), b"".join(mixed[at:])))


@pytest.mark.parametrize("jump_s", [0.003, -0.003, 0.3, -0.3, 50, -50])
def test_a_start_off_the_grid_begins_a_segment(tmp_path, jump_s):
    data = mseed2(SAMPLES[:900]) + mseed2(SAMPLES[900:], T0 + 900 + jump_s)
    (recording,) = read(tmp_path, data)
    assert [s.start_s - T0 for s in recording.segments] == pytest.approx(
        [0, 900 + jump_s], abs=1e-6
    )
    np.testing.assert_array_equal(np.concatenate([s.samples for s in recording.segments]), SAMPLES)


def test_small_clock_steps_do_not_add_up(tmp_path):
    data = b"".join(mseed2(SAMPLES[100 * i :][:100], T0 + 100.0009 * i) for i in range(20))
    (recording,) = read(tmp_path, data)
    times = np.concatenate([s.start_s + np.arange(len(s.samples)) for s in recording.segments])
    assert len(recording.segments) == 7
    assert np.abs(times[::100] - T0 - 100.0009 * np.arange(20)).max() <= 0.002


def test_records_keep_their_own_times_across_a_leap_second(tmp_path):
    start_s = 1483228800.0 - 1000
    ((_, (before, after), _),) = read(tmp_path, mseed3(SAMPLES, start_s))
    assert (before.start_s, after.start_s, after.end_s) == (
        start_s,
        before.end_s - 1,
        start_s + 1999,
    )


def test_rival_copies_are_kept_apart(tmp_path):
    copies = {"a": SAMPLES, "b": SAMPLES + 1}
    for name, samples in copies.items():
        (tmp_path / name).write_bytes(mseed2(samples))
    versions = SpanReader(index_archive(str(tmp_path)), T0, T0 + 1e4).read(CODE).versions
    assert [version.source for version in versions] == [str(tmp_path / name) for name in copies]
    for version, samples in zip(versions, copies.values(), strict=True):
        np.testing.assert_array_equal(version.segments[0].samples, samples)


def test_interleaved_channels_are_scanned_once(tmp_path, monkeypatch):
    codes = [f"NA.{name}..LH{axis}" for name in ("0123", "1E5") for axis in "EZ"]
    channels = [records_of(mseed2(SAMPLES + i, code=code)) for i, code in enumerate(codes)]
    scans, scan = [], mseed.list_records
    monkeypatch.setattr(mseed, "list_records", lambda path: scans.append(path) or scan(path))
    data = b"".join(record for row in zip(*channels, strict=True) for record in row)
    found = read(tmp_path, data, span=(T0 + 500, T0 + 900), keep=lambda code: code[-1] == "Z")
    assert [recording.code for recording in found] == codes[1::2]
    np.testing.assert_array_equal(found[1].segments[0].samples, SAMPLES[500:900] + 3)
    assert len(scans) == 2  # one to index, one to read


@pytest.mark.parametrize("writer", [mseed2, sac])
def test_dashes_are_a_blank_location(tmp_path, writer):
    assert read(tmp_path, writer(SAMPLES, code="XX.ONE.--.LHZ"))[0].code == "XX.ONE..LHZ"


@pytest.mark.parametrize("writer", [mseed2, mseed3, sac])
@given(share=st.floats(0.15, 0.99))
def test_what_is_whole_of_a_cut_file_is_used(tmp_path_factory, writer, share):
    data = writer(SAMPLES)
    size = int(share * len(data)) | 1
    (recording,) = read(tmp_path_factory.mktemp("w"), data[:size])
    assert recording.problem == "file cut short"
    assert 2000 * share - 200 < assert_true_samples(recording) < 2000


def test_a_file_cut_before_the_span_still_gives_its_reason(tmp_path):
    found = read(tmp_path, mseed2(SAMPLES)[:1300], span=(T0 + 1500, T0 + 2000))
    assert found == [(CODE, [], "file cut short")]


@pytest.mark.parametrize("writer", [mseed2, mseed3])
@pytest.mark.parametrize("place", [0, 2048, 2048 + 300])
def test_a_damaged_record_costs_only_itself(tmp_path, writer, place):
    data = bytearray(writer(SAMPLES))
    data[place : place + 8] = b"\x55" * 8
    (recording,) = read(tmp_path, bytes(data))
    assert recording.problem == "file has damaged records"
    assert 1750 < assert_true_samples(recording) < 2000


def test_a_cut_record_does_not_swallow_the_next_file(tmp_path):
    floats = SAMPLES.astype(np.float32)
    (recording,) = read(tmp_path, mseed2(floats[:1000])[:1300] + mseed2(floats[1000:], T0 + 1000))
    assert recording.problem == "file has damaged records"
    assert assert_true_samples(recording) > 1200


def test_control_headers_of_full_seed_are_skipped(tmp_path):
    headers = b"000001V 010009402.409".ljust(512) + b"000002S 050".ljust(512)
    assert_clean(read(tmp_path, headers + mseed2(SAMPLES) + b"000099  ".ljust(512)))


def test_a_file_that_changed_after_indexing_is_read_as_it_is(tmp_path):
    (tmp_path / "a").write_bytes(mseed2(SAMPLES[:500]))
    entries = index_archive(str(tmp_path))
    (tmp_path / "a").write_bytes(mseed2(SAMPLES, code="XX.TWO..LHZ") + mseed2(SAMPLES))
    assert_clean(read_segments(entries, T0, T0 + 2000))
    (tmp_path / "a").unlink()
    assert "cannot be opened" in next(read_segments(entries, T0, T0 + 2000)).problem


def test_sac_starts_at_the_reference_plus_b_whatever_o_says(tmp_path):
    assert_clean(read(tmp_path, sac(SAMPLES, b=-12.5, o=777.0)), start_s=T0 - 12.5)


@pytest.mark.parametrize("delta_s", [0.025, np.nextafter(np.float32(0.025), np.float32(0))])
def test_single_precision_delta_does_not_drift(tmp_path, delta_s):
    assert_clean(read(tmp_path, sac(SAMPLES, delta=delta_s)), rate_hz=40.0)


def test_a_truly_odd_sac_rate_is_kept(tmp_path):
    (recording,) = read(tmp_path, sac(SAMPLES, rate_hz=39.9999))
    assert recording.segments[0].rate_hz == pytest.approx(39.9999, rel=1e-7)


@pytest.mark.parametrize("order", ["little", "big"])
def test_sac_footer_gives_double_precision_unless_stale(tmp_path, order):
    begin_s = 5_000_000.123
    data = sac(SAMPLES, rate_hz=40, order=order, b=begin_s, footer={0: 0.025, 1: begin_s})
    assert_clean(read(tmp_path, data), start_s=T0 + begin_s, rate_hz=40.0)
    assert_clean(read(tmp_path, sac(SAMPLES, order=order, footer={0: 0.5, 1: 30.0})))


@pytest.mark.parametrize(
    ("offset", "value", "reason"),
    [
        (280, -12345, "no reference time"),
        (20, -12345.0, "no begin time"),
        (20, 5e6, "too large to be exact"),
        (0, -12345.0, "no sampling interval"),
        (420, 0, "not an evenly sampled"),
        (340, 2, "not an evenly sampled"),
    ],
)
def test_unusable_sac_headers_give_their_reason(tmp_path, offset, value, reason):
    data = bytearray(sac(SAMPLES))
    struct.pack_into("<f" if isinstance(value, float) else "<i", data, offset, value)
    ((code, segments, problem),) = read(tmp_path, bytes(data))
    assert (code, segments) == (CODE, [])
    assert reason in problem


def test_the_name_fills_unset_sac_codes(tmp_path):
    (tmp_path / f"2017.{CODE}.M.SAC").write_bytes(sac(SAMPLES, code=".ONE.."))
    assert_clean(read(tmp_path))


def test_an_undated_bad_file_is_blamed_only_where_samples_are_missing(tmp_path):
    (tmp_path / f"{CODE}.mseed").touch()
    assert_clean(read(tmp_path, mseed2(SAMPLES)))
    assert read(tmp_path, span=(0, 1)) == [(CODE, [], "file is empty")]


def test_too_many_samples_are_refused(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "samples per record", 1999)
    with pytest.raises(LimitError, match="file0: 2,000 samples per record"):
        read(tmp_path, mseed2(SAMPLES))


def test_real_files_read_as_in_obspy(shared_data):
    compared = 0
    for folder in ("awkward", "bougainville-2017/sac"):
        entries = index_archive(str(shared_data / folder))
        for path in {entry.path for entry in entries}:
            stream = obspy.read(path.replace(".mseed3", ".mseed2")).sort()
            own = [entry for entry in entries if entry.path == path]
            recordings = list(read_segments(own, -math.inf, math.inf))
            assert {recording.code for recording in recordings} == {t.id for t in stream}
            for code, segments, problem in recordings:
                traces = stream.select(id=code)
                assert not problem
                np.testing.assert_array_equal(
                    np.concatenate([s.samples for s in segments]),
                    np.concatenate([t.data for t in traces]),
                )
                assert abs(segments[0].start_s - traces[0].stats.starttime.timestamp) < 1e-4
                assert segments[0].rate_hz == traces[0].stats.sampling_rate
            compared += 1
    assert compared == 38
