"""Measure the residuals, and draw them."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from corecoda import store
from corecoda.files import write_csv
from corecoda.synthetic.modes import Modes
from scripts.fetch.plan import read_event
from scripts.figures.residuals import match_figure, residuals_figure
from scripts.figures.style import save
from scripts.job import running_job
from scripts.measure.ellipticity import Ellipticity
from scripts.measure.expected import Expected, Reference
from scripts.measure.residuals import RESIDUAL_COLUMNS, compare
from scripts.measure.twins import EventTwin, Stations

with running_job() as job:
    modes, curves = store.read_fields(job.path("modes"), Modes), store.read_rays(job.path("rays"))
    reference = Reference.from_config(modes, job.settings, job.wildcards.band)
    simulated = store.read_provenance(job.path("stack")).simulated
    model = job.settings["picks"]["ray_model"]
    flattening = None if simulated else Ellipticity(list(curves), reference.bins, model)
    paths = zip(*map(job.paths, ("correlations", "sources", "expected")), strict=True)
    used = [each for each in paths if store.read_pair_counts(each[0])[1].any()]

    def stations(correlations: Path, source: Path) -> Stations:
        event, (_, observed) = read_event(source), store.read_spectra(correlations)
        return store.read_pairs(correlations)[1], observed, list(reference.spectra(event, observed))

    def events() -> Iterator[EventTwin]:
        for path, source, expected in used:
            late_s = np.zeros((len(curves), reference.bins.shape[0]))
            if flattening:
                late_s = flattening.bin_means(store.read_sites(path)[1], store.read_pairs(path)[1])
            sums = store.read_fields(expected, Expected).ccf_sum
            yield EventTwin(store.read_cells(path), sums, late_s, partial(stations, path, source))

    found = compare(events(), len(used), reference, curves, job.settings)
    write_csv(job.path("table"), RESIDUAL_COLUMNS, (each.row for each in found), simulated)
    sizes = reference.recipe.band_s[1], reference.bins.distance_bin_deg
    save(match_figure(found, *sizes), job.paths("waveforms"), simulated)
    save(residuals_figure(found), job.paths("times"), simulated)
