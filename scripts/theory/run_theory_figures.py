"""Draw figures of the theory from its tables."""

from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from scripts.figures.style import save
from scripts.runner.job import running_job
from scripts.theory import geometry_figures as geometry
from scripts.theory import tsai_figures as tsai
from scripts.theory import xia_figures as xia

with running_job() as job:
    table = {path.stem: pd.read_csv(path) for path in job.paths("tables")}
    drawings: dict[str, Callable[[], Figure]] = {
        "xia_1_layer": geometry.layer,
        "xia_2_images": geometry.images,
        "xia_3_cones": geometry.cones,
        "xia_4_truncation": lambda: xia.truncation(table["waveforms"], table["shifts"]),
        "xia_5_perturbation": lambda: xia.perturbation(
            table["time_differences"], table["waveforms"], table["shifts"]
        ),
        "cubic_law": lambda: xia.cubic_law(table["time_errors"], table["exponents"]),
        "phase_angles": lambda: xia.angles_by_distance(table["phase_angles"]),
        "tsai_1_states": tsai.states,
        "constraints": lambda: tsai.constraints(
            table["mode_correlations"], table["mode_similarity"]
        ),
        "source_bias": lambda: tsai.source_bias(table["source_bias"]),
    }
    paths = job.paths("figures")
    for name in dict.fromkeys(path.stem for path in paths):
        save(drawings[name](), [path for path in paths if path.stem == name])
