"""Draw the beams and their sums.

Inputs:
    maps, sums, cones: beams.h5, beam_sums.h5 and beam_cones.csv.
Outputs:
    beams, beam_sums: The two figures, each as PNG and PDF.
"""

from corecoda import store
from corecoda.bands import band_of
from scripts.beams.results import BeamSum, MeasuredBeam
from scripts.figures.beam_sums import beam_sums_figure
from scripts.figures.beams import PRINT_DPI, beams_figure
from scripts.figures.style import save
from scripts.pick.tables import read_rows
from scripts.runner.job import running_job

with running_job() as job:
    band_s = band_of(job.wildcards.band)
    simulated = store.read_provenance(job.path("maps")).simulated

    beams = list(store.Series(job.path("maps"), MeasuredBeam))
    save(beams_figure(beams, band_s), job.paths("beams"), simulated, job.component, PRINT_DPI)

    sums = list(store.Series(job.path("sums"), BeamSum))
    figure = beam_sums_figure(sums, read_rows(job.path("cones")), band_s)
    save(figure, job.paths("beam_sums"), simulated, job.component, PRINT_DPI)
