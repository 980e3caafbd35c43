"""Rank the radial models of models.compare.

Inputs:
    compared: Each model's normal modes.
    correlations, sources: Each event's spectra and pairs, and its moment tensor.
    modes, rays: The reference's normal modes, and each phase's ray times.
    fit: The study's source memory and its selection of distances.

Outputs:
    table, by_phase: models.csv and models_by_phase.csv.
"""

from functools import partial

from corecoda import store
from corecoda.files import write_csv
from scripts.models.job_inputs import read_compared_modes, read_study
from scripts.models.ranking import MODEL_COLUMNS, PHASE_MODEL_COLUMNS, Ranking
from scripts.runner.job import running_job

with running_job() as job:
    study, masks = read_study(job, hold_out=False)
    ranking = Ranking(study, read_compared_modes(job))

    write_table = partial(write_csv, simulated=store.read_provenance(job.path("fit")).simulated)
    write_table(job.path("table"), MODEL_COLUMNS, ranking.rows())
    write_table(job.path("by_phase"), PHASE_MODEL_COLUMNS, ranking.rows_by_phase(masks))
