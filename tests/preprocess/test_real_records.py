"""Real records: against ObsPy, and with faults planted among them."""

from dataclasses import replace
from functools import partial

import numpy as np
import obspy
import pytest

from corecoda.records import Event, record_span
from corecoda.sphere import unit_vectors
from generated import likeness
from scripts.catalog.events import read_catalog
from scripts.fetch.plan import Plan, epochs_by_span
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive
from scripts.formats.inventory import read_inventory
from scripts.formats.locate import find_files
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.event import Preprocessor
from scripts.preprocess.neighbours import compare_with_neighbours
from scripts.preprocess.preprocess import on_grid
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import Stretch

RECIPE = Recipe((10_000, 36_000))
SOURCE = unit_vectors(-6.2145, 155.1442)
AS_RECORDED = replace(RECIPE, remove_response=False)


def preprocessor(event, waveforms, metadata, recipe):
    span_s = record_span(event, recipe.window_s)
    channels, responses = read_inventory(find_files(str(metadata)))
    plan = Plan(event, span_s, *epochs_by_span(channels, [span_s]), index_archive(str(waveforms)))
    reader = SpanReader(plan.entries, *span_s)
    return Preprocessor(plan, reader, Selection(), recipe, responses.__getitem__)


@pytest.fixture(scope="module")
def folder(shared_data):
    return shared_data / "bougainville-2017"


@pytest.fixture(scope="module")
def bougainville(folder):
    return partial(preprocessor, read_catalog([folder / "event.csv"])[0])


def test_response_removal_agrees_with_obspy(folder, bougainville):
    ours = bougainville(folder / "waveforms", folder / "responses", RECIPE)
    spectra, _ = ours.run({})
    assert len(spectra.channels) == 19
    origin = obspy.UTCDateTime(ours.plan.event.time_s)
    for code in spectra.channels:
        (segment,) = ours.reader.read(code).versions[0].segments
        (key,) = {epoch.response for epoch in ours.plan.channels if epoch.code == code}
        timed = replace(segment, start_s=segment.start_s - origin.timestamp)
        velocity, weight = on_grid([Stretch(timed, ours.response(key))], RECIPE)

        (trace,) = obspy.read(folder / "waveforms" / f"{code}.mseed").slice(origin + 8000)
        inventory = obspy.read_inventory(folder / "responses" / f"{code.rsplit('.', 2)[0]}.xml")
        trace.detrend().remove_response(
            inventory, water_level=None, pre_filt=(0.016, 0.02, 1 / 15, 0.08), taper_fraction=0.02
        )
        trace.interpolate(0.25, "lanczos", origin + 10_000, RECIPE.sample_count, a=20)
        assert likeness(velocity * weight, trace.data * weight) > 0.9999
        assert (velocity * weight).std() == pytest.approx((trace.data * weight).std(), rel=2e-3)


def test_planted_faults_are_flagged_among_the_real_records(folder, bougainville):
    spectra, _ = bougainville(folder / "waveforms", folder / "stations.txt", AS_RECORDED).run({})
    before = compare_with_neighbours(spectra, SOURCE, (15, 50), 3)
    assert np.median([m.correlation for m in before if m.correlation]) == pytest.approx(
        0.59, abs=0.04
    )
    assert 0.05 < np.mean([bool(match.doubt) for match in before]) < 0.15
    sound = [i for i, m in enumerate(before) if not m.doubt and (m.correlation or 0) > 0.3]
    turned, late = sound[::40], sound[20::40]
    values = spectra.values.copy()
    values[turned] *= -1
    values[late] *= np.exp(-2j * np.pi * 5 * RECIPE.frequencies_hz).astype(np.complex64)
    after = compare_with_neighbours(replace(spectra, values=values), SOURCE, (15, 50), 3)
    assert all(after[i].doubt.startswith("reversed against") for i in turned)
    assert all("late" in after[i].doubt and "reversed" not in after[i].doubt for i in late)
    assert [after[i].delay_s - before[i].delay_s for i in late] == [pytest.approx(5, abs=1)] * len(
        late
    )


def test_original_sac_files_are_used_or_dropped_for_a_true_reason(folder, bougainville):
    spectra, rows = bougainville(folder / "sac", folder / "sac", AS_RECORDED).run({})
    assert len(rows) == 12
    origin = obspy.UTCDateTime("2017-01-22T04:30:22.99")
    for row in rows:
        (trace,) = obspy.read(folder / "sac" / f"{row.channel}.SAC")
        window = trace.slice(origin + 10_000, origin + 36_000).data
        alive = np.count_nonzero(np.isfinite(window[1:]) & (np.diff(window) != 0))
        assert (row.status == "used") == (alive * trace.stats.delta >= 0.7 * 26_000), row
    # The same stations were decimated to 1 Hz by other means.
    decimated, _ = bougainville(folder / "waveforms/TA.[1248]*", folder / "sac", AS_RECORDED).run(
        {}
    )
    assert len(decimated.channels) >= 4
    for code, values in zip(decimated.channels, decimated.values, strict=True):
        assert likeness(values, spectra.values[spectra.channels.index(code)]) > 0.999


def test_raw_day_files_across_midnight(shared_data):
    folder = shared_data / "awkward" / "tanzania-1994"
    event = Event("none", obspy.UTCDateTime("1994-08-07T18:00").timestamp, 0, 0, 10, 7)
    spectra, rows = preprocessor(event, folder / "waveforms", folder / "stations", Recipe()).run({})
    stream = obspy.read(folder / "waveforms/*/*/*.mseed")
    start = obspy.UTCDateTime(event.time_s)
    assert len(rows) == 7
    for row in rows:
        held = stream.select(id=row.channel).slice(start + 10_000, start + 40_000)
        share = min(sum(len(trace) for trace in held) / 30_000, 1)
        assert (row.status == "used") == (share > 0.7), row
        assert row.status == "dropped" or row.coverage == pytest.approx(share, abs=0.03)
    assert len(spectra.channels) >= 5
