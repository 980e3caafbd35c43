"""How even the energy is within each phase's cone, and how that changes as events are added.

Xia et al. (2026) ask for even energy within θ₀ of the ray between two stations. A wave of
horizontal slowness p meets the surface at the angle i from the vertical, with sin i = p v, where v
is the speed of the phase's last leg. That places the cone on the map of slowness. Pairs point in
all directions, so the sums below are averaged over the ray's azimuth.

With P the power, P° its mean over azimuth at the same slowness, and ⟨ ⟩ the mean within the cone:

    unevenness² = ⟨P²⟩ / ⟨P⟩² - 1
    azimuthal unevenness² = ⟨(P - P°)²⟩ / ⟨P°²⟩

More events can remove the second. The first also holds the change of the energy with slowness,
which they cannot. These measures are ours.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corecoda.rays import RayCurve
from corecoda.theory import threshold_angle_deg
from scripts.beams.grid import IN_CIRCLE, MAX_SLOWNESS_S_DEG, RING, SLOWNESS_S_DEG, ring_means
from scripts.beams.results import BeamSum
from scripts.beams.sums import GeographicBeams
from scripts.beams.table import rounded

CONE_COLUMNS = [
    *("group", "phase", "events", "unevenness", "azimuthal_unevenness", "noise_unevenness"),
    *("distance_deg", "slowness_s_deg", "theta0_deg", "cone_inner_s_deg", "cone_outer_s_deg"),
    *("coda_slowness_s_deg", "status", "note"),
]
RAY_AZIMUTHS_DEG = np.arange(0, 360, 30)
EVENT_COUNTS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
FEWEST_POINTS = 5  # of the grid, within a cone


@dataclass(frozen=True)
class PhaseCone:
    """The directions within θ₀ of a phase's ray, for one distance between the stations.

    `horizontal_s_deg` is 1 / v, the slowness of a wave of its kind that runs along the surface.
    """

    distance_deg: float
    incidence_deg: float
    theta0_deg: float
    horizontal_s_deg: float

    def slowness_s_deg(self, off_ray_deg: float = 0) -> float:
        """Of a wave that is this much farther from the vertical than the ray."""
        incidence_deg = np.clip(self.incidence_deg + off_ray_deg, 0, 90)
        return float(self.horizontal_s_deg * np.sin(np.radians(incidence_deg)))

    def masks(self) -> np.ndarray:
        """[azimuth of the ray, east, north]: whether each slowness lies within the cone."""
        east = SLOWNESS_S_DEG[:, None] / self.horizontal_s_deg
        north = SLOWNESS_S_DEG / self.horizontal_s_deg
        up_squared = 1 - east**2 - north**2
        up = np.sqrt(np.maximum(up_squared, 0))

        incidence_rad = np.radians(self.incidence_deg)
        azimuth_rad = np.radians(RAY_AZIMUTHS_DEG)[:, None, None]
        forward = east * np.sin(azimuth_rad) + north * np.cos(azimuth_rad)
        cosine = forward * np.sin(incidence_rad) + up * np.cos(incidence_rad)
        return (cosine >= np.cos(np.radians(self.theta0_deg))) & (up_squared >= 0) & IN_CIRCLE


def phase_cone(
    curve: RayCurve, usual_range_deg: tuple[float, float], period_s: float
) -> PhaseCone | None:
    """The cone in the middle of the distances at which the phase is timed, if it has a ray there.

    Args:
        curve: The phase's rays.
        usual_range_deg: The distances for a phase that has no range of its own.
        period_s: The band's longest period, which needs the widest cone.
    """
    distances_deg = curve.distances_deg
    slowness_s_deg = np.abs(curve.slowness_s_deg(distances_deg))
    incidence_deg = np.abs(curve.incidences_deg)
    usable = (slowness_s_deg > 0) & (incidence_deg > 0) & (2 * curve.times_s > period_s)
    usable &= curve.in_range(distances_deg)
    if not usable.any():
        return None
    middle_deg = np.mean(curve.range_deg if len(curve.range_deg) else usual_range_deg)
    nearest = np.argmin(np.where(usable, np.abs(distances_deg - middle_deg), np.inf))
    return PhaseCone(
        distance_deg=float(distances_deg[nearest]),
        incidence_deg=float(incidence_deg[nearest]),
        theta0_deg=float(threshold_angle_deg(period_s, curve.times_s[nearest])),
        horizontal_s_deg=slowness_s_deg[nearest] / np.sin(np.radians(incidence_deg[nearest])),
    )


def cone_table(
    gathered: Sequence[GeographicBeams],
    sums: Sequence[BeamSum],
    curves: Mapping[str, RayCurve],
    usual_range_deg: tuple[float, float],
    band_s: tuple[float, float],
) -> Iterator[dict[str, Any]]:
    """The rows of beam_cones.csv, from each group's events and their sum."""
    cones = {name: phase_cone(curve, usual_range_deg, band_s[1]) for name, curve in curves.items()}
    for beams, total in zip(gathered, sums, strict=True):
        yield from cone_rows(beams, total, cones)


def cone_rows(
    beams: GeographicBeams, total: BeamSum, cones: Mapping[str, PhaseCone | None]
) -> Iterator[dict[str, Any]]:
    """One group's rows of beam_cones.csv: for each phase, one for each number of events."""
    for phase, cone in cones.items():
        row: dict[str, Any] = {"group": total.group, "phase": phase, "events": total.events}
        if cone is None:
            yield row | {"status": "no ray: the phase does not arrive at the study's distances"}
            continue
        row |= _cone_cells(cone, total.coda_slowness_s_deg)
        masks = cone.masks()
        if not total.events:
            yield rounded(row | {"status": "no beam: no event has a beam of coda; see beams.csv"})
        elif masks.sum(axis=(1, 2)).min() < FEWEST_POINTS:
            yield rounded(row | {"status": "off the grid: the beams hold too little of the cone"})
        elif row["cone_inner_s_deg"] >= total.coda_slowness_s_deg:
            yield rounded(row | {"status": "no coda: the whole cone is beyond its slownesses"})
        else:
            yield from (rounded(row | cells) for cells in _by_event_count(beams, masks))


def _cone_cells(cone: PhaseCone, coda_slowness_s_deg: float) -> dict[str, Any]:
    outer_s_deg = cone.slowness_s_deg(cone.theta0_deg)
    notes = []
    if outer_s_deg > coda_slowness_s_deg:
        notes.append("θ₀ reaches beyond the coda's slownesses, so no number of events fills it")
    if outer_s_deg > MAX_SLOWNESS_S_DEG:
        notes.append(f"only the part within {MAX_SLOWNESS_S_DEG:g} s/° is measured")
    return {
        "distance_deg": cone.distance_deg,
        "slowness_s_deg": cone.slowness_s_deg(),
        "theta0_deg": cone.theta0_deg,
        "cone_inner_s_deg": cone.slowness_s_deg(-cone.theta0_deg),
        "cone_outer_s_deg": outer_s_deg,
        "coda_slowness_s_deg": coda_slowness_s_deg,
        "note": "; ".join(notes),
    }


def _by_event_count(beams: GeographicBeams, masks: np.ndarray) -> Iterator[dict[str, Any]]:
    """The unevenness of the mean of a few of the events, of more, and of all."""
    total_count = len(beams.by_event)
    # Each [event, point of the grid].
    power = np.array(beams.by_event, float).reshape(total_count, -1)
    even_power = np.array([ring_means(each)[RING.ravel()] for each in beams.by_event])
    # [azimuth of the ray, point]: a product with it gives the means within the cone.
    averaging = masks.reshape(len(masks), -1) / masks.sum(axis=(1, 2))[:, None]
    in_cones = averaging.mean(axis=0)
    noise_variance = in_cones @ beams.total_variance.ravel() / total_count

    for count in (*(each for each in EVENT_COUNTS if each < total_count), total_count):
        mean_square = in_cones @ expected_square(power, count)
        square_of_mean = expected_square(power @ averaging.T, count).mean()
        even_square = in_cones @ expected_square(even_power, count)
        uneven_square = in_cones @ expected_square(power - even_power, count)
        yield {
            "events": count,
            "unevenness": np.sqrt(max(mean_square / square_of_mean - 1, 0)),
            "azimuthal_unevenness": np.sqrt(uneven_square / even_square),
            "noise_unevenness": np.sqrt(noise_variance / count / even_square),
            "status": "ok",
        }


def expected_square(values: np.ndarray, count: int) -> np.ndarray:
    """The square of the mean of `count` events, averaged over every way to choose them.

    For n of N values with the mean μ and the variance σ², that is μ² + σ² (N - n) / (n (N - 1)).
    So nothing is drawn at random, and the events' order does not matter.

    Args:
        values: [event, ...].
        count: From 1 to the number of events.
    """
    total_count = len(values)
    share_of_variance = (total_count - count) / (count * max(total_count - 1, 1))
    return values.mean(axis=0) ** 2 + share_of_variance * values.var(axis=0)
