"""Describe the study for a paper, and list what to cite.

Inputs:
    sources: Each selected earthquake, with the moment tensor that the study uses.
    networks: What the station metadata say of their networks.
    results: Each band's stack and tables.
    optional: The results of other targets, as far as they are current.
Outputs:
    methods, references: methods.md and references.bib.
"""

from corecoda.files import write_text
from scripts.fetch.plan import read_event
from scripts.formats.metadata.networks import read_networks
from scripts.page.methods.document import methods_text
from scripts.page.methods.references import Bibliography
from scripts.page.results import results_by_folder
from scripts.runner.job import running_job

with running_job() as job:
    given = job.paths("results") + job.paths("optional")
    folders = results_by_folder(job.path("methods").parent, job.snakemake.params.folders, given)
    events = [read_event(path) for path in job.paths("sources")]
    networks = read_networks(job.path("networks"))

    cited = Bibliography()
    write_text(job.path("methods"), methods_text(job.settings, folders, events, networks, cited))
    write_text(job.path("references"), cited.as_bibtex())
