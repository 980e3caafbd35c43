"""Stack and time each group of pairs."""

import os

# The events are worked on side by side, and BLAS threads would only get in their way.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import logging
from dataclasses import replace

from corecoda import store
from corecoda.files import write_csv
from scripts.config.groups import read_groups
from scripts.correlate.stack import stack_cells
from scripts.regions import groups as grouping
from scripts.regions.subset_jobs import SubsetJob
from scripts.residuals.bias import ideal_windows
from scripts.residuals.status import Status
from scripts.runner.job import running_job

with running_job() as job:
    study, groups = SubsetJob(job), read_groups(job.settings["groups"])
    reference, made = study.reference, study.made
    phases, recipe = list(reference.curves), reference.recipe
    sums = study.sums(grouping.group_selector(groups, phases, study.spin_angle))
    ideals = ideal_windows(reference.modes, recipe, reference.bins.distance_deg, job.component)
    folder, one_phi = job.path("stacks"), replace(reference.bins, phi_bin_deg=90)
    folder.mkdir(parents=True, exist_ok=True)
    times, rows = {}, []
    for number, group in enumerate(groups):
        times[group.name] = [sums.time(number, phase) for phase in range(len(phases))]
        for phase, (found, curve) in enumerate(
            zip(times[group.name], reference.curves.values(), strict=True)
        ):
            name = grouping.stack_name(groups, number, phases, phase)
            stacks = sums.stacks(name)
            for kind, cells in zip(("stack.h5", "expected.h5"), stacks, strict=False):
                if not (path := folder / name / kind).exists():
                    stack = stack_cells([cells], one_phi, recipe.max_lag_s, job.component)
                    store.write_stack(path, stack, made)
            row = found.row(ideals(curve, study.choices[phase].shows))
            rows.append(
                row | {"group": group.name, "stack": f"{folder.name}/{name}" if stacks else ""}
            )
        if all(each.finding.status is Status.FEW_PAIRS for each in times[group.name]):
            logging.getLogger("corecoda").warning("group %r has too few pairs", group.name)
    write_csv(job.path("table"), grouping.GROUP_COLUMNS, rows, made.simulated)
    differences = grouping.group_differences(times)
    write_csv(
        job.path("differences"), grouping.GROUP_DIFFERENCE_COLUMNS, differences, made.simulated
    )
