"""The recipe's signs, units and widths, against closed forms and plain double-precision code."""

import numpy as np
import pytest

from corecoda.records import Channel, Segment
from scripts.preprocess.motion import to_north_east_up
from scripts.preprocess.preprocess import normalize, on_grid, process, whiten
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import Stretch

RECIPE = Recipe((2000, 10_000), (15, 50), step_s=4, running_mean_s=128, whitening_mhz=5)
ALL_KEPT = np.ones((1, RECIPE.sample_count), np.float32)
FLAT_HZ = 1 / 50, 1 / 15


class Seismometer:
    """Its corner is at 30 s, where it leads the ground by 90° and gives 1e9 / √2 counts per m/s."""

    def at(self, hz):
        s = 1j * hz * 30
        return 1e9 * s**2 / (s**2 + np.sqrt(2) * s + 1)


def record(counts_at, start_s=1000.3, rate_hz=1.0):
    times_s = start_s + np.arange(round(10_000 * rate_hz)) / rate_hz
    return Segment("XX.A..LHZ", start_s, rate_hz, counts_at(times_s))


def running_mean(values, half):
    return np.convolve(values, np.ones(2 * half + 1) / (2 * half + 1), "same")


@pytest.mark.parametrize("rate_hz", [0.25, 1, 20])
def test_counts_become_the_grounds_velocity_in_m_s_at_the_true_times(rate_hz):
    segment = record(lambda t: 1e3 / np.sqrt(2) * np.cos(2 * np.pi * t / 30), rate_hz=rate_hz)
    velocity, _ = on_grid([Stretch(segment, Seismometer())], RECIPE)
    np.testing.assert_allclose(velocity, 1e-6 * np.sin(2 * np.pi * RECIPE.times_s / 30), atol=1e-9)


def test_an_upward_pulse_stays_upward_and_in_its_place_and_gets_unit_energy():
    segment = record(lambda t: np.exp(-(((t - 4400) / 4) ** 2)))
    recipe = Recipe(RECIPE.window_s, normalization="none")
    spectrum, _ = process([Stretch(segment)], recipe)
    trace = np.fft.irfft(np.pad(spectrum, (recipe.bins.start, 0)), recipe.fft_length)
    peak = np.abs(trace).argmax()
    assert 2000 + 4 * peak == 4400 and trace[peak] > 0
    assert (trace**2).sum() == pytest.approx(1, abs=1e-4)


def test_the_running_mean_spans_the_seconds_that_the_config_gives():
    velocity = np.random.default_rng(0).standard_normal(RECIPE.sample_count).astype("f4")
    (found,) = normalize(velocity[None], ALL_KEPT, RECIPE)
    wanted = velocity / running_mean(np.abs(velocity), half=16)  # 64 s to either side
    np.testing.assert_allclose(found[16:-16], wanted[16:-16], rtol=1e-5)


def test_whitening_divides_by_the_mean_amplitude_over_the_mhz_that_the_config_gives():
    # An echo after 160 s ripples the spectrum every 6.25 mHz, which 5 mHz smooths only in part.
    trace = np.zeros(RECIPE.sample_count, "f4")
    trace[[1000, 1040]] = 1, 0.6
    (found,) = whiten(trace[None], ALL_KEPT, RECIPE)

    spectrum = np.fft.rfft(trace.astype(float), RECIPE.fft_length)
    hz = np.fft.rfftfreq(RECIPE.fft_length, 4)
    wanted = spectrum / running_mean(np.abs(spectrum), half=round(0.0025 / hz[1]))
    flat = (hz[RECIPE.bins] > FLAT_HZ[0]) & (hz[RECIPE.bins] < FLAT_HZ[1])
    ratio = found[flat] / wanted[RECIPE.bins][flat]
    np.testing.assert_allclose(ratio / np.abs(ratio).mean(), 1, atol=0.01)


@pytest.mark.parametrize("vertical_azimuth_deg", [None, 0.0])
def test_a_horizontal_that_dips_down_records_rising_ground_as_negative(vertical_azimuth_deg):
    directions_deg = [(0.0, 30.0), (90.0, 0.0), (vertical_azimuth_deg, -90.0)]
    channels = [Channel("", 0, 0, azimuth_deg=a, dip_deg=dip) for a, dip in directions_deg]
    north, east, up = 2, 3, 5
    recorded = [north * np.sqrt(3) / 2 - up / 2, east, up]
    np.testing.assert_allclose(to_north_east_up(channels) @ recorded, [north, east, up])
