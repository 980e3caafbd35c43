"""Give the study's stations simulated instruments.

Inputs:
    events: The study's earthquakes, whose dates the rolling array must cover.
    fetched: The list of downloaded metadata, if the stations come from a data centre.
Outputs:
    xml: StationXML of the channels that the config selects, with their responses.
"""

from scripts.runner.job import running_job
from scripts.simulate.instruments import write_stationxml
from scripts.simulate.stations import channels_to_simulate

with running_job() as job:
    channels = channels_to_simulate(job.settings, job.path("events"), job.paths("fetched"))
    write_stationxml(channels, job.path("xml"), job.snakemake.params.horizontals)
