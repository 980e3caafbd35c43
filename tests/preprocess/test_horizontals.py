"""Whatever way a sensor points, its horizontals give the ground's north and east, or a reason."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corecoda.records import Channel, Event, Segment
from corecoda.spectra import Spectra
from corecoda.sphere import azimuth_deg, unit_vectors
from generated import ORIGIN_S, WINDOW_S, likeness, projected, write_mseed
from made_files import seismometer
from scripts.fetch.planning import plan_events
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive
from scripts.formats.inventory import read_inventory
from scripts.formats.responses import Response, table_frequencies
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.event import Preprocessor
from scripts.preprocess.flags import apply_flags
from scripts.preprocess.neighbours import compare_with_neighbours
from scripts.preprocess.preprocess import process_horizontals
from scripts.preprocess.quality import Quality, Tally, component_rows, write_quality
from scripts.preprocess.recipe import Recipe
from scripts.preprocess.resampling import Axes, Stretch
from scripts.preprocess.segments import cut
from scripts.simulate.earth_modes import modes_of_earth
from simulated import DEFAULTS, Simulation, bundled_events

EVENT = Event("e", ORIGIN_S, -6, 155, 30, 7.8)
RECIPE = Recipe(WINDOW_S, max_lag_s=1200, remove_response=False)
FLAGS = {"max_delay_s": 3, "max_turn_deg": 15, "drop": []}
ONE, TWO, UP = "XX.A..LH1", "XX.A..LH2", "XX.A..LHZ"


def epoch(code, azimuth=None, dip=0.0, **options):
    place = 40 + (ord(code[3]) - 65) / 5, -100
    return Channel(code, *place, dip_deg=dip, azimuth_deg=azimuth, **options)


def from_files(pattern, channels, recipe=RECIPE, responses=None, event=EVENT, names=("LHZ",)):
    wanted, entries = Selection(channels=names).horizontals(), index_archive(str(pattern))
    (plan,) = plan_events([event], [], channels, entries, wanted, "", recipe.window_s, 6.5)
    reader, lookup = SpanReader(plan.entries, *plan.span_s), (responses or {}).__getitem__
    return *Preprocessor(plan, reader, wanted, recipe, lookup).run({}), plan


def run(segments, channels, flags=None, **options):
    with tempfile.TemporaryDirectory() as folder:
        write_mseed(Path(folder, "all"), segments, np.float64)
        spectra, rows, plan = from_files(folder, channels, **options)
    if flags:
        spectra, rows = apply_flags(spectra, rows, plan, RECIPE.band_s, flags)
    return spectra, {row.channel: row for row in rows}


def sensor(*axes, codes=(ONE, TWO, UP)):
    """The records and the true metadata of channels with these azimuths and dips."""
    axes = [(axis, 0) if np.isscalar(axis) else axis for axis in axes]
    both = list(zip(codes, axes, strict=False))
    return [projected(c, *axis) for c, axis in both], [epoch(c, *axis) for c, axis in both]


def directly(north, east, recipe=RECIPE, origin_s=ORIGIN_S):
    timed = [Stretch(replace(each, start_s=each.start_s - origin_s)) for each in (north, east)]
    return process_horizontals([Axes(timed)], recipe)[0]


def truth(recipe=RECIPE):
    return directly(projected(ONE, 0), projected(TWO, 90), recipe)


def misfit(values, wanted):
    return np.linalg.norm(values - wanted) / np.linalg.norm(wanted)


def turned(values, angle_deg):
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return (np.array([[cos, sin], [-sin, cos]]) @ values).astype(np.complex64)


@settings(max_examples=12)
@given(st.floats(0, 359), st.floats(40, 140), st.sampled_from([1, -1]))
def test_turning_a_sensor_with_true_metadata_changes_nothing(azimuth, apart, hand):
    spectra, _ = run(*sensor(azimuth, (azimuth + hand * apart) % 360))
    assert spectra.channels == [ONE] and misfit(spectra.values[0], truth()) < 1e-4


@pytest.mark.parametrize("whitening_mhz", [0, 5])
@pytest.mark.parametrize("normalization", ["running_mean", "one_bit", "none"])
def test_turning_after_the_recipe_equals_turning_before_it(normalization, whitening_mhz):
    recipe = replace(RECIPE, normalization=normalization, whitening_mhz=whitening_mhz)
    before = directly(projected(ONE, 37), projected(TWO, 127), recipe)
    assert misfit(turned(truth(recipe), 37), before) < 1e-4
    assert 2 * np.vdot(before, before).real / recipe.fft_length == pytest.approx(2, rel=1e-5)


def test_the_recipe_keeps_the_ratio_of_north_to_east():
    north = projected(ONE, 0)
    values = directly(north, replace(north, samples=-0.2 * north.samples))
    assert misfit(values[1], -0.2 * values[0]) < 1e-4


@pytest.mark.parametrize("vertical", [(0, -90), (0, 90), (70, -84)])
def test_axes_that_are_not_level_equal_obspys_rotation(vertical):
    from obspy.signal.rotate import rotate2zne

    axes = (25, 8), (105, -12), vertical
    segments, channels = sensor(*axes)
    _, *wanted = rotate2zne(
        *(v for s, a in zip(segments, axes, strict=True) for v in (s.samples, *a))
    )
    spectra, rows = run(segments, channels)
    assert (
        misfit(spectra.values[0], directly(*(replace(segments[0], samples=w) for w in wanted)))
        < 1e-4
    )
    assert misfit(spectra.values[0], truth()) < 1e-4 and list(rows) == [ONE]
    assert run(segments[:2], channels)[1][ONE].reason.startswith("not level")


def test_real_records_equal_obspys_rotation(shared_data):
    folder = shared_data / "awkward" / "obspy"
    records, metadata = folder / "ffbx_unrotated_gaps.mseed", folder / "ffbx.dataless"
    stream, inventory = obspy.read(records).select(channel="HH?"), obspy.read_inventory(metadata)
    origin_s = min(trace.stats.starttime for trace in stream).timestamp
    recipe = Recipe((0, 2), (0.03, 0.1), 0.005, 0.2, False, 0.3, "running_mean", 0.25, 3000)
    channels = read_inventory([metadata], with_responses=False, horizontals=True)[0]
    event = replace(EVENT, time_s=origin_s)
    spectra, *_ = from_files(records, channels, recipe, event=event, names=["HHZ"])
    assert len(spectra.channels) == 3
    stream = obspy.Stream(stream).rotate("->ZNE", inventory=inventory)
    for code, values in zip(spectra.channels, spectra.values, strict=True):
        pair = (stream.select(id=code[:-1] + name)[0] for name in "NE")
        both = (Segment(code, t.stats.starttime.timestamp, 200.0, t.data) for t in pair)
        assert misfit(values, directly(*both, recipe, origin_s)) < 1e-3


def test_each_horizontal_may_have_its_own_response_rate_and_sample_times():
    shapes = {"a": seismometer, "b": lambda hz: -3e9 * 1j * hz / (1j * hz + 0.03)}
    hz = table_frequencies(1)
    responses = {key: Response.from_values(hz, shape(hz)) for key, shape in shapes.items()}
    segments = [
        projected(ONE, 50, offset_s=0.37, response=shapes["a"]),
        projected(TWO, 140, offset_s=0.06, rate_hz=2.0, response=shapes["b"]),
    ]
    channels = [epoch(ONE, 50, response="a"), epoch(TWO, 140, response="b")]
    recipe = replace(RECIPE, remove_response=True)
    spectra, _ = run(segments, channels, recipe=recipe, responses=responses)
    assert misfit(spectra.values[0], truth()) < 1e-3


def without(segment, *gaps_s):
    edges = [-np.inf, *(ORIGIN_S + edge for gap in gaps_s for edge in gap), np.inf]
    return [cut(segment, *span) for span in zip(edges[::2], edges[1::2], strict=True)]


def test_a_gap_in_one_horizontal_is_a_gap_in_both():
    (one, two), channels = sensor(50, 140)
    gaps = (4000, 4500), (7000, 7300)
    spectra, rows = run([*without(one, gaps[0]), *without(two, gaps[1])], channels)
    plain, named = sensor(0, 90)
    wanted, _ = run([part for each in plain for part in without(each, *gaps)], named)
    assert misfit(spectra.values, wanted.values) < 1e-4 and rows[ONE].coverage == 0.9
    np.testing.assert_array_equal(spectra.spans_s, wanted.spans_s)
    _, rows = run([*without(one, (3000, 5000)), *without(two, (7000, 9000))], channels)
    assert rows[ONE].reason.startswith("low coverage: 50.0%")


def test_a_sensor_that_is_turned_inside_the_window_follows_its_epochs():
    at_s, segments, channels = ORIGIN_S + 6000, [], []
    for axes, span in (((10, 100), (-np.inf, at_s)), ((200, 290), (at_s, np.inf))):
        records, epochs = sensor(*axes)
        segments += [cut(record, *span) for record in records]
        channels += [replace(each, start_s=span[0], end_s=span[1]) for each in epochs]
    assert likeness(run(segments, channels)[0].values[0], truth()) > 0.98


@pytest.mark.parametrize("listed", [["XX.A..LHN", "XX.A..LHE"], ["XX.A.*.*"]])
def test_a_code_that_says_north_or_east_needs_no_azimuth(listed):
    segments, _ = sensor(0, 90, codes=("XX.A..LHN", "XX.A..LHE"))
    spectra, _ = run(segments, [epoch(code, dip=-90 if "*" in code else None) for code in listed])
    assert misfit(spectra.values[0], truth()) < 1e-4


def test_a_stated_azimuth_outranks_the_code():
    spectra, _ = run(*sensor(352, 82, codes=("XX.A..LHN", "XX.A..LHE")))
    assert misfit(spectra.values[0], truth()) < 1e-4


@pytest.mark.parametrize(
    ("channels", "reason"),
    [
        ([epoch(ONE, 50), epoch(TWO)], "no azimuth"),
        ([epoch("XX.A.*.*")], "no azimuth"),
        ([epoch(ONE, 0), epoch(TWO, 0)], "parallel axes"),
        ([epoch(ONE, 50), epoch(TWO, 220)], "parallel axes"),
        ([epoch(ONE, 50), epoch(TWO, None, -90)], "not horizontal"),
        ([epoch(ONE, 50)], "no metadata"),
        ([epoch(ONE, 50), epoch(TWO, 140), epoch(TWO, 320)], "conflicting metadata"),
        ([epoch(ONE, 50), replace(epoch(TWO, 140), latitude=45)], "conflicting metadata"),
    ],
)
def test_faulty_metadata_drop_the_pair_with_the_reason(channels, reason):
    spectra, rows = run(sensor(50, 140)[0], channels)
    assert spectra.values.shape == (0, 2, len(RECIPE.taper))
    assert rows[ONE].reason.startswith(reason) and rows[ONE].partners == (TWO,)


def test_a_bad_horizontal_costs_its_pair_and_not_the_vertical_or_the_next_pair(preprocess):
    (one, two, up), channels = sensor(50, 140, (0, -90))
    dead = replace(two, samples=0 * two.samples)
    spare, named = sensor(0, 90, codes=("XX.A.10.LHN", "XX.A.10.LHE"))
    spectra, rows = run([one, dead, up, *spare], channels + named)
    assert spectra.channels == ["XX.A.10.LHN"] and "flat stretches masked (LH2)" in rows[ONE].reason
    assert run([one, up], channels)[1][ONE].reason.startswith("no partner: LH2 is absent")
    assert list(preprocess([one, dead, up], channels=channels)[1]) == [UP]
    small = replace(two, samples=1e-12 * two.samples)
    assert run([one, small], channels)[1][ONE].reason.startswith("ambiguous units")


@pytest.mark.parametrize(
    ("listed", "allowed", "refused"),
    [
        ("LHZ", "LHN LHE LH1 LH2 LHR", "LHZ BHN LH3"),
        ("?h[z3]", "LHN BH2", "LNE"),
        ("B*", "BHN BL1", "LHN BHZ"),
        ("U", "N E", "U LHN"),
        ("UD", "NS EW", "N"),
    ],
)
def test_horizontals_follow_the_instruments_of_the_verticals(listed, allowed, refused):
    wanted = Selection(channels=[listed]).horizontals()
    found = [name for name in f"{allowed} {refused}".split() if wanted.allows(f"XX.A..{name}")]
    assert found == allowed.split()


FAULTS = {
    "30° clockwise": (30, 120),
    "30° anticlockwise": (330, 60),
    "180° ": (180, 270),
    "mirrored against": (90, 0),
    "mirrored": (0, 270),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_sensor_that_belies_its_metadata_is_flagged_and_no_other(fault):
    segments, channels = [], []
    for name in "ABCDE":
        codes = f"XX.{name}..LHN", f"XX.{name}..LHE"
        true = FAULTS[fault] if name == "C" else (8, 98) if name == "E" else (0, 90)
        segments += [projected(c, axis, noise=0.3) for c, axis in zip(codes, true, strict=True)]
        channels += map(epoch, codes)
    spectra, rows = run(segments, channels, FLAGS | {"drop": ["turned"]})
    row = rows.pop("XX.C..LHN")
    assert row.flag.startswith("turned: ") and row.reason.startswith("flagged")
    assert not any(other.flag for other in rows.values()) and len(spectra.channels) == 4
    assert rows["XX.E..LHN"].neighbour_turn_deg == pytest.approx(8, abs=1)
    if "°" in fault:
        assert (row.neighbour_turn_deg - FAULTS[fault][0] + 4) % 360 < 5
    assert fault.partition("° ")[2] in row.flag and ("mirrored" in row.flag) == ("°" not in fault)


def test_a_late_clock_is_out_of_phase_and_not_turned():
    codes = [f"XX.{name}..LH{axis}" for name in "ABCD" for axis in "NE"]
    segments = [projected(c, 90 * (c[-1] == "E"), delay_s=11 * (c[3] == "B")) for c in codes]
    _, rows = run(segments, list(map(epoch, codes)), FLAGS)
    flags = {code: row.flag for code, row in rows.items() if row.flag}
    assert flags == {"XX.B..LHN": "out_of_phase: 11.0 s late against its neighbours"}


def test_meridians_that_converge_turn_no_station():
    latitude, longitude = np.full(6, 89.2), np.arange(6) * 60.0
    # The ground moves alike at all of them, along the axes of a frame that is fixed in space.
    norths_deg = -azimuth_deg(latitude, longitude, unit_vectors(0, 0))
    values = np.array([turned(truth(), angle_deg) for angle_deg in norths_deg])
    grid = RECIPE.bins.start, RECIPE.fft_length, RECIPE.step_s
    spectra = Spectra(list("ABCDEF"), latitude, longitude, values, *grid, None, None)
    checks = compare_with_neighbours(spectra, unit_vectors(0, 0), RECIPE.band_s, 3, 15)
    assert all(abs(check.turn_deg) < 0.2 and check.correlation > 0.99 for check in checks)


def test_a_components_table_lists_its_own_records(tmp_path):
    up, level = [tmp_path / "up"], [tmp_path / "level"]
    write_quality(up[0], "e", [Quality(f"XX.{name}..LHZ", "used") for name in "ABC"], False)
    pairs = [Quality(f"XX.{name}..LHN", "used", partners=(f"XX.{name}..LHE",)) for name in "BCD"]
    write_quality(level[0], "e", pairs, False)

    def listed(*files):
        rows = Tally().count(component_rows(*files))
        return {row["channel"][3::5]: row["reason"].partition(":")[0] for row in rows}

    assert listed(up, []) == dict.fromkeys(["AZ", "BZ", "CZ"], "")
    assert listed([], level) == dict.fromkeys(["BE", "BN", "CE", "CN", "DE", "DN"], "")
    lacking = {"AZ": "no horizontals", "DE": "no vertical", "DN": "no vertical"}
    assert listed(up, level) == dict.fromkeys(["BE", "BN", "BZ", "CE", "CN", "CZ"], "") | lacking
    write_quality(level[0], "e", pairs[1:], False)
    assert listed(up, level)["CZ"] == "too few stations"


@pytest.mark.slow
def test_sound_horizontals_of_a_sparse_array_are_not_called_mirrored():
    modes = modes_of_earth({"synthetic": DEFAULTS["synthetic"]}, (30, 60), 1, True)
    judged = []
    for seed, event in enumerate(bundled_events(7.8)[:12]):
        memory = 0.3 if seed % 2 else 1
        simulation = Simulation.of(
            modes, band="30-60s", stations=14, source_memory=memory, seed=seed
        )
        source = unit_vectors(event.latitude, event.longitude)
        checks = compare_with_neighbours(
            simulation.horizontal_spectra(event), source, (30, 60), 3, 15
        )
        judged += [check for check in checks if check.delay_s is not None]
    assert len(judged) > 70 and not [check for check in judged if check.turn_doubt]
