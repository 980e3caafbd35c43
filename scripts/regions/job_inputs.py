"""What the jobs of groups and of the map read alike."""

from corecoda import store
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.regions.event_sets import SetStudy
from scripts.regions.spin_angle import SpinAngle
from scripts.residuals import job_inputs
from scripts.residuals.residuals import TimingContext
from scripts.residuals.selection import Criteria
from scripts.residuals.study import StudyFit
from scripts.runner.job import Job


def read_set_study(job: Job) -> SetStudy:
    """From the input `fit`, and those that scripts/residuals/job_inputs.py reads."""
    events = job_inputs.read_events_with_elevations(job)
    reference = job_inputs.read_reference_with_ellipticity(job, events.simulated)
    fit = store.read_fields(job.path("fit"), StudyFit)
    own_rays = dict(zip(reference.curves, fit.own_rays, strict=True))
    context = TimingContext(reference, Criteria.from_config(job.settings), fit.coda, own_rays)
    corrections = job_inputs.read_corrections(job, reference, fit)
    return SetStudy(events, context, fit.selections, corrections)


def trace_spin_angle(job: Job, phase: int) -> SpinAngle:
    """For the config's phase with this number."""
    phases = read_phases(job.settings["phases"])
    ray_model = job.settings["picks"]["ray_model"]
    return SpinAngle(phases[phase], Bins.from_config(job.settings), ray_model)
