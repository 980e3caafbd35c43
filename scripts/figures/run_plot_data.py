"""Draw where the data come from, the record section, and the waveforms by ϕ.

Inputs:
    stack: The stack of one band and component.
    rays: Each phase's ray times against distance.
    quality: Which records were used, and why the others were not.
    correlations: Each event's file, for the places of the earthquake and its stations.
Outputs, each as PNG and PDF:
    geometry: The earthquakes and the stations, and the number of pairs by distance.
    coverage: Which station served which event.
    section: The stack by distance and lag, with the ray times.
    waveforms: Each phase's waveform in each range of ϕ.
"""

from corecoda import store
from corecoda.bands import band_of
from scripts.figures.coverage import coverage_figure
from scripts.figures.geometry import geometry_figure
from scripts.figures.output import save_figure
from scripts.figures.phi import waveforms_figure
from scripts.figures.section import section_figure
from scripts.pick.picks import Picker
from scripts.pick.tables import each_row
from scripts.runner.job import running_job

with running_job() as job:
    band_s = band_of(job.wildcards.band)
    stack = store.read_stack(job.path("stack"))
    section = stack.section()
    simulated = store.read_provenance(job.path("stack")).simulated
    curves = store.read_rays(job.path("rays"))
    ray_model = store.read_provenance(job.path("rays")).settings["picks"]["ray_model"]

    sites = map(store.read_sites, job.paths("correlations"))
    figure = geometry_figure(sites, section)
    save_figure(figure, job, "geometry", simulated)

    figure = coverage_figure(each_row(job.path("quality")))
    save_figure(figure, job, "coverage", simulated)

    figure = section_figure(section, curves, band_s, ray_model)
    save_figure(figure, job, "section", simulated)

    pickers = [
        Picker(stack, phase, curve, band_s, job.settings["picks"])
        for phase, curve in curves.items()
    ]
    figure = waveforms_figure(pickers)
    save_figure(figure, job, "waveforms", simulated)
