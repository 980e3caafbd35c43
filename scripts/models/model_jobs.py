"""What the jobs of the target `models` read alike."""

import numpy as np

from corecoda import store
from corecoda.synthetic.modes import Modes
from scripts.correlate.bins import Bins, lag_count
from scripts.models.correlograms import Correlograms
from scripts.models.ranking import phase_masks
from scripts.pick.tables import read_rows
from scripts.preprocess.interpolate import HALF_WIDTH
from scripts.preprocess.recipe import Recipe
from scripts.residuals.memory import Memory
from scripts.residuals.weighted import RecordedEvents
from scripts.runner.job import Job


def read_study(job: Job, hold_out: bool) -> tuple[Correlograms, dict[str, np.ndarray]]:
    """The study, and where its phases lie in its correlogram."""
    recipe, bins = (
        Recipe.from_config(job.settings, job.wildcards.band),
        Bins(**job.settings["stack"]),
    )
    study = Correlograms(
        RecordedEvents(job.paths("correlations"), job.paths("sources")),
        store.read_fields(job.path("modes"), Modes),
        recipe,
        bins,
        store.read_fields(job.path("memory"), Memory),
        hold_out,
        job.snakemake.threads,
    )
    overall = [row for row in read_rows(job.path("residuals")) if np.isnan(row["distance_deg"])]
    lag_s = recipe.step_s * np.arange(lag_count(recipe.max_lag_s, recipe.step_s) + 1 + HALF_WIDTH)
    curves = store.read_rays(job.path("rays"))
    return study, phase_masks(overall, curves, bins.distance_deg, lag_s, recipe.band_s)
