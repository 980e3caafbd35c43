"""Read the station metadata, and evaluate each distinct response."""

from scripts.fetch.plan import listed_files, write_rows
from scripts.formats.inventory import read_inventory
from scripts.formats.locate import find_files
from scripts.formats.metadata.networks import Network, write_networks
from scripts.formats.responses import save_responses
from scripts.runner.job import running_job

with running_job() as job:
    if job.paths("fetched"):
        paths = listed_files(job.path("fetched"))
    else:
        paths = job.paths("simulated") or find_files(job.snakemake.params.local)
    extra = None if job.paths("simulated") else job.settings["stations"]["responses"]
    remove = job.settings["preprocess"]["response"] == "remove"
    extra, horizontals = find_files(extra) if extra else (), job.snakemake.params.horizontals
    networks: set[Network] = set()
    channels, responses = read_inventory(paths, extra, remove, horizontals, networks)
    write_networks(job.path("networks"), networks)
    save_responses(job.path("channels").with_name("responses"), responses)
    write_rows(job.path("channels"), channels)
