"""Records as users bring them, against the result of the clean record."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corecoda.records import Channel
from generated import ORIGIN_S, WINDOW_S, Coda, delay_s, likeness, write_mseed
from scripts.formats.responses import Response, table_frequencies
from scripts.preprocess.preprocess import _running_sum, normalize, on_grid
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import Stretch
from scripts.preprocess.segments import clean, cut

A, B = "XX.A..LHZ", "XX.B..LHZ"
CODA = Coda()
CLEAN = CODA.segment(A)
RECIPE = Recipe(WINDOW_S, max_lag_s=1200, remove_response=False)
REMOVE = replace(RECIPE, remove_response=True)


def between(segment, start_s, end_s):
    return cut(segment, ORIGIN_S + start_s, ORIGIN_S + end_s)


def changed(where, value):
    samples = CLEAN.samples.copy()
    samples[where] = value
    return replace(CLEAN, samples=samples)


def seismometer(period_s, gain):
    def response(hz):
        s, corner = 2j * np.pi * hz, 2 * np.pi / period_s
        return gain * s**2 / (s**2 + np.sqrt(2) * corner * s + corner**2)

    return response


def tabulated(response):
    return Response.from_values(table_frequencies(1), response(table_frequencies(1)))


@pytest.fixture(scope="module")
def clean_spectrum(preprocess):
    return preprocess([CLEAN])[0].values[0]


@pytest.mark.parametrize("planted_s", [0.3, -0.3])
def test_a_planted_delay_comes_back_with_its_sign(preprocess, planted_s):
    spectra, _ = preprocess([CLEAN], [CODA.segment(B, delay_s=planted_s)])
    assert delay_s(spectra) == pytest.approx(planted_s, abs=0.02)


@pytest.mark.parametrize("rate_hz", [0.25, 1, 20, 40, 50, 100])
def test_every_rate_and_start_gives_the_same_time(preprocess, rate_hz):
    spectra, _ = preprocess([CLEAN], [CODA.segment("XX.B..BHZ", rate_hz, offset_s=0.4137)])
    assert abs(delay_s(spectra)) <= 0.002
    assert likeness(*spectra.values) > 0.9999


def test_a_rate_that_is_slightly_off_is_not_rounded(preprocess):
    slow = CODA.segment(B, rate_hz=11_999 / 12_000)  # 0.8 s behind by its end
    spectra, _ = preprocess([CLEAN], [slow])
    assert abs(delay_s(spectra)) <= 0.002
    assert likeness(*spectra.values) > 0.9999


@pytest.mark.parametrize("gap_s", [0, 200])
@pytest.mark.parametrize("offset_s", [0.37, -0.42])
def test_segments_that_start_between_samples_are_shifted_exactly(preprocess, offset_s, gap_s):
    def torn(code, offset_s):
        late = between(CODA.segment(code, offset_s=offset_s), 4000 + gap_s - 0.5, 20_000)
        return [between(CODA.segment(code), 0, 4000), late]

    spectra, rows = preprocess(torn(A, 0), torn(B, offset_s))
    assert abs(delay_s(spectra)) <= 0.002
    assert likeness(*spectra.values) > 0.9999
    assert rows[B].coverage == pytest.approx(1 - gap_s / 8000, abs=2e-4)


@settings(max_examples=12)
@given(
    cuts_s=st.lists(st.integers(1500, 10_500), max_size=5, unique=True),
    overlap_s=st.sampled_from([0, 1, 300]),
    data=st.data(),
)
def test_the_order_and_splitting_of_files_change_nothing(
    preprocess, clean_spectrum, cuts_s, overlap_s, data
):
    edges_s = [0, *sorted(cuts_s), 20_000]
    pieces = [between(CLEAN, a, b + overlap_s) for a, b in pairwise(edges_s)]
    files = data.draw(st.permutations([[piece] for piece in [*pieces, pieces[0]]]))
    np.testing.assert_array_equal(preprocess(*files)[0].values[0], clean_spectrum)


@settings(max_examples=12)
@given(exponent=st.floats(-30, 30), offset=st.floats(-1e3, 1e3))
def test_gain_and_offset_change_nothing(preprocess, clean_spectrum, exponent, offset):
    scaled = replace(CLEAN, samples=(CLEAN.samples + 1e4 * offset) * 10**exponent)
    found = preprocess([scaled])[0].values[0]
    np.testing.assert_allclose(found, clean_spectrum, atol=1e-4 * np.abs(clean_spectrum).max())


def test_a_gap_has_zero_weight_and_makes_no_step():
    whole = replace(CLEAN, start_s=CLEAN.start_s - ORIGIN_S)
    before, after = cut(whole, 0, 5000), cut(whole, 6000, 20_000)
    after = replace(after, samples=after.samples + 1e9)  # the sensor was recentred
    velocity, weight = on_grid([Stretch(before), Stretch(after)], RECIPE)
    trace, wanted = (
        normalize(velocity[None], weight, RECIPE)[0],
        on_grid([Stretch(whole)], RECIPE)[0],
    )
    assert not trace[(RECIPE.times_s > 5000) & (RECIPE.times_s < 6000)].any()
    assert np.abs((velocity - wanted) * weight**2).max() < 0.2 * wanted.std()
    assert (
        np.abs(velocity - wanted)[np.abs(RECIPE.times_s - 5500) > 1000].max() < 0.01 * wanted.std()
    )


@pytest.mark.parametrize(
    ("segment", "note", "lost_s"),
    [
        (changed(slice(3000, 3500), np.nan), "NaN samples masked", 500),
        (changed(slice(3000, 3500), np.inf), "NaN samples masked", 500),
        (changed(slice(3000, 3500), 0), "flat stretches masked", 500),
        (changed(slice(3000, 3500), 2**23), "flat stretches masked", 500),
        (changed(3000, 1e12), "glitches masked", 3),
        (changed(slice(3000, None), CLEAN.samples[3000:] + 1e9), "glitches masked", 2),
    ],
)
def test_bad_samples_are_masked(preprocess, clean_spectrum, segment, note, lost_s):
    spectra, rows = preprocess([segment])
    assert (rows[A].status, rows[A].note) == ("used", note)
    assert rows[A].coverage == pytest.approx(1 - lost_s / 8000, abs=2e-4)
    # All that is lost is the masked time and the tapers beside it.
    assert likeness(spectra.values[0], clean_spectrum) > np.sqrt(1 - (lost_s + 400) / 8000) - 0.005


def test_true_samples_in_another_file_replace_a_filled_gap(preprocess, clean_spectrum):
    spectra, _ = preprocess([changed(slice(3000, 3500), 0)], [between(CLEAN, 4000, 6000)])
    np.testing.assert_array_equal(spectra.values[0], clean_spectrum)


def test_a_second_earthquake_is_weighted_down(preprocess, clean_spectrum):
    envelope = 1e3 * np.exp(-(((np.arange(len(CLEAN.samples)) - 5000) / 150) ** 2))
    shaken = replace(CLEAN, samples=CLEAN.samples + envelope * Coda(seed=9).segment(A).samples)
    assert likeness(preprocess([shaken])[0].values[0], clean_spectrum) > 0.85
    plain = replace(RECIPE, normalization="none")
    assert likeness(preprocess([shaken], recipe=plain)[0].values[0], clean_spectrum) < 0.2


@pytest.mark.parametrize(("end_s", "status"), [(7700, "used"), (7500, "dropped")])
def test_a_record_that_ends_early_is_held_to_min_coverage(preprocess, end_s, status):
    row = preprocess([between(CLEAN, 0, end_s)])[1][A]
    assert row.status == status
    assert status == "used" or row.reason.startswith("low coverage: 68.8%")


@pytest.mark.parametrize("value", [0, 17, np.nan])
def test_a_dead_record_is_dropped_with_the_reason(preprocess, value):
    spectra, rows = preprocess([changed(slice(None), value)], [CODA.segment(B)])
    assert spectra.channels == [B]
    assert ("NaN" if np.isnan(value) else "flat") in rows[A].reason


@given(
    stretches=st.lists(
        st.tuples(st.integers(0, 9200), st.integers(1, 9200), st.floats(width=32)), max_size=4
    ),
    normalization=st.sampled_from(["running_mean", "one_bit", "none"]),
    whitening_mhz=st.sampled_from([0, 5]),
)
def test_no_input_gives_a_nan(preprocess, stretches, normalization, whitening_mhz):
    samples = CLEAN.samples.copy()
    for first, length, factor in stretches:
        with np.errstate(invalid="ignore", over="ignore"):
            samples[first : first + length] *= factor
    recipe = replace(
        RECIPE, min_coverage=0, normalization=normalization, whitening_mhz=whitening_mhz
    )
    spectra, rows = preprocess([replace(CLEAN, samples=samples)], recipe=recipe)
    energy = 2 * (np.abs(spectra.values) ** 2).sum(axis=1) / spectra.fft_length
    assert energy.tolist() == ([pytest.approx(1, rel=1e-4)] if rows[A].status == "used" else [])


def test_ordinary_noise_is_not_taken_for_glitches():
    heavy_tailed = replace(CLEAN, samples=np.random.default_rng(0).standard_t(5, 100_000))
    assert clean([heavy_tailed])[1] == set()


def test_one_channel_serves_a_station_and_the_next_if_it_fails(preprocess):
    codes = ["XX.A.10.LHZ", "XX.A.00.LHZ", "XX.A..BHZ", "XX.A..LHN", "XX.A..EHZ"]
    files = [[CODA.segment(code)] for code in codes]
    spectra, rows = preprocess(*files)
    assert spectra.channels == ["XX.A.00.LHZ"]
    assert rows["XX.A..BHZ"].reason == "another channel is used: XX.A.00.LHZ"
    assert rows["XX.A..EHZ"].reason.startswith("channel not listed")
    assert "XX.A..LHN" not in rows
    files[1] = [between(files[1][0], 0, 3000)]
    assert preprocess(*files)[0].channels == ["XX.A.10.LHZ"]
    assert preprocess(*files, channels=None, exclude=["*.LHZ"])[0].channels == ["XX.A..BHZ"]


def test_bad_files_cost_only_themselves(preprocess, clean_spectrum, tmp_path):
    (tmp_path / "README").write_text("notes")
    (tmp_path / ".DS_Store").write_bytes(bytes(100))
    (tmp_path / "XX.D..LHZ.mseed").write_bytes(b"<html>sorry</html>")
    (tmp_path / "lost.sac").write_bytes(b"")
    short = write_mseed(tmp_path / "b", [CODA.segment(B)])
    short.write_bytes(short.read_bytes()[:-3000])
    channels = [Channel(A, 40, -100), Channel(B, 41, -100)]
    spectra, rows = preprocess([CLEAN], folder=tmp_path, channels=channels)
    assert spectra.channels == [A, B]
    np.testing.assert_array_equal(spectra.values[0], clean_spectrum)
    assert "cut short" in rows[B].note
    dropped = {code: row.reason for code, row in rows.items() if row.status == "dropped"}
    assert sorted(dropped) == ["XX.D..LHZ", "lost.sac"]
    assert all(reason.startswith("unreadable") for reason in dropped.values())


def test_a_channel_that_points_down_is_turned_over(preprocess, clean_spectrum):
    upside_down = replace(CLEAN, samples=-CLEAN.samples)
    spectra, rows = preprocess([upside_down], channels=[Channel(A, 40, -100, dip_deg=90)])
    np.testing.assert_allclose(spectra.values[0], clean_spectrum, atol=1e-5)
    assert "polarity corrected" in rows[A].note


def test_each_sample_gets_the_response_of_its_epoch(preprocess):
    old, new = seismometer(30, 1.0), seismometer(240, -40.0)
    pieces = [between(CODA.segment(A, response=old), 0, 6000)]
    pieces.append(between(CODA.segment(A, response=new), 6000, 20_000))
    channels = [
        Channel(A, 40, -100, end_s=ORIGIN_S + 6000, response="old"),
        Channel(A, 40, -100, start_s=ORIGIN_S + 6000, response="new"),
    ]
    responses = {"old": tabulated(old), "new": tabulated(new)}
    found = preprocess(pieces, channels=channels, responses=responses, recipe=REMOVE)[0]
    same_taper = preprocess([between(CLEAN, 0, 5999), between(CLEAN, 6001, 20_000)])[0]
    assert likeness(found.values[0], same_taper.values[0]) > 0.995
    assert likeness(preprocess(pieces, channels=channels)[0].values[0], found.values[0]) < 0


def test_epochs_that_agree_do_not_cut_the_record(preprocess, clean_spectrum):
    channels = [
        Channel(A, 40, -100, end_s=ORIGIN_S + 5999),
        Channel(A, 40, -100, start_s=ORIGIN_S + 6000),
    ]
    np.testing.assert_array_equal(
        preprocess([CLEAN], channels=channels)[0].values[0], clean_spectrum
    )


def test_a_station_that_moved_keeps_its_longer_stay(preprocess):
    channels = [
        Channel(A, 30, -90, end_s=ORIGIN_S + 3000),
        Channel(A, 40, -100, start_s=ORIGIN_S + 3000),
    ]
    spectra, rows = preprocess([CLEAN], channels=channels)
    assert (spectra.latitude[0], spectra.longitude[0], rows[A].coverage) == (40, -100, 0.875)
    assert spectra.spans_s[0, 1] == 3000


@pytest.mark.parametrize(
    ("channels", "recipe", "reason"),
    [
        ([], RECIPE, "no metadata"),
        ([Channel(A, 40, -100, dip_deg=0)], RECIPE, "not vertical"),
        ([Channel(A, 40, -100, no_response="only a gain")], REMOVE, "no response: only a gain"),
        ([Channel(A, 40, -100), Channel(A, 45, -100)], RECIPE, "conflicting metadata"),
        ([Channel(A, 40, -100), Channel(A, 40, -100, dip_deg=90)], RECIPE, "conflicting metadata"),
        ([Channel(A, 40, -100)], replace(RECIPE, band_s=(2, 10), step_s=0.5), "band above Nyquist"),
    ],
)
def test_what_metadata_rules_out_is_dropped_with_the_reason(preprocess, channels, recipe, reason):
    spectra, rows = preprocess([CLEAN], channels=channels, recipe=recipe)
    assert spectra.channels == []
    assert rows[A].reason.startswith(reason)


def test_a_list_of_stations_serves_all_their_channels(preprocess):
    channels = [Channel("XX.A.*.*", 40, -100), Channel("*.B.*.*", 41, 260)]
    spectra, _ = preprocess([CLEAN], [CODA.segment(B)], channels=channels)
    assert spectra.latitude.tolist() == [40, 41]
    region = preprocess(
        [CLEAN], [CODA.segment(B)], channels=channels, region_deg=[40.5, 50, 170, -90]
    )
    assert region[0].channels == [B]


@pytest.mark.parametrize("half", [0, 1, 2, 5, 16, 86, 500])
def test_the_running_sum_is_a_convolution(half):
    values = np.random.default_rng(half).random((2, 1, 200))
    wanted = [np.convolve(row[0], np.ones(2 * half + 1))[half : half + 200] for row in values]
    np.testing.assert_allclose(_running_sum(values, half)[:, 0], wanted)
