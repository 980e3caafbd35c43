"""Draw the picks on their waveforms, their spread, and their change with ϕ.

Inputs:
    stack: The stack of one band and component.
    rays: Each phase's ray times against distance.
    picks: The picked times, after the user's review.
    bootstrap: The spread of those times over draws of events.
Outputs, each as PNG and PDF:
    review: Each pick on its waveform, to judge it by.
    spread: The bootstrap's spread against the number of events.
    comparison: The waveforms and picks of the ranges in picks.compare_phi_deg.
"""

from corecoda import store
from corecoda.bands import band_of
from scripts.figures.bootstrap import bootstrap_figure
from scripts.figures.output import save_figure
from scripts.figures.phi import comparison_figure
from scripts.figures.review import review_figure
from scripts.pick.picks import Picker
from scripts.pick.tables import is_simulated, read_picks, read_rows
from scripts.runner.job import running_job

with running_job() as job:
    band_s = band_of(job.wildcards.band)
    stack = store.read_stack(job.path("stack"))
    curves = store.read_rays(job.path("rays"))
    picks = read_picks(job.path("picks"))
    simulated = is_simulated(job.path("picks"))
    pickers = [
        Picker(stack, phase, curve, band_s, job.settings["picks"])
        for phase, curve in curves.items()
    ]

    figure = review_figure(pickers, picks)
    save_figure(figure, job, "review", simulated)

    spreads = read_rows(job.path("bootstrap"))
    distance_deg = job.settings["bootstrap"]["figure_distance_deg"]
    figure = bootstrap_figure(spreads, list(curves), distance_deg)
    save_figure(figure, job, "spread", simulated)

    figure = comparison_figure(pickers, picks)
    save_figure(figure, job, "comparison", simulated)
