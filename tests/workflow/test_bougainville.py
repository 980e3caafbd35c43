"""A real earthquake, from its files to its residuals."""

import numpy as np
import pandas as pd
import pytest

from corecoda import store
from corecoda.bands import centre_period_s
from structured import US_REGIONS, shallow_models
from workflows import bougainville_study, parts_in_bars, rules_run

pytestmark = pytest.mark.slow

# Independent code, against the isotropic stack and with the ellipticity left in: values and bars.
REGIONS_S = {
    "PKIKP2": [(0.9, 0.6), (-1.2, 0.3), (-2.1, 0.4)],
    "ScS": [(-1.4, 1.3), (-4.0, 0.5), (-4.6, 0.9)],
}


# In the east alone, ScS falls short of the default snr. Its time is still to be compared.
FAINT = {"min_snr": 1.8}


def assert_corrections_help(study):
    """They take most of the regions' scatter out of PKIKP², and add none to that of ScS."""
    table = pd.read_csv(study.output / "15-50s" / "groups.csv").query("group in @US_REGIONS")
    scatter_s = table.groupby("phase")[["residual_s", "corrected_s"]].std()
    assert table.query("phase != 'PcP'").residual_s.count() == 6
    ratio = scatter_s.corrected_s / scatter_s.residual_s
    assert ratio["PKIKP2"] < 0.6 and ratio["ScS"] < 1.05
    assert table.note[table.phase == "ScS"].str.contains("low locality").all()


def check_regions(study, shared_data):
    """`study` has been run to its residuals."""
    groups = [{"name": name, "region_deg": box} for name, box in US_REGIONS.items()]
    groups.append({"name": "$x^{ <b>", "start": "2020-01-01"})
    folder, before = study.output / "15-50s", study.table("residuals.csv")
    targets = map(study.target, ("figures/groups.png", "figures/residual_map.png"))
    printed = study.run(
        *targets, groups=groups, reference=shallow_models(shared_data), map={"cell_deg": 20}
    )
    assert set(rules_run(printed)) == {
        "match",
        "time_groups",
        "plot_groups",
        "time_cells",
        "plot_map",
    }
    assert "has too few pairs" in printed
    after = study.table("residuals.csv")
    assert [row["residual_s"] for row in after] == [row["residual_s"] for row in before]
    timed = pd.read_csv(folder / "residuals.csv").dropna(subset="residual_s")
    np.testing.assert_allclose(
        timed.corrected_s + timed.crust_s + timed.mantle_s, timed.residual_s, atol=2e-3
    )

    table = pd.read_csv(folder / "groups.csv").set_index(["phase", "group"])
    assert table.status.xs("$x^{ <b>", level="group").str.startswith("too few pairs").all()
    for phase, wanted in REGIONS_S.items():
        own, (values_s, bars_s) = table.loc[phase].loc[list(US_REGIONS)], np.transpose(wanted)
        misses_s = own.residual_s + own.ellipticity_s - values_s
        is_timed = own.status == "ok"
        assert is_timed.all() or (phase == "ScS" and is_timed.any())  # it is faint in one region
        assert (misses_s.abs() < np.hypot(own.uncertainty_s, bars_s))[is_timed].all()
    core = table.loc["PKIKP2"].loc[list(US_REGIONS)]
    assert np.ptp(core.corrected_s) < 2 / 3 * np.ptp(core.residual_s)
    apart = pd.read_csv(folder / "group_differences.csv").set_index(["phase", "group", "minus"])
    found_s = apart.residual_s["PKIKP2", "west", "east"]
    assert found_s == pytest.approx(core.residual_s["west"] - core.residual_s["east"], abs=1e-3)
    stack = store.read_stack(folder / core["stack"]["west"] / "stack.h5")
    assert stack.count[5:26].sum() == core.pairs["west"]
    cells = pd.read_csv(folder / "map.csv").query("phase == 'PKIKP2'")
    assert cells.pairs.sum() == timed.pairs.iloc[-1]
    assert (
        np.polyfit(*cells.dropna(subset="residual_s")[["longitude", "residual_s"]].T.values, 1)[0]
        < 0
    )


def test_the_core_phases_of_a_real_earthquake(shared_data, tmp_path):
    study = bougainville_study(tmp_path, shared_data)
    study.settings["correlate"] = {"keep_pairs": False}
    study.settings["reference"] = {"station_weights": "equal"}  # as the independent code has them
    study.run("residuals")
    used = {row["channel"]: row for row in study.table("quality.csv") if row["status"] == "used"}
    assert len(used) >= 430
    assert "its metadata (a dip of +90°) and its record disagree" in used["UO.PINE..BHZ"]["flag"]

    sums = pd.read_csv(study.output / "15-50s" / "moveout.csv")
    peaks = sums.query("feature == 'peak' and phi_max_deg - phi_min_deg == 90").set_index("phase")
    # Measured on these records by independent code.
    wanted_s = {"PcP": 6.8, "ScS": 10.8, "PKIKP2": 4.8}
    assert peaks.offset_s.to_dict() == pytest.approx(wanted_s, abs=1.5)
    assert peaks.snr.min() >= 4

    rows = pd.read_csv(study.output / "15-50s" / "residuals.csv")
    overall = rows[rows.distance_deg.isna()].set_index("phase")
    assert list(overall.status) == ["ok"] * 3
    assert overall.similarity.min() >= 0.85
    assert (overall.uncertainty_s - overall.widened_by_s).between(0.3, 1.1).all()
    assert (overall.widened_by_s < 0.7).all() and (overall.ellipticity_s < 0).all()
    # Independent code, at a memory of 0.2, with no weights and the ellipticity left in.
    wanted_s = {"PcP": 1.19, "ScS": -2.24, "PKIKP2": -0.07}
    found_s = overall.residual_s + overall.ellipticity_s
    assert found_s.to_dict() == pytest.approx(wanted_s, abs=0.3)
    # It too finds PKIKP² 2.5 s later at the long periods than at the short.
    core = overall.loc["PKIKP2"]
    assert core.long_s - core.short_s == pytest.approx(2.5, abs=0.7) and "periods" in core.note

    timed = rows.dropna(subset=["distance_deg", "residual_s"])
    assert len(timed) >= 55
    for _, own in timed.groupby("phase"):
        assert own.residual_s.diff().abs().max() < centre_period_s((15, 50)) / 4
    coda = pd.read_csv(study.output / "15-50s" / "coda.csv").iloc[0]
    assert abs(coda.source_memory - 0.14) < coda.uncertainty < 0.25  # its worldwide value

    check_regions(study, shared_data)

    study.settings["reference"] = {"distance_deg": [4, 20]}
    groups = [{"name": name, "region_deg": box} for name, box in US_REGIONS.items()]
    study.run(
        study.target("groups.csv"),
        groups=groups,
        reference=shallow_models(shared_data),
        picks=FAINT,
    )
    assert_corrections_help(study)

    study.settings["reference"] = {}
    found = parts_in_bars(study, [(10_000, 18_000, 36_000), (10_000, 23_000, 36_000)])
    assert len(found) == 6
    assert np.sqrt(np.mean([bars**2 for *_, bars in found])) < 1.5
