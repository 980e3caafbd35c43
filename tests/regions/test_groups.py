"""Groups of pairs, cells of a map and angles to the spin axis, in Earths that are not uniform."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.taup import TauPyModel

from corecoda.errors import ConfigError
from corecoda.phase_names import taup_names
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz
from scripts.config.groups import read_groups
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.regions.anisotropy import anisotropy_rows
from scripts.regions.atlas import Atlas, AtlasSelector
from scripts.regions.groups import GroupSelector
from scripts.regions.midpoints import EqualCells
from scripts.regions.spin_angle import SpinAngle
from scripts.residuals.spin_axis import axis_terms
from scripts.simulate.cache import cached_modes
from simulated import Simulation, bundled_events, write_changed_model
from structured import (
    RADIAL_CHANGES,
    TWO_EARTHS,
    array_records,
    radial_change_s,
    sites_and_pairs,
    spin_angle,
    two_earths,
    whole_and_sets,
)

EVENTS = bundled_events()[::8]


def solved(model):
    return cached_modes(read_model(model), (0, 110), mode_band_hz([(22, 50)]))


@pytest.fixture(scope="module")
def simulation():
    changes = {"phases": ["ScS", "PKIKP2"], "reference": {"mechanisms": 2}}
    return Simulation.of(solved("ak135f_no_mud"), None, "22-50s", changes, stations=24)


@pytest.fixture(scope="module")
def faster(tmp_path_factory):
    path = tmp_path_factory.mktemp("earth") / "faster.nd"
    return solved(write_changed_model(path, "inner-core P +0.5%"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", TWO_EARTHS)
def test_the_difference_between_two_inner_cores_comes_back(simulation, faster, kind):
    found, truth_s = two_earths(simulation, faster, EVENTS, kind)
    assert truth_s == pytest.approx(-2.1, abs=0.2)
    # One draw misses one honest error bar a third of the time. The benchmark has many draws.
    assert abs(found["residual_s"] - truth_s) < 2 * found["uncertainty_s"] < 1.2


@pytest.mark.slow
@pytest.mark.parametrize(("change", "within"), [*zip(RADIAL_CHANGES, (0.05, 0.2), strict=True)])
def test_a_correction_is_the_residual_of_the_same_radial_change(
    simulation, change, within, tmp_path
):
    found = radial_change_s(replace(simulation, source_memory=0.3), solved, change, tmp_path)
    np.testing.assert_allclose(found.correction_s, found.residual_s, rtol=within)


@pytest.mark.slow
def test_the_map_and_the_fit_find_a_fast_pole(simulation, faster):
    recorded = []
    for event in EVENTS[:6]:
        records = array_records(simulation, event, "polar", faster)
        records += array_records(simulation, event, "equatorial")
        recorded.append((event, simulation.preprocess(records)))
    _, sets = whole_and_sets(simulation, recorded)
    atlas = Atlas(sets, AtlasSelector(sets, 30, 30, partial(spin_angle, simulation)))
    cells = [r for r in atlas.map_rows() if r["phase"] == "PKIKP2" and r["status"].ok]
    assert {row["latitude"] > 45 for row in cells} == {True, False}
    for row in cells:
        assert abs(row["residual_s"] + 2.1 * (row["latitude"] > 45)) < 3 * row["uncertainty_s"]
    rows, fits = list(atlas.spin_rows()), list(atlas.anisotropy_rows())
    assert {row["phase"] for row in rows} == {"PKIKP2"}
    assert all(r["angle_min_deg"] < r["spin_angle_deg"] < r["angle_max_deg"] for r in rows)
    ends = fits[-1]
    assert ends["term"] == "polar minus equatorial" and ends["uncertainty_percent"] < 0.35
    assert abs(ends["speed_percent"] - 0.5) < 2 * ends["uncertainty_percent"]

    timed = [each.residuals for each in atlas.angles[1] if each.residuals.verdict().ok][:4]
    squares = np.array([0.9, 0.6, 0.3, 0.05])
    for each, square in zip(timed, squares, strict=True):
        each.timing.residual_s.value[-1] = 0.4 + 3 * square - 5 * square**2
    terms_s = [row["value_s"] for row in anisotropy_rows("I2", timed, squares, 440)]
    assert terms_s == pytest.approx([0.4, 3, -5, -2], abs=1e-3)
    (narrow,) = anisotropy_rows("I2", timed, squares / 3 + 0.3, 440)
    assert narrow["status"].startswith("the angles span too little")


@pytest.mark.parametrize(
    ("phase", "sites", "wanted_deg"),
    [
        ("PKIKP2", [(50, 0), (50, 3)], 40.2),  # the vertical, from the geocentric latitude
        ("PKIKP2", [(0, 0), (0, 20)], 90),
        ("PKIKP", [(80, 0), (-80, 180)], 10),
        ("PKIKP", [(80, 0), (-80, 0)], 0),  # the chord between the stations
        ("PKIKP", [(5, 0), (5, 180)], 90),
    ],
)
def test_the_angle_to_the_spin_axis_is_that_of_the_ray_in_the_inner_core(phase, sites, wanted_deg):
    sites, pairs = sites_and_pairs(sites)
    near = [max(float(pairs.distance_deg[0]) - 2, 0), min(float(pairs.distance_deg[0]) + 2, 180)]
    angle = SpinAngle(*read_phases([{"name": phase, "distance_deg": near}]), Bins(1, 180), "ak135")
    square = angle.cos_squared(pairs.distance_deg, axis_terms(sites, pairs))
    assert np.degrees(np.arccos(np.sqrt(square))) == pytest.approx(wanted_deg, abs=1.5)
    rays = TauPyModel("ak135").get_pierce_points(0, pairs.distance_deg[0], taup_names(phase))
    pierced_s = rays[0].pierce["time"][rays[0].pierce["depth"] == 5153.5]
    wanted_s = np.diff(pierced_s)[::2].sum()
    assert angle.inner_core_s(pairs.distance_deg) == pytest.approx(wanted_s, rel=0.01)


@given(st.floats(1, 90), st.floats(-90, 90), st.floats(-360, 360))
def test_cells_have_equal_areas_and_hold_their_points(size_deg, latitude, longitude):
    cells = EqualCells(size_deg)
    box = cells.describe(int(cells.index(np.array(latitude), np.array(longitude))))
    width_deg = box["east_deg"] - box["west_deg"]
    assert box["south_deg"] - 1e-3 <= latitude <= box["north_deg"] + 1e-3
    assert (longitude - box["west_deg"] + 1e-3) % 360 <= width_deg + 2e-3
    height = np.diff(np.sin(np.radians([box["south_deg"], box["north_deg"]]))).item()
    assert height * width_deg / 720 == pytest.approx(1 / len(cells), rel=5e-3)


def test_a_region_may_cross_the_date_line_and_an_end_holds_its_whole_day():
    (group,) = read_groups([{"name": "a", "region_deg": [0, 9, 170, -170], "end": "1970-01-01"}])
    longitudes = np.array([169, 175, 180, -180, -175, 185, -169, 0])
    assert list(group.holds(np.full(8, 5), longitudes)) == [False, *[True] * 5, False, False]
    assert 86399 < group.end_s < 86400


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ([{"name": "a"}, {"name": "a"}], "two are named 'a'"),
        ([{"name": "a", "region_deg": [-125, -104, 24, 50]}], "a: region_deg .* should be"),
        ([{"name": "a", "spin_angle_deg": [50, 10]}], "a: spin_angle_deg .* must rise"),
        ([{"name": "a", "start": "soon"}], "groups: a: start: "),
        ([{"name": "a", "start": "2015-01-01", "end": "2012-01-01"}], "start lies past end"),
    ],
)
def test_a_group_that_cannot_be_is_refused(entries, words):
    with pytest.raises(ConfigError, match=words):
        read_groups(entries)


def test_no_name_becomes_a_path():
    groups = read_groups([{"name": "../../x"}, {"name": "/", "spin_angle_deg": [0, 9]}])
    selector = GroupSelector(groups, ["I2*"], lambda _: None)
    assert [selector.stack_name(group, 0) for group in groups] == ["1-_x", "2-_/1-I2_"]
