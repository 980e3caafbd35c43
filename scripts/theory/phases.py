"""Xia's threshold angle and Γ for real phases, against distance."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from corecoda import theory
from corecoda.bands import band_name
from corecoda.rays import Ray, ray
from scripts.config.phases import Phase

ANGLES = ("travel_time_s", "incidence_deg", "theta0_deg", "gamma", "max_phi_deg")


def phase_angles(
    phases: Sequence[Phase],
    bands_s: Sequence[Sequence[float]],
    distances_deg: Sequence[float],
    model: str,
) -> Iterator[dict[str, Any]]:
    """A row per phase, distance and band. The band's longest period needs the widest cone."""
    for phase, distance_deg in product(phases, distances_deg):
        found = ray(phase.rays, distance_deg, model, phase.branch)
        for band_s in bands_s:
            yield {
                "phase": phase.name,
                "band": band_name(band_s),
                "period_s": band_s[1],
                "distance_deg": distance_deg,
                **dict.fromkeys(ANGLES),
                **_angles(found, band_s[1]),
            }


def _angles(found: Ray | None, period_s: float) -> dict[str, Any]:
    if found is None:
        return {"status": "no ray"}
    row = {"travel_time_s": found.time_s, "incidence_deg": found.incidence_deg}
    if period_s > 2 * found.time_s:
        return {**row, "status": "period over twice the travel time"}
    theta0_deg = theory.threshold_angle_deg(period_s, found.time_s)
    gamma = theory.gamma(theta0_deg, found.incidence_deg)
    max_phi_deg = theory.max_deviation_angle_deg(gamma)
    return {
        **row,
        "theta0_deg": theta0_deg,
        "gamma": gamma,
        "max_phi_deg": max_phi_deg,
        "status": "ok",
    }
