"""Download one event's records."""

import json
from functools import partial

from scripts.fetch.fdsn.fallback import spare_responses
from scripts.fetch.fdsn.request import read_order
from scripts.fetch.fdsn.service import Patience, Service
from scripts.fetch.fdsn.waveforms import Download
from scripts.fetch.plan import SIMULATED_NOTE, read_plan
from scripts.job import Job, run


def main(job: Job) -> None:
    config, patience = job.settings, Patience(**json.loads(job.text("patience")))
    plan, order = read_plan(job.path("plan")), read_order(job.path("order"))
    folder, more = job.path("contents").parent, None
    for simulated in ("simulated.mseed", SIMULATED_NOTE):  # the folder may serve as an archive
        (folder / simulated).unlink(missing_ok=True)
    if job.paths("stations"):
        stations = Service("station", config["stations"]["inventory"], patience)
        evaluated = job.path("plan").parents[1] / "responses"
        more = partial(spare_responses, stations, job.path("stations"), evaluated, plan)
    provider, restricted = config["waveforms"]["source"], config["fdsn"]["restricted"]
    service = Service("dataselect", provider, patience, restricted)
    download = Download(service, folder, plan, order, config, int(job.text("chunk")), more)
    download.run().write(job.path("contents"))


if __name__ == "__main__":
    run(main)
