"""The settings that made a band's results, in words, from what its files record."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from corecoda import store
from scripts.figures.labels import band_label
from scripts.page.methods.processing import normalization, whitening
from scripts.page.results import Results

WEIGHTS = {"density": "lower for stations in dense clusters", "equal": "equal for all stations"}


def recorded_settings(results: Results, name: str = "stack.h5") -> Mapping[str, Any]:
    """Those that one of the results records. Empty if there is no such result."""
    return store.read_provenance(results.paths[name]).settings if name in results.paths else {}


def stated_settings(results: Results) -> dict[str, str]:
    """By the name of each setting, what it was."""
    stated = {"Periods": band_label(results.band_s), "Component": results.component}
    if made := recorded_settings(results):
        start_s, end_s = made["window_s"]
        keys, bins = made["preprocess"], made["stack"]
        stated |= {
            "Coda window": f"{start_s:,.0f}–{end_s:,.0f} s after each earthquake",
            "Instrument response": "removed" if keys["response"] == "remove" else "not removed",
            "Amplitudes": normalization(keys),
            "Spectra": whitening(keys),
            "Distance bins": f"{bins['distance_bin_deg']:g}°, up to {bins['max_distance_deg']:g}°",
            "Stack over events": made["stacking"]["method"].replace("_", "-"),
        }
    if reference := recorded_settings(results, "matched.h5").get("reference"):
        stated["Reference Earth"] = Path(reference["model"]).name
        stated["Weights in the residuals"] = WEIGHTS[reference["station_weights"]]
    return stated
