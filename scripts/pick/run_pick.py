"""Pick each phase's peak and trough on one stack, and apply the user's review.

Settings: `picks`.

Inputs:
    stack: stack.h5 of one band and component.
    rays: Each phase's ray time against distance.
    events, quality: The records in the stack, to which a review must belong.
    review.csv, if it lies beside the picks. It is the user's file, and no rule's input or output.

Outputs:
    picks: picks.csv, with a row for each phase, distance, range of ϕ and feature.
    moveout: moveout.csv, with the same features on the sum along each phase's moveout.
    review.csv lists the picks, unless the user has written in it.
"""

from corecoda import store
from corecoda.bands import band_of
from corecoda.files import write_csv
from scripts.catalog.events import read_events
from scripts.pick.moveout import MOVEOUT_COLUMNS, pick_phases
from scripts.pick.picks import PICK_COLUMNS
from scripts.pick.review import Review, offer_for_review
from scripts.pick.review_scope import ReviewScope, used_records
from scripts.runner.job import running_job

with running_job() as job:
    stack = store.read_stack(job.path("stack"))
    simulated = store.read_provenance(job.path("stack")).simulated
    curves = store.read_rays(job.path("rays"))
    band_s = band_of(job.wildcards.band)

    records = used_records(job.path("quality"), read_events(job.path("events")))
    scope = ReviewScope(band_s, job.component, simulated, records)
    review = Review(job.path("picks").with_name("review.csv"), scope)

    picks, moveout = pick_phases(stack, curves, band_s, job.settings["picks"], review)
    review.report_unused(picks)

    write_csv(job.path("picks"), PICK_COLUMNS, map(vars, picks), simulated)
    write_csv(job.path("moveout"), MOVEOUT_COLUMNS, moveout, simulated)

    work = job.path("rays").parent / (job.wildcards.band + job.wildcards.component)
    offer_for_review(review.path, work / "blank_review.csv", picks, scope)
