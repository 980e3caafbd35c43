"""Compute the numerical results of both papers.

Inputs:
    None. The config's section `theory` sets the cases.
Outputs:
    tables: A CSV file for each table of `paper_tables`. docs/theory.md describes them.
"""

from scripts.runner.job import running_job
from scripts.theory.tables import paper_tables, write_table

with running_job() as job:
    tables = paper_tables(job.settings["theory"])
    for path in job.paths("tables"):
        write_table(path, tables[path.stem])
