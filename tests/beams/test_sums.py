"""The beams added over events: their directions, their evenness, and the table of azimuths."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from beamed import (
    BAND_S,
    WESTERN,
    delays_s,
    planted_spectra,
    planted_strip,
    scattered_sites,
    span_beams,
)
from corecoda.files import write_csv
from corecoda.theory import threshold_angle_deg
from scripts.beams.arrays import WHOLE_ARRAY, beamed_groups, file_stems
from scripts.beams.cones import PhaseCone, cone_rows, expected_square, phase_cone
from scripts.beams.grid import SLOWNESS_S_DEG
from scripts.beams.sums import AZIMUTH_COLUMNS, azimuth_rows, beam_sum, gather
from scripts.formats.beams import read_beam
from simulated import cached_curve

SITES = scattered_sites()


def source_at(azimuth_deg):
    """90° from the array, in this direction from it."""
    north, east = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    place = {"latitude": np.degrees(np.arcsin(north)), "longitude": 90.0 * np.sign(east)}
    return replace(WESTERN, id=f"at {azimuth_deg}", **place)


def test_the_table_of_azimuths_gives_the_theory_the_waves_own_direction(tmp_path):
    event = source_at(60)
    spectra = planted_spectra(SITES, [delays_s(event, SITES, 3, 0)], noise=0.5)
    total = beam_sum(*gather(span_beams(event, spectra), [WHOLE_ARRAY]))
    east, north = SLOWNESS_S_DEG[list(np.unravel_index(total.power.argmax(), total.power.shape))]
    assert [east, north] == pytest.approx([-3 * np.sin(np.pi / 3), -1.5], abs=0.25)
    assert total.azimuth_deg[total.energy.argmax()] == pytest.approx(60, abs=5)
    assert total.mean_slowness_s_deg == pytest.approx(3, abs=0.3)

    write_csv(tmp_path / "beam.csv", AZIMUTH_COLUMNS, azimuth_rows(total, BAND_S))
    # The waves travel from the first station to the second, which lies at 240° from it.
    beam = read_beam(tmp_path / "beam.csv", 240)
    assert np.cos(np.radians(beam.direction_deg[beam.amplitude.argmax()])) > 0.99
    assert 0 < beam.uncertainty[beam.amplitude.argmax()] < 0.1 * beam.amplitude.max()


def test_events_from_all_sides_even_the_energy_out_and_noise_is_left_out():
    events = [source_at(azimuth_deg) for azimuth_deg in range(10, 180, 20)]
    beams = [span_beams(event, planted_strip(event, SITES))[0] for event in events]
    beams += span_beams(WESTERN, planted_spectra(SITES, [], noise=1))
    (gathered,) = gather(beams, [WHOLE_ARRAY])
    total = beam_sum(gathered)
    assert (total.events, total.left_out) == (9, 1)

    cones = {
        "narrow": PhaseCone(10, 3, 6, 19.2),
        "wide": PhaseCone(10, 3, 20, 19.2),
        "shallow": PhaseCone(10, 25, 3, 19.2),
        "none": None,
    }
    rows = list(cone_rows(gathered, total, cones))
    narrow = [row for row in rows if row["phase"] == "narrow"]
    assert [row["events"] for row in narrow] == [1, 2, 5, 9]
    by_azimuth = [row["azimuthal_unevenness"] for row in narrow]
    assert by_azimuth == sorted(by_azimuth, reverse=True) and by_azimuth[-1] < by_azimuth[0] / 4

    last = {row["phase"]: row for row in rows}
    assert not last["narrow"]["note"] and "reaches beyond the coda" in last["wide"]["note"]
    assert last["wide"]["unevenness"] > 1.5 * last["narrow"]["unevenness"]
    assert last["shallow"]["status"].startswith("no coda")
    assert last["none"]["status"].startswith("no ray")


def test_a_phases_cone_has_its_rays_slowness_and_xias_angle():
    curve = cached_curve("ScS", 31.0)
    cone = phase_cone(curve, (5, 25), 50)
    assert cone.distance_deg == pytest.approx(15, abs=0.5)
    assert cone.slowness_s_deg() == pytest.approx(curve.slowness_s_deg(cone.distance_deg))
    assert cone.theta0_deg == pytest.approx(threshold_angle_deg(50, curve.time_s(15)), abs=0.05)
    assert cone.horizontal_s_deg == pytest.approx(111.195 / 3.46, rel=0.01)  # S in ak135's crust


@pytest.mark.parametrize("count", [1, 2, 5])
def test_the_closed_form_is_the_mean_over_every_choice_of_events(count):
    values = np.random.default_rng(0).random((5, 3))
    squares = [np.mean(chosen, axis=0) ** 2 for chosen in combinations(values, count)]
    assert expected_square(values, count) == pytest.approx(np.mean(squares, axis=0))


def test_any_groups_name_makes_a_safe_file_name_of_its_own():
    names = ["all", "../a", "..$a"]
    groups = beamed_groups([{"name": name, "start": "2020-01-01"} for name in names])
    assert len({group.name for group in groups}) == 4
    assert file_stems(groups) == ["all", "1-all_group_", "2-_a", "3-_a"]
