"""Whatever its channels are called, a station gives the ground's motion, or a row says why not.

These tests go from files of metadata and records to the rows of quality.csv.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corecoda.records import Event, record_span
from generated import ORIGIN_S, WINDOW_S, projected, write_mseed
from made_files import (
    POLES,
    channel_xml,
    gain_xml,
    response_xml,
    roots_xml,
    sac,
    sacpz,
    seismometer,
    sensor_xml,
    station_xml,
)
from scripts.fetch.planning import plan_events
from scripts.fetch.selection import Selection
from scripts.formats.archive import index_archive
from scripts.formats.inventory import read_inventory
from scripts.formats.waveforms import SpanReader
from scripts.preprocess.event import Preprocessor
from scripts.preprocess.recipe import Recipe

EVENT = Event("e", ORIGIN_S, -6, 155, 30, 7.8)
SITE = "XX.ONE.00."
# Azimuths and dips.
UP, DOWN, NORTH, EAST = (0, -90), (0, 90), (0, 0), (90, 0)
PLAIN = {"LHZ": UP, "LHN": NORTH, "LHE": EAST}
GALPERIN = (270, -35.26), (30, -35.26), (150, -35.26)
GEOMETRIES = [
    (UP, (20, 0), (110, 0)),
    (DOWN, (300, 0), (210, 0)),
    (UP, (25, 8), (105, -12)),
    GALPERIN,
]


def records(axes, gains=None, **options):
    made = {name: projected(SITE + name, *axis, **options) for name, axis in axes.items()}
    return [replace(s, samples=s.samples * (gains or {}).get(name, 1)) for name, s in made.items()]


def xml(axes, responses=None):
    channels = (
        channel_xml((responses or {}).get(name), name=name, azimuth=azimuth, dip=dip)
        for name, (azimuth, dip) in axes.items()
    )
    return station_xml(*channels)


def run(segments, *metadata, horizontal=False, remove=False, **selection):
    """The spectrum, or None, and the rows. Without `segments`, the metadata are SAC files."""
    recipe = Recipe(WINDOW_S, max_lag_s=1200, remove_response=remove)
    wanted = Selection(**selection).parts(horizontal)[-1]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, str(number)) for number in range(len(metadata))]
        for path, content in zip(paths, metadata, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        if segments:
            write_mseed(Path(folder, "records"), segments, np.float64)
        channels, responses = read_inventory(paths, (), remove, horizontal)
        entries = index_archive(folder)
        (plan,) = plan_events([EVENT], [], channels, entries, wanted, "", WINDOW_S, 6.5)
        reader = SpanReader(plan.entries, *plan.span_s)
        spectra, rows = Preprocessor(plan, reader, wanted, recipe, responses.__getitem__).run({})
    return next(iter(spectra.values), None), rows


@pytest.fixture(scope="module")
def truth():
    """By whether it is of the horizontals."""
    return {kind: run(records(PLAIN), xml(PLAIN), horizontal=kind)[0] for kind in (False, True)}


def assert_true(found, wanted, within=1e-3):
    spectrum, rows = found
    assert spectrum is not None, rows
    assert np.linalg.norm(spectrum - wanted) < within * np.linalg.norm(wanted)


@pytest.mark.parametrize("horizontal", [False, True])
@pytest.mark.parametrize(
    ("letters", "axes"),
    [("UVW", GALPERIN), *((letters, GEOMETRIES[0]) for letters in ("312", "123", "Z23", "ZRT"))],
)
def test_the_usual_other_letters_give_the_true_motion(letters, axes, horizontal, truth):
    axes = {f"LH{letter}": axis for letter, axis in zip(letters, axes, strict=True)}
    found = run(records(axes), xml(axes), horizontal=horizontal)
    assert_true(found, truth[horizontal])
    (row,) = found[1]
    used = letters if letters == "UVW" else letters[1:] if horizontal else letters[0]
    assert "".join(code[-1] for code in (row.channel, *row.partners)) == used


LETTERS = st.lists(st.sampled_from("ZNE123RTUVWXY"), min_size=3, max_size=3, unique=True)


@pytest.mark.slow
@settings(max_examples=30)
@given(LETTERS, st.sampled_from(GEOMETRIES), st.booleans(), st.sets(st.integers(0, 2)))
def test_any_letters_and_stated_signs_give_the_true_motion(
    truth, letters, geometry, horizontal, reversed_axes
):
    axes = {f"LH{letter}": axis for letter, axis in zip(letters, geometry, strict=True)}
    gains = {f"LH{letters[index]}": -1 for index in reversed_axes}
    negative = response_xml(sensor_xml(-1e9), sensitivity=-1e9)
    metadata = xml(axes, dict.fromkeys(gains, negative))
    assert_true(run(records(axes, gains), metadata, horizontal=horizontal), truth[horizontal])


@pytest.mark.slow
@settings(max_examples=40)
@given(
    LETTERS,
    st.sampled_from(GEOMETRIES),
    st.booleans(),
    st.sets(st.integers(0, 2), min_size=1),
    st.sets(st.integers(0, 2)),
)
def test_missing_records_or_metadata_give_the_true_motion_or_a_reason(
    truth, letters, geometry, horizontal, recorded, listed
):
    axes = [(f"LH{letter}", axis) for letter, axis in zip(letters, geometry, strict=True)]
    segments = records(dict(axes[index] for index in recorded))
    metadata = xml({"BHZ": UP} | dict(axes[index] for index in listed))
    spectrum, rows = found = run(segments, metadata, horizontal=horizontal)
    if spectrum is None:
        assert rows
        assert all(row.channel.startswith("XX.ONE.") and ": " in row.reason for row in rows)
    else:
        assert_true(found, truth[horizontal])


@pytest.mark.parametrize(
    ("axes", "horizontal", "reason"),
    [
        ({"LHN": NORTH, "LHE": EAST}, False, "no vertical: it has only LHE, LHN, and"),
        ({"LDO": NORTH}, False, "no vertical: it has only LDO, and"),
        ({"LHZ": UP}, True, "no horizontals: it has only LHZ, and"),
        ({"LHU": GALPERIN[0]}, False, "no partner: LHV and LHW are absent"),
    ],
)
def test_a_station_without_the_wanted_motion_has_a_row(axes, horizontal, reason):
    metadata = xml(PLAIN | dict(zip(("LHU", "LHV", "LHW"), GALPERIN, strict=True)))
    _, (row,) = run(records(axes), metadata, horizontal=horizontal)
    assert row.reason.startswith(reason)
    _, (row,) = run(records(axes), metadata, horizontal=horizontal, exclude=["XX.ONE"])
    assert row.reason.startswith("excluded")
    assert not run(records(axes), metadata, horizontal=horizontal, networks=["YY"])[1]


@pytest.mark.parametrize("dip", [0, -90])
@pytest.mark.parametrize("horizontal", [False, True])
def test_one_dip_for_all_channels_makes_no_channel_stand_in_for_another(dip, horizontal):
    metadata = xml({name: (azimuth, dip) for name, (azimuth, _) in PLAIN.items()})
    present = {"LHE": EAST, "LHZ": UP} if horizontal else {"LHE": EAST}
    spectrum, rows = run(records(present), metadata, horizontal=horizontal)
    assert spectrum is None
    assert rows


@pytest.mark.parametrize("horizontal", [False, True])
@pytest.mark.parametrize("letters", ["ZNE", "Z12", "Z23", "312", "123", "NZE"])
@pytest.mark.parametrize("offset", [90, 0], ids=["the angle from up", "SEED's dip"])
def test_cmpinc_is_read_by_either_convention(offset, letters, horizontal, truth):
    axes = {f"LH{letter}": axis for letter, axis in zip(letters, GEOMETRIES[0], strict=True)}
    files = [
        sac(s.samples, s.start_s, 1.0, s.code, stla=10, stlo=20, cmpaz=azimuth, cmpinc=dip + offset)
        for s, (azimuth, dip) in zip(records(axes), axes.values(), strict=True)
    ]
    assert_true(run([], *files, horizontal=horizontal), truth[horizontal])


LIST = "net,sta,loc,cha,lat,lon,dip,scale\nXX,ONE,00,LHZ,10.5,-20.25,-90,{}\n".format
NAMES = {"NETWORK": "XX", "STATION": "ONE", "LOCATION": "00", "CHANNEL": "LHZ"}
OFFSET_A0 = roots_xml((0j, 0j, 900 + 0j), POLES, "M/S", a0=-250 / 900) + gain_xml(1e9)


def vertical_xml(*stages, sensitivity=1e9, axis=UP):
    return xml({"LHZ": axis}, {"LHZ": response_xml(*stages, sensitivity=sensitivity)})


SIGNS = {
    "a sensitivity and a gain": (-1, [vertical_xml(sensor_xml(-1e9), sensitivity=-1e9)]),
    "a sensitivity alone": (-1, [vertical_xml(sensitivity=-1e9)]),
    "a later stage": (-1, [vertical_xml(sensor_xml(), gain_xml(-1), sensitivity=-1e9)]),
    "A0": (-1, [vertical_xml(sensor_xml(a0=-250))]),
    "A0 that offsets a zero": (1, [vertical_xml(OFFSET_A0)]),
    "two stages": (1, [vertical_xml(sensor_xml(-1e9), gain_xml(-1))]),
    "a gain and a dip": (1, [vertical_xml(sensor_xml(-1e9), sensitivity=-1e9, axis=DOWN)]),
    "a list's scale": (-1, [LIST("-6.3E8")]),
    "a list's filler": (1, [LIST("-12345")]),
    "SACPZ": (-1, [LIST(""), sacpz(-1e9, **NAMES)]),
}


@pytest.mark.parametrize("stated", SIGNS)
def test_each_statement_of_sign_counts_without_response_removal(stated, truth):
    sign, metadata = SIGNS[stated]
    found = run(records({"LHZ": UP}, {"LHZ": sign}), *metadata)
    assert_true(found, truth[False])
    assert sign > 0 or "negative gain" in found[1][0].note


@pytest.mark.parametrize("stated", [n for n in SIGNS if "list" not in n and "alone" not in n])
def test_each_statement_of_sign_counts_once_with_response_removal(stated, truth):
    sign, metadata = SIGNS[stated]
    segments = records({"LHZ": UP}, {"LHZ": sign}, response=seismometer)
    assert_true(run(segments, *metadata, remove=True), truth[False], within=0.01)


def test_a_corrected_record_is_not_turned_over_again(truth):
    (segment,) = records({"LHZ": UP}, {"LHZ": 1e-12})
    file = sac(segment.samples, segment.start_s, 1.0, segment.code, idep="ivel")
    assert_true(run([], file, LIST("-6.3E8")), truth[False])


@pytest.mark.parametrize(
    "metadata", [[vertical_xml(sensor_xml(), sensitivity=-1e9)], [xml(PLAIN), LIST("-1e9")]]
)
def test_signs_that_contradict_each_other_drop_the_record(metadata):
    _, (row,) = run(records({"LHZ": UP}), *metadata)
    assert row.reason.startswith("conflicting metadata") and "differ in sign" in row.reason


@pytest.mark.parametrize("later", [(), (roots_xml((), (-600 + 0j,), "V", a0=600) + gain_xml(1),)])
@pytest.mark.parametrize("source", ["M/S", "M"])
@pytest.mark.parametrize("emptied", ["poles", "zeros", "both"])
def test_a_seismometer_that_has_lost_its_roots_has_no_response(emptied, source, later):
    zeros = (0j,) * (2 + (source == "M")) if emptied == "poles" else ()
    stage = roots_xml(zeros, POLES if emptied == "zeros" else (), source) + gain_xml(1e9)
    metadata = xml({"LHZ": UP}, {"LHZ": response_xml(stage, *later, source=source)})
    _, (row,) = run(records({"LHZ": UP}), metadata, remove=True)
    assert row.reason.startswith("no response: response has gains but no")


@pytest.mark.parametrize("factor", [100, 1000, 0.01, 0.001, -1])
def test_scaled_poles_drop_or_flag_the_record(factor):
    stage = roots_xml((0j, 0j), [factor * pole for pole in POLES], "M/S") + gain_xml(1e9)
    metadata = xml({"BHZ": UP}, {"BHZ": response_xml(stage)})
    _, (row,) = run(records({"BHZ": UP}, response=seismometer), metadata, remove=True)
    assert "response is impossible" in row.reason or "doubtful_response" in row.doubts


@pytest.mark.parametrize("factor", [100, 1000, 0.01, 0.001])
def test_a_scaled_gain_leaves_a_vertical_as_it_is_and_flags_a_pair(factor, truth):
    wrong = response_xml(sensor_xml(1e9 * factor), sensitivity=1e9 * factor)
    metadata = xml(PLAIN, {"LHZ": wrong, "LHE": wrong})
    segments = records(PLAIN, response=seismometer)
    assert_true(run(segments, metadata, remove=True), truth[False])
    _, (row,) = run(segments, metadata, remove=True, horizontal=True)
    assert "times as large as" in row.doubts["doubtful_response"]


@pytest.mark.parametrize(
    ("present", "horizontal", "opened"),
    [
        ("LHZ LHN LHE LDO", False, "LHZ"),
        ("LHZ LHN LHE LDO", True, "LHE LHN LHZ"),
        ("LH1 LH2 LH3 HHZ HHN", False, "HHZ LH1 LH2 LH3"),
        ("LDO VM1", False, "LDO"),
    ],
)
def test_an_sds_tree_opens_no_more_than_a_station_needs(present, horizontal, opened, tmp_path):
    for name in present.split():
        path = tmp_path / "2015" / "XX" / "ONE" / f"{name}.D" / f"{SITE}{name}.D.2015.001"
        path.parent.mkdir(parents=True)
        path.touch()
    keep = Selection().parts(horizontal)[-1].worth_opening
    entries = index_archive(str(tmp_path), [record_span(EVENT, WINDOW_S)], keep=keep)
    assert sorted(entry.code[-3:] for entry in entries) == opened.split()


def test_a_list_with_its_latitude_and_dip_swapped_gives_no_record():
    swapped = "net,sta,loc,cha,lat,lon,dip\nXX,ONE,00,LHZ,-90,-20.25,34.9\n"
    spectrum, (row,) = run(records({"LHZ": UP}), swapped)
    assert spectrum is None and "34.9" in row.reason
