"""The section on how the records were processed, correlated and stacked."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scripts.figures.labels import band_label
from scripts.page.methods.markdown import as_text, listed, model_name
from scripts.page.methods.references import Bibliography
from scripts.page.results import Results

Config = Mapping[str, Any]


def normalization(preprocess: Config) -> str:
    """What was done to the records' amplitudes."""
    return {
        "running_mean": f"divided by their running mean over {preprocess['running_mean_s']:g} s",
        "one_bit": "reduced to their sign",
        "none": "not normalised",
    }[preprocess["normalization"]]


def whitening(preprocess: Config) -> str:
    """What was done to their spectra."""
    width_mhz = preprocess["whitening_mhz"]
    return f"whitened over {width_mhz:g} mHz" if width_mhz else "not whitened"


def processing_paragraphs(
    config: Config, folders: Sequence[Results], cited: Bibliography
) -> Iterator[str]:
    keys = config["preprocess"]
    start_s, end_s = config["window_s"]
    bands = list(dict.fromkeys(band_label(results.band_s) for results in folders))
    is_equalised = keys["normalization"] != "none" or keys["whitening_mhz"]
    yield (
        f"We used the coda from {start_s:,.0f} s to {end_s:,.0f} s after each origin time, and "
        f"kept the records that hold at least {keys['min_coverage']:.0%} of it. Instrument "
        f"responses were {'removed' if keys['response'] == 'remove' else 'not removed'}. The "
        f"records were band-passed to periods of {listed(bands)}. Their amplitudes were "
        f"{normalization(keys)}, and their spectra were {whitening(keys)}"
        f"{' ' + cited('bensen2007') if is_equalised else ''}.{_dropped_flags(config)}"
    )

    bins = config["stack"]
    components = list(dict.fromkeys(results.component for results in folders))
    own = " Each station's autocorrelation was kept too." if bins["autocorrelations"] else ""
    yield (
        f"For each earthquake we correlated every pair of stations ({listed(components)}), and "
        f"added the positive and the negative lags.{own} The correlations were stacked in bins of "
        f"{bins['distance_bin_deg']:g}° in distance, up to {bins['max_distance_deg']:g}°, and of "
        f"{bins['phi_bin_deg']:g}° in the angle between the pair and the direction to the "
        f"earthquake {cited('xia2026')}. {_stacking(config['stacking'], cited)} Phases were "
        f"identified by their ray times in {model_name(config['picks']['ray_model'], cited)}, "
        f"which were computed with TauP {cited('crotwell1999')}."
    )


def _dropped_flags(config: Config) -> str:
    flags = [as_text(name) for name in config["flags"]["drop"]]
    return f" Records that were flagged as {listed(flags)} were dropped." if flags else ""


def _stacking(keys: Config, cited: Bibliography) -> str:
    if keys["method"] == "linear":
        text = "The stack over earthquakes is linear."
    else:
        work = "schimmel1997" if keys["method"] == "phase_weighted" else "pavlis2010"
        method = keys["method"].replace("_", "-")
        text = f"The picks were made on a {method} stack over earthquakes {cited(work)}."
    if keys["best_events"] is not None:
        text += f" At most {keys['best_events']} earthquakes were kept: those that agree best."
    return text
