"""Draw the residuals, and the waveforms that they were measured on."""

from corecoda import store
from corecoda.bands import band_of
from scripts.figures.residuals import match_figure, residuals_figure
from scripts.figures.style import save
from scripts.job import running_job
from scripts.measure.residuals import Comparison, Waveforms
from scripts.measure.tables import is_simulated, read_rows

with running_job() as job:
    traces, rows = store.read_fields(job.path("matched"), Waveforms), read_rows(job.path("table"))
    each = zip(rows, traces.observed, traces.expected, strict=True)
    found = [Comparison(row, traces.offsets_s, *sides) for row, *sides in each]
    sizes = band_of(job.wildcards.band)[1], job.settings["stack"]["distance_bin_deg"]
    simulated, coda = is_simulated(job.path("table")), read_rows(job.path("coda"))[0]
    save(match_figure(found, *sizes), job.paths("waveforms"), simulated)
    save(residuals_figure(found, coda), job.paths("times"), simulated)
