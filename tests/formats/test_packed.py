"""Packed files and ASDF give what the loose files give, or say why not."""

import bz2
import gzip
import lzma
import struct
import tempfile
import zipfile

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda.errors import LimitError
from corecoda.limits import LIMITS
from generated import read_segments
from made_files import (
    CODE,
    T0,
    asdf,
    channel_xml,
    mseed2,
    noise,
    sac,
    station_xml,
    tar,
    trace,
    zipped,
)
from scripts.formats.archive import index_archive, unread_files
from scripts.formats.inventory import read_inventory

SAMPLES, OTHER = noise(2000), "XX.TWO..LHZ"
ONE, TWO = mseed2(SAMPLES), sac(-SAMPLES, code=OTHER)
BOTH = ("a/one", ONE), ("README", b"notes"), ("a/._two.sac", b"\0\5"), ("two.sac", TWO)
TRACES = [("raw_recording", trace(SAMPLES)), ("x", trace(-SAMPLES.astype(">f8"), code=OTHER))]
FORMS = {
    "tar": [tar(*BOTH)],
    "tar.gz": [gzip.compress(tar(*BOTH))],
    "tar.bz2": [bz2.compress(tar(*BOTH))],
    "tar.xz": [lzma.compress(tar(*BOTH))],
    "zip": [zipped(*BOTH)],
    "stored zip": [zipped(*BOTH, method=zipfile.ZIP_STORED)],
    "one by one": [gzip.compress(ONE), bz2.compress(TWO)],
    "nested": [zipped(("in.tgz", gzip.compress(tar(("1.gz", gzip.compress(ONE)), BOTH[3]))))],
    "one name twice": [tar(("a", ONE), ("a", TWO))],
    "asdf": [asdf(TRACES)],
    "asdf in a zip": [zipped(("a.h5", asdf(TRACES)))],
}


def read(folder, *contents):
    for number, content in enumerate(contents):
        (folder / f"file{number}").write_bytes(content)
    entries = index_archive(str(folder))
    found = {each.code: each.segments for each in read_segments(entries, T0 + 10, T0 + 1900)}
    unread = {name.removeprefix(f"{folder}/"): why for name, why in unread_files(entries).items()}
    return {code: segments for code, segments in found.items() if segments}, unread


@pytest.mark.parametrize("form", FORMS)
def test_every_packing_gives_the_loose_samples(tmp_path, form):
    found, unread = read(tmp_path, *FORMS[form])
    assert not unread
    for code, wanted in ((CODE, SAMPLES), (OTHER, -SAMPLES)):
        (segment,) = found[code]
        assert (segment.start_s, segment.rate_hz) == (T0 + 10, 1)
        np.testing.assert_array_equal(segment.samples, wanted[10:1900])


@pytest.mark.parametrize("pack", [tar, zipped])
def test_no_name_is_a_path_and_nothing_is_left_behind(tmp_path, monkeypatch, pack):
    records, scratch = tmp_path / "records", tmp_path / "deep" / "scratch"
    records.mkdir()
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    found, _ = read(records, pack(("../../up", ONE), (str(tmp_path / "absolute"), TWO)))
    assert found.keys() == {CODE, OTHER}
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [records / "file0"]


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, lambda data: zipped(("a", data))])
def test_the_limit_holds_for_the_unpacked_size(tmp_path, monkeypatch, pack):
    monkeypatch.setitem(LIMITS, "bytes per waveform file", 100_000)
    with pytest.raises(LimitError, match=r"file0, unpacked: .* bytes per waveform file"):
        read(tmp_path, tar(*[("a", pack(bytes(60_000)))] * 2))


@given(form=st.sampled_from(["tar", "tar.gz", "tar.xz", "zip", "asdf"]), data=st.data())
def test_damage_gives_true_samples_or_names_the_file(tmp_path_factory, form, data):
    content = bytearray(FORMS[form][0])
    at = data.draw(st.integers(600, len(content) - 1))
    if form in ("tar", "asdf") or data.draw(st.booleans()):  # these have no checksum of it all
        del content[at:]
    else:
        content[at] ^= 0xFF
    found, unread = read(tmp_path_factory.mktemp("damaged"), bytes(content))
    held = 0
    for code, segments in found.items():
        for segment in segments:
            wanted = (SAMPLES if code == CODE else -SAMPLES)[round(segment.start_s - T0) :]
            np.testing.assert_array_equal(segment.samples, wanted[: len(segment.samples)])
            held += len(segment.samples)
    assert held == 2 * 1890 or any(name.startswith("file0") for name in unread)


def test_a_bad_member_costs_only_itself(tmp_path):
    content = bytearray(zipped(BOTH[0], BOTH[3], ("3.sac", b""), method=zipfile.ZIP_STORED))
    content[1000] ^= 1
    found, unread = read(tmp_path, bytes(content), b"7z\xbc\xaf\x27\x1c" + bytes(99))
    assert list(found) == [OTHER]
    assert unread.keys() == {"file0/a/one", "file0/3.sac", "file1"}
    assert "CRC" in unread["file0/a/one"] and "7z, which is not read" in unread["file1"]


def test_hdf5_that_is_not_asdf_or_leads_elsewhere_is_named(tmp_path):
    for name in ("plain.h5", "model.nc"):
        with h5py.File(tmp_path / name, "w") as file:
            file["samples"] = SAMPLES
    (tmp_path / "linked").write_bytes(asdf(TRACES))
    with h5py.File(tmp_path / "linked", "a") as file:
        file["Waveforms/XX.ONE/more"] = h5py.ExternalLink("plain.h5", "samples")
    found, unread = read(tmp_path)
    assert found.keys() == {CODE, OTHER} and len(unread) == 2
    assert "not ASDF" in unread["plain.h5"] and "link" in unread["linked (tag more)"]


def test_asdf_gives_its_stationxml(tmp_path):
    text = station_xml(channel_xml())
    (tmp_path / "a.h5").write_bytes(asdf(TRACES, {"XX.ONE": text}))
    (tmp_path / "a.xml").write_text(text, encoding="utf-8")
    (channel,), _ = read_inventory([tmp_path / "a.h5"])
    assert channel.response and [channel] == read_inventory([tmp_path / "a.xml"])[0]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("at", [0, 1024])
def test_a_start_of_10000_ten_thousandths_is_the_next_second(tmp_path, order, at):
    content = bytearray(mseed2(SAMPLES, T0, byteorder=order))
    assert content[at + 26] > 0
    content[at + 26] -= 1
    struct.pack_into(order + "H", content, at + 28, 10_000)
    (segment,) = read(tmp_path, bytes(content))[0][CODE]
    assert segment.start_s == T0 + 10
    np.testing.assert_array_equal(segment.samples, SAMPLES[10:1900])
