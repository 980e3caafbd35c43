"""Phases come out of the modes at their ray times, in seismograms and in correlations."""

import dataclasses

import numpy as np
import pytest
from obspy.taup import TauPyModel
from obspy.taup.taup_create import build_taup_model

from corecoda.records import Event
from corecoda.synthetic.correlation import equipartitioned_spectrum
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import MASS_UNIT_KG, solve_modes
from corecoda.synthetic.seismograms import ground_velocity
from scripts.simulate.cache import cached_modes

BAND = (0.01, 0.045)
STEP_S = 0.25
HZ = np.fft.rfftfreq(30000)
BELL = np.sin(np.pi * np.clip((HZ - BAND[0]) / (BAND[1] - BAND[0]), 0, 1)) ** 2


# Rays know no attenuation, whose dispersion delays a pulse, and no echoes in the crust, which at
# these periods merge with it. So this Earth has neither.
SMOOTH = """0 9.0 5.0 3.6 1e9 1e9
660 10.8 6.0 4.3 1e9 1e9
mantle
2890 13.7 7.3 5.5 1e9 1e9
outer-core
2890 8.0 0 9.9 1e9 0
5150 10.3 0 12.2 1e9 0
inner-core
5150 11.0 3.5 12.8 1e9 1e9
6371 11.3 3.7 13.1 1e9 1e9
"""


@pytest.fixture(scope="module")
def smooth_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "smooth.nd"
    path.write_text(SMOOTH)
    return path


@pytest.fixture(scope="module")
def modes(smooth_file):
    return cached_modes(read_model(smooth_file), (0, 300), BAND)


@pytest.fixture(scope="module")
def ray(smooth_file):
    build_taup_model(smooth_file, smooth_file.parent, verbose=False)
    taup = TauPyModel(str(smooth_file.with_suffix(".npz")))
    return lambda phase, distance, depth=0: taup.get_travel_times(depth, distance, [phase])[0]


def around(spectrum, time_s):
    """Offsets from time_s, and the band-passed analytic signal there."""
    offset_s, used = np.arange(-25, 25, STEP_S), BELL > 0
    turns = np.exp(2j * np.pi * np.outer(time_s + offset_s, HZ[used]))
    return offset_s, turns @ (spectrum * BELL)[used]


def envelope_delay_s(spectrum, time_s):
    offset_s, signal = around(spectrum, time_s)
    return offset_s[np.abs(signal).argmax()]


@pytest.mark.slow
# The pulse is a minute long, so these distances keep other phases at least 50 s away.
@pytest.mark.parametrize(("phase", "distance"), [("P", 40), ("P", 55), ("PKIKP", 175)])
def test_seismogram_arrivals_are_taups(modes, ray, phase, distance):
    event = Event("deep", 0, 0, 0, 650, 7, (1e20, 1e20, 1e20, 0, 0, 0), 0)
    velocity = ground_velocity(modes, event, [0], [distance], 0, 1, 3000)[0, 0]
    spectrum = np.fft.rfft(velocity * np.minimum(np.arange(3000)[::-1] / 500, 1), 30000)
    assert abs(envelope_delay_s(spectrum, ray(phase, distance, 650).time)) < 2


@pytest.mark.slow
@pytest.mark.parametrize(("phase", "distance"), [("PcP", 20), ("ScS", 18), ("PKIKPPKIKP", 5)])
def test_correlation_arrivals_are_taups(modes, ray, phase, distance):
    spectrum = equipartitioned_spectrum(modes, [distance], HZ)[0]
    assert abs(envelope_delay_s(spectrum, ray(phase, distance).time)) < 2


@pytest.mark.slow
def test_small_changes_of_speed_move_phases_by_their_ray_times(modes, ray, tmp_path):
    """Both by 0.5%: P in the inner core, and S below 660 km in the mantle."""
    text = SMOOTH.replace("5150 11.0", "5150 11.055").replace("6371 11.3", "6371 11.3565")
    text = text.replace("2890 13.7 7.3", "660 10.8 6.03 4.3 1e9 1e9\n2890 13.7 7.3365")
    (tmp_path / "faster.nd").write_text(text)
    model = read_model(tmp_path / "faster.nd")
    # At these slownesses neither catalogue needs, or tapers, degrees above 130.
    faster = dataclasses.replace(solve_modes(model, (0, 130), BAND), highest_degree=300)
    for phase, distance, depths, speeds, legs in [
        ("PKIKPPKIKP", 2, (5150, 6371), (11.0, 11.3), 4),
        ("ScS", 22, (660, 2890), (6.0, 7.3), 2),
    ]:
        arrival = ray(phase, distance)
        depth, slowness = np.linspace(*depths), 1 / np.linspace(*speeds)
        horizontal = arrival.ray_param / (6371 - depth) if phase == "ScS" else 0
        inside_s = legs * np.trapezoid(slowness**2 / np.sqrt(slowness**2 - horizontal**2), depth)
        before, after = (
            around(
                equipartitioned_spectrum(m, [distance], HZ, max_slowness_s_deg=8)[0], arrival.time
            )[1]
            for m in (modes, faster)
        )
        turn_rad_s = np.angle(np.vdot(before[:-1], before[1:])) / STEP_S
        delay_s = -np.angle(np.vdot(before, after)) / turn_rad_s
        assert delay_s == pytest.approx(inside_s * (1 / 1.005 - 1), abs=0.3)


@pytest.mark.parametrize("lapse_s", [0, 10000])
def test_one_mode_correlates_as_a_decaying_cosine(long_modes, lapse_s):
    i = np.flatnonzero(long_modes.degree == 2)[[20]]
    fields = {name: getattr(long_modes, name)[i] for name in ("degree", "angular_rad_s", "surface")}
    one = dataclasses.replace(long_modes, **fields)
    spectrum = equipartitioned_spectrum(one, [30], HZ, lapse_s=lapse_s)[0]
    lag_s = np.arange(1500, 3000)
    energy = np.exp(-2 * one.angular_rad_s.imag * lapse_s) / MASS_UNIT_KG
    pattern = 5 / (4 * np.pi) * (1.5 * np.cos(np.radians(30)) ** 2 - 0.5)
    expected = (energy * pattern * one.surface * np.exp(1j * one.angular_rad_s * lag_s)).real
    assert np.abs(np.fft.irfft(spectrum)[lag_s] - expected).max() < 0.01 * expected.max()


@pytest.mark.slow
def test_the_correlation_does_not_depend_on_the_transforms_period(modes):
    """An Earth without loss never stops ringing, the worst case for wrapping around."""
    short = np.fft.irfft(equipartitioned_spectrum(modes, [10], HZ)[0] * BELL)
    hz = np.fft.rfftfreq(47000)
    long = np.fft.irfft(equipartitioned_spectrum(modes, [10], hz)[0] * np.interp(hz, HZ, BELL))
    assert np.std((short - long[:30000])[900:1000]) < 0.01 * np.std(short[900:1000])


@pytest.mark.slow
def test_surface_waves_are_kept_off_pcp(modes, ray):
    peaks = [
        np.abs(around(equipartitioned_spectrum(modes, [15], HZ, **options)[0], 450)[1]).max()
        for options in ({}, {"max_slowness_s_deg": np.inf})
    ]
    pcp = around(equipartitioned_spectrum(modes, [15], HZ)[0], ray("PcP", 15).time)[1]
    assert peaks[0] < np.abs(pcp).max() / 2 < peaks[1] / 10
