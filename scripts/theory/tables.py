"""The theory's tables by name, and how they are written."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from corecoda.files import write_csv
from scripts.theory import tsai, xia

Row = dict[str, Any]


def paper_tables(settings: Row) -> dict[str, list[Row]]:
    """Both papers' numerical results for the config's section `theory`, by the files' stems."""
    tables = {
        "thresholds": list(xia.thresholds(settings)),
        "waveforms": list(xia.waveforms(settings)),
        "time_differences": list(xia.time_differences(settings)),
        "shifts": list(xia.shifts(settings)),
        "mode_correlations": list(tsai.mode_correlations(settings)),
        "source_bias": list(tsai.source_biases(settings)),
        # Last, since those above check the settings and name the key that is wrong.
        "time_errors": list(xia.time_errors(settings)),
    }
    tables["exponents"] = list(xia.exponents(tables["time_errors"]))
    tables["mode_similarity"] = list(tsai.mode_similarities(tables["mode_correlations"]))
    return tables


def write_table(path: Path, rows: Iterable[Row]) -> None:
    """Write a CSV file whose columns are the keys of the first row."""
    listed = list(rows)
    write_csv(path, list(listed[0]), listed)
