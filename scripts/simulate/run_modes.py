"""Solve an Earth model's normal modes."""

from corecoda import store
from corecoda.bands import band_of
from corecoda.synthetic.earth import read_model
from corecoda.synthetic.modes import mode_band_hz
from scripts.config.earths import read_model_with_q
from scripts.runner.job import running_job
from scripts.simulate.cache import cached_modes
from scripts.simulate.degrees import check_solvable

with running_job() as job:
    ((section, earth),), bands_s = (
        job.snakemake.params.settings.items(),
        [band_of(job.wildcards.band)],
    )
    check_solvable(bands_s, earth["degrees"], section)
    if "q_from" in earth:
        model = read_model_with_q(earth["model"], read_model(earth["q_from"]))
    else:
        model = read_model(earth["model"])
    extent = tuple(earth["degrees"]), mode_band_hz(bands_s)
    modes = cached_modes(model, *extent, job.snakemake.threads, job.snakemake.params.toroidal)
    store.write_fields(job.path("modes"), modes, store.Provenance(job.settings, simulated=True))
