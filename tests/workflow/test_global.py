"""The global example from its config to its figures, and a real earthquake worldwide."""

import pandas as pd
import pytest
from PIL import Image

from corecoda.synthetic.earth import model_path, read_model
from workflows import Study, global_settings, rules_run, worldwide_study

pytestmark = pytest.mark.slow

SMALL = {
    "events": {"min_magnitude": 8.7},
    "bands_s": [[40, 80]],
    "synthetic": {"stations": 60, "degrees": [0, 160]},
    "stack": {"distance_bin_deg": 3, "phi_bin_deg": 30},
    "correlate": {"max_lag_s": 4000},
}


def test_the_target_models_on_the_global_example(tmp_path):
    study = Study(tmp_path, global_settings())
    rows = [line.split()[:4] for line in model_path("prem").read_text().splitlines()]
    (tmp_path / "my $model$.nd").write_text("\n".join(map(" ".join, rows)))
    changes = SMALL | {
        "phases": [
            "I*",
            {"name": "twice", "rays": "I2*", "distance_deg": [3, 30]},
            "ScS",
            "I4*",
            "K2*",
        ],
        "reference": {"degrees": [0, 160], "differences": [["ScS", "twice"]]},
        "models": {
            "compare": ["my $model$.nd", "ak135f_no_mud"],
            "fit": study.settings["models"]["fit"][1:2],
        },
    }
    printed, folder = study.run("models", **changes), study.output / "40-80s"
    assert "my $model$ has no Q, and takes that of ak135f_no_mud" in printed
    assert rules_run(printed).count("modes") == 3
    ranking, fit = pd.read_csv(folder / "models.csv"), pd.read_csv(folder / "fit.csv").iloc[0]
    assert list(ranking.model) == ["ak135f_no_mud", "my $model$"]
    assert abs(fit.change_percent) < 3 * fit.uncertainty_percent < 0.3
    assert read_model(folder / "fitted.nd").radius_km == 6371
    kernels = pd.read_csv(folder / "sensitivity.csv").query("phase == 'twice'")
    along_ray = kernels.query("method == 'ray' and top_km >= 2900 and bottom_km <= 5200")
    from_modes = kernels.query("method == 'modes'")
    assert from_modes.shift_s_percent.sum() == pytest.approx(
        along_ray.shift_s_percent.sum(), rel=0.15
    )
    overall = pd.read_csv(folder / "residuals.csv").query("distance_deg.isna()").set_index("phase")
    assert list(overall.status[["I*", "twice"]]) == ["ok", "ok"]
    assert overall.status["I4*"].startswith("no such ray")
    assert set(pd.read_csv(folder / "differences.csv").minus) == {"twice"}
    for name in ("correlogram", "slant_stacks", "ranking", "fit", "sensitivity"):
        assert "simulated" in Image.open(folder / "figures" / f"{name}.png").text["Title"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"phases": ["PcP", "I2*", "PKIIKP2", "cQ2"]}, "TauP does not know 'cQ2'"),
        (
            {"models": {"fit": [{"name": "a", "property": "vs", "top_km": 3e3, "bottom_km": 4e3}]}},
            "fluid",
        ),
        ({"models": {"compare": ["ek137"]}}, "models.compare: ek137: neither"),
        ({"models": {"compare": [], "fit": []}}, "needs models.compare or models.fit"),
        ({"components": ["TT"]}, "`models` works on ZZ alone"),
    ],
)
def test_what_cannot_work_is_refused_before_any_job(tmp_path, changes, cause):
    printed = Study(tmp_path, global_settings()).run("models", fails=True, **changes)
    assert cause in printed and not rules_run(printed)


def test_the_features_of_a_real_earthquake_and_the_models_that_fit_them(shared_data, tmp_path):
    study = worldwide_study(tmp_path, shared_data)
    compared = {"compare": study.settings["models"]["compare"][:3]}
    equal = {"station_weights": "equal"}  # as the independent code has them
    study.run(study.target("models.csv"), models=compared, reference=equal)
    rows = pd.read_csv(study.output / "15-50s" / "residuals.csv").query("distance_deg.isna()")
    found_s = (rows.residual_s + rows.ellipticity_s).set_axis(rows.phase)
    # Measured on these records by independent code, with the ellipticity left in.
    wanted_s = pd.Series(
        {"cS-cP": -1.6, "PcP*": 1.4, "ScS*": -1.9, "I*": -0.6, "PKS": -2.9, "cKP": 1.1, "K2*": -2.2}
        | {
            "I2*": -0.4,
            "PKPPKS": -2.4,
            "cK2": -0.2,
            "K3*": -1.2,
            "I3*": -1.4,
            "K4*": 0.2,
            "I4*": 0.2,
        }
    )
    misses_s = (found_s - wanted_s).dropna()
    assert len(misses_s) >= 12 and misses_s.abs().max() < 1.5
    ranking = pd.read_csv(study.output / "15-50s" / "models.csv")
    assert list(ranking.model) == ["ek137", "ak135f_no_mud", "prem"]
    assert list(ranking.correlation) == pytest.approx([0.398, 0.376, 0.210], abs=0.04)

    unweighted = float(study.table("coda.csv")[0]["correlation"])
    study.run(study.target("residuals.csv"))
    assert float(study.table("coda.csv")[0]["correlation"]) >= unweighted + 0.08
    rows = pd.read_csv(study.output / "15-50s" / "residuals.csv").query("distance_deg.isna()")
    # By independent code.
    wanted = {"I2*": 0.96, "K2*": 0.72, "K3*": 0.64, "PKS": 0.40, "PcP*": 0.40, "ScS*": 0.05}
    wanted["cS-cP"] = 0.03
    locality = rows.set_index("phase").locality
    assert locality[list(wanted)].to_dict() == pytest.approx(wanted, abs=0.1)
