"""What the jobs of the target `models` read."""

import logging

import numpy as np

from corecoda import store
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import Modes
from scripts.config.earths import read_model_with_q
from scripts.models.correlograms import StudyCorrelograms
from scripts.models.ranking import phase_masks
from scripts.residuals.job_inputs import read_events, read_reference
from scripts.residuals.study import StudyFit
from scripts.runner.job import Job

log = logging.getLogger("corecoda")


def read_study(job: Job, hold_out: bool) -> tuple[StudyCorrelograms, dict[str, np.ndarray]]:
    """The study, and its `phase_masks`."""
    reference = read_reference(job)
    fit = store.read_fields(job.path("fit"), StudyFit)
    threads = job.snakemake.threads
    study = StudyCorrelograms(read_events(job), reference, fit.coda, hold_out, threads)
    return study, phase_masks(reference, fit.selections)


def read_compared_modes(job: Job) -> dict[str, Modes]:
    """The input `compared`, by the name of each model of models.compare."""
    reference = read_model(job.settings["reference"]["model"])
    modes = {}
    for name, path in zip(job.settings["models"]["compare"], job.paths("compared"), strict=True):
        model = read_model_with_q(name, reference)
        if model.q_from:
            log.warning("%s has no Q, and takes that of %s", model.name, model.q_from)
        modes[model.name] = store.read_fields(path, Modes)
    return modes
