"""The files, read back by ObsPy."""

import dataclasses
import logging

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.io.stationxml.core import validate_stationxml
from obspy.signal.spectral_estimation import get_nhnm, get_nlnm
from scipy.fft import next_fast_len
from scipy.signal import welch

from corecoda.errors import InputError
from corecoda.records import Channel
from corecoda.synthetic.modes import solve_modes
from corecoda.synthetic.seismograms import ground_velocity
from scripts.simulate import records
from scripts.simulate.array import rolling_array
from scripts.simulate.cache import cached_modes
from scripts.simulate.instruments import (
    INSTRUMENTS,
    horizontal_codes,
    instrument_of,
    write_stationxml,
)
from scripts.simulate.mechanisms import hidden_tensor
from scripts.simulate.records import write_records


@pytest.fixture(scope="module")
def channels(quake):
    """One station with each instrument."""
    array = rolling_array(quake.time_s, quake.time_s)
    return list({instrument_of(channel.code): channel for channel in array}.values())


@pytest.fixture
def simulate(long_modes, quake, channels, tmp_path):
    def run(window_s=(10000, 16000), noise=0, seed=0, listed=channels, **changes):
        event, path = dataclasses.replace(quake, **changes), tmp_path / "event.mseed"
        span_s = tuple(event.time_s + t for t in window_s)
        write_records(long_modes, event, listed, span_s, noise, seed, path)
        return obspy.read(path)

    return run


@pytest.fixture(scope="module")
def inventory(channels, tmp_path_factory):
    path = tmp_path_factory.mktemp("stations") / "stations.xml"
    write_stationxml(channels, path)
    assert validate_stationxml(str(path))[0]
    return obspy.read_inventory(path)


@pytest.mark.parametrize(
    ("magnitude", "start_s"),
    [(7.3, 10000), (6.8, 34000), (9.1, 9400)],
    ids=["usual", "faint", "huge"],
)
def test_removing_the_response_gives_the_ground_velocity(
    simulate, inventory, long_modes, quake, channels, magnitude, start_s
):
    source = {"tensor_nm": None, "magnitude": magnitude}
    event = dataclasses.replace(quake, **source)
    stream = simulate((start_s, start_s + 6000), **source)
    assert len(stream) == len(INSTRUMENTS)
    assert len({trace.stats.starttime.microsecond for trace in stream}) == len(stream)
    for channel in channels:
        (trace,) = stream.select(id=channel.code)
        assert (trace.stats.mseed.encoding, trace.stats.sampling_rate) == ("STEIM2", 1)
        first_s = trace.stats.starttime.timestamp - quake.time_s
        assert start_s - 1 <= first_s <= start_s and first_s + len(trace) > start_s + 6000
        place = channel.latitude, channel.longitude
        true = ground_velocity(
            long_modes, event, *place, first_s, 1, len(trace), hidden_tensor(event, 0)
        )
        raw = np.corrcoef(trace.data, true[0, 0])[0, 1]
        trace.remove_response(inventory, pre_filt=(0.003, 0.006, 0.05, 0.08), water_level=None)
        assert np.std((trace.data - true[0, 0])[1000:-1000]) < 0.01 * np.std(true)
        assert raw < 0.995


def test_the_stationxml_says_simulated_and_up(inventory):
    assert "simulated" in inventory.source
    for station in inventory[0]:
        assert (station[0].dip, station[0].sample_rate) == (-90, 1)
        stated = station[0].response.instrument_sensitivity
        actual = station[0].response.get_evalresp_response_for_frequencies([stated.frequency])
        assert abs(actual[0]) == pytest.approx(stated.value, rel=1e-6)


@pytest.mark.parametrize("noise", [1, 3])
def test_noise_lies_10_db_above_petersons_low_model(simulate, inventory, noise):
    stream = simulate((10000, 40000), noise, tensor_nm=(0,) * 6)
    stream.remove_response(inventory, "ACC", pre_filt=(0.002, 0.004, 0.4, 0.5), water_level=None)
    hz, power = welch(np.array([trace.data[2000:28000] for trace in stream]), nperseg=1024)
    used = (hz > 0.01) & (hz < 0.3)
    level_db = 10 * np.log10(power.mean(axis=0)[used] / noise**2)
    low, high = (np.interp(hz[used], 1 / t, db) for t, db in (get_nlnm(), get_nhnm()))
    assert np.mean(level_db - low) == pytest.approx(10, abs=0.2)
    assert np.abs(level_db - low - 10).max() < 1.5
    assert (level_db < high).all()


def test_noise_depends_on_seed_event_and_code_alone(simulate, channels, monkeypatch):
    def first(**options):
        return simulate(noise=1, **options).select(id=channels[2].code)[0].data

    whole = first()
    assert np.std(first(seed=1) - whole) > 100
    assert np.std(first(id="other") - whole) > 100
    np.testing.assert_array_equal(first(listed=channels[::-1]), whole)
    monkeypatch.setattr(records, "SAMPLES_PER_BLOCK", 1)
    assert np.abs(first(listed=channels[1:3]) - whole).max() <= 8  # the digitiser's own error


def test_an_event_without_a_tensor_is_logged(simulate, caplog):
    with caplog.at_level(logging.INFO):
        simulate()
        assert not caplog.text
        simulate(tensor_nm=None)
    assert "event quake has no moment tensor" in caplog.text


def test_motion_past_full_scale_clips_with_a_warning(simulate, caplog):
    stream = simulate((-600, 6000), tensor_nm=(1e26, -1e26, 0, 0, 0, 0))
    assert "clipped" in caplog.text
    assert 2**27 < max(np.abs(trace.data).max() for trace in stream) < 2**28


def test_a_users_own_codes_and_epochs(simulate, quake, tmp_path):
    closes_s = quake.time_s + 12000
    listed = [
        Channel("IU.ANMO.00.BHZ", 35, 253.5, rate_hz=40, dip_deg=90),
        Channel("X9.A1.*.*", 10, 10, end_s=closes_s),
        Channel("X9.GONE..LHZ", 10, 11, end_s=quake.time_s),
    ]
    anmo, short = simulate(listed=listed * 2)
    assert (anmo.id, short.id) == ("IU.ANMO.00.BHZ", "X9.A1..LHZ")
    assert closes_s - 1 <= short.stats.endtime.timestamp < closes_s
    write_stationxml(listed, tmp_path / "own.xml")
    assert validate_stationxml(str(tmp_path / "own.xml"))[0]
    inventory = obspy.read_inventory(tmp_path / "own.xml")
    assert inventory.get_coordinates(anmo.id, anmo.stats.starttime)["longitude"] == -106.5
    assert inventory.get_response(short.id, short.stats.starttime)
    with pytest.raises(InputError, match=r"XX\.TOOLONG.*miniSEED 2"):
        simulate(listed=[Channel("XX.TOOLONG..LHZ", 0, 0)])


@pytest.mark.parametrize("coda", [(1, False), (0.5, True)], ids=["sphere", "scattered"])
def test_obspy_turns_three_components_into_the_grounds_motion(ak135, quake, tmp_path, coda):
    modes = cached_modes(ak135, (0, 10), (0.01, 0.02), toroidal=True)
    verticals = rolling_array(quake.time_s, quake.time_s, 9)
    both = [
        dataclasses.replace(c, code=code) for c in verticals for code in horizontal_codes(c.code)
    ]
    span_s = quake.time_s + 3000, quake.time_s + 7000
    for name, listed in (("all", both + verticals), ("up", verticals)):
        write_records(modes, quake, listed, span_s, 0, 0, tmp_path / name, *coda)
    assert (tmp_path / "all").read_bytes().startswith((tmp_path / "up").read_bytes())
    write_stationxml(verticals, tmp_path / "stations.xml", horizontals=True)
    assert validate_stationxml(str(tmp_path / "stations.xml"))[0]
    stream, inventory = (
        obspy.read(tmp_path / "all"),
        obspy.read_inventory(tmp_path / "stations.xml"),
    )
    assert {trace.id[-1] for trace in stream} == {*"ZNE12"}
    stream.remove_response(inventory, pre_filt=(0.003, 0.006, 0.05, 0.08), water_level=None)
    stream.rotate("->ZNE", inventory=inventory, components=["Z12"])
    options = {"source_memory": coda[0], "random_phases": coda[1]}
    for channel in verticals:
        for component in "NE":
            (trace,) = stream.select(id=channel.code[:-1] + component)
            first_s = trace.stats.starttime.timestamp - quake.time_s
            where = channel.latitude, channel.longitude, first_s, 1, len(trace)
            true = ground_velocity(modes, quake, *where, component=component, **options)[0, 0]
            assert np.std((trace.data - true)[1000:-1000]) < 0.01 * np.std(true)


def test_each_channel_of_a_sensor_has_noise_of_its_own(ak135, quake, channels, tmp_path):
    modes = solve_modes(ak135, (2, 2), (0.01, 0.02), toroidal=True)
    codes = channels[0].code, *horizontal_codes(channels[0].code)
    listed = [dataclasses.replace(channels[0], code=code) for code in codes]
    still, span_s = (
        dataclasses.replace(quake, tensor_nm=(0,) * 6),
        (quake.time_s, quake.time_s + 2e4),
    )
    write_records(modes, still, listed, span_s, 1, 0, tmp_path / "noise")
    counts = np.array([trace.data for trace in obspy.read(tmp_path / "noise")])
    assert np.abs(np.corrcoef(counts) - np.eye(3)).max() < 0.06
    np.testing.assert_allclose(counts.std(axis=1), counts.std(), rtol=0.05)


@given(st.integers(1, 10**6))
def test_the_transforms_length_is_scipys(count):
    assert records._fast_length(count) == next_fast_len(count, real=True)


@given(st.integers(0, 2**32), st.floats(-3, 8))
def test_the_digitisers_error_is_the_third_difference_of_a_rounding(seed, log_size):
    counts = (10**log_size * np.random.default_rng(seed).uniform(-1, 1, 300)).astype(np.float32)
    error = records._digitize(counts) - counts.astype(float)
    assert np.abs(error.cumsum().cumsum().cumsum()).max() < 0.501
