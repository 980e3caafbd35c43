"""Which function draws each of the theory's figures, and from which tables."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from scripts.figures.style import save
from scripts.theory import geometry_figures as geometry
from scripts.theory import tsai_figures as tsai
from scripts.theory import xia_figures as xia

# By the figure's stem: the function, and the stems of the tables that it takes, in order.
DRAWINGS: dict[str, tuple[Callable[..., Figure], list[str]]] = {
    "xia_1_layer": (geometry.layer, []),
    "xia_2_images": (geometry.images, []),
    "xia_3_cones": (geometry.cones, []),
    "xia_4_truncation": (xia.truncation, ["waveforms", "shifts"]),
    "xia_5_perturbation": (xia.perturbation, ["time_differences", "waveforms", "shifts"]),
    "cubic_law": (xia.cubic_law, ["time_errors", "exponents"]),
    "phase_angles": (xia.angles_by_distance, ["phase_angles"]),
    "tsai_1_states": (tsai.states, []),
    "constraints": (tsai.constraints, ["mode_correlations", "mode_similarity"]),
    "source_bias": (tsai.source_bias, ["source_bias"]),
}


def draw_figures(table_paths: Sequence[Path], figure_paths: Sequence[Path]) -> None:
    """Draw each figure once, and save it to all of the `figure_paths` that have its stem."""
    tables = {path.stem: pd.read_csv(path) for path in table_paths}
    for stem in dict.fromkeys(path.stem for path in figure_paths):
        draw, table_stems = DRAWINGS[stem]
        figure = draw(*(tables[name] for name in table_stems))
        save(figure, [path for path in figure_paths if path.stem == stem])
