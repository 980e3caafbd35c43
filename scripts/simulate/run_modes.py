"""Solve an Earth model's normal modes, or read them from the cache if they were solved before.

Inputs:
    None. The settings name the model and the degrees, and the wildcard `band` gives the periods.
Outputs:
    modes: The spheroidal modes, and the toroidal ones too if the study has horizontal components.
"""

from corecoda import store
from corecoda.bands import band_of
from scripts.runner.job import running_job
from scripts.simulate.earth_modes import modes_of_earth

with running_job() as job:
    modes = modes_of_earth(
        job.snakemake.params.settings,
        band_of(job.wildcards.band),
        threads=job.snakemake.threads,
        toroidal=job.snakemake.params.toroidal,
    )
    store.write_fields(job.path("modes"), modes, store.Provenance(job.settings, simulated=True))
