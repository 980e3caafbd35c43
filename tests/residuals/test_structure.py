"""The corrections for the crust, the mantle and the flattening, against other ways to the same."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.taup import TauPyModel

from corecoda.errors import InputError
from corecoda.sphere import distance_deg, unit_vectors
from corecoda.synthetic.earth import read_model
from flattened import FLATTENING_CASES, ScalarEarth, flattening_s
from scripts.config.load import merged
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.formats.crust import Crust
from scripts.formats.tomography import read_tomography
from scripts.residuals.matching import FREQUENCY_PARTS
from scripts.residuals.structure.corrections import CorrectedPhase, Corrections
from scripts.residuals.structure.crust import CrustDelays
from scripts.residuals.structure.delays import Delays
from scripts.residuals.structure.grid import LATITUDES, LONGITUDES, smoothed
from scripts.residuals.structure.mantle import shell_changes
from scripts.residuals.structure.models import read_structure
from scripts.residuals.tables import with_corrections
from simulated import DEFAULTS
from structured import PLAIN_CRUST, sites_and_pairs, write_crust, write_mantle

AK135 = read_model("ak135f_no_mud")
PAIR = [(35, -110, 0), (44, -98, 0)]  # 12.9° apart


def corrections(reference, phases=("ScS", "PKIKP2"), reach_deg=(12, 14)):
    entries = [{"name": name, "distance_deg": list(reach_deg)} for name in phases]
    structure = read_structure(merged(DEFAULTS["reference"], reference))
    one_period = np.eye(FREQUENCY_PARTS)[3]
    corrected = [CorrectedPhase(phase, one_period) for phase in read_phases(entries)]
    return Corrections(structure, corrected, (15, 50), Bins(1, 180), "ak135")


def delays(found, places=PAIR):
    """[phase, crust, mantle or coverage, pair]."""
    by_phase = found.of_pairs(*sites_and_pairs(places))
    return np.array([list(vars(each).values()) for each in by_phase])


def both_waves(folder, values, **options):
    paths = {w: write_mantle(folder / f"{w}.nc", values, f"d{w}", **options) for w in ("vp", "vs")}
    return {"mantle": paths}


def tilted(depth, latitude, longitude):
    """Of degree 1, so that a Fresnel zone's mean is nearly the value on the ray."""
    return unit_vectors(latitude, longitude) @ [1.0, -1.5, 0.7] * (1.5 - depth / 2000) + 0.3


def along_the_ray_s(phase, start, end):
    """Plain and slow: add up `tilted` over TauP's steps in the mantle."""
    apart_deg = distance_deg(start, end)
    arrival = TauPyModel("ak135").get_ray_paths(0, apart_deg, [phase])[0]
    onward = np.cross(np.cross(start, end), start) / np.sin(np.radians(apart_deg))
    onward *= 1 if arrival.purist_distance % 360 < 180 else -1
    total_s = 0.0
    for here, there in pairwise(arrival.path):
        angle, depth = ((here[name] + there[name]) / 2 for name in ("dist", "depth"))
        x, y, z = np.cos(angle) * start + np.sin(angle) * onward
        change = tilted(depth, *np.degrees([np.arcsin(z), np.arctan2(y, x)])) / 100
        total_s += (there["time"] - here["time"]) * (1 / (1 + change) - 1) * (35 < depth < 2891.5)
    return total_s


@pytest.mark.parametrize(
    ("phase", "name", "sites"),
    [
        ("ScS", "ScS", PAIR),
        ("PKIKP2", "PKIKPPKIKP", PAIR),
        pytest.param("PKS", "PKS", [(35, -110, 0), (-5, 28, 0)], marks=pytest.mark.slow),
        pytest.param("K2*", "PKPPKP", [(35, -110, 0), (-10, -65, 0)], marks=pytest.mark.slow),
    ],
)
def test_the_mantles_delay_is_the_sum_along_every_leg(phase, name, sites, tmp_path):
    ends = unit_vectors(*np.array(sites).T[:2])
    apart_deg = float(distance_deg(*ends))
    found = corrections(both_waves(tmp_path, tilted), [phase], (apart_deg - 1, apart_deg + 1))
    wanted_s = np.mean([along_the_ray_s(name, *way) for way in (ends, ends[::-1])])
    crust_s, mantle_s, coverage = delays(found, sites)[0, :, 0]
    assert mantle_s == pytest.approx(wanted_s, abs=0.12) and abs(wanted_s) > 1
    assert np.isnan(crust_s) and coverage == pytest.approx(1, abs=1e-4)


def test_a_difference_feels_the_difference_of_its_phases(tmp_path):
    slow = {"mantle": {"vs": write_mantle(tmp_path / "s.nc", lambda *_: -1.0, "dvs")}}
    found = corrections(slow, ["ScS", "PcS-PcP"], (0.1, 1))
    both_legs_s, one_leg_s = delays(found, [(0, 0, 0), (0, 0.5, 0)])[:, 1, 0]
    assert one_leg_s == pytest.approx(both_legs_s / 2, rel=0.01) and one_leg_s > 4.5


def cap(latitude, longitude, radius_deg):
    centre = unit_vectors(latitude, longitude)
    return lambda depth, *at: (
        -2.0 * (distance_deg(unit_vectors(*at), centre) < radius_deg) * (depth < 700)
    )


@pytest.mark.slow
def test_the_bounce_at_the_antipode_feels_a_wide_zone_and_scs_none_of_it(tmp_path):
    wide, narrow, beside = (
        delays(corrections(both_waves(tmp_path, anomaly)))[:, 1, 0]
        for anomaly in (cap(-39.7, 75.6, 40), cap(-39.7, 75.6, 4), cap(-39.7, 87.6, 4))
    )
    # Two passages of 665 km at about 9 km/s.
    assert wide == pytest.approx([0, 2 * 665 / 9 * 0.02], abs=0.15)
    assert 0.02 < beside[1] < narrow[1] < wide[1] / 3


def test_absolute_speeds_and_either_longitude_give_the_same_as_percent(tmp_path):
    levels = np.array(AK135.levels)

    def speeds(depth, *place):
        return np.interp(depth, levels[:, 0], levels[:, 2]) * (1 + tilted(depth, *place) / 100)

    paths = [
        write_mantle(tmp_path / "a.nc", tilted, "dvs"),
        write_mantle(
            tmp_path / "b.nc", speeds, "vs", "km/s", {"longitude": np.arange(0.0, 361, 4)}
        ),
    ]
    percent, absolute = (shell_changes(read_tomography(p, "vs"), "vs", AK135, None) for p in paths)
    np.testing.assert_allclose(absolute, percent, atol=5e-5)
    assert percent.coverage.min() > 0.9999 and np.abs(percent.slowness).max() > 0.02


def test_an_absolute_model_with_a_crust_and_other_discontinuities_adds_nothing(tmp_path):
    levels = np.array(AK135.levels)
    depth = {"depth": np.array([10.0, 25, 50, 100, 300, 400, 500, 650, 700, 2890])}

    def speeds(depth, latitude, _):
        """Its discontinuities lie 15 km higher, and the north has a crust of 60 km."""
        moved = depth + 15 * np.isin(depth, [400, 650])
        return np.where(depth < 60 * (latitude > 0), 3.8, np.interp(moved, *levels[:, [0, 2]].T))

    found = read_tomography(write_mantle(tmp_path / "m.nc", speeds, "vs", "km/s", depth), "vs")
    moho_km = np.where(LATITUDES > -3, 60, 35)[:, None]
    assert np.abs(shell_changes(found, "vs", AK135, moho_km).slowness).max() < 0.003
    with pytest.raises(InputError, match=r"m\.nc: vs is 4\.6\d km/s at 300 km, where vp is"):
        shell_changes(found, "vp", AK135, None)


@pytest.mark.slow
def test_a_path_that_leaves_a_regional_model_is_reported(tmp_path):
    box = {"latitude": np.arange(5.0, 76, 2), "longitude": np.arange(205.0, 306, 2)}
    shallow = box | {"depth": np.arange(50.0, 700, 50)}
    whole, deep, upper = (
        delays(corrections(both_waves(tmp_path, lambda *_: 1.0, axes=axes)))[..., 0]
        for axes in ({}, box, shallow)
    )
    assert deep[:, 2] == pytest.approx([1, 0.5], abs=0.02)  # PKIKP² bounces far outside
    assert upper[:, 2] == pytest.approx([0.275, 0.14], abs=0.02)
    np.testing.assert_allclose(upper[:, 1], whole[:, 1] * upper[:, 2], rtol=0.01)
    row = with_corrections({"residual_s": 1.0, "note": "widened"}, Delays(*upper[1]))
    assert (
        row["note"]
        == f"widened; reference.mantle leaves out {1 - upper[1, 2]:.0%} of the time in the mantle"
    )
    assert row["corrected_s"] == pytest.approx(1 - upper[1, 1], abs=1e-3)
    assert not with_corrections({}, Delays(*whole[1])).keys() & {"note", "corrected_s"}


@pytest.mark.parametrize("kinds", [pytest.param(3, marks=pytest.mark.slow), 4])
def test_the_references_own_crust_adds_only_the_stations_height(kinds, tmp_path):
    found = corrections({"crust": str(write_crust(tmp_path, list(PLAIN_CRUST)[:kinds]))})
    sites = [(35, -110, 0), (44, -98, np.nan), (44, -98.01, 2.0)]
    crust_s = delays(found, sites)[:, 0, :2]
    np.testing.assert_allclose(crust_s, [[0, 2 / 3.46], [0, 2 / 5.8]], atol=0.005)


@pytest.mark.slow
def test_pairs_of_the_last_event_are_reused_and_change_nothing(tmp_path):
    found = corrections(both_waves(tmp_path, tilted), reach_deg=(5, 14))
    sites = np.column_stack([np.random.default_rng(0).uniform(30, 42, (12, 2)), np.zeros(12)])
    fresh = delays(found, sites[2:])
    for before in (sites[:8], sites[::-1], sites + 1):
        delays(found, before)
        np.testing.assert_allclose(delays(found, sites[2:]), fresh, atol=1e-5)


def column(**changes):
    arrays = (np.array([[each]], float) for each in (PLAIN_CRUST | changes).values())
    return CrustDelays(Crust(*arrays), AK135)


def echo(layers, hz):
    """A plain sum of a layer's reverberations, from the top down: the echo at the stack's foot."""
    found = 1.0
    for (thickness_km, speed, density), (_, below, heavier) in pairwise(layers):
        found *= np.exp(-4j * np.pi * hz * thickness_km / speed)
        back = (speed * density - below * heavier) / (speed * density + below * heavier)
        found = -back + (1 - back**2) * found * sum((back * found) ** n for n in range(400))
    return found


@pytest.mark.parametrize("hz", [0.02, 0.04, 0.06])
def test_a_bounce_under_an_ocean_has_the_delay_of_all_its_echoes(hz):
    ocean = column(bnds=[0, -4, -4, -4, -4, -4, -6, -8, -11])
    layers = [(4, 1.5, 1.02), (2, 5.8, 2.72), (5, 6.5, 2.92), (24, 8.04, 3.32), (0, 8.04, 3.32)]
    plain = [(20, 5.8, 2.72), (15, 6.5, 2.92), (0, 8.04, 3.32)]
    wanted_s = -np.angle(echo(layers, hz) / echo(plain, hz)) / (2 * np.pi * hz)
    assert 2 * ocean.passage_s(False, 0, np.array([hz])).item() == pytest.approx(wanted_s, abs=1e-3)


def test_at_short_periods_a_thicker_crust_has_its_rays_delay():
    thick, hz = column(bnds=[*PLAIN_CRUST["bnds"][:-1], -45]), np.linspace(1, 2, 50)
    ray_s = 10 * (np.sqrt(1 / 3.85**2 - 0.05**2) - np.sqrt(1 / 4.48**2 - 0.05**2))
    assert thick.passage_s(True, 0.05, hz).mean() == pytest.approx(ray_s, rel=0.02)


@given(st.integers(0, 5), st.floats(-90, 90), st.floats(-180, 180))
def test_a_zones_mean_scales_a_harmonic_alike_everywhere(level, latitude, longitude):
    field = unit_vectors(LATITUDES[:, None], LONGITUDES) @ unit_vectors(latitude, longitude)
    kept = 1 - np.radians(0.5 * 2**level) ** 2  # the mean cosine of a von Mises–Fisher kernel
    np.testing.assert_allclose(smoothed(field, level), kept * field, atol=4e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("phase", "wave", "within"), [("ScS", "S", 0.03), ("PKIKP2", "P", 0.08)])
def test_the_ellipticity_of_rays_is_that_of_coupled_modes(phase, wave, within):
    earth = ScalarEarth(AK135, wave)
    ray_s, modes_s, split_s = np.array([flattening_s(earth, phase, s) for s in FLATTENING_CASES]).T
    assert np.abs(ray_s - modes_s).max() < within * np.abs(ray_s).max()
    # Splitting alone feels only a great circle's mean, which near the pole is a quarter.
    assert split_s[-1] / ray_s[-1] == pytest.approx(0.25, abs=0.05)
