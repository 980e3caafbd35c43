"""Draw the residuals, and the waveforms that they were measured on."""

import numpy as np

from corecoda import store
from corecoda.bands import band_of
from scripts.correlate.bins import Bins
from scripts.figures.correlogram import correlogram_figure, slant_figure
from scripts.figures.residuals import Comparison, match_figure, residuals_figure
from scripts.figures.style import save
from scripts.pick.tables import is_simulated, read_rows
from scripts.residuals.waveforms import Waveforms
from scripts.runner.job import running_job

with running_job() as job:
    traces, rows = store.read_fields(job.path("matched"), Waveforms), read_rows(job.path("table"))
    found = [
        Comparison(row, traces.offsets_s, *sides)
        for row, *sides in zip(rows, traces.observed_rows, traces.expected_rows, strict=True)
    ]
    longest_s, bins = band_of(job.wildcards.band)[1], Bins(**job.settings["stack"])
    simulated, coda = is_simulated(job.path("table")), read_rows(job.path("coda"))[0]
    marks = simulated, job.component
    save(match_figure(found, longest_s, bins.distance_bin_deg), job.paths("waveforms"), *marks)
    save(residuals_figure(found, coda), job.paths("times"), *marks)
    overall = [row for row in rows if np.isnan(row["distance_deg"])]
    save(slant_figure(traces, overall, longest_s), job.paths("slants"), *marks)
    axes = bins.distance_deg, traces.offsets_s[1] - traces.offsets_s[0]
    stacks = np.array([traces.observed_correlogram, traces.expected_correlogram])
    figure = correlogram_figure(stacks, *axes, store.read_rays(job.path("rays")), longest_s)
    save(figure, job.paths("correlogram"), *marks)
