"""Simulate one event's vertical records, or its horizontal ones.

Inputs:
    plan: The event, its span of time, and the channels that record it.
    modes: The normal modes of the simulated Earth.
Outputs:
    records: One miniSEED file in counts. A note beside it says that it is simulated.
    contents: The list of the event's files, as a download leaves it for preprocessing.
"""

from corecoda import store
from corecoda.synthetic.modes import Modes
from scripts.fetch.plan import read_plan
from scripts.runner.job import running_job
from scripts.simulate.event_folder import simulate_event

with running_job() as job:
    plan = read_plan(job.path("plan"))
    modes = store.read_fields(job.path("modes"), Modes)
    contents = simulate_event(plan, modes, job.settings["synthetic"], job.path("records"))
    contents.write(job.path("contents"))
