"""One earthquake as a file gives it, and the checks that catch wrong units."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from corecoda.errors import InputError
from corecoda.moments import moment_magnitude, scalar_moment_nm

# A body-wave magnitude can fall this far short of Mw. Dyne-cm would put a tensor 4.7 above it.
_MAGNITUDE_SLACK = 2.0
_USUAL_MAGNITUDE_MISFIT = 1.0  # a tensor that is a hundred times off misses by 1.3
_LARGEST_TRACE = 0.3  # over the scalar moment. Slip on a fault changes no volume, and has none.
DEPTHS_KM = (-5.0, 800.0)
LATITUDES = (-90.0, 90.0)
LONGITUDES = (-180.0, 360.0)
MAGNITUDES = (-5.0, 10.0)
HALF_DURATIONS_S = (0.0, 600.0)


@dataclass(frozen=True)
class CatalogEntry:
    """An `Event` that may still lack values, with its file and line in `where`."""

    where: str
    id: str
    time_s: float
    latitude: float
    longitude: float
    depth_km: float | None
    magnitude: float | None
    tensor_nm: tuple[float, ...] | None = None
    half_duration_s: float | None = None
    kind: str = ""


def times_ten_to(value: float, exponent: int) -> float:
    """`value` times a power of ten, without the noise that multiplying leaves in the last digit."""
    digits, power = f"{value:.14e}".split("e")
    return float(f"{digits}e{int(power) + exponent}")


def checked(entry: CatalogEntry) -> CatalogEntry:
    """The entry with its longitude within ±180°, and the tensor's magnitude if it had none."""
    if entry.tensor_nm is not None:
        entry = _with_checked_tensor(entry, entry.tensor_nm)
    for name, value, (low, high), hint in (
        ("latitude", entry.latitude, LATITUDES, "are latitude and longitude swapped?"),
        ("longitude", entry.longitude, LONGITUDES, "give it in degrees east"),
        ("depth in km", entry.depth_km, DEPTHS_KM, "give metres in QuakeML, and km elsewhere"),
        ("magnitude", entry.magnitude, MAGNITUDES, "leave it empty if it is unknown"),
        ("half duration", entry.half_duration_s, HALF_DURATIONS_S, "give it in seconds"),
    ):
        if value is not None and not low <= value <= high:
            raise InputError(
                f"{entry.where}: the {name} {value:g} is outside {low:g} to {high:g}; {hint}"
            )
    if entry.longitude > 180:
        return replace(entry, longitude=round(entry.longitude - 360, 10))
    return entry


def _with_checked_tensor(entry: CatalogEntry, tensor_nm: tuple[float, ...]) -> CatalogEntry:
    if not any(tensor_nm):  # zeros stand for "unknown"
        return replace(entry, tensor_nm=None)
    implied = moment_magnitude(tensor_nm)
    if entry.magnitude is None:
        if 0 <= implied <= MAGNITUDES[1]:
            return replace(entry, magnitude=round(implied, 2))
        clash = "which no earthquake with a tensor has"
    elif abs(implied - entry.magnitude) <= _MAGNITUDE_SLACK:
        return entry
    else:
        clash = f"but the magnitude is {entry.magnitude:g}"
    raise InputError(
        f"{entry.where}: read in N m, the moment tensor gives Mw {implied:.1f}, {clash}; "
        "give it in N m with its exponent (multiply dyne-cm by 1e-7)"
    )


def _misfits_its_magnitude(entry: CatalogEntry) -> bool:
    if entry.tensor_nm is None or entry.magnitude is None:
        return False
    return abs(moment_magnitude(entry.tensor_nm) - entry.magnitude) > _USUAL_MAGNITUDE_MISFIT


def _changes_volume(entry: CatalogEntry) -> bool:
    if entry.tensor_nm is None:
        return False
    return abs(sum(entry.tensor_nm[:3])) > _LARGEST_TRACE * scalar_moment_nm(entry.tensor_nm)


def _is_too_shallow(entry: CatalogEntry) -> bool:
    return (entry.magnitude or 0) >= 6 and 0 < (entry.depth_km or 0) < 1


# What is possible, but far more often a slip. Each is logged after the number of such events.
DOUBTS: dict[str, Callable[[CatalogEntry], bool]] = {
    "with a tensor whose Mw is over 1 from the magnitude (check its unit)": _misfits_its_magnitude,
    "with a tensor that changes volume (check the order and signs of its parts)": _changes_volume,
    "of magnitude 6 or more and under 1 km deep (check the unit of depth)": _is_too_shallow,
}
