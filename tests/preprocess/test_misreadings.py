"""Files that could pass for what they are not: other units, copies, fills, sites and codes."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.signal import detrend

from corecoda.records import Channel, Event, Segment
from generated import ORIGIN_S, WINDOW_S, Coda, delay_s, to_trace
from made_files import asdf, mseed2, sac, seismometer
from scripts.fetch.planning import plan_events
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive
from scripts.formats.responses import Response, table_frequencies
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.event import Preprocessor
from scripts.preprocess.flags import apply_flags
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.segments import FLAT_S, clean, cut

A, B, C, D = (f"XX.{name}..LHZ" for name in "ABCD")
CODA, EVENT = Coda(), Event("e", ORIGIN_S, -6, 155, 30, 7.8)
SHAPES = {
    "counts": lambda hz: seismometer(hz, 1),
    "idisp": lambda hz: 1e-11 / (2j * np.pi * np.maximum(hz, 1e-9)),
    "ivel": lambda hz: 1e-11,
    "iacc": lambda hz: 1e-11 * 2j * np.pi * hz,
}
SENSORS = {
    "broadband": seismometer,
    "geophone": lambda hz: 1e9 * (1j * hz) ** 2 / ((1j * hz) ** 2 + 1.4j * hz + 1),
    "a zero short": lambda hz: seismometer(hz) / (2j * np.pi * hz),
}
RESPONSES = {
    name: Response.from_values(table_frequencies(1), shape(table_frequencies(1)))
    for name, shape in SENSORS.items()
}


def record(code, kind="counts", **options):
    segment = CODA.segment(code, response=SHAPES[kind], **options)
    whole = np.round(segment.samples).astype(np.int32)
    return replace(segment, samples=whole) if kind == "counts" else segment


def as_sac(segment, **headers):
    return sac(segment.samples, segment.start_s, segment.rate_hz, segment.code, **headers)


def as_mseed(segment):
    return mseed2(segment.samples, segment.start_s, segment.rate_hz, segment.code)


def site(code, number=None, **options):
    number = "ABCD".index(code.split(".")[1]) if number is None else number
    return Channel(code, 40 + number / 10, -100, **{"response": "broadband"} | options)


def run(*files, remove=False, channels=None, units="auto", others=(), marked=False, **selection):
    """From the index to the flags."""
    channels = channels or [site(code) for code in (A, B, C, D)]
    recipe = Recipe(WINDOW_S, max_lag_s=1200, remove_response=remove)
    with tempfile.TemporaryDirectory() as folder:
        for number, content in enumerate(files):
            Path(folder, f"file{number}").write_bytes(content)
        if marked:
            Path(folder, "SIMULATED.txt").touch()
        entries, wanted = index_archive(folder), Selection(**selection)
        (plan,) = plan_events([EVENT], others, channels, entries, wanted, folder, WINDOW_S, 6.5)
        reader = SpanReader(plan.entries, *plan.span_s)
        found = Preprocessor(plan, reader, wanted, recipe, RESPONSES.__getitem__, units).run({})
    spectra, rows = apply_flags(*found, plan, recipe.band_s, {"max_delay_s": 3, "drop": []})
    return spectra, {row.channel: row for row in rows}


RAW_A, RAW_B = as_mseed(record(A)), as_mseed(record(B))


@pytest.mark.parametrize("kind", ["idisp", "ivel", "iacc"])
@pytest.mark.parametrize("remove", [False, True])
def test_corrected_sac_gives_the_time_of_velocity(kind, remove):
    other = RAW_A if remove else as_sac(record(A, "ivel"), idep="ivel")
    channels = [site(A), site(B, response="" if kind == "iacc" else "broadband")]
    files = other, as_sac(record(B, kind), idep=kind)
    spectra, rows = run(*files, remove=remove, channels=channels)
    assert abs(delay_s(spectra)) <= 0.02
    assert "as SAC idep says" in rows[B].note and not rows[B].flag


@pytest.mark.parametrize("kind", ["idisp", "ivel", "iacc"])
def test_counts_under_a_wrong_header_are_counts_and_flagged(kind):
    spectra, rows = run(RAW_A, as_sac(record(B), idep=kind), remove=True)
    assert abs(delay_s(spectra)) <= 0.02
    assert rows[B].flag.startswith("doubtful_units: SAC idep says") and not rows[A].flag


def test_the_config_overrules_the_header():
    demeaned = replace(record(B), samples=record(B).samples - 0.37)
    spectra, rows = run(RAW_A, as_sac(demeaned, idep="idisp"), remove=True, units="counts")
    assert abs(delay_s(spectra)) <= 0.02 and not rows[B].flag


@pytest.mark.parametrize("kind", ["idisp", "ivel"])
def test_a_response_is_not_removed_twice_where_no_header_tells(kind):
    files = RAW_A, as_mseed(record(B, kind))
    assert run(*files, remove=True)[1][B].reason.startswith("ambiguous units")
    assert "too small for counts" in run(*files)[1][B].flag
    both = as_mseed(record(A, kind)), files[1]
    assert run(*both, remove=True, units="velocity")[0].channels == [A, B]
    assert not run(*both)[1][B].flag


def test_what_may_keep_its_phase_is_flagged():
    files = RAW_A, as_sac(record(B, "ivel"), idep="ivel")
    assert "others keep their response" in run(*files)[1][B].flag
    channels = [site(A, response="a zero short"), site(B, response="geophone")]
    rows = run(*files, remove=True, channels=channels)[1]
    assert rows[A].flag.startswith("doubtful_response: its response is flat to displacement")
    assert "only the gain" in rows[B].flag


COPIES = {
    "displacement": as_mseed(record(B, "idisp")),
    "labelled displacement": as_sac(record(B, "idisp"), idep="idisp"),
    "nanometres": as_sac(replace(record(B), samples=record(B, "idisp").samples * 1e9)),
    "another gain": as_mseed(replace(record(B), samples=record(B).samples // 3)),
}


@pytest.mark.parametrize("copy", COPIES)
def test_the_raw_copy_is_used_and_both_are_named(copy):
    files = (RAW_B, COPIES[copy]) if copy == "another gain" else (COPIES[copy], RAW_B)
    spectra, rows = run(*files, RAW_A, remove=True)
    np.testing.assert_array_equal(spectra.values, run(RAW_A, RAW_B, remove=True)[0].values)
    assert all(word in rows[B].note for word in ("file0", "file1", "set aside"))


def test_the_raw_trace_of_asdf_is_used():
    traces = [("a", to_trace(record(B, "idisp"), float)), ("raw_recording", to_trace(record(B)))]
    spectra, rows = run(RAW_A, asdf(traces))
    np.testing.assert_array_equal(spectra.values, run(RAW_A, RAW_B)[0].values)
    assert "(tag a) is set aside" in rows[B].note


@pytest.mark.parametrize(
    "rival", [record(B, delay_s=1), replace(record(B), samples=-record(B).samples)]
)
def test_copies_that_disagree_are_both_named(rival):
    reason = run(RAW_A, RAW_B, as_mseed(rival))[1][B].reason
    assert reason.startswith("conflicting records") and "file1" in reason and "file2" in reason
    assert run(RAW_A, RAW_B + as_mseed(rival))[1][B].reason.startswith("conflicting records")


@pytest.mark.parametrize("options", [{}, {"rate_hz": 2}, {"offset_s": 0.4}])
def test_copies_that_agree_complete_each_other(options):
    early = cut(record(B), 0, ORIGIN_S + 7000)
    late = cut(record(B, **options), ORIGIN_S + 5000, np.inf)
    spectra, rows = run(RAW_A, as_mseed(early), as_sac(late))
    assert rows[B].coverage > 0.999 and not rows[B].note and not rows[B].flag
    assert abs(delay_s(spectra)) <= 0.02


AFTERWARDS = {
    "nothing": lambda x: x,
    "rounded": lambda x: np.round(x).astype(np.int32),
    "truncated, then SAC": lambda x: np.trunc(x).astype(np.float32),
    "detrended": lambda x: detrend(x.astype(np.float32)),
    "rounded, detrended and scaled": lambda x: (detrend(np.round(x)) / 6e8).astype(np.float32),
}


@pytest.mark.parametrize("afterwards", AFTERWARDS)
@given(
    first=st.integers(100, 3000),
    length=st.integers(25, 6000),
    fill=st.sampled_from(["line", "zeros"]),
    rate_hz=st.sampled_from([1, 5]),
)
def test_a_filled_gap_is_a_gap(afterwards, first, length, fill, rate_hz):
    samples = CODA.segment(A, rate_hz).samples / 50
    start, stop = first * rate_hz, (first + length) * rate_hz
    line = np.linspace(samples[start], samples[stop - 1], stop - start)
    # Truncation kinks a line at zero, and each part is found only if it is long enough.
    assume("truncated" not in afterwards or fill == "zeros" or line[0] * line[-1] > 0)
    samples[start:stop] = line if fill == "line" else 0
    kept, faults = clean([Segment(A, 0, rate_hz, AFTERWARDS[afterwards](samples))])
    edges_s = [time_s for segment in kept for time_s in (segment.start_s, segment.end_s)]
    # A gentle line in whole counts is a row of flat stretches, whose first and last may be short.
    within_s = FLAT_S if fill == "line" and "flat stretches" in faults else 4
    assert edges_s == pytest.approx([0, first, first + length, 9200], abs=within_s)


@pytest.mark.parametrize(
    "values", [[-(2**31)], [2**31 - 1, -(2**31)], [-12345], [-12345, 999_999], [1e20]]
)
@pytest.mark.parametrize("later", [np.asarray, detrend])
def test_bursts_of_a_marker_are_masked(values, later):
    samples = np.round(CODA.segment(A).samples / 100)
    bad = (np.arange(9200) % 50 < 2) & (np.arange(9200) // 2000 == 1)
    samples[bad] = np.resize(np.repeat(values, 2), bad.sum())
    kept, faults = clean([Segment(A, 0, 1, later(samples))])
    assert "marker values" in faults
    if later is np.asarray or values not in (
        [1e20],
        [-12345, 999_999],
    ):  # whose trend hides the rest
        np.testing.assert_array_equal(
            np.concatenate([s.samples for s in kept]), later(samples)[~bad]
        )


@given(
    seed=st.integers(0, 999),
    counts=st.floats(3, 1e6),
    offset=st.sampled_from([0, 1e6]),
    dtype=st.sampled_from([np.int32, np.float32]),
    clipped=st.booleans(),
)
def test_ground_motion_is_no_fill(seed, counts, offset, dtype, clipped):
    samples = Coda(seed).segment(A).samples
    samples = np.clip(samples / samples.std(), -2 if clipped else -9, 9) * counts + offset
    faults = clean([Segment(A, 0, 1, samples.astype(dtype))])[1]
    assert not faults & {"straight lines", "marker values"}


def test_a_station_counts_once_and_its_neighbour_in_the_vault_stays():
    twin, alias, own = "YY.B..LHZ", "ZZ.Q..LHZ", "XX.R..LHZ"
    channels = [site(A), site(B), site(twin, 1.03), site(alias, 0), site(own, 0)]
    short = cut(record(B), 0, ORIGIN_S + 9000)
    files = [record(A), short, record(twin), record(alias), record(own, noise=0.05)]
    spectra, rows = run(*map(as_mseed, files), channels=channels)
    assert spectra.channels == [A, own, twin]
    assert rows[B].reason == f"same site: {twin} is used"
    assert rows[alias].reason == f"same site: {A} is used"


def test_zero_degrees_twice_is_no_position_unless_an_array_lies_there():
    files = RAW_A, RAW_B, as_mseed(record(C))
    spectra, rows = run(*files, channels=[site(A), site(B), Channel(C, 0, 0)])
    assert spectra.channels == [A, B] and rows[C].reason.startswith("no position")
    array = [Channel(code, 0, number) for number, code in enumerate((A, B, C))]
    assert run(*files, channels=array)[0].channels == [A, B, C]
    placed = run(*files, channels=[site(A), site(B), site(C), Channel(C, 0, 0)])[0]
    assert placed.latitude[2] == 40.2


def test_a_record_without_a_network_takes_the_only_one_that_fits():
    files = [as_sac(record(f".{name}..LHZ")) for name in "AC"]
    interleaved = as_mseed(record(".B..LHZ")), as_mseed(record(".B..LHE"))
    files.append(interleaved[0][:512] + interleaved[1] + interleaved[0][512:])
    gone = site("YY.A..LHZ", end_s=ORIGIN_S - 1e6)
    channels = [site(A), gone, site("XX.B.00.LHZ"), site(C), site("YY.C..LHZ", 7)]
    spectra, rows = run(*files, channels=channels)
    assert spectra.channels == [A, "XX.B.00.LHZ"] and rows["XX.B.00.LHZ"].coverage == 1
    assert rows[".C..LHZ"].reason.endswith(f"not clearly one of {C}, YY.C..LHZ")
    assert run(*files, channels=channels, networks=["XX"])[0].channels == spectra.channels


def test_another_earthquake_is_flagged_only_in_records_that_can_hold_it():
    others = [Event("small", ORIGIN_S + 9000, 0, 0, 10, 6.9)]
    files = RAW_A, as_mseed(cut(record(B), 0, ORIGIN_S + 8500))
    rows = run(*files, others=others)[1]
    assert (rows[A].flag, rows[B].flag) == ("other_event: M 6.9 small at +9000 s", "")
    assert not run(*files, others=others, marked=True)[1][A].flag


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dip_that_the_record_belies_is_no_correction(sign):
    files = [as_mseed(record(code, noise=0.3)) for code in (A, B, C)]
    files.append(as_mseed(replace(record(D), samples=sign * record(D).samples)))
    row = run(*files, channels=[site(A), site(B), site(C), site(D, dip_deg=90)])[1][D]
    assert ("its metadata (a dip of +90°) and its record disagree" in row.flag) == (sign == 1)
    assert ("polarity corrected" in row.note) == (not row.flag) == (sign == -1)
