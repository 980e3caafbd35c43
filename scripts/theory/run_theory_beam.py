"""Turn a measured beam into a station pair's expected correlation and time bias."""

from corecoda.errors import ConfigError
from corecoda.files import write_csv
from scripts.formats.beams import read_beam
from scripts.runner.job import running_job
from scripts.theory.tsai import beam_biases, beam_correlations

with running_job() as job:
    settings = job.settings["theory"]
    if not job.paths("beam"):
        raise ConfigError("theory.beam: name a table of azimuth_deg, amplitude and uncertainty")
    beam = read_beam(job.path("beam"), settings["pair"]["azimuth_deg"])
    for name, table in (("correlation", beam_correlations), ("bias", beam_biases)):
        rows = list(table(beam, settings))
        write_csv(job.path(name), list(rows[0]), rows)
