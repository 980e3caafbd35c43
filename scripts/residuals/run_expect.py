"""Correlate each event's records, and what the reference Earth would have given in their place.

Inputs:
    correlations, sources: Each event's spectra and pairs, and its moment tensor.
    modes, rays: The reference's normal modes, and each phase's ray times.

Outputs:
    blocks: Each event's `EventSums`, in blocks of lapse time.
"""

from functools import partial

from corecoda import store
from scripts.residuals.event_sums import EventSums, sum_study_event
from scripts.residuals.job_inputs import read_events, read_reference_with_ellipticity
from scripts.runner.job import running_job
from scripts.runner.parallel import in_parallel

with running_job() as job:
    events = read_events(job)
    reference = read_reference_with_ellipticity(job, events.simulated)
    provenance = store.Provenance(job.settings, events.simulated)

    sum_one_event = partial(sum_study_event, reference, events)
    with in_parallel(sum_one_event, len(events), job.snakemake.threads) as sums:
        store.write_series(job.path("blocks"), EventSums, sums, provenance)
