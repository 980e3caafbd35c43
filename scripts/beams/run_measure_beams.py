"""Measure the strip in every beam: its drift, its width and its directionality.

Inputs:
    beams: Each event's `SpanBeam`s.
Outputs:
    maps: beams.h5, with a `MeasuredBeam` for each row of the table.
    table: beams.csv.
"""

from corecoda import store
from corecoda.files import write_csv
from scripts.beams.results import MeasuredBeam
from scripts.beams.table import BEAM_COLUMNS, beam_row, measured, read_beams
from scripts.runner.job import running_job

with running_job() as job:
    provenance = store.read_provenance(job.path("beams")).then(job.settings)

    beams = map(measured, read_beams(job.paths("beams")))
    store.write_series(job.path("maps"), MeasuredBeam, beams, provenance)

    # Read back, so that a large study's beams are never all in memory.
    rows = map(beam_row, store.Series(job.path("maps"), MeasuredBeam))
    write_csv(job.path("table"), BEAM_COLUMNS, rows, provenance.simulated)
