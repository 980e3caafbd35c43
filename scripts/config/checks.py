"""What the schema cannot say: keys that must agree, and paths that must exist."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from corecoda import bands
from corecoda.errors import ConfigError, InputError
from corecoda.limits import check_limit
from corecoda.synthetic.earth import read_model
from scripts.config.earths import read_model_with_q
from scripts.config.groups import read_groups
from scripts.config.layers import read_layers
from scripts.config.load import Config
from scripts.config.phases import check_rays, read_phases
from scripts.config.sources import (
    KEYWORDS,
    SIMULATED_NETWORKS,
    check_providers,
    source_kind,
    value_of,
)
from scripts.formats.crust import read_crust
from scripts.formats.dates import parse_time
from scripts.formats.locate import find_files
from scripts.formats.tomography import read_tomography

MANTLE_KEYS = ("reference.mantle.vp", "reference.mantle.vs")
PATH_KEYS = (
    "output",
    *KEYWORDS,
    "stations.responses",
    "fdsn.token_file",
    "synthetic.model",
    "reference.model",
    "reference.tensors",
    "reference.crust",
    *MANTLE_KEYS,
    "theory.beam",
)
RANGE_KEYS = (
    "window_s",
    "picks.guide_deg",
    "reference.distance_deg",
    "synthetic.degrees",
    "reference.degrees",
)
RANGE_LIST_KEYS = ("bands_s", "picks.phi_ranges_deg", "picks.compare_phi_deg")


def check_config(config: Config) -> None:
    """Expand ~ in the paths, in place, and raise ConfigError for whatever cannot work."""
    config["models"]["compare"] = list(map(os.path.expanduser, config["models"]["compare"]))
    for key in PATH_KEYS:
        section, _, name = key.rpartition(".")
        holder = value_of(config, section) if section else config
        if isinstance(holder[name], str):
            holder[name] = os.path.expanduser(holder[name])  # noqa: PTH111 (Path mangles URLs)
    _check_output(config["output"])
    _check_periods(config["bands_s"])
    _check_ranges(config)
    _check_events(config["events"])
    _check_sampling(config)
    _check_bins(config)
    _check_phases(config)
    read_groups(config["groups"])
    _check_sources(config)


def check_paths(config: Config) -> None:
    """Raise ConfigError for an input that is not there."""
    keys = [key for key in KEYWORDS if source_kind(config, key) == "files"]
    keys += [
        key
        for key in ("stations.responses", "reference.tensors", "theory.beam")
        if value_of(config, key) not in (None, "bundled")
    ]
    keys += [key for key in ("reference.crust", *MANTLE_KEYS) if value_of(config, key)]
    for key in keys:
        pattern = value_of(config, key)
        if not (Path(pattern).is_dir() and any(Path(pattern).iterdir())) and not find_files(
            pattern
        ):
            others = f", {', '.join(KEYWORDS[key])} or an FDSN provider" if key in KEYWORDS else ""
            raise ConfigError(
                f"{key}: no file at {pattern!r}, seen from {Path.cwd()}; give a path that "
                f"exists{others}"
            )


def _check_output(output: str) -> None:
    if re.search(r"[{}\n]|^-", output):
        raise ConfigError(f"output: {output!r} may not hold braces or start with -; rename it")
    if Path(output).exists() and not Path(output).is_dir():
        raise ConfigError(f"output: {output} is a file; name a folder")


def _check_periods(bands_s: list[list[float]]) -> None:
    """No late coda is left at periods under a second, so such a band was typed in Hz."""
    for band in bands_s:
        if min(band) > 0 and max(band) < 1:
            raise ConfigError(
                f"bands_s: {band} looks like frequencies, but bands are periods in seconds; for "
                f"{min(band):g}–{max(band):g} Hz write [{1 / max(band):.3g}, {1 / min(band):.3g}]"
            )


def _check_ranges(config: Config) -> None:
    ranges = [(key, value_of(config, key)) for key in RANGE_KEYS]
    ranges += [(key, item) for key in RANGE_LIST_KEYS for item in value_of(config, key)]
    for key, (low, high) in ranges:
        if low >= high:
            advice = f"write [{high:g}, {low:g}]" if low > high else "widen it"
            raise ConfigError(f"{key}: [{low:g}, {high:g}] must rise from left to right; {advice}")
    region = config["stations"]["region_deg"]
    if region and (len(region) != 4 or not -90 <= region[0] < region[1] <= 90):
        raise ConfigError(f"stations.region_deg: {region} should be [south, north, west, east]")


def _check_events(events: Config) -> None:
    limits = dict(events)
    for key in ("start", "end"):
        try:
            limits[key] = None if events[key] is None else parse_time(events[key])
        except InputError as error:
            raise ConfigError(f"events.{key}: {error}") from error
    pairs = [("start", "end"), ("min_magnitude", "max_magnitude"), ("min_depth_km", "max_depth_km")]
    for low, high in pairs:
        if None not in (limits[low], limits[high]) and limits[low] > limits[high]:
            raise ConfigError(
                f"events.{low}: {events[low]} lies past events.{high}, {events[high]}; swap them"
            )


def _check_sampling(config: Config) -> None:
    length_s = config["window_s"][1] - config["window_s"][0]
    max_lag_s = config["correlate"]["max_lag_s"]
    if max_lag_s >= length_s:
        raise ConfigError(
            f"correlate.max_lag_s: {max_lag_s:g} s does not fit in the {length_s:g} s of "
            "window_s; both are in seconds, so shorten the lag or lengthen the window"
        )
    for band in config["bands_s"]:
        fitting_s = bands.default_step_s(band)
        step_s = config["preprocess"]["step_s"] or fitting_s
        if step_s * bands.SAMPLES_PER_PERIOD > band[0]:
            raise ConfigError(
                f"bands_s: {band} (periods in seconds) reaches too near the Nyquist frequency of "
                f"preprocess.step_s, {step_s:g} s; use a step of at most "
                f"{band[0] / bands.SAMPLES_PER_PERIOD:.3g} s or longer periods"
            )
        if band[1] * 10 > length_s or band[1] > max_lag_s:
            raise ConfigError(
                f"bands_s: {band} needs a window_s of ten periods and a correlate.max_lag_s of "
                "one; lengthen them or shorten the periods"
            )
        _check_channels(config["stations"]["channels"], band)
        check_limit("samples per window", length_s / step_s, "window_s", "shorten the window")
        lags = bands.STACK_UPSAMPLING * max_lag_s / step_s
        advice = "widen the bins or shorten correlate.max_lag_s"
        check_limit("distance and phi bins", _bin_count(config), "stack", "widen the bins")
        check_limit("values per stack", lags * _bin_count(config), "stack", advice)


def _check_channels(channels: list[str], band: list[float]) -> None:
    if not any(bands.rate_holds(bands.highest_rate_hz(channel), band) for channel in channels):
        raise ConfigError(
            f"bands_s: {band} is above the Nyquist frequency of {', '.join(channels)}; use longer "
            "periods, or list a faster channel in stations.channels"
        )


def _bin_count(config: Config) -> float:
    stack = config["stack"]
    return (stack["max_distance_deg"] / stack["distance_bin_deg"] + 1) * 90 / stack["phi_bin_deg"]


def _check_bins(config: Config) -> None:
    width = config["stack"]["phi_bin_deg"]
    if abs(90 / width - round(90 / width)) > 1e-9:
        raise ConfigError(f"stack.phi_bin_deg: {width:g} does not divide 90; try 5, 10, 15 or 30")


def _check_phases(config: Config) -> None:
    names = [phase.name for phase in read_phases(config["phases"])]
    for name in (name for pair in config["reference"]["differences"] for name in pair):
        if name not in names:
            raise ConfigError(
                f"reference.differences: {name} is not among the phases; add it there"
            )


def check_earth(config: Config) -> None:
    """Raise ConfigError for a phase, a model or a layer that the Earth does not have."""
    check_rays(read_phases(config["phases"]), config["picks"]["ray_model"])
    with _blaming("reference.model"):
        reference = read_model(config["reference"]["model"])
    simulated_model = config["synthetic"]["model"]
    is_simulated = source_kind(config, "waveforms.source") == "synthetic"
    if is_simulated and simulated_model != config["reference"]["model"]:
        with _blaming("synthetic.model"):
            read_model(simulated_model)
    with _blaming("models.compare"):
        names = [read_model_with_q(each, reference).name for each in config["models"]["compare"]]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ConfigError(f"models.compare: two models are named {twice[0]}; rename one file")
    read_layers(config["models"]["fit"], reference)
    _check_crust_and_mantle(config["reference"])


def _check_crust_and_mantle(reference: Config) -> None:
    if reference["crust"]:
        with _blaming("reference.crust"):
            read_crust(reference["crust"])
    for wave, path in reference["mantle"].items():
        if path:
            with _blaming(f"reference.mantle.{wave}"):
                read_tomography(path, wave, reference["mantle_variables"][wave])


@contextmanager
def _blaming(key: str) -> Iterator[None]:
    """Put the config key before the message of a file that is refused."""
    try:
        yield
    except InputError as error:
        raise ConfigError(f"{key}: {error}") from error


def _check_sources(config: Config) -> None:
    check_providers(config)
    stations = source_kind(config, "stations.inventory")
    waveforms = source_kind(config, "waveforms.source")
    if stations in SIMULATED_NETWORKS and waveforms != "synthetic":
        raise ConfigError(
            f"stations.inventory: the {stations.replace('-', ' ')} exists only for "
            "waveforms.source: synthetic; "
            "name the metadata of your records, or `headers` for SAC files"
        )
    if stations == "headers" and waveforms != "files":
        raise ConfigError("stations.inventory: `headers` needs SAC files in waveforms.source")
    if waveforms == "synthetic":
        count = config["synthetic"]["stations"]
        check_limit("stations per event", count, "synthetic.stations", "use fewer")
