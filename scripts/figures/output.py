"""Save a study's figure, with all that a reader needs to tell whose it is."""

from matplotlib.figure import Figure

from corecoda.bands import band_of
from scripts.figures.labels import band_label
from scripts.figures.style import letter_panels, save
from scripts.runner.job import Job


def save_figure(figure: Figure, job: Job, output: str, simulated: bool) -> None:
    """Letter its panels, name its band and component, and write it to the job's `output`."""
    letter_panels(figure)
    subject = f"{band_label(band_of(job.wildcards.band))}, {job.component}"
    save(figure, job.paths(output), simulated, subject)
