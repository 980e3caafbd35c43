"""Draw figures of the theory from its tables.

Inputs:
    tables: The CSV files that these figures show.
Outputs:
    figures: Each figure as PNG and as PDF. A file's stem says which one it is.
"""

from scripts.runner.job import running_job
from scripts.theory.drawings import draw_figures

with running_job() as job:
    draw_figures(job.paths("tables"), job.paths("figures"))
