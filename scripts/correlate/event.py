"""One event's file of correlations."""

from pathlib import Path

import numpy as np

from corecoda import store
from corecoda.cells import Cells
from corecoda.records import Event
from corecoda.spectra import Spectra
from corecoda.sphere import unit_vectors
from scripts.correlate.bins import Bins, all_pairs, lag_count
from scripts.correlate.channels import with_verticals
from scripts.correlate.correlate import as_rz, sum_cells
from scripts.correlate.pairwise import each_pair


def read_channels(path: Path, verticals: list[Path]) -> tuple[Event, Spectra]:
    """An event, and the spectra of the channels that a component needs.

    Args:
        path: The file of the verticals for ZZ, and else that of the horizontals.
        verticals: Their file for ZR and RZ, and else none.
    """
    event, spectra = store.read_spectra(path)
    if not verticals:
        return event, spectra
    _, vertical_spectra = store.read_spectra(verticals[0])
    return event, with_verticals(spectra, vertical_spectra)


def rz_from_file(zr: list[Path]) -> Cells | None:
    """An event's cells of RZ, if there is a file of its ZR to take them from."""
    return as_rz(store.read_cells(zr[0])) if zr else None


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
    """Correlate an event's stations, and write the table of pairs and the cells' sums.

    Args:
        path: The file to write.
        event, spectra: From `read_channels`.
        component: ZZ, RR, TT, ZR or RZ.
        bins: The cells of distance and ϕ.
        max_lag_s: The longest lag.
        keep_pairs: Whether to write every pair's own correlation too.
        made: The settings that the file records.
        cells: The sums, if they are known already.
    """
    if len(spectra.channels) == 1 and not bins.autocorrelations:
        spectra = spectra.subset(np.array([False]))  # as quality.csv says
    source = unit_vectors(event.latitude, event.longitude)
    pairs = all_pairs(spectra.positions, source)
    if cells is None:
        cells = sum_cells(spectra, pairs, bins, max_lag_s, component)
    blocks = each_pair(spectra, max_lag_s, component) if keep_pairs else None

    lags = lag_count(max_lag_s, spectra.step_s)
    axes = {
        "cells": {
            "lag_s": np.arange(cells.ccf_sum.shape[-1]) * spectra.step_s,
            "distance_deg": bins.distance_deg,
            "phi_edges_deg": bins.phi_edges_deg,
        },
        "pairs": {"lag_s": np.arange(-lags, lags + 1) * spectra.step_s},
    }
    store.write_correlations(path, event, spectra, pairs, cells, axes, blocks, component, made)
