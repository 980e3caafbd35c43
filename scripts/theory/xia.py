"""The numerical results of Xia, Feng & Chen, as rows of tables. `settings` is the theory config."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import groupby, product
from typing import Any

import numpy as np

from corecoda import theory
from corecoda.errors import ConfigError
from corecoda.theory import Cone, Passband

Row = dict[str, Any]
Deviation = Callable[[np.ndarray], np.ndarray]

PAPER_EXAMPLES_S = ([50, 1000], [50, 2500])
TAPER_EXTREMES = (0, 1)  # the paper names no filter, and the shifts depend on it
RESOLUTION_S = 1e-9  # a smaller shift is rounding, and has no exponent


def thresholds(settings: Row) -> Iterator[Row]:
    """Eq. 12 for the paper's two examples and the configured ones."""
    for period_s, time_s in dict.fromkeys(
        map(tuple, [*PAPER_EXAMPLES_S, *settings["thresholds_s"]])
    ):
        theta0_deg = _angle_deg("thresholds_s", period_s, time_s)
        yield {"period_s": period_s, "travel_time_s": time_s, "theta0_deg": theta0_deg}


def waveforms(settings: Row) -> Iterator[Row]:
    """The curves of Figs. 4 and 5b, against travel time, which is minus the lag."""
    band, cases = _band(settings), _cases(settings)
    earliest_s = (max(settings["cycles"]) + 2) * band.long_s
    time_s = settings["travel_time_s"] + np.arange(-earliest_s, 2 * band.long_s, band.short_s / 20)
    for labels, cone in cases:
        for time, amplitude in zip(time_s, theory.cone_waveform(cone, band, -time_s), strict=True):
            yield {**labels, "time_s": time, "amplitude": amplitude}


def time_differences(settings: Row) -> Iterator[Row]:
    """The curves of Fig. 5a."""
    time_s, deviation = settings["travel_time_s"], _example(settings)
    for theta_deg in np.linspace(0, 180, 361):
        yield {
            "theta_deg": theta_deg,
            "cosine_s": theory.far_field_time_difference_s(time_s, theta_deg),
            "perturbed_s": theory.perturbed_time_difference_s(time_s, theta_deg, deviation),
        }


def shifts(settings: Row) -> Iterator[Row]:
    """How far the arrivals of Figs. 4 and 5 lie from that under full, cosine illumination."""
    (_, full), *cases = _cases(settings)
    for taper in dict.fromkeys([settings["taper"], *TAPER_EXTREMES]):
        band = _band({**settings, "taper": taper})
        lag_s = -full.travel_time_s + np.linspace(-0.5, 0.5, 41) * band.centre_s
        reference = theory.cone_waveform(full, band, lag_s)
        for labels, cone in cases:
            difference = theory.cone_waveform(cone, band, lag_s) - reference
            shift_s = np.subtract(
                theory.arrival_times(cone, band), theory.arrival_times(full, band)
            )
            yield {
                **labels,
                "taper": taper,
                **dict(
                    zip(
                        ("shift_s", "peak_shift_s", "trough_shift_s"), shift_s.round(4), strict=True
                    )
                ),
                "misfit": round(np.linalg.norm(difference) / np.linalg.norm(reference), 4),
                **_predictions(cone, band),
            }


def time_errors(settings: Row) -> Iterator[Row]:
    """The measured error against θ₀, which is varied by scaling the band at one travel time."""
    time_s, (short_s, long_s) = settings["travel_time_s"], settings["band_s"]
    deviations: dict[str, Deviation] = {
        "eq24": _example(settings),
        "odd": lambda theta: -time_s / 10 * np.sin(theta) ** 3,
        "even": lambda theta: time_s / 20 * np.sin(theta) ** 2,
    }
    times = cache(theory.arrival_times)  # the three deviations share their references
    for name, illumination in product(deviations, ("full", "cut")):
        for theta0_deg in sorted(settings["scaling_theta0_deg"]):
            period_s = time_s + float(theory.spurious_lag_s(time_s, theta0_deg))
            band = Passband(period_s * short_s / long_s, period_s, settings["taper"])
            cone, plain = Cone(time_s, 180, deviations[name]), Cone(time_s)
            if illumination == "cut":
                # Each at its own threshold, or δ''(0) would move the spurious arrival as θ₀².
                curvature_s = theory.deviation_derivatives(deviations[name]).second
                edge_deg = _angle_deg("scaling_theta0_deg", period_s, time_s + curvature_s)
                cone, plain = Cone(time_s, edge_deg, deviations[name]), Cone(time_s, theta0_deg)
            found, reference = (times(c, band).crossing_s for c in (cone, plain))
            yield {
                "deviation": name,
                "illumination": illumination,
                "theta0_deg": theta0_deg,
                "period_s": period_s,
                "shift_s": found - reference,
                **_predictions(cone, band),
            }


def exponents(errors: list[Row]) -> Iterator[Row]:
    """Power laws fitted to `time_errors`: over all angles, and between the two smallest."""
    for (name, illumination), group in groupby(
        errors, lambda r: (r["deviation"], r["illumination"])
    ):
        theta0_deg, shift_s = np.array([(r["theta0_deg"], r["shift_s"]) for r in group]).T
        yield {
            "deviation": name,
            "illumination": illumination,
            "theta0_min_deg": theta0_deg[0],
            "theta0_max_deg": theta0_deg[-1],
            "exponent": _exponent(theta0_deg, shift_s),
            "small_angle_exponent": _exponent(theta0_deg[:2], shift_s[:2]),
            "changes_sign": bool(np.any(shift_s > RESOLUTION_S) & np.any(shift_s < -RESOLUTION_S)),
        }


def _exponent(theta0_deg: np.ndarray, shift_s: np.ndarray) -> float:
    usable = np.abs(shift_s) > RESOLUTION_S
    if usable.sum() < 2 or np.ptp(np.sign(shift_s[usable])):  # no power law changes sign
        return np.nan
    return round(np.polyfit(np.log(theta0_deg[usable]), np.log(np.abs(shift_s[usable])), 1)[0], 3)


def _predictions(cone: Cone, band: Passband) -> Row:
    if cone.deviation is None:
        return {"eq19_lag_s": None, "first_order_s": None}
    time_s, derivatives = cone.travel_time_s, theory.deviation_derivatives(cone.deviation)
    theta0_deg = _angle_deg("band_s", band.long_s, time_s + derivatives.second)
    first_order_s = theory.first_order_shift_s(band.centre_s, time_s, derivatives)
    return {
        "eq19_lag_s": theory.time_error_estimate_s(theta0_deg, derivatives),
        "first_order_s": first_order_s if cone.theta_max_deg == 180 else None,
    }


def _cases(settings: Row) -> list[tuple[Row, Cone]]:
    time_s = settings["travel_time_s"]
    cases: list[tuple[str, float | None, Cone]] = [("full", None, Cone(time_s))]
    for cycles in settings["cycles"]:
        edge_deg = _angle_deg("band_s and theory.cycles", cycles * settings["band_s"][1], time_s)
        cases.append(("cut", cycles, Cone(time_s, edge_deg)))
    cases.append(("perturbed", None, Cone(time_s, deviation=_example(settings))))
    return [
        ({"case": case, "cycles": cycles, "theta_max_deg": cone.theta_max_deg}, cone)
        for case, cycles, cone in cases
    ]


def _example(settings: Row) -> Deviation:
    return partial(theory.example_deviation_s, **settings["deviation"])


def _band(settings: Row) -> Passband:
    short_s, long_s = settings["band_s"]
    if short_s >= long_s:
        raise ConfigError(f"theory.band_s: [{short_s:g}, {long_s:g}] must rise from left to right")
    return Passband(short_s, long_s, settings["taper"])


def _angle_deg(key: str, delay_s: float, time_s: float) -> float:
    if delay_s > 2 * time_s:
        raise ConfigError(
            f"theory.{key}: {delay_s:g} s is more than twice the travel time, {time_s:g} s, so "
            "there is no threshold angle; shorten the period or lengthen the travel time"
        )
    return float(theory.threshold_angle_deg(delay_s, time_s))
