"""Draw the beams and their sums.

Inputs:
    maps, sums, cones: beams.h5, beam_sums.h5 and beam_cones.csv.
Outputs:
    beams, beam_sums: The two figures, each as PNG and PDF.
"""

from corecoda import store
from scripts.beams.results import BeamSum, MeasuredBeam
from scripts.figures.beam_sums import beam_sums_figure
from scripts.figures.beams import beams_figure
from scripts.figures.output import save_figure
from scripts.pick.tables import read_rows
from scripts.runner.job import running_job

with running_job() as job:
    simulated = store.read_provenance(job.path("maps")).simulated

    beams = list(store.Series(job.path("maps"), MeasuredBeam))
    save_figure(beams_figure(beams), job, "beams", simulated)

    sums = list(store.Series(job.path("sums"), BeamSum))
    figure = beam_sums_figure(sums, read_rows(job.path("cones")))
    save_figure(figure, job, "beam_sums", simulated)
