"""Write a stack as SAC and as NetCDF."""

from corecoda.bands import band_of
from scripts.correlate.export import write_netcdf, write_sac
from scripts.correlate.stack import picked_ranges
from scripts.runner.job import running_job

with running_job() as job:
    what = job.path("stack"), picked_ranges(job.settings["picks"]), band_of(job.wildcards.band)
    write_sac(job.path("sac"), *what)
    write_netcdf(job.path("netcdf"), *what)
