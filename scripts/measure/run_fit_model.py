"""Fit the layers of models.fit."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the degrees and the events are worked on side by side

from itertools import pairwise, product

import numpy as np

from corecoda import store
from corecoda.files import write_csv, write_text
from corecoda.synthetic.earth import read_model
from scripts.config.layers import as_nd, read_layers
from scripts.config.phases import read_phases
from scripts.job import running_job
from scripts.measure.fitting import FIT_COLUMNS, fit_layers, fit_rows, layer_shifts_s
from scripts.measure.model_jobs import read_study
from scripts.measure.paths import time_by_depth

SHELL_KM = 100
SENSITIVITY_COLUMNS = ["phase", "method", "property", "top_km", "bottom_km", "shift_s_percent"]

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

    shifts_s, values = layer_shifts_s(fit, masks, study.recipe.step_s), []
    edges_km = np.append(np.arange(0, reference.radius_km, SHELL_KM), reference.radius_km)
    for phase in (each for each in read_phases(job.settings["phases"]) if each.name in masks):
        for layer, shift_s in zip(layers, shifts_s[phase.name], strict=True):
            values.append(
                (
                    phase.name,
                    "modes",
                    layer.property,
                    layer.top_km,
                    layer.bottom_km,
                    round(shift_s, 3),
                )
            )
        middle_deg = float(np.median(study.bins.distance_deg[masks[phase.name].any(axis=1)]))
        spent_s = time_by_depth(phase, middle_deg, edges_km, job.settings["picks"]["ray_model"])
        shells = product(("vp", "vs"), pairwise(edges_km))
        for (speed, shell_km), time_s in zip(shells, spent_s.flat, strict=True):
            values.append((phase.name, "ray", speed, *shell_km, round(-0.01 * time_s, 4)))
    rows = [dict(zip(SENSITIVITY_COLUMNS, each, strict=True)) for each in values]
    write_csv(job.path("sensitivity"), SENSITIVITY_COLUMNS, rows, simulated)
