"""The beams of a simulated coda and of a real one."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from beamed import (
    REAL_GROUPS,
    coda_recipe,
    measured_beams,
    scattered_sites,
    simulated_spectra,
    with_drift,
)
from browsing import Visit, chromium
from workflows import SMALL_SIMULATION, Study, rules_run, worldwide_study

RECIPE = coda_recipe((45, 80), (10_000, 34_000))
SITES = scattered_sites(70, radius_deg=18, centre=(40, -100))


def in_bars(beams, true_s_deg):
    assert [beam.status for beam in beams] == ["ok"] * len(beams)
    errors = [(beam.across_s_deg - true_s_deg) / beam.across_error_s_deg for beam in beams]
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.slow
def test_a_sphere_has_no_drift_and_a_planted_one_comes_back(long_modes, quake):
    plain, drifted = [], []
    for seed in range(4):
        spectra = simulated_spectra(long_modes, quake, SITES, RECIPE, seed=seed)
        plain += measured_beams(quake, spectra, RECIPE, spans=3)
        drifted += measured_beams(quake, with_drift(quake, spectra, -0.6), RECIPE, spans=3)
    assert 0.5 < in_bars(plain, 0) < 1.5 and 0.5 < in_bars(drifted, -0.6) < 1.5
    assert max(beam.across_error_s_deg for beam in plain) < 0.15


@pytest.mark.slow
def test_the_directionality_falls_with_the_source_memory(long_modes, quake):
    found = []
    for memory in (1, 0.4, 0):
        spectra = simulated_spectra(long_modes, quake, SITES, RECIPE, memory)
        (beam,) = measured_beams(quake, spectra, RECIPE)
        found.append(beam.directionality)
    assert found[0] > found[1] + 0.15 > found[2] + 0.3
    assert found[0] > 0.7 and abs(found[2]) < 0.2 and beam.status.startswith("no strip")


@pytest.mark.slow
def test_the_target_beams_from_a_config_to_the_page(tmp_path):
    study = Study(tmp_path, SMALL_SIMULATION)
    changes = {"synthetic": {"stations": 52}, "groups": [{"name": "<b>$x", "end": "2010-12-31"}]}
    study.run("beams", **changes)
    table = pd.read_csv(study.output / "30-60s" / "beams.csv")
    assert table.groupby("group").size().to_dict() == {"all": 6, "<b>$x": 3}
    assert set(table.data) == {"simulated"} and "ok" in set(table.status)
    assert "simulated" in Image.open(study.output / "30-60s/figures/beams.png").text["Title"]

    with chromium() as browser:
        visit = Visit(browser, study.output / "index.html")
        row = table.query("group == 'all' and status == 'ok'").iloc[-1]
        visit.choose("beam-event", row.event)
        visit.tab.fill("#beam-time", str(round(row.start_s / 10_000) - 1))
        visit.settle()
        assert visit.text("#beam-span").startswith(f"{row.start_s:,.0f}")
        assert visit.read("#beam", "plot.data[3].y[0]") == pytest.approx(row.across_s_deg, abs=1e-3)
        visit.choose("beam-group", "<b>$x")
        visit.close()

    own_beam = {"beam": study.target("beam_azimuths/all.csv", "30-60s")}
    study.run("out/theory/beam_bias.csv", theory=own_beam, **changes)
    assert len(study.table("beam_bias.csv", "theory"))

    ran = rules_run(study.run("beams", beams={"spans": 2}, **changes))
    assert set(ran) == {
        "beams",
        "form_beams",
        "measure_beams",
        "sum_beams",
        "plot_beams",
        "page",
        "methods",
    }


@pytest.mark.slow
def test_the_real_coda_drifts_to_the_right_in_the_us_and_to_the_left_in_europe(
    shared_data, tmp_path
):
    study = worldwide_study(tmp_path, shared_data)
    study.run(study.target("beams.csv"), groups=REAL_GROUPS)
    table = pd.read_csv(study.output / "15-50s" / "beams.csv").set_index("group")
    assert table.status["all"].str.startswith("too wide").all()
    # Measured on these records by independent code, at about 14,000, 22,000 and 31,000 s.
    seen_s_deg = {"US": [-0.4, -0.6, -0.8], "Europe": [0.6, 0.7, 0.8]}
    predicted_s_deg = {"US": [-0.42, -0.65, -0.92], "Europe": [0.45, 0.70, 0.99]}
    for name, wanted in seen_s_deg.items():
        assert list(table.across_s_deg[name]) == pytest.approx(wanted, abs=0.2)
        found = list(table.predicted_across_s_deg[name])
        assert found == pytest.approx(predicted_s_deg[name], abs=0.1)
