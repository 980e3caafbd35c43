"""Beam one event's coda, for the whole array and each group, in each span of lapse time.

Inputs:
    spectra: The event's processed verticals.
Settings:
    window_s, beams.spans, groups, reference.station_weights
Outputs:
    beams: A `SpanBeam` for each group and span.
"""

from corecoda import store
from corecoda.bands import band_of
from scripts.beams.event import BeamSettings, SpanBeam, event_beams
from scripts.runner.job import running_job

with running_job() as job:
    event, spectra = store.read_spectra(job.path("spectra"))
    provenance = store.read_provenance(job.path("spectra")).then(job.settings)
    settings = BeamSettings.from_config(job.settings, band_of(job.wildcards.band))

    beams = event_beams(event, spectra, settings)
    store.write_series(job.path("beams"), SpanBeam, beams, provenance)
