"""The parts of an error bar, on wavelets in noise whose true scatter is known."""

from dataclasses import replace

import numpy as np
import pytest

from planted import BAND_S, wavelet
from scripts.residuals.fields import map_fields
from scripts.residuals.jackknife import misfit_products, standard_error, variance_inflation
from scripts.residuals.phase_stack import BlockTraces
from scripts.residuals.timing import measure

OFFSETS_S = 4.0 * np.arange(-38, 39)


def blocks_of(late_s, noise=0.0, traces=1, memory_s=0.0, mechanisms_s=()):
    """One event of 16 blocks. `late_s` is the arrival's delay in each of them."""
    rng = np.random.default_rng(0)
    shape = traces, 1, 16, len(OFFSETS_S)
    expected = np.broadcast_to(wavelet(OFFSETS_S), shape)
    in_band = wavelet(OFFSETS_S[:, None] - OFFSETS_S)
    observed = wavelet(OFFSETS_S - np.reshape(late_s, (-1, 1)))
    observed = observed + noise * rng.standard_normal(shape) @ in_band

    def change(by_s):
        return np.tile(16 * (wavelet(OFFSETS_S - by_s) - wavelet(OFFSETS_S)), (traces, 1))

    mechanisms = np.reshape([change(each) for each in mechanisms_s], (-1, traces, len(OFFSETS_S)))
    return BlockTraces(observed, expected, change(memory_s), mechanisms.swapaxes(0, 1))


def timed(late_s, inflation=1.0, **options):
    """The near and the far half of the last trace are alike."""
    blocks = blocks_of(late_s, **options)
    halves = map_fields(lambda traces: traces[[-1, -1]] / 2, blocks)
    return measure(blocks, halves, inflation, OFFSETS_S, BAND_S)


def test_the_resampling_error_is_the_scatter_of_many_repeats():
    found = timed(2.0, noise=0.2, traces=400)
    for estimate, truth in ((found.timing.residual_s, 2), (found.amplitude, 1)):
        in_errors = (estimate.value - truth) / estimate.error
        assert np.sqrt(np.mean(in_errors**2)) == pytest.approx(1, abs=0.1)


def test_the_variance_inflation_multiplies_the_variance():
    plain, inflated = (timed(0, noise=0.2, inflation=each).timing for each in (1, 4))
    assert inflated.resampling_error_s == pytest.approx(2 * plain.resampling_error_s)


def test_blocks_that_share_their_noise_have_the_inflation_of_theory():
    rng = np.random.default_rng(0)
    own, shared = rng.standard_normal((8, 20, 400)), rng.standard_normal((20, 400))
    signal = np.broadcast_to(rng.standard_normal((20, 400)), own.shape)
    for amplitude in (0, 0.5):
        products = misfit_products(own + amplitude * shared + 3 * signal, [signal], 50)
        # The sum of 8 has the variance 8 + 64 a², and a jackknife sees only the 8.
        assert variance_inflation(products[None]) == pytest.approx(1 + 8 * amplitude**2, rel=0.1)


def test_events_that_disagree_set_the_error_though_their_blocks_agree():
    offsets = np.random.default_rng(0).standard_normal(30)
    influence = np.tile((offsets - offsets.mean())[:, None], 8) / 240
    found = standard_error(influence, np.full((30, 8), 1 / 240), 1.0)
    assert found == pytest.approx(offsets.std(ddof=1) / np.sqrt(30), rel=0.03)


def test_the_sources_unknowns_add_their_shifts_in_quadrature():
    timing = timed(0, noise=0.1, memory_s=0.3, mechanisms_s=(0.4, -0.4)).timing
    assert timing.source_error_s == pytest.approx(0.5, rel=0.1)
    parts_s = timing.resampling_error_s, timing.source_error_s, timing.widening_s
    assert timing.uncertainty_s == pytest.approx(np.linalg.norm(parts_s))


def test_halves_that_disagree_widen_the_bar_by_half_of_their_difference():
    timing = timed(np.repeat([0.0, 3.0], 8)).timing
    assert timing.parts_s["early"].value == pytest.approx(0, abs=0.05)
    assert timing.parts_s["late"].value == pytest.approx(3, abs=0.05)
    assert timing.widening_s == pytest.approx(1.5, abs=0.05)


def test_widened_by_is_how_much_the_bar_grew():
    timing = timed(np.repeat([0.0, 3.0], 8), noise=0.1, memory_s=1.0).timing
    before_s = np.hypot(timing.resampling_error_s, timing.source_error_s)
    assert before_s + timing.widened_by_s == pytest.approx(timing.uncertainty_s)
    assert 0.3 < timing.widened_by_s < 0.6 * timing.widening_s


def test_near_and_far_distances_that_disagree_widen_the_bar():
    halves = blocks_of(0.0, traces=2)
    halves = replace(halves, observed=np.concatenate([blocks_of(s).observed for s in (-1.0, 2.0)]))
    timing = measure(halves.summed(), halves, 1.0, OFFSETS_S, BAND_S).timing
    assert timing.parts_s["near"].value == pytest.approx(-1, abs=0.05)
    assert timing.parts_s["far"].value == pytest.approx(2, abs=0.05)
    assert timing.widening_by_distance_s == pytest.approx(1.5, abs=0.05)
