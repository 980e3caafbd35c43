"""corecoda beside ObsPy on one thread, with 450 stations and 30,000 s.

    ./run python tests/benchmarks/speed.py [STATIONXML_FOLDER]

The folder holds one StationXML file for each station, with real responses. Without it, and without
the test data beside the checkout, the simulator's pole-zero responses stand in.
"""

import sys
import tarfile
import tempfile
from collections import Counter
from pathlib import Path

from measuring import SHARED, cpu_s, hardware, obspy_pairs_per_s

# isort: split
import numpy as np
import obspy
from obspy.signal.cross_correlation import correlate
from scipy import fft

from corecoda.records import Event, Segment, record_span
from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from corecoda.tapers import band_taper, ramp
from generated import likeness, to_trace
from scripts.correlate.bins import Bins, all_pairs
from scripts.correlate.correlate import sum_cells
from scripts.correlate.pairwise import each_pair
from scripts.fetch.plan import Plan, epochs_by_span
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive
from scripts.formats.inventory import read_inventory
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.event import Preprocessor
from scripts.preprocess.flags import apply_flags
from scripts.preprocess.recipe import Recipe
from scripts.simulate.array import rolling_array
from scripts.simulate.instruments import write_stationxml

STATIONS = 450
RECIPE = Recipe()
RNG = np.random.default_rng(0)


def correlation():
    hz, edge = (
        np.fft.rfftfreq(30_000),
        ramp(np.minimum(np.arange(30_000), np.arange(30_000)[::-1]) / 500),
    )
    white = np.fft.rfft(RNG.standard_normal((STATIONS, 30_000)) + RNG.standard_normal(30_000))
    traces = np.fft.irfft(white * band_taper(hz, RECIPE.band_s)) * edge
    traces /= np.linalg.norm(traces, axis=1, keepdims=True)
    places = RNG.uniform(29, 49, STATIONS), RNG.uniform(-110, -90, STATIONS)
    total = STATIONS * (STATIONS - 1) // 2

    def transformed(count=STATIONS):
        # The same 1 Hz traces as ObsPy gets. Keeping only the band is what resamples them to 4 s.
        # As in preprocessing, a few are transformed at a time.
        few = np.array_split(traces[:count], range(8, count, 8))
        length = 4 * RECIPE.fft_length
        values = np.concatenate([fft.rfft(t.astype("f4"), length)[:, RECIPE.bins] / 2 for t in few])
        sites = (axis[:count] for axis in places)
        return Spectra([], *sites, values, RECIPE.bins.start, RECIPE.fft_length, 4.0, None, None)

    def cells(count=STATIONS):
        spectra = transformed(count)
        pairs = all_pairs(spectra.positions, unit_vectors(-6, 155))
        return pairs, sum_cells(spectra, pairs, Bins(), 3000)

    pairs, summed = cells(20)
    both = zip(pairs.first, pairs.second, strict=True)
    wanted = np.array([correlate(traces[b], traces[a], 3000)[::4] for a, b in both])
    error = (
        np.abs(np.concatenate(list(each_pair(transformed(20), 3000))) - wanted).max() / wanted.max()
    )
    folded = np.zeros((summed.count.size, 751))
    np.add.at(folded, Bins().cell_of(pairs), (wanted[:, 750:] + wanted[:, 750::-1]) / 2)
    error = max(
        error, np.abs(summed.ccf_sum[..., :751].reshape(-1, 751) - folded).max() / folded.max()
    )
    assert error < 1e-4, error
    print(f"pairs and cells equal ObsPy's to {error:.0e} of the peak")

    peer = obspy_pairs_per_s(traces, 3000)
    spent_s, (_, summed) = cpu_s(cells)
    assert summed.count.sum() == total
    report("correlation into cells", total / spent_s, peer, "pairs")
    spent_s, count = cpu_s(lambda: sum(len(block) for block in each_pair(transformed(), 3000)))
    report("every pair's correlation", count / spent_s, peer, "pairs")


def station_files(folder):
    """StationXML files with responses, and where they come from."""
    real = SHARED / "stations" / "TA_stationxml_2011_2012.tar.gz"
    if sys.argv[1:]:
        return sorted(Path(sys.argv[1]).rglob("*.xml")), "real"
    if real.exists():
        with tarfile.open(real) as archive:
            archive.extractall(folder, filter="data")
        return sorted(folder.rglob("[!.]*.xml")), "real"
    for channel in rolling_array(0, 0, STATIONS):
        write_stationxml([channel], folder / f"{channel.code}.xml")
    return sorted(folder.glob("*.xml")), "simulated"


def preprocessing(folder, rate_hz, count, peer_count):
    files, kind = station_files(folder / "stations")
    epochs = {path: [c for c in read_inventory([path])[0] if c.response] for path in files}

    def live(time_s):
        found = ((p, c) for p in files for c in epochs[p] if c.start_s < time_s < c.end_s - 50_000)
        return {path: channel for path, channel in found if channel.code.endswith(("LHZ", "BHZ"))}

    starts = Counter(max(c.start_s, 0) + 1 for path in files for c in epochs[path])
    event = Event("e", max(sorted(starts)[::10], key=lambda t: len(live(t))), -6, 155, 30, 8)
    chosen, span_s = (
        dict(list(live(event.time_s).items())[:count]),
        record_span(event, RECIPE.window_s),
    )
    records = folder / f"{rate_hz}Hz"
    records.mkdir()
    for channel in chosen.values():
        samples = 300 * RNG.standard_normal(round((span_s[1] - span_s[0]) * rate_hz))
        trace = to_trace(
            Segment(channel.code, span_s[0] + RNG.random() / rate_hz, rate_hz, samples)
        )
        trace.write(str(records / channel.code), "MSEED", encoding="STEIM2")

    def ours():
        channels, responses = read_inventory(list(chosen))
        plan = Plan(event, span_s, *epochs_by_span(channels, [span_s]))
        reader = SpanReader(index_archive(str(records)), *span_s)
        spectra, rows = Preprocessor(plan, reader, Selection(), RECIPE, responses.__getitem__).run(
            {}
        )
        return apply_flags(spectra, rows, plan, RECIPE.band_s, {"max_delay_s": 3, "drop": []})[0]

    def theirs():
        some = list(chosen.items())[:peer_count]
        return {c.code: obspy_chain(records / c.code, path, event.time_s) for path, c in some}

    spent_s, spectra = cpu_s(ours, 1)  # once, since a second call would find responses cached
    peer_s, wanted = cpu_s(theirs, 2)
    assert len(spectra.channels) == len(chosen)
    least = min(likeness(spectra.values[spectra.channels.index(c)], w) for c, w in wanted.items())
    assert least > 0.99, least
    print(f"{len(chosen)} records at {rate_hz} Hz, {kind} responses: match ObsPy's to {least:.4f}")
    report(f"preprocessing at {rate_hz} Hz", len(chosen) / spent_s, peer_count / peer_s, "records")


def obspy_chain(record, metadata, origin_s):
    """The same recipe as it is usually written with ObsPy."""
    (trace,) = obspy.read(record).merge().detrend("linear")
    corners = (0.016, 0.02, 1 / 15, 0.08)
    inventory = obspy.read_inventory(metadata)
    trace.remove_response(inventory, water_level=None, pre_filt=corners, taper_fraction=0.01)
    start = obspy.UTCDateTime(origin_s + 10_000)
    samples = trace.interpolate(0.25, "lanczos", start, RECIPE.sample_count, a=8).data
    spectrum = np.fft.rfft(
        samples / np.convolve(np.abs(samples), np.ones(33), "same"), RECIPE.fft_length
    )
    level = np.convolve(np.abs(spectrum), np.ones(173), "same")
    return (spectrum / level)[RECIPE.bins] * RECIPE.taper


def report(work, ours, peer, unit):
    print(f"  {work}: {ours:,.0f} {unit} per CPU s, ObsPy {peer:,.1f}: {ours / peer:.0f} times")


if __name__ == "__main__":
    print(hardware())
    correlation()
    with tempfile.TemporaryDirectory() as scratch:
        preprocessing(Path(scratch), 1, STATIONS, 30)
        preprocessing(Path(scratch), 40, 40, 2)
