"""Correlate every pair of one event's stations, for one band and component.

Inputs:
    spectra: The event's verticals for ZZ, and else its horizontals.
    verticals: For ZR and RZ only.
    zr: The event's correlations of ZR. For RZ only, in a study that has both.
Outputs:
    correlations: The table of pairs, the sums in each cell of distance and ϕ, and with
        `correlate.keep_pairs` each pair's own correlation.
"""

from corecoda import store
from scripts.correlate.bins import Bins
from scripts.correlate.event import correlate_event, read_channels, rz_from_file
from scripts.runner.job import running_job

with running_job() as job:
    event, spectra = read_channels(job.path("spectra"), job.paths("verticals"))
    correlate_event(
        job.path("correlations"),
        event,
        spectra,
        job.component,
        Bins.from_config(job.settings),
        max_lag_s=job.settings["correlate"]["max_lag_s"],
        keep_pairs=job.settings["correlate"]["keep_pairs"],
        made=store.read_provenance(job.path("spectra")).then(job.settings),
        cells=rz_from_file(job.paths("zr")),
    )
