import gzip
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corecoda.errors import LimitError
from corecoda.limits import LIMITS
from generated import read_segments
from made_files import CODE, T0, channel_xml, mseed2, noise, sacpz, station_xml
from scripts.formats import archive
from scripts.formats.archive import Entry, entries_by_span, index_archive

NEW_YEAR = T0 + 1000
SAMPLES = noise(3000)


@pytest.fixture
def opened(monkeypatch):
    names, index_file = [], archive.index_file
    monkeypatch.setattr(archive, "index_file", lambda name: names.append(name) or index_file(name))
    return names


def file_day(root, day, content, code=CODE):
    network, station, _, channel = code.split(".")
    path = root / day[:4] / network / station / f"{channel}.D" / f"{code}.D.{day}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


@pytest.mark.parametrize("first", [500, 1100])
def test_sds_opens_only_near_days_and_finds_what_spills_over(tmp_path, opened, first):
    file_day(tmp_path, "2020.366", mseed2(SAMPLES[:1200]))
    file_day(tmp_path, "2021.001", mseed2(SAMPLES[1200:], T0 + 1200))
    for day in ("2020.365", "2021.002", "2020.001"):
        file_day(tmp_path, day, b"")
    file_day(tmp_path, "2021.001", b"", "XX.ONE.00.LHE")
    span = T0 + first, T0 + 2500
    entries = index_archive(str(tmp_path), [span], keep=lambda code, _: code.endswith("Z"))
    assert [name[-8:] for name in opened] == ["2020.366", "2021.001"]
    ((_, (segment,), _),) = read_segments(entries, *span)
    np.testing.assert_array_equal(segment.samples, SAMPLES[first:2500])


def test_an_empty_sds_file_belongs_to_its_day(tmp_path):
    file_day(tmp_path, "2021.001", b"")
    (entry,) = index_archive(str(tmp_path))
    assert (entry.code, entry.start_s, entry.end_s) == (CODE, NEW_YEAR, NEW_YEAR + 86400)
    assert entry.problem == "file is empty"


def test_only_changed_files_are_opened_again(tmp_path, opened):
    for name in "abc":
        (tmp_path / name).write_bytes(mseed2(SAMPLES[:100]))
    previous = index_archive(str(tmp_path))
    (tmp_path / "b").write_bytes(mseed2(SAMPLES))
    (tmp_path / "c").unlink()
    opened.clear()
    entries = index_archive(str(tmp_path), previous=previous)
    assert opened == [str(tmp_path / "b")]
    assert [entry.end_s - T0 for entry in entries] == [100, 3000]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]


def test_strays_are_passed_over(tmp_path):
    (tmp_path / "README").write_text("Records of the array\n")
    (tmp_path / "notes.txt").touch()
    (tmp_path / f"{CODE}.xml").write_text(station_xml(channel_xml()))
    (tmp_path / f"SACPZ.{CODE}").write_text(sacpz())
    (tmp_path / "dataless.seed").write_bytes(b"000001V 010009402.409".ljust(4096))
    (tmp_path / "photo.jpg").write_bytes(noise(5000).tobytes())
    assert index_archive(str(tmp_path)) == []


@pytest.mark.parametrize(
    ("name", "content", "code", "problem"),
    [
        (f"{CODE}.mseed", b"", CODE, "file is empty"),
        (CODE, b"", CODE, "file is empty"),
        ("a.SAC", b"<html>Error 503</html>", "", "file is not miniSEED, binary SAC or ASDF"),
        ("a.mseed", bytes(4096), "", "file is not miniSEED, binary SAC or ASDF"),
        (
            "a.mseed.gz",
            gzip.compress(b"x", mtime=0),
            "",
            "file is not miniSEED, binary SAC or ASDF",
        ),
        ("anything", mseed2(SAMPLES)[:200], CODE, "file cut short"),
    ],
    ids=range(6),
)
def test_unreadable_waveforms_keep_an_entry(tmp_path, name, content, code, problem):
    (tmp_path / name).write_bytes(content)
    entries = index_archive(str(tmp_path))
    assert list(read_segments(entries, T0, T0 + 1)) == [(code or name, [], problem)]


def test_a_dead_link_is_reported(tmp_path):
    (tmp_path / f"{CODE}.mseed").symlink_to(tmp_path / "unmounted")
    assert "cannot be opened" in index_archive(str(tmp_path))[0].problem


def test_a_cut_blames_only_the_channel_that_it_hit(tmp_path):
    (tmp_path / "a").write_bytes(mseed2(SAMPLES) + mseed2(SAMPLES, code="XX.TWO..LHZ")[:300])
    problems = {entry.code: entry.problem for entry in index_archive(str(tmp_path))}
    assert problems == {CODE: "", "XX.TWO..LHZ": "file cut short"}


def test_events_in_one_file_get_their_own_entries(tmp_path):
    (tmp_path / "a").write_bytes(mseed2(SAMPLES) + mseed2(SAMPLES, T0 + 1e6))
    spans = [(T0 + after_s, T0 + after_s + 10) for after_s in (0, 5e5, 1e6)]
    assert [len(own) for own in entries_by_span(index_archive(str(tmp_path)), spans)] == [1, 0, 1]


def test_a_file_past_the_limit_is_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes per waveform file", 1000)
    (tmp_path / "backup").write_bytes(b"x" * 2000)
    (tmp_path / "huge").write_bytes(mseed2(SAMPLES))
    with pytest.raises(LimitError, match=r"huge: .* bytes per waveform file"):
        index_archive(str(tmp_path))


RANGES = st.tuples(st.integers(0, 20), st.integers(1, 8)).map(
    lambda pair: (pair[0] * 43200.0, sum(pair) * 43200.0)
)


@given(st.lists(RANGES | st.just((-math.inf, math.inf))), st.lists(RANGES, min_size=1))
def test_lookup_equals_a_plain_search(times, spans):
    entries = [Entry(str(index), 0, 0, CODE, *pair) for index, pair in enumerate(times)]
    plain = [[e for e in entries if e.start_s < end and e.end_s > start] for start, end in spans]
    assert list(entries_by_span(entries, spans)) == plain
