"""Stack and time each of the user's groups of pairs.

Inputs:
    correlations, sources, plans: Each event's spectra and pairs, tensor and stations' elevations.
    modes, rays: The reference's normal modes, and each phase's ray times.
    fit: What the whole study has fitted and chosen.

Outputs:
    table, differences: groups.csv and group_differences.csv.
    stacks: A folder with each group's observed and expected stack.
"""

from functools import partial

from corecoda import store
from corecoda.files import write_csv
from scripts.config.groups import read_groups
from scripts.regions.groups import (
    GROUP_COLUMNS,
    GROUP_DIFFERENCE_COLUMNS,
    GroupSelector,
    TimedGroups,
)
from scripts.regions.job_inputs import read_set_study, trace_spin_angle
from scripts.runner.job import running_job

with running_job() as job:
    study = read_set_study(job)
    groups = read_groups(job.settings["groups"])
    phase_names = list(study.context.reference.curves)
    selector = GroupSelector(groups, phase_names, partial(trace_spin_angle, job))
    timed = TimedGroups(study, selector, job.snakemake.threads)

    provenance = store.read_provenance(job.path("fit")).then(job.settings)
    write_table = partial(write_csv, simulated=provenance.simulated)
    write_table(job.path("table"), GROUP_COLUMNS, timed.rows(job.path("stacks").name))
    write_table(job.path("differences"), GROUP_DIFFERENCE_COLUMNS, timed.difference_rows())
    timed.write_stacks(job.path("stacks"), provenance)
