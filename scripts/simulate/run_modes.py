"""Solve an Earth model's normal modes."""

import os

# The degrees are solved side by side, and BLAS threads would only get in their way.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from corecoda import store
from corecoda.bands import band_of
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import check_solvable, mode_band_hz, solve_modes
from scripts.job import running_job

with running_job() as job:
    earth, bands_s = job.settings[job.wildcards.earth], [band_of(job.wildcards.band)]
    check_solvable(bands_s, earth["degrees"], job.wildcards.earth)
    model, threads = read_model(earth["model"]), job.snakemake.threads
    modes = solve_modes(model, tuple(earth["degrees"]), mode_band_hz(bands_s), threads)
    store.write_fields(job.path("modes"), modes, store.Provenance(job.settings, simulated=True))
