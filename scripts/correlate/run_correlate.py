"""Correlate every pair of one event."""

from corecoda import store
from corecoda.components import UNEVEN
from scripts.correlate.bins import Bins
from scripts.correlate.channels import with_verticals
from scripts.correlate.correlate import as_rz
from scripts.correlate.event import correlate_event
from scripts.runner.job import running_job

with running_job() as job:
    event, spectra = store.read_spectra(job.path("spectra"))
    if job.component in UNEVEN:
        spectra = with_verticals(spectra, store.read_spectra(job.path("verticals"))[1])
    made = store.read_provenance(job.path("spectra")).then(job.settings)
    bins, keys = Bins.from_config(job.settings), job.settings["correlate"]
    cells = as_rz(store.read_cells(job.path("zr"))) if job.paths("zr") else None
    correlate_event(
        job.path("correlations"),
        event,
        spectra,
        job.component,
        bins,
        made=made,
        cells=cells,
        **keys,
    )
