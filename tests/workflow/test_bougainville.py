"""A real earthquake, from its files to its residuals."""

import numpy as np
import pandas as pd
import pytest

from corecoda.bands import centre_period_s
from workflows import bougainville_study, parts_in_bars


def test_the_core_phases_of_a_real_earthquake(shared_data, tmp_path):
    study = bougainville_study(tmp_path, shared_data)
    study.settings["correlate"] = {"keep_pairs": False}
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
    assert overall.uncertainty_s.between(0.3, 1.1).all() and (overall.ellipticity_s < 0).all()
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

    found = parts_in_bars(study, [(10_000, 18_000, 36_000), (10_000, 23_000, 36_000)])
    assert len(found) == 6
    assert np.sqrt(np.mean([bars**2 for *_, bars in found])) < 1.5
