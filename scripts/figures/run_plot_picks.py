"""Draw the picks on their waveforms, their spread, and their change with ϕ."""

from corecoda import store
from corecoda.bands import band_of
from scripts.figures.bootstrap import bootstrap_figure
from scripts.figures.phi import comparison_figure
from scripts.figures.review import review_figure
from scripts.figures.style import save
from scripts.pick.picks import Picker
from scripts.pick.tables import is_simulated, read_picks, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    stack, band_s = store.read_stack(job.path("stack")), band_of(job.wildcards.band)
    curves, picks = store.read_rays(job.path("rays")), read_picks(job.path("picks"))
    pickers = [Picker(stack, *each, band_s, job.settings["picks"]) for each in curves.items()]
    distance_deg = job.settings["bootstrap"]["figure_distance_deg"]
    spreads, simulated = read_rows(job.path("bootstrap")), is_simulated(job.path("picks"))
    marks = simulated, job.component
    save(review_figure(pickers, picks), job.paths("review"), *marks)
    save(bootstrap_figure(spreads, list(curves), distance_deg), job.paths("spread"), *marks)
    save(comparison_figure(pickers, picks), job.paths("comparison"), *marks)
