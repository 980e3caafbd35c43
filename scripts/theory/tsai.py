"""The results of Tsai & Sager, as rows of tables. `settings` is the theory config."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from corecoda import theory
from corecoda.errors import ConfigError, InputError
from corecoda.theory import Beam, ModalSystem
from scripts.formats.beams import read_beam

Row = dict[str, Any]


def mode_correlations(settings: Row) -> Iterator[Row]:
    """Each constraint's expected correlation, and the Green's function that one would read from it.

    Length, speed, energy and radius are all 1.
    """
    count, (a, b) = settings["modes"]["count"], settings["modes"]["stations"]
    systems = {
        "string": theory.string_modes(count, a, b),
        "ring": theory.ring_modes(count // 2, a, b),
    }
    lag_s = np.linspace(0, 1, 10 * count + 1)
    for system, modes in systems.items():
        green = theory.green_function(modes, lag_s)
        for constraint, curves in _expectations(modes, lag_s).items():
            for lag, true, correlation, retrieved in zip(lag_s, green, *curves, strict=True):
                yield {
                    "system": system,
                    "constraint": constraint,
                    "lag_s": lag,
                    "correlation": correlation,
                    "retrieved_green": retrieved,
                    "green": true,
                }


def _expectations(
    modes: ModalSystem, lag_s: np.ndarray
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Pairs of C and the G that eq. 10 or 14 makes of it, by numerical integral or derivative."""
    free = theory.unconstrained_correlation(modes, 1, lag_s)
    middles = theory.unconstrained_correlation(modes, 1, (lag_s[1:] + lag_s[:-1]) / 2)
    simpson = (free[:-1] + 4 * middles + free[1:]) * np.diff(lag_s) / 6
    curves = {"none": (free, 4 * np.cumsum(np.append(0, simpson)))}
    step_s = 1e-3 / modes.omega_rad_s.max()
    for name, expect in [
        ("global", theory.global_energy_correlation),
        ("local", theory.local_energy_correlation),
    ]:
        try:
            before, now, after = (expect(modes, 1, lag_s + s) for s in (-step_s, 0, step_s))
        except InputError as error:
            raise ConfigError(f"theory.modes.stations: {error}") from None
        curves[name] = now, len(modes) * (before - after) / (2 * step_s)
    return curves


def mode_similarities(correlations: list[Row]) -> Iterator[Row]:
    """The normalised product of the true and the retrieved Green's function: 1 for one shape."""
    for (system, constraint), rows in groupby(
        correlations, lambda r: (r["system"], r["constraint"])
    ):
        true, retrieved = np.array([(r["green"], r["retrieved_green"]) for r in rows]).T
        similarity = true @ retrieved / (np.linalg.norm(true) * np.linalg.norm(retrieved))
        yield {"system": system, "constraint": constraint, "similarity": round(similarity, 4)}


def source_biases(settings: Row) -> Iterator[Row]:
    """The time bias of eq. 24 against the source's direction and width."""
    period_s, time_s = _pair_s(settings)
    directions_deg = np.arange(0, 60.5, 0.5)
    for width_deg in settings["source_widths_deg"]:
        biases = [
            theory.localised_source_time_bias(direction_deg, width_deg, period_s, time_s)
            for direction_deg in directions_deg
        ]
        unwrapped_s = _unwrapped([bias.bias_s for bias in biases], period_s)
        for direction_deg, bias, followed_s in zip(
            directions_deg, biases, unwrapped_s, strict=True
        ):
            yield {
                "width_deg": width_deg,
                "direction_deg": direction_deg,
                **bias._asdict(),
                "unwrapped_bias_s": followed_s,
            }


def _unwrapped(bias_s: list[float], period_s: float) -> np.ndarray:
    # The steps are unwrapped too: for a long pair they grow past half a period, but smoothly.
    steps_s = np.unwrap(np.diff(np.unwrap(bias_s, period=period_s)), period=period_s)
    return np.cumsum([bias_s[0], *steps_s])


def configured_beam(paths: list[Path], settings: Row) -> Beam:
    """The beam as the configured pair sees it. `paths` has the file of theory.beam, if any."""
    if not paths:
        raise ConfigError("theory.beam: name a table of azimuth_deg, amplitude and uncertainty")
    return read_beam(paths[0], settings["pair"]["azimuth_deg"])


def beam_correlations(beam: Beam, settings: Row) -> Iterator[Row]:
    """Eq. 23 over one cycle, beside the J₀ of even illumination with the same mean power."""
    period_s, time_s = _pair_s(settings)
    lag_s = np.linspace(-period_s / 2, period_s / 2, 101)
    expected = theory.beam_correlation(beam, period_s, time_s, lag_s)
    rms = np.sqrt(theory.beam_correlation(beam, period_s, 0, 0) / np.pi)
    even = theory.isotropic_correlation(float(rms), period_s, time_s, lag_s)
    for lag, correlation, isotropic in zip(lag_s, expected, even, strict=True):
        yield {"lag_s": lag, "correlation": correlation, "isotropic": isotropic}


def beam_biases(beam: Beam, settings: Row) -> Iterator[Row]:
    """The time bias on each side of the pair's correlation."""
    period_s, time_s = _pair_s(settings)
    biases = theory.beam_time_bias(beam, period_s, time_s)
    for side, bias in zip(("positive", "negative"), biases, strict=True):
        yield {"lags": side, "period_s": period_s, "travel_time_s": time_s, **bias._asdict()}


def _pair_s(settings: Row) -> tuple[float, float]:
    pair = settings["pair"]
    return pair["period_s"], pair["distance_km"] / pair["speed_km_s"]
