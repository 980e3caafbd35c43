"""Add the events' beams in geographic directions, and judge the energy within each phase's cone.

Inputs:
    beams: Each event's `SpanBeam`s.
    rays: The phases' ray curves.
Settings:
    groups, reference.distance_deg
Outputs:
    sums: beam_sums.h5, with a `BeamSum` for the whole array and for each group.
    cones: beam_cones.csv.
    azimuths: A table of the energy by azimuth for each of those sums.
"""

from corecoda import store
from corecoda.bands import band_of
from corecoda.files import write_csv
from scripts.beams.arrays import beamed_groups
from scripts.beams.cones import CONE_COLUMNS, cone_table
from scripts.beams.results import BeamSum
from scripts.beams.sums import AZIMUTH_COLUMNS, azimuth_rows, beam_sum, gather
from scripts.beams.table import read_beams
from scripts.runner.job import running_job

with running_job() as job:
    provenance = store.read_provenance(job.path("beams")).then(job.settings)
    band_s = band_of(job.wildcards.band)
    curves = store.read_rays(job.path("rays"))

    gathered = gather(read_beams(job.paths("beams")), beamed_groups(job.settings["groups"]))
    sums = [beam_sum(each) for each in gathered]
    store.write_series(job.path("sums"), BeamSum, sums, provenance)

    rows = cone_table(gathered, sums, curves, job.settings["reference"]["distance_deg"], band_s)
    write_csv(job.path("cones"), CONE_COLUMNS, rows, provenance.simulated)

    for path, total in zip(job.paths("azimuths"), sums, strict=True):
        write_csv(path, AZIMUTH_COLUMNS, azimuth_rows(total, band_s), provenance.simulated)
