"""Simulate one event's vertical records, or its horizontal ones."""

from corecoda import store
from corecoda.files import write_text
from corecoda.synthetic.modes import Modes
from scripts.fetch.plan import SIMULATED_NOTE, Contents, read_plan
from scripts.runner.job import running_job
from scripts.simulate.records import write_records

with running_job() as job:
    plan, earth, path = read_plan(job.path("plan")), job.settings["synthetic"], job.path("records")
    modes = store.read_fields(job.path("modes"), Modes)
    write_text(path.with_name(SIMULATED_NOTE), "The records here are simulated, by corecoda.\n")
    noise = earth["noise"] * earth.get("horizontal_noise", 1)  # the verticals' rule has none
    station = plan.channels, plan.span_s, noise, earth["seed"]
    write_records(modes, plan.event, *station, path, earth["source_memory"], earth["random_phases"])
    files = [path.name] if plan.channels else []
    Contents(files, settings={"synthetic": earth}).write(job.path("contents"))
