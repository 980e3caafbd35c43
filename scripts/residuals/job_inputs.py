"""What the jobs of residuals, regions and models read alike, from their rules' files and keys."""

from dataclasses import replace

from corecoda import store
from corecoda.synthetic.modes import Modes
from scripts.config.phases import read_phases
from scripts.correlate.bins import Bins
from scripts.preprocess.recipe import Recipe
from scripts.residuals.ellipticity import Ellipticity
from scripts.residuals.events import RecordedEvents
from scripts.residuals.reference import Reference
from scripts.residuals.structure.corrections import Corrections
from scripts.residuals.structure.models import read_structure
from scripts.residuals.study import StudyFit
from scripts.runner.job import Job
from scripts.simulate.mechanisms import trial_mechanisms


def read_events(job: Job) -> RecordedEvents:
    """From the inputs `correlations` and `sources`."""
    return RecordedEvents(job.paths("correlations"), job.paths("sources"))


def read_events_with_elevations(job: Job) -> RecordedEvents:
    """For a job that corrects for the crust, and has the input `plans` too."""
    return RecordedEvents(job.paths("correlations"), job.paths("sources"), job.paths("plans"))


def read_reference(job: Job) -> Reference:
    """From the inputs `modes` and `rays`. It has no ellipticity, which takes time to trace."""
    keys = job.settings["reference"]
    return Reference(
        modes=store.read_fields(job.path("modes"), Modes),
        recipe=Recipe.from_config(job.settings, job.wildcards.band),
        bins=Bins.from_config(job.settings),
        curves=store.read_rays(job.path("rays")),
        mechanisms=trial_mechanisms(keys["mechanisms"], keys["seed"]),
        component=job.component,
        station_weights=keys["station_weights"],
    )


def read_reference_with_ellipticity(job: Job, simulated: bool) -> Reference:
    """`read_reference`, for a job that cuts arrivals. The simulated Earth is a sphere."""
    reference = read_reference(job)
    if simulated:
        return reference
    phases = read_phases(job.settings["phases"])
    ray_model = job.settings["picks"]["ray_model"]
    return replace(reference, ellipticity=Ellipticity(phases, reference.bins, ray_model))


def read_corrections(job: Job, reference: Reference, fit: StudyFit) -> Corrections | None:
    """For the crust and the mantle of the config. None if it names neither."""
    structure = read_structure(job.settings["reference"])
    if structure is None:
        return None
    phases = fit.corrected_phases(read_phases(job.settings["phases"]))
    ray_model = job.settings["picks"]["ray_model"]
    return Corrections(structure, phases, reference.recipe.band_s, reference.bins, ray_model)


def given_source_memory(job: Job) -> float | None:
    """The user's value, or None if it is to be fitted."""
    value = job.settings["reference"]["source_memory"]
    return None if value == "fit" else float(value)
