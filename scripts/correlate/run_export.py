"""Write a stack for other tools.

Inputs:
    stack: The stack of one band and component.
Outputs:
    sac: A folder of SAC files, one for each range of ϕ and each distance bin.
    netcdf: Those sections, and every bin of distance and ϕ, in one file.
"""

from corecoda.bands import band_of
from scripts.correlate.export import write_netcdf, write_sac
from scripts.correlate.stack import picked_ranges
from scripts.runner.job import running_job

with running_job() as job:
    ranges_deg = picked_ranges(job.settings["picks"])
    band_s = band_of(job.wildcards.band)
    write_sac(job.path("sac"), job.path("stack"), ranges_deg, band_s)
    write_netcdf(job.path("netcdf"), job.path("stack"), ranges_deg, band_s)
