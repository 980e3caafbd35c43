"""Stations in a cluster count for less."""

import numpy as np
import pandas as pd
import pytest

from corecoda.sphere import unit_vectors
from scripts.residuals.station_weights import station_weights
from simulated import Simulation, bundled_events, clustered_networks, overall, rms_in_bars


def test_stations_at_one_site_together_count_as_one_that_stands_alone():
    positions = unit_vectors([40, 40, 40, 40.01, -10], [20, 20, 20, 20, 100])
    assert station_weights(positions, (15, 50)) == pytest.approx([0.25] * 4 + [1], abs=1e-3)
    assert list(station_weights(positions, (15, 50), "equal")) == [1] * 5


def test_the_radius_grows_with_the_period():
    near, far = (unit_vectors([0, 0], [0, apart_deg]) for apart_deg in (1.5, 3))
    weights = station_weights(near, (15, 50))
    assert 0.55 < weights[0] < 0.9
    assert station_weights(far, (30, 100)) == pytest.approx(weights, abs=1e-3)
    assert station_weights(near, (30, 100), component="TT") == pytest.approx(weights, abs=1e-3)


@pytest.mark.slow
def test_the_true_errors_of_a_clustered_network_fall_by_a_quarter(long_modes):
    sites, errors_s = clustered_networks()["arrays"][::2], {}
    for method in ("equal", "density"):
        changes = {"reference": {"station_weights": method}, "phases": ["ScS", "PKIKP2"]}
        simulation = Simulation.of(long_modes, band="45-80s", changes=changes, source_memory=0.4)
        events = bundled_events(7.5)[:30]
        spectra = (simulation.preprocess(simulation.record(e, sites=sites)) for e in events)
        sums = list(map(simulation.blocks, events, spectra))
        rows = pd.concat(simulation.residuals(sums[n : n + 3]) for n in range(0, 30, 3))
        errors_s[method] = np.sqrt((overall(rows).residual_s ** 2).mean())
    assert errors_s["density"] < 0.75 * errors_s["equal"]
    assert 0.8 < rms_in_bars(rows) < 1.25
