"""Compute the numerical results of both papers."""

from corecoda.files import write_csv
from scripts.runner.job import running_job
from scripts.theory import tsai, xia

with running_job() as job:
    settings = job.settings["theory"]
    tables = {
        "thresholds": list(xia.thresholds(settings)),
        "waveforms": list(xia.waveforms(settings)),
        "time_differences": list(xia.time_differences(settings)),
        "shifts": list(xia.shifts(settings)),
        "mode_correlations": list(tsai.mode_correlations(settings)),
        "source_bias": list(tsai.source_biases(settings)),
        "time_errors": list(xia.time_errors(settings)),
    }
    tables["exponents"] = list(xia.exponents(tables["time_errors"]))
    tables["mode_similarity"] = list(tsai.mode_similarities(tables["mode_correlations"]))
    for path in job.paths("tables"):
        rows = tables[path.stem]
        write_csv(path, list(rows[0]), rows)
