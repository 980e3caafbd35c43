"""Pick the phases, honouring the user's review."""

from corecoda import store
from corecoda.bands import band_of
from corecoda.files import write_csv
from scripts.pick.moveout import MOVEOUT_COLUMNS, moveout_rows
from scripts.pick.picks import PICK_COLUMNS, Pick, Picker
from scripts.pick.review import Review, offer_for_review
from scripts.runner.job import running_job

with running_job() as job:
    stack, band_s = store.read_stack(job.path("stack")), band_of(job.wildcards.band)
    review = Review(job.path("picks").with_name("review.csv"), band_s)
    picks: list[Pick] = []
    moveout: list[dict[str, object]] = []
    curves = store.read_rays(job.path("rays"))
    for phase, curve in curves.items():
        picker = Picker(stack, phase, curve, band_s, job.settings["picks"], review, curves.values())
        own = list(picker.picks())
        picks += own
        moveout += moveout_rows(picker, own)
    review.check_all_used(picks)
    simulated = store.read_provenance(job.path("stack")).simulated
    write_csv(job.path("picks"), PICK_COLUMNS, map(vars, picks), simulated)
    write_csv(job.path("moveout"), MOVEOUT_COLUMNS, moveout, simulated)
    folder = job.wildcards.band + job.wildcards.component
    blank = job.path("rays").parent / folder / "blank_review.csv"
    offer_for_review(review.path, blank, picks, simulated)
