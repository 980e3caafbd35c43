"""Draw the residuals, and the waveforms that they were measured on.

Inputs:
    table, coda: residuals.csv and coda.csv.
    matched: The observed and the expected waveforms.
    rays: Each phase's ray times against distance.
Outputs, each as PNG and PDF:
    waveforms: Each bin's observed arrival over its expected one.
    times: The residuals and the sources' bias, against distance.
    slants: Each phase's slant stack.
    correlogram: The whole observed correlogram beside the expected one.
"""

import numpy as np

from corecoda import store
from corecoda.bands import band_of
from scripts.correlate.bins import Bins
from scripts.figures.correlogram import correlogram_figure, slant_figure
from scripts.figures.output import save_figure
from scripts.figures.residuals import Comparison, match_figure, residuals_figure
from scripts.pick.tables import is_simulated, read_rows
from scripts.residuals.waveforms import Waveforms
from scripts.runner.job import running_job

with running_job() as job:
    traces = store.read_fields(job.path("matched"), Waveforms)
    rows = read_rows(job.path("table"))
    simulated = is_simulated(job.path("table"))
    bins = Bins.from_config(job.settings)
    _, longest_s = band_of(job.wildcards.band)

    each = zip(rows, traces.observed_rows, traces.expected_rows, strict=True)
    compared = [Comparison(row, traces.offsets_s, *waveforms) for row, *waveforms in each]
    figure = match_figure(compared, longest_s, bins.distance_bin_deg)
    save_figure(figure, job, "waveforms", simulated)

    figure = residuals_figure(compared, read_rows(job.path("coda"))[0])
    save_figure(figure, job, "times", simulated)

    overall = [row for row in rows if np.isnan(row["distance_deg"])]
    save_figure(slant_figure(traces, overall, longest_s), job, "slants", simulated)

    stacks = np.array([traces.observed_correlogram, traces.expected_correlogram])
    step_s = traces.offsets_s[1] - traces.offsets_s[0]
    curves = store.read_rays(job.path("rays"))
    figure = correlogram_figure(stacks, bins.distance_deg, step_s, curves, longest_s)
    save_figure(figure, job, "correlogram", simulated)
