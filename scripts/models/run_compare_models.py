"""Rank the radial models of models.compare."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the events are worked on side by side

import logging

from corecoda import store
from corecoda.files import write_csv
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import Modes
from scripts.config.earths import read_model_with_q
from scripts.models.model_jobs import read_study
from scripts.models.ranking import MODEL_COLUMNS, rank_models
from scripts.runner.job import running_job

with running_job() as job:
    (study, masks), reference = (
        read_study(job, False),
        read_model(job.settings["reference"]["model"]),
    )
    models = [read_model_with_q(name, reference) for name in job.settings["models"]["compare"]]
    for model in (each for each in models if each.q_from):
        logging.getLogger("corecoda").warning(
            "%s has no Q, and takes that of %s", model.name, model.q_from
        )
    sums = study.expected([store.read_fields(path, Modes) for path in job.paths("compared")])
    sides = study.observed(), {model.name: each for model, each in zip(models, sums, strict=True)}
    simulated = store.read_provenance(job.path("memory")).simulated
    write_csv(job.path("table"), MODEL_COLUMNS, rank_models(study, *sides), simulated)
    rows = (
        {"phase": name} | row for name in masks for row in rank_models(study, *sides, masks[name])
    )
    write_csv(job.path("by_phase"), ["phase", *MODEL_COLUMNS], rows, simulated)
