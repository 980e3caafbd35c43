"""Fit the layers of models.fit.

Inputs:
    correlations, sources: Each event's spectra and pairs, and its moment tensor.
    modes, rays: The reference's normal modes, and each phase's ray times.
    fit: The study's source memory and its selection of distances.

Outputs:
    table, trade_offs, sensitivity: fit.csv, trade_offs.csv and sensitivity.csv.
    model: fitted.nd.
"""

from functools import partial

from corecoda import store
from corecoda.files import write_csv, write_text
from corecoda.synthetic.earth import read_model
from scripts.config.layers import read_layers
from scripts.config.phases import read_phases
from scripts.models import fitting
from scripts.models.job_inputs import read_study
from scripts.models.sensitivity import SENSITIVITY_COLUMNS, sensitivity_rows
from scripts.runner.job import running_job

with running_job() as job:
    study, masks = read_study(job, hold_out=True)
    reference_model = read_model(job.settings["reference"]["model"])
    layers = read_layers(job.settings["models"]["fit"], reference_model)
    fit = fitting.fit_layers(study, reference_model, layers)

    phases = read_phases(job.settings["phases"])
    ray_model = job.settings["picks"]["ray_model"]
    sensitivities = sensitivity_rows(fit, study.reference, phases, masks, ray_model)

    simulated = store.read_provenance(job.path("fit")).simulated
    write_table = partial(write_csv, simulated=simulated)
    write_table(job.path("table"), fitting.FIT_COLUMNS, fitting.fit_rows(fit))
    write_table(job.path("trade_offs"), fitting.TRADE_OFF_COLUMNS, fitting.trade_off_rows(fit))
    write_table(job.path("sensitivity"), SENSITIVITY_COLUMNS, sensitivities)
    write_text(job.path("model"), fitting.fitted_model_text(fit, reference_model, simulated))
