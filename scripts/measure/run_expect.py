"""Work out one event's expected correlation."""

import logging

from corecoda import store
from corecoda.synthetic.modes import Modes
from scripts.fetch.plan import read_event
from scripts.job import running_job
from scripts.measure.expected import Reference

with running_job() as job:
    event, (_, observed) = read_event(job.path("source")), store.read_spectra(job.path("spectra"))
    modes = store.read_fields(job.path("modes"), Modes)
    reference = Reference.from_config(modes, job.settings, job.wildcards.band)
    if event.tensor_nm is None:
        message = "%s has no tensor: averaging over %d mechanisms"
        logging.getLogger("corecoda").info(message, event.id, reference.mechanisms)
    made = store.read_provenance(job.path("modes")).then(job.settings)
    store.write_fields(job.path("expected"), reference.expected(event, observed), made)
