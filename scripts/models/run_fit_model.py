"""Fit the layers of models.fit."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the degrees and the events are worked on side by side

from itertools import product

from corecoda import store
from corecoda.files import write_csv, write_text
from corecoda.synthetic.earth import read_model
from scripts.config.layers import as_nd, read_layers
from scripts.config.phases import read_phases
from scripts.models.fitting import FIT_COLUMNS, fit_layers, fit_rows
from scripts.models.model_jobs import read_study
from scripts.models.sensitivity import SENSITIVITY_COLUMNS, sensitivity_rows
from scripts.runner.job import running_job

with running_job() as job:
    (study, masks), reference = (
        read_study(job, True),
        read_model(job.settings["reference"]["model"]),
    )
    layers = read_layers(job.settings["models"]["fit"], reference)
    fit, simulated = (
        fit_layers(study, reference, layers),
        store.read_provenance(job.path("memory")).simulated,
    )

    rows = list(fit_rows(fit, layers))
    write_csv(job.path("table"), FIT_COLUMNS, rows, simulated)
    lines = [
        f"{reference.name}, fitted by corecoda to {'simulated' if simulated else 'recorded'} coda"
    ]
    lines += [
        "{name}: {property} {change_percent:+.3f} +/- {uncertainty_percent:.3f}%, {status}".format(
            **row
        )
        for row in rows
    ]
    write_text(job.path("model"), as_nd(fit.model, "\n".join(lines)))
    names = product([layer.name for layer in layers], repeat=2)
    rows = [
        {"name": one, "other": other, "trade_off": value}
        for (one, other), value in zip(names, fit.trade_offs.round(3).flat, strict=True)
    ]
    write_csv(job.path("trade_offs"), list(rows[0]), rows, simulated)

    phases, model = read_phases(job.settings["phases"]), job.settings["picks"]["ray_model"]
    kernels = sensitivity_rows(study, fit, layers, phases, masks, model)
    write_csv(job.path("sensitivity"), SENSITIVITY_COLUMNS, kernels, simulated)
