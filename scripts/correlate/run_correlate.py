"""Correlate every pair of one event."""

from corecoda import store
from corecoda.pairs import Bins, all_pairs
from corecoda.sphere import unit_vectors
from scripts.correlate.correlate import each_pair, sum_cells
from scripts.job import running_job

with running_job() as job:
    event, spectra = store.read_spectra(job.path("spectra"))
    max_lag_s, keep_pairs = (job.settings["correlate"][key] for key in ("max_lag_s", "keep_pairs"))
    pairs = all_pairs(spectra.positions, unit_vectors(event.latitude, event.longitude))
    bins = Bins.from_config(job.settings)
    cells = sum_cells(spectra, pairs, bins, max_lag_s)
    blocks = each_pair(spectra, max_lag_s) if keep_pairs else None
    made = store.read_provenance(job.path("spectra")).then(job.settings)
    store.write_correlations(
        job.path("correlations"), event, spectra, pairs, cells, bins, max_lag_s, blocks, made
    )
