"""One event's file of correlations."""

from pathlib import Path

import numpy as np

from corecoda import store
from corecoda.cells import Cells
from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from scripts.correlate.bins import Bins, all_pairs, lag_count
from scripts.correlate.correlate import each_pair, sum_cells


def correlate_event(
    path: Path,
    event: Event,
    spectra: Spectra,
    component: str,
    bins: Bins,
    max_lag_s: float,
    keep_pairs: bool,
    made: store.Provenance,
    cells: Cells | None = None,
) -> None:
    """Write the pair table, the cells' sums and, with `keep_pairs`, every pair's correlation.

    The sums are worked out unless `cells` gives them.
    """
    pairs = all_pairs(spectra.positions, unit_vectors(event.latitude, event.longitude))
    cells = cells or sum_cells(spectra, pairs, bins, max_lag_s, component)
    lags = lag_count(max_lag_s, spectra.step_s)
    axes = {
        "cells": {
            "lag_s": np.arange(cells.ccf_sum.shape[-1]) * spectra.step_s,
            "distance_deg": bins.distance_deg,
            "phi_edges_deg": bins.phi_edges_deg,
        },
        "pairs": {"lag_s": np.arange(-lags, lags + 1) * spectra.step_s},
    }
    blocks = each_pair(spectra, max_lag_s, component) if keep_pairs else None
    store.write_correlations(path, event, spectra, pairs, cells, axes, blocks, component, made)
