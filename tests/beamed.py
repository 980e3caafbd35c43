"""Arrays, planted waves and simulated codas for the beams' tests and benchmark."""

import math
from dataclasses import replace

import numpy as np

from corecoda.bands import default_step_s
from corecoda.records import MARGIN_S, Channel, Event, Segment
from corecoda.spectra import Spectra
from corecoda.sphere import distance_deg, unit_vectors
from corecoda.synthetic.seismograms import ground_velocity
from scripts.beams.arrays import beamed_groups
from scripts.beams.event import BeamSettings, event_beams
from scripts.beams.table import measured
from scripts.preprocess.event import Station, gather
from scripts.preprocess.preprocess import Stretch, process
from scripts.preprocess.recipe import Recipe
from scripts.simulate.noise import noise_density

BAND_S = (20, 50)
RECIPE = Recipe((10_000, 14_000), BAND_S, max_lag_s=0)
# From here, waves reach an array at 0°N 0°E going east, so that left is north.
WESTERN = Event("west", 0, 0, -70, 20, 8)
REAL_GROUPS = [
    {"name": "US", "region_deg": [24, 50, -126, -66]},
    {"name": "Europe", "region_deg": [35, 62, -11, 32]},
]


def scattered_sites(count=60, radius_deg=12.0, centre=(0, 0), seed=0):
    """The latitudes and longitudes of stations at random places in a disc."""
    share, turn = np.random.default_rng(seed).random((2, count))
    offset_deg = radius_deg * np.sqrt(share) * np.exp(2j * np.pi * turn)
    latitude = centre[0] + offset_deg.imag
    return latitude, centre[1] + offset_deg.real / np.cos(np.radians(latitude))


def delays_s(event, sites, along_s_deg, across_s_deg):
    """[station], of a wave whose fronts curve about the source.

    Its delay across grows with the distance from the great circle, which is not the coordinate
    that the beamformer uses. The two agree to first order.
    """
    source, positions = unit_vectors(event.latitude, event.longitude), unit_vectors(*sites)
    left = np.cross(source, positions.mean(axis=0))
    off_circle_deg = np.degrees(np.arcsin(positions @ left / np.linalg.norm(left)))
    from_source_deg = distance_deg(source, positions)
    return along_s_deg * (from_source_deg - from_source_deg.mean()) + across_s_deg * off_circle_deg


def planted_spectra(sites, wave_delays_s, noise=0.0, recipe=RECIPE, seed=0):
    """Independent random waves, each with its delays [station], and each station's own noise.

    The waves' power adds up to 1, and that of the noise is `noise` squared.
    """
    rng, count = np.random.default_rng(seed), len(sites[0])

    def random_spectra(rows):
        real, imaginary = rng.standard_normal((2, rows, len(recipe.taper)))
        return (real + 1j * imaginary) * recipe.taper

    values = noise * random_spectra(count)
    for late_s in wave_delays_s:
        delay = np.exp(-2j * np.pi * np.outer(late_s, recipe.frequencies_hz))
        values += delay * random_spectra(1) / math.sqrt(len(wave_delays_s))
    return Spectra(
        channels=[f"XX.S{number}..LHZ" for number in range(count)],
        latitude=np.asarray(sites[0], float),
        longitude=np.asarray(sites[1], float),
        values=values.astype(np.complex64),
        first_bin=recipe.bins.start,
        fft_length=recipe.fft_length,
        step_s=recipe.step_s,
        spans_s=np.array([(number, *recipe.window_s) for number in range(count)]).reshape(-1, 3),
        envelopes=np.ones((count, 12)),
    )


def planted_strip(event, sites, across_s_deg=0.0, noise=0.5, seed=0):
    """Waves that travel both ways along a line of slownesses, as the coda's do."""
    along_s_deg = np.linspace(-4, 4, 12)
    waves = [delays_s(event, sites, each, across_s_deg) for each in along_s_deg]
    return planted_spectra(sites, waves, noise, seed=seed)


def with_drift(event, spectra, across_s_deg):
    """Every wave's slowness is moved this far to the left."""
    late_s = delays_s(event, (spectra.latitude, spectra.longitude), 0, across_s_deg)
    bins = np.arange(spectra.bins.start, spectra.bins.stop)
    frequencies_hz = bins / (spectra.fft_length * spectra.step_s)
    delay = np.exp(-2j * np.pi * np.outer(late_s, frequencies_hz))
    return replace(spectra, values=(spectra.values * delay).astype(np.complex64))


def coda_recipe(band_s, window_s=(10_000, 40_000)):
    return Recipe(window_s, band_s, default_step_s(band_s), remove_response=False)


def simulated_spectra(modes, event, sites, recipe, source_memory=1.0, seed=0, random_phases=True):
    """The coda of a spherical Earth with an ordinary station's noise, preprocessed."""
    start_s, step_s = recipe.window_s[0] - MARGIN_S, recipe.step_s
    count = math.ceil((recipe.window_s[1] + MARGIN_S - start_s) / step_s)
    kind = {"source_memory": source_memory, "random_phases": random_phases, "seed": seed}
    (velocity,) = ground_velocity(modes, event, *sites, start_s, step_s, count, **kind)
    white = np.random.default_rng(seed).standard_normal(velocity.shape)
    density = noise_density(np.fft.rfftfreq(count, step_s)) / math.sqrt(2 * step_s)
    velocity = velocity + np.fft.irfft(np.fft.rfft(white) * density, count)

    stations = []
    for number, (samples, *place) in enumerate(zip(velocity, *sites, strict=True)):
        site = Channel(f"XX.S{number}..LHZ", *place)
        segment = Segment(site.code, start_s, 1 / step_s, samples)
        processed = process([Stretch(segment)], recipe)
        stations.append(Station(site.code, site, *processed, [(start_s, segment.end_s)]))
    return gather(stations, recipe)


def span_beams(event, spectra, recipe=RECIPE, spans=1, groups=(), weighting="density"):
    edges_s = np.linspace(*recipe.window_s, spans + 1)
    settings = BeamSettings(recipe.band_s, edges_s, beamed_groups(groups), weighting)
    return list(event_beams(event, spectra, settings))


def measured_beams(*arguments, **options):
    """The rows of beams.csv with their maps. The arguments are those of `span_beams`."""
    return [measured(beam) for beam in span_beams(*arguments, **options)]


def obspy_beam(spectra, band_s, axis_s_deg, segment_samples, segment_count):
    """[east, north]: ObsPy's conventional beam on a flat map, over the first few segments."""
    from obspy import Stream, Trace, UTCDateTime
    from obspy.core.util import AttribDict
    from obspy.signal.array_analysis import array_processing

    whole = np.zeros((len(spectra.channels), spectra.fft_length // 2 + 1), complex)
    whole[:, spectra.bins] = spectra.values
    stream = Stream([Trace(row, {"delta": spectra.step_s}) for row in np.fft.irfft(whole)])
    for trace, latitude, longitude in zip(stream, spectra.latitude, spectra.longitude, strict=True):
        trace.stats.coordinates = AttribDict(latitude=latitude, longitude=longitude, elevation=0)

    axis_s_km, maps = axis_s_deg / 111.195, []
    length_s = segment_samples * spectra.step_s
    array_processing(
        stream,
        win_len=length_s,
        win_frac=1,
        sll_x=axis_s_km[0],
        slm_x=axis_s_km[-1],
        sll_y=axis_s_km[0],
        slm_y=axis_s_km[-1],
        sl_s=axis_s_km[1] - axis_s_km[0],
        semb_thres=-1e9,
        vel_thres=-1e9,
        frqlow=1 / band_s[1],
        frqhigh=1 / band_s[0],
        stime=UTCDateTime(0),
        etime=UTCDateTime((segment_count + 0.5) * length_s),
        prewhiten=0,
        store=lambda relative, absolute, offset: maps.append(relative.copy()),
    )
    assert len(maps) == segment_count
    return np.mean(maps, axis=0)
