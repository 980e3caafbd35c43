"""Where an array's stations lie as seen from the source, and whether they can make a beam.

A wave from the source has circles about the source as its fronts, and no flat map of a continent
keeps them straight. So the coordinates are the source's own. With Δ the distance from the source
and ζ the azimuth at the source, counted to the left, and 0 marking the array's centre:

    along = Δ - Δ₀,    across = (ζ - ζ₀) sin Δ₀

On a sphere each wave varies with ζ as exp(imζ). It is therefore in phase over the whole array at
one slowness across, which is m / (ω sin Δ₀), its slowness at the centre.
"""

from dataclasses import dataclass

import numpy as np

from corecoda.bands import centre_period_s
from corecoda.sphere import distance_deg
from corecoda.wording import told_apart
from scripts.beams.grid import RADIUS_S_DEG, STEP_S_DEG

FEWEST_STATIONS = 10
# Beyond this, north at the array's edge is no longer north at its centre.
MAX_RADIUS_DEG = 35
# Nearer to the source or its antipode, the great circles to the stations fan out too widely.
NEAREST_FOCUS_DEG = 20
# The coda's strip is about 10 s/° long. A coarser beam cannot tell it from a spot.
COARSEST_RESOLUTION_S_DEG = 3.0
HIGHEST_SIDE_LOBE = 0.3


@dataclass(frozen=True)
class ArrayGeometry:
    """An array in the frame of one source.

    Attributes:
        along_deg, across_deg, weight: [station].
        radius_deg: From the centre to the farthest station.
        nearest_source_deg, nearest_antipode_deg: From each to the nearest station.
        distance_deg: From the source to the centre.
        heading_deg: The direction away from the source at the centre, clockwise from north.
        source, centre: Unit vectors.
    """

    along_deg: np.ndarray
    across_deg: np.ndarray
    weight: np.ndarray
    radius_deg: float
    nearest_source_deg: float
    nearest_antipode_deg: float
    distance_deg: float
    heading_deg: float
    source: np.ndarray
    centre: np.ndarray


def array_geometry(positions: np.ndarray, weight: np.ndarray, source: np.ndarray) -> ArrayGeometry:
    """Lay the stations out about their weighted centre.

    Args:
        positions: [station, 3], unit vectors.
        weight: [station].
        source: A unit vector.
    """
    centre = _unit(weight @ positions)
    left = _unit(np.cross(source, centre))
    outward_at_source = np.cross(left, source)
    centre_distance_deg = float(distance_deg(source, centre))

    source_distance_deg = distance_deg(source, positions)
    azimuth_deg = np.degrees(np.arctan2(positions @ left, positions @ outward_at_source))

    onward = np.cross(left, centre)
    east = np.cross([0, 0, 1], centre)
    north = np.cross(centre, east)
    return ArrayGeometry(
        along_deg=source_distance_deg - centre_distance_deg,
        across_deg=azimuth_deg * np.sin(np.radians(centre_distance_deg)),
        weight=weight,
        radius_deg=float(distance_deg(centre, positions).max()),
        nearest_source_deg=float(source_distance_deg.min()),
        nearest_antipode_deg=float(180 - source_distance_deg.max()),
        distance_deg=centre_distance_deg,
        heading_deg=float(np.degrees(np.arctan2(onward @ east, onward @ north)) % 360),
        source=source,
        centre=centre,
    )


def count_fault(station_count: int) -> str | None:
    """The status of an array with too few stations."""
    if station_count < FEWEST_STATIONS:
        return f"too sparse: {station_count} of the {FEWEST_STATIONS} stations that a beam needs"
    return None


def shape_fault(array: ArrayGeometry, band_s: tuple[float, float]) -> str | None:
    """The status of an array whose size or place rules out a beam."""
    if array.radius_deg > MAX_RADIUS_DEG:
        radius, _ = told_apart(array.radius_deg, MAX_RADIUS_DEG, 1)
        return (
            f"too wide: a station is {radius}° from the centre, and the limit is "
            f"{MAX_RADIUS_DEG}°; name a region in groups"
        )
    focuses = {"source": array.nearest_source_deg, "antipode": array.nearest_antipode_deg}
    for focus, nearest_deg in focuses.items():
        if nearest_deg < NEAREST_FOCUS_DEG:
            nearest, _ = told_apart(nearest_deg, NEAREST_FOCUS_DEG, 1)
            return (
                f"too near the {focus}: a station is {nearest}° from it, and the limit is "
                f"{NEAREST_FOCUS_DEG}°"
            )
    finest_s_deg, coarsest_s_deg = main_lobe_widths_s_deg(array, band_s)
    if coarsest_s_deg > COARSEST_RESOLUTION_S_DEG:
        return (
            f"too small: in its narrowest direction the array cannot resolve "
            f"{COARSEST_RESOLUTION_S_DEG:g} s/° in this band"
        )
    if finest_s_deg < STEP_S_DEG:
        return (
            f"too wide: in this band its beam is narrower than the grid's step of {STEP_S_DEG} "
            "s/°; name a smaller region in groups"
        )
    return None


def response_fault(response: np.ndarray) -> str | None:
    """The status of an array whose `response` [along, across] would show one wave as several."""
    side_lobe = response[RADIUS_S_DEG >= COARSEST_RESOLUTION_S_DEG].max()
    if side_lobe > HIGHEST_SIDE_LOBE:
        percent, _ = told_apart(100 * side_lobe, 100 * HIGHEST_SIDE_LOBE)
        return (
            f"too sparse: a side lobe has {percent}% of the main lobe's power, and the limit "
            f"is {HIGHEST_SIDE_LOBE:.0%}"
        )
    return None


def main_lobe_widths_s_deg(
    array: ArrayGeometry, band_s: tuple[float, float]
) -> tuple[float, float]:
    """The least and the greatest full width of the array's response, at half of its power.

    Near its top the response is exp(-(ω p σ)²), where σ is the standard deviation of the stations'
    positions in the direction of the slowness p. So the width is 2 √(ln 2) / ωσ.
    """
    covariance = np.cov(array.along_deg, array.across_deg, aweights=array.weight, bias=True)
    variances = np.maximum(np.linalg.eigvalsh(covariance), 1e-12)
    angular_rad_s = 2 * np.pi / centre_period_s(band_s)
    coarsest, finest = 2 * np.sqrt(np.log(2) / variances) / angular_rad_s
    return float(finest), float(coarsest)


def _unit(vector: np.ndarray) -> np.ndarray:
    """A zero vector stays zero. An array that gives one is too wide or too near the source."""
    return vector / max(float(np.linalg.norm(vector)), 1e-12)
