"""Draw where the data come from, the record section, and the waveforms by ϕ."""

from corecoda import store
from corecoda.bands import band_of
from scripts.figures.coverage import coverage_figure
from scripts.figures.geometry import geometry_figure
from scripts.figures.phi import waveforms_figure
from scripts.figures.section import section_figure
from scripts.figures.style import save
from scripts.pick.picks import Picker
from scripts.pick.tables import each_row
from scripts.runner.job import running_job

with running_job() as job:
    stack = store.read_stack(job.path("stack"))
    section = stack.section()
    simulated = store.read_provenance(job.path("stack")).simulated
    sites = map(store.read_sites, job.paths("correlations"))
    marks = simulated, job.component
    save(geometry_figure(sites, section), job.paths("geometry"), *marks)
    save(coverage_figure(each_row(job.path("quality"))), job.paths("coverage"), *marks)
    model = store.read_provenance(job.path("rays")).settings["picks"]["ray_model"]
    curves, band_s = store.read_rays(job.path("rays")), band_of(job.wildcards.band)
    save(section_figure(section, curves, band_s, model), job.paths("section"), *marks)
    pickers = [Picker(stack, *each, band_s, job.settings["picks"]) for each in curves.items()]
    save(waveforms_figure(pickers), job.paths("waveforms"), *marks)
