"""Turn a measured beam into a station pair's expected correlation and time bias.

Inputs:
    beam: The user's table of amplitude and uncertainty by azimuth, which theory.beam names.
Outputs:
    correlation: The pair's correlation by lag, under this beam and under even illumination.
    bias: The error of the travel time, at positive and at negative lags.
"""

from scripts.runner.job import running_job
from scripts.theory.tables import write_table
from scripts.theory.tsai import beam_biases, beam_correlations, configured_beam

with running_job() as job:
    settings = job.settings["theory"]
    beam = configured_beam(job.paths("beam"), settings)
    write_table(job.path("correlation"), beam_correlations(beam, settings))
    write_table(job.path("bias"), beam_biases(beam, settings))
