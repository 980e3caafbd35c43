"""The global correlogram: a blind simulated study, and a real earthquake.

    ./run python tests/benchmarks/models.py SCRATCH_FOLDER [blind] [real]

blind: config/examples/global.yaml, with the core's P speeds changed in the simulated Earth alone.
real: the same features and layers on one earthquake at 842 stations. It needs the test data.
"""

import sys
from pathlib import Path

from measuring import SHARED, cost_of, hardware

# isort: split
import pandas as pd

from corecoda.synthetic.earth import read_model
from scripts.config.layers import as_nd, changed_model, read_layers
from workflows import Study, global_settings, worldwide_study

# In percent, for the lower mantle, the outer core and the inner core.
PLANTED = [(0, 0.1, 0.3), (0, -0.3, -0.1)]


def show(study, name, columns):
    table = pd.read_csv(study.output / "15-50s" / name)
    table = table[table.distance_deg.isna()] if "distance_deg" in table else table
    print(table[columns.split()].to_string(index=False))


def show_models(study):
    show(study, "models.csv", "model correlation behind behind_uncertainty")
    show(
        study,
        "fit.csv",
        "name change_percent uncertainty_percent held_out_before held_out_after status",
    )


def blind(folder):
    study, reference = Study(folder, global_settings()), read_model("ak135f_no_mud")
    layers = read_layers(study.settings["models"]["fit"], reference)
    for planted in PLANTED:
        truth = changed_model(reference, layers, [each / 100 for each in planted])
        (folder / "truth.nd").write_text(as_nd(truth, "planted"))
        models = {"compare": ["ak135f_no_mud", "prem", "truth.nd"]}
        cost = cost_of(study, "models", synthetic={"model": "truth.nd"}, models=models)
        print(f"planted {planted}%: {cost}")
        show(
            study,
            "residuals.csv",
            "phase residual_s uncertainty_s distance_min_deg distance_max_deg status",
        )
        show_models(study)


def real(folder):
    study = worldwide_study(folder, SHARED)
    print(f"files to residuals and figures: {cost_of(study, 'residuals')}")
    show(study, "residuals.csv", "phase residual_s uncertainty_s ellipticity_s status")
    print(f"models add: {cost_of(study, 'models')}")
    show_models(study)


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    sys.stdout.reconfigure(line_buffering=True)
    print(hardware())
    parts = {part.__name__: part for part in (blind, real)}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1], name).resolve())
