"""Write the StationXML of the simulated stations."""

from corecoda.records import record_span
from scripts.catalog.events import read_events
from scripts.fetch.plan import listed_files
from scripts.fetch.selection import Selection
from scripts.formats.inventory import read_inventory
from scripts.formats.locate import find_files
from scripts.runner.job import running_job
from scripts.simulate.array import global_network, rolling_array
from scripts.simulate.instruments import write_stationxml

with running_job() as job:
    inventory, array = job.settings["stations"]["inventory"], job.settings["synthetic"]
    if inventory == "rolling-array":
        events = read_events(job.path("events"))
        first, last = (record_span(events[i], job.settings["window_s"]) for i in (0, -1))
        channels = rolling_array(first[0], last[1], array["stations"], array["seed"])
    elif inventory == "global-network":
        channels = global_network(array["stations"], array["seed"])
    else:
        paths = listed_files(job.path("fetched")) if job.paths("fetched") else find_files(inventory)
        channels, _ = read_inventory(paths, with_responses=False)
    wanted = filter(Selection.from_config(job.settings).wants, channels)
    write_stationxml(wanted, job.path("xml"), job.snakemake.params.horizontals)
