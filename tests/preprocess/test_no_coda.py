"""Records whose window holds something else than the coda: noise, a dead sensor or a sine."""

from dataclasses import replace

import numpy as np
import pytest

from corecoda.records import Event, Segment
from generated import ORIGIN_S, Coda
from scripts.catalog.events import read_catalog, select_events
from scripts.fetch.plan import Plan
from scripts.fetch.planning import plan_events
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive
from scripts.formats.dates import parse_time
from scripts.formats.inventory import read_inventory
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.event import Preprocessor
from scripts.preprocess.flags import apply_flags
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.segments import cut

RECIPE = Recipe(remove_response=False)
TIMES_S = np.arange(9400.0, 40_600)
FIRST, SECOND = "XX.A.00.LHZ", "XX.A.10.LHZ"
FLAGS = {"max_delay_s": 3, "drop": []}


def record(code, coda=30.0, seed=0, added=0.0):
    """Noise of 1, and a coda that starts `coda` times as large and falls by e in 6,000 s."""
    noise, waves = np.random.default_rng(seed).standard_normal((2, len(TIMES_S)))
    samples = noise + coda * np.exp((10_000 - TIMES_S) / 6000) * waves + added
    return [Segment(code, ORIGIN_S + TIMES_S[0], 1.0, 100 * samples)]


def sine(period_s, amplitude, start_s=20_000):
    during = (start_s < TIMES_S) & (start_s + 7200 > TIMES_S)
    return amplitude * np.sin(2 * np.pi * TIMES_S / period_s) * during


def test_noise_is_flagged_and_a_coda_is_not_even_with_a_later_earthquake(preprocess):
    later = 300 * np.exp(-np.abs(TIMES_S - 33_000) / 800) * record("", 0, 5)[0].samples / 100
    files = record("XX.A..LHZ"), record("XX.B..LHZ", 0), record("XX.C..LHZ", added=later)
    _, rows = preprocess(*files, record("XX.D..LHZ", 0, added=later), recipe=RECIPE)
    flagged = [code[3] for code, row in sorted(rows.items()) if row.doubts]
    assert flagged == ["B", "D"]
    assert rows["XX.B..LHZ"].doubts["no_coda"].startswith("it starts at 1.0 times its quiet level")


def test_a_record_of_under_three_hours_is_not_judged(preprocess):
    short = cut(record(FIRST, 0)[0], 0, ORIGIN_S + 20_000)
    assert not preprocess([short], recipe=replace(RECIPE, min_coverage=0))[1][FIRST].doubts


@pytest.mark.parametrize(
    ("first", "second", "used"),
    [
        ({"coda": 0}, {}, SECOND),
        ({}, {"coda": 0}, FIRST),
        ({}, {"coda": 300}, FIRST),
        ({"coda": 0}, {"coda": 0}, FIRST),
        ({"coda": 1.5}, {"coda": 3}, FIRST),
        ({"added": sine(25, 100)}, {}, SECOND),
        ({"added": sine(25, 100)}, {"coda": 0}, FIRST),
    ],
)
def test_the_second_sensor_is_used_only_if_it_is_clearly_the_live_one(
    preprocess, first, second, used
):
    files = record(FIRST, **first), record(SECOND, seed=1, **second)
    spectra, rows = preprocess(*files, record("XX.A..BHZ", 0), recipe=RECIPE)
    assert spectra.channels == [used]
    for code in {FIRST, SECOND, "XX.A..BHZ"} - {used}:
        assert rows[code].reason.startswith(f"another channel is used: {used}")
    assert ("since this one has the flag" in rows[FIRST].reason) == (used == SECOND)


@pytest.mark.parametrize("band_s", [(15, 50), (30, 60)])
@pytest.mark.parametrize("amplitude", [30, 10_000])
@pytest.mark.parametrize(("period_s", "start_s"), [(32, 20_000), (41.3, 17_777), (50, 31_000)])
def test_a_calibration_of_two_hours_is_flagged(preprocess, period_s, start_s, amplitude, band_s):
    files = record(FIRST, added=sine(period_s, amplitude, start_s)), record("XX.B..LHZ")
    _, rows = preprocess(*files, recipe=replace(RECIPE, band_s=band_s))
    found_s, first_s, last_s = (int(w) for w in rows[FIRST].doubts["sine"].split() if w.isdigit())
    assert found_s == pytest.approx(period_s, abs=2)
    assert start_s < first_s < last_s < start_s + 7200
    assert not rows["XX.B..LHZ"].doubts


def test_a_narrow_band_is_no_sine(preprocess):
    recipe = Recipe((2000, 10_000), (18, 22), max_lag_s=1200, remove_response=False)
    assert not preprocess([Coda().segment(FIRST)], recipe=recipe)[1][FIRST].doubts


@pytest.mark.parametrize(("quiet", "is_flagged"), [("AB", False), ("ABC", True)])
def test_an_event_is_flagged_if_most_of_its_records_show_no_coda(preprocess, quiet, is_flagged):
    files = (record(f"XX.{n}..LHZ", 0 if n in quiet else 30, ord(n)) for n in "ABCD")
    spectra, rows = preprocess(*files, recipe=RECIPE)
    plan = Plan(Event("e", ORIGIN_S, -6, 155, 30, 7.8), (0, 0), [])
    settings = FLAGS | {"drop": ["event_without_coda"]}
    spectra, rows = apply_flags(spectra, list(rows.values()), plan, RECIPE.band_s, settings)
    assert [("event_without_coda: 3 of its 4" in row.flag) for row in rows] == [is_flagged] * 4
    assert len(spectra.channels) == (0 if is_flagged else 4)


def real_rows(events, folder, metadata):
    """Each event's rows, with their flags."""
    channels, _ = read_inventory(metadata, with_responses=False)
    entries, wanted = index_archive(str(folder)), Selection()
    for plan in plan_events(events, [], channels, entries, wanted, "", RECIPE.window_s, 6.5):
        reader = SpanReader(plan.entries, *plan.span_s)
        spectra, rows = Preprocessor(plan, reader, wanted, RECIPE, {}.__getitem__).run({})
        yield apply_flags(spectra, rows, plan, RECIPE.band_s, FLAGS)[1]


@pytest.fixture(scope="module")
def comcat(shared_data):
    return read_catalog([shared_data / "catalogs" / "comcat_m6_1900-2023.csv"])


@pytest.mark.slow
def test_the_live_sensor_of_a_real_station_is_preferred_to_its_dead_one(shared_data, comcat):
    folder = shared_data / "small-studies" / "iquique-2014"
    events = select_events(comcat, "2014-04-01", "2014-04-04", 7.6)
    assert len(events) == 2
    for rows in real_rows(events, folder, [folder / "stations.csv"]):
        dead, live = sorted(rows, key=lambda row: row.channel)
        assert dead.reason.endswith("IU.PTGA.10.LHZ, since this one has the flag no_coda")
        assert live.coverage == 1 and not live.flag


@pytest.mark.slow
def test_invented_events_on_real_quiet_days_are_flagged_and_real_ones_are_not(shared_data, comcat):
    folder = shared_data / "small-studies" / "california-2005"
    real = select_events(comcat, "2005-04-10", "2005-05-20", 6.5)
    times = [f"2005-04-{day}T{hour}:00" for day in range(20, 31) for hour in ("01", "11")]
    invented = [Event(time, parse_time(time), 0, 100, 20, 7) for time in times]
    by_event = real_rows(real + invented, folder, sorted(folder.iterdir()))
    flagged = [any("event_without_coda" in row.flag for row in rows) for rows in by_event]
    assert flagged[:9] == [False] * 9
    # The catalogue starts at M 6, and a smaller earthquake can start a window too.
    assert sum(flagged[9:]) >= 0.8 * len(invented)
