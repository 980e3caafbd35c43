"""The signs and sizes of what users publish, against delays that are planted by hand.

Dividing every mode's frequency by 1 + ε makes every travel time T later by exactly εT. That needs
no ray, no kernel and no code of the product's.
"""

from dataclasses import replace

import numpy as np
import pytest

from corecoda.rays import ray
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz
from scripts.config.phases import read_phases
from scripts.regions.anisotropy import anisotropy_rows
from scripts.residuals.ellipticity import Ellipticity
from scripts.residuals.status import Status
from scripts.residuals.structure.delays import Delays
from scripts.residuals.tables import residual_row, residual_rows, with_note_on_locality
from scripts.residuals.travel_times import with_ray_times
from scripts.simulate.cache import cached_modes
from simulated import Simulation, bundled_events, overall, residual_table
from structured import array_records, timed_groups, write_mantle

EVENTS = bundled_events(7.7)[:8]
# From the ak135 tables, near 10°.
TIMES_S = {"ScS": 945, "PKIKP2": 2424}
STRETCH = 0.002


def stretched(modes, stretch):
    return replace(modes, angular_rad_s=modes.angular_rad_s / (1 + stretch))


@pytest.fixture(scope="module")
def modes():
    return cached_modes(read_model("ak135f_no_mud"), (0, 80), mode_band_hz([(22, 50)]))


@pytest.fixture(scope="module")
def slower(modes):
    """A blind study of an Earth in which every wave is later than in the reference."""
    changes = {
        "phases": list(TIMES_S),
        "reference": {"mechanisms": 2, "distance_deg": [4, 20]},
        "stack": {"distance_bin_deg": 2, "max_distance_deg": 20},
    }
    earth = stretched(modes, STRETCH)
    return Simulation.of(earth, modes, "22-50s", changes, stations=30, source_memory=0.5)


@pytest.fixture(scope="module")
def recorded(slower):
    return [(event, slower.spectra(event)) for event in EVENTS]


@pytest.fixture(scope="module")
def sums(slower, recorded):
    return [slower.blocks(*each) for each in recorded]


def test_a_slower_earth_has_positive_residuals_of_the_planted_size(slower, sums):
    rows = overall(slower.residuals(sums))
    assert set(rows.status) == {"ok"}
    planted_s = STRETCH * np.array(list(TIMES_S.values()))
    assert (np.abs(rows.residual_s - planted_s) < 3 * rows.uncertainty_s).all()
    assert (rows.uncertainty_s < planted_s / 3).all()
    assert rows.amplitude.between(0.75, 1.25).all()


def test_the_travel_time_is_the_slower_earths_and_only_a_local_phase_has_one(slower, sums):
    phases = read_phases(slower.config["phases"])
    rows = overall(residual_table(with_ray_times(slower.study(sums), phases, "ak135f_no_mud")))
    core = rows.loc["PKIKP2"]
    true_s = ray("PKIKP2", core.travel_distance_deg, "ak135f_no_mud").time_s * (1 + STRETCH)
    assert abs(core.travel_time_s - true_s) < 3 * core.uncertainty_s < 1.5
    assert rows.locality["ScS"] < 0.2 < 0.8 < core.locality and np.isnan(rows.travel_time_s["ScS"])


def expected_only_in(event, bins):
    """The event's sums, as if the reference Earth had its arrivals in these bins alone."""

    def others_emptied(windows):
        return windows * np.isin(np.arange(windows.shape[1]), bins)[:, None]

    arrivals = [replace(a, expected=a.expected.apply(others_emptied)) for a in event.arrivals]
    return replace(event, arrivals=arrivals)


def test_a_peak_in_one_bin_alone_is_no_part_of_the_overall_time(slower, sums):
    def table_of(bins):
        return slower.residuals([expected_only_in(event, bins) for event in sums])

    lone = table_of([4])
    assert lone.status.str.startswith("absent").all() and lone.residual_s.isna().all()
    assert lone.status[lone.distance_deg == 8].str.contains("another arrival").all()

    columns = ["pairs", "distance_min_deg", "distance_max_deg", "status"]
    without_it = overall(table_of([6, 7, 8, 9]))
    assert set(without_it.status) == {"ok"}
    assert overall(table_of([4, 6, 7, 8, 9]))[columns].equals(without_it[columns])


def test_the_planted_source_memory_comes_back(slower, recorded):
    knowing = replace(slower, reference=replace(slower.reference, modes=slower.earth))
    memory = knowing.memory([knowing.blocks(*each) for each in recorded])
    assert abs(memory.value - 0.5) < 3 * memory.uncertainty < 0.3
    assert memory.amplitude == pytest.approx(1, abs=0.1)


def test_a_coda_that_keeps_its_source_is_expected_at_a_memory_of_one(modes):
    # A planted memory of one half could not tell the two ends apart.
    changes = {"phases": ["ScS"], "stack": {"distance_bin_deg": 2, "max_distance_deg": 20}}
    unscattered = Simulation.of(modes, modes, "22-50s", changes, stations=30, source_memory=1)
    sums = [unscattered.blocks(event, unscattered.spectra(event)) for event in EVENTS[:2]]
    assert unscattered.memory(sums).value > 0.8

    def misfit(memory):
        stack = unscattered.study(sums, memory).phases["ScS"].stack.sums
        return np.linalg.norm(stack.observed - stack.expected)

    assert misfit(1.0) < misfit(0.0)


@pytest.mark.parametrize("column", ["source_bias_s", "geometry_bias_s"])
def test_a_bias_is_positive_if_the_expected_stack_is_later_than_the_ideal(slower, sums, column):
    # Only the ideal correlation is made anew from the reference, and is now earlier.
    faster = replace(slower.reference, modes=stretched(slower.reference.modes, -STRETCH))
    before, after = (
        overall(each.residuals(sums, 0.0, bias=True))[column]
        for each in (slower, replace(slower, reference=faster))
    )
    assert (after - before)["PKIKP2"] == pytest.approx(STRETCH * TIMES_S["PKIKP2"], rel=0.1)


@pytest.fixture(scope="module")
def corrected(slower):
    """The same study, corrected for ellipticity as one of real records is."""
    ellipticity = Ellipticity(read_phases(slower.config["phases"]), slower.reference.bins, "ak135")
    return replace(slower, reference=replace(slower.reference, ellipticity=ellipticity))


def test_the_flattening_under_a_polar_array_is_taken_out_of_study_and_groups(corrected, modes):
    # At 72° the radius is 12.3 km under the mean. PKIKP² runs four radii in 2,424 s.
    planted_s = -12.3 / 6371 * TIMES_S["PKIKP2"]
    flattened = stretched(modes, planted_s / TIMES_S["PKIKP2"])
    recorded = [
        (event, corrected.preprocess(array_records(corrected, event, "polar", flattened)))
        for event in EVENTS
    ]
    study, groups = timed_groups(corrected, recorded, [{"name": "all"}])
    for residuals in (study.phases["PKIKP2"], groups.phases["all"][1]):
        row = residual_row(residuals)
        assert row["ellipticity_s"] == pytest.approx(planted_s, rel=0.15)
        assert abs(row["residual_s"]) < 3 * row["uncertainty_s"] < abs(planted_s) / 2


@pytest.fixture(scope="module")
def grouped(corrected, recorded, tmp_path_factory):
    """With everything on: ellipticity, a mantle that is 0.2% slow, and an event with no tensor."""
    folder = tmp_path_factory.mktemp("mantle")
    mantle = {
        wave: write_mantle(folder / f"{wave}.nc", lambda *_: -0.2, f"d{wave}")
        for wave in ("vp", "vs")
    }
    (event, spectra), *others = recorded[:4]
    told = [(replace(event, tensor_nm=None), spectra), *others]
    entries = [
        {"name": "all"},
        {"name": "none", "region_deg": [-9, 9, 170, -170]},
        {"name": "again", "spin_angle_deg": [0, 90], "start": "1990-01-01"},
    ]
    return timed_groups(corrected, told, entries, {"mantle": mantle})


def test_a_group_of_all_pairs_equals_the_study_in_every_column(grouped):
    study, groups = grouped
    wanted = [row for row in residual_rows([*study.phases.values()]) if "distance_deg" not in row]
    for row in wanted:
        assert row["status"].ok and row["source_error_s"] > 0.01
        assert all(row[name] for name in ("source_bias_s", "ellipticity_s", "mantle_s"))
    for name in ("all", "again"):
        rows = [row for row in groups.rows() if row["group"] == name]
        for row, of_study in zip(rows, wanted, strict=True):
            del row["group"], row["stack"]
            # A group's row alone is read as that of a place, and so warned.
            warned = with_note_on_locality(of_study)
            assert row == pytest.approx(warned, abs=2e-3, nan_ok=True)
            assert ("low locality" in row["note"]) == (row["phase"] == "ScS")


def test_an_empty_group_costs_only_itself_and_shared_errors_cancel(grouped):
    _, groups = grouped
    for empty in groups.phases["none"]:
        assert empty.verdict().status is Status.FEW_PAIRS
        assert "residual_s" not in residual_row(empty)
    rows = {(row["group"], row["minus"]): row for row in groups.difference_rows()}
    assert not rows["all", "none"]["status"].ok and "residual_s" not in rows["all", "none"]
    assert rows["all", "again"]["uncertainty_s"] < 1e-3


def test_a_slow_mantle_is_a_positive_delay_and_is_subtracted(grouped):
    study, _ = grouped
    row = residual_row(study.phases["ScS"])
    in_crust_s = 2 * (20 / 3.46 + 15 / 3.85)
    assert row["mantle_s"] == pytest.approx(STRETCH * (TIMES_S["ScS"] - in_crust_s), rel=0.03)
    assert row["corrected_s"] == pytest.approx(row["residual_s"] - row["mantle_s"], abs=2e-3)


def test_a_difference_is_the_first_phase_minus_the_second(grouped):
    study, _ = grouped
    rows = study.difference_rows([("PKIKP2", "ScS")])
    row = next(each for each in rows if each["status"].ok)
    distance_bin = round(row["distance_deg"] / 2)
    first, second = (residual_row(study.phases[name], distance_bin) for name in ("PKIKP2", "ScS"))
    for column in ("residual_s", "corrected_s"):
        assert row[column] == pytest.approx(first[column] - second[column], abs=2e-3)
        assert abs(row[column]) > 0.1


def with_delay(residuals, crust_s, mantle_s):
    """The same delay for each of its pairs."""
    weight = residuals.stack.sums.pairs.weight
    sums = replace(residuals.stack.sums, delays=Delays(crust_s * weight, mantle_s * weight, weight))
    return replace(residuals, stack=replace(residuals.stack, sums=sums))


def test_the_anisotropy_is_fitted_once_the_crust_and_the_mantle_are_subtracted(slower, sums):
    # Every angle has the same residual, but the polar rays cross the slowest ground.
    residuals = slower.study(sums).phases["PKIKP2"]
    cos_squared = np.array([0.9, 0.6, 0.3, 0.05])
    by_angle = [with_delay(residuals, 1.0 * each, 1.2 * each**2) for each in cos_squared]
    rows = {row["term"]: row for row in anisotropy_rows("I2", by_angle, cos_squared, 440)}
    assert rows["a"]["value_s"] == pytest.approx(residual_row(residuals)["residual_s"], abs=2e-3)
    assert (rows["b"]["value_s"], rows["c"]["value_s"]) == pytest.approx((-1, -1.2), abs=2e-3)
    # So the inner core is faster along the axis: by 2.2 s in 440 s.
    assert rows["polar minus equatorial"]["speed_percent"] == pytest.approx(0.5, abs=2e-3)
    assert rows["a"]["fitted"] == "corrected_s"


def test_a_correction_of_thousands_of_seconds_is_never_ok(slower, sums):
    residuals = slower.study(sums).phases["PKIKP2"]
    assert with_delay(residuals, 1, 3).verdict().ok
    row = residual_row(with_delay(residuals, 1, 25_591))
    assert row["status"].status is Status.IMPLAUSIBLE
    assert not row.keys() & {"residual_s", "corrected_s"}
