"""Fit the source memory, and time the observed stack against the expected one.

Inputs:
    blocks: Each event's observed and expected sums.
    modes, rays: The reference's normal modes, and each phase's ray times.
    correlations, sources, plans: Each event's stations and pairs, for the corrections.

Outputs:
    table, coda: residuals.csv and coda.csv.
    differences: differences.csv, if the config asks for any.
    waveforms: The stacks behind the tables, for the figures and the page.
    fit: What was fitted and chosen, for groups, the map and models.
"""

from functools import partial

from corecoda import store
from corecoda.files import write_csv
from scripts.config.phases import read_phases
from scripts.residuals import job_inputs, tables
from scripts.residuals.event_sums import EventSums
from scripts.residuals.memory import CODA_COLUMNS
from scripts.residuals.selection import Criteria
from scripts.residuals.study import time_study, with_delays
from scripts.residuals.travel_times import with_ray_times
from scripts.runner.job import running_job

with running_job() as job:
    reference = job_inputs.read_reference(job)
    event_sums = store.Series(job.path("blocks"), EventSums)
    criteria = Criteria.from_config(job.settings)
    study = time_study(event_sums, reference, criteria, job_inputs.given_source_memory(job))
    reference_keys = job.settings["reference"]
    study = with_ray_times(study, read_phases(job.settings["phases"]), reference_keys["model"])

    corrections = job_inputs.read_corrections(job, reference, study.fit)
    study = with_delays(study, corrections, job_inputs.read_events_with_elevations(job))
    phases = list(study.phases.values())
    tables.warn_of_uncovered_paths(phases)

    provenance = store.read_provenance(job.path("blocks")).then(job.settings)
    write_table = partial(write_csv, simulated=provenance.simulated)
    write_table(job.path("coda"), CODA_COLUMNS, study.coda_rows())
    write_table(job.path("table"), tables.RESIDUAL_COLUMNS, tables.residual_rows(phases))
    for path in job.paths("differences"):
        differences = study.difference_rows(reference_keys["differences"])
        write_table(path, tables.DIFFERENCE_COLUMNS, differences)
    store.write_fields(job.path("waveforms"), study.waveforms(), provenance)
    store.write_fields(job.path("fit"), study.fit, provenance)
