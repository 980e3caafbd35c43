"""`ok` means detected: studies that hold no phase, and arrivals that are some other phase's."""

import numpy as np
import pandas as pd
import pytest

from corecoda.bands import centre_period_s
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz
from nulls import real_nulls, simulated_nulls
from planted import wavelet
from scripts.residuals.matching import match, sensitivity
from scripts.residuals.status import LARGEST_SHIFT_PERIODS, allowing_for_the_search
from scripts.simulate.cache import cached_modes


def assert_few_false_detections(cases):
    rows = pd.concat(cases.values())
    assert len(rows) > 100
    assert (rows.snr >= 2.5).mean() < 0.05 and (rows.status == "ok").mean() < 0.01
    assert (rows.memory_error < 0.5).mean() < 0.1


def test_noise_passes_an_snr_as_rarely_as_a_normal_variable_would():
    offsets_s, band_s, rng = 4.0 * np.arange(-38, 39), (15, 50), np.random.default_rng(0)
    template = wavelet(offsets_s)
    # Noise with the arrival's own spectrum.
    noise = rng.standard_normal((3000, 77)) @ wavelet(offsets_s[:, None] - offsets_s)
    shift_s = match(noise, template, offsets_s, band_s).shift_s

    def amplitude_at(shift_s):
        kernels = sensitivity(noise, template, offsets_s, band_s, shift_s)
        return (noise * kernels.amplitude_by_trace).sum(axis=1)

    sigmas = amplitude_at(shift_s) / amplitude_at(0 * shift_s).std()
    snr = np.array([allowing_for_the_search(each) for each in sigmas])
    on_cycle = np.abs(shift_s) <= LARGEST_SHIFT_PERIODS * centre_period_s(band_s)
    sigmas, snr = sigmas * on_cycle, snr * on_cycle
    assert (sigmas > 2).mean() > 3 * 0.023
    # Rice's count is an upper bound, since noise may pass a low level more than once.
    assert 0.159 / 2 < (snr > 1).mean() < 0.159
    assert (snr > 2).mean() == pytest.approx(0.023, rel=0.35)


@pytest.mark.slow
def test_small_simulated_studies_with_no_phase(long_modes):
    assert_few_false_detections(simulated_nulls(long_modes, events=24, band="45-80s"))


@pytest.mark.slow
def test_real_quiet_days_and_shuffled_stations(shared_data, tmp_path):
    modes = cached_modes(read_model("ak135f_no_mud"), (0, 250), mode_band_hz([(15, 50)]))
    assert_few_false_detections(real_nulls(tmp_path, shared_data, modes, draws=32))
