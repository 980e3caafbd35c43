"""The station metadata in SAC headers.

`cmpinc` is the angle from up, so a vertical has 0 and a horizontal 90. Some programs write SEED's
dip there instead, which is -90 and 0. Only a sensor's channels together show which it is.
"""

from collections.abc import Mapping
from pathlib import Path

from corecoda.errors import InputError
from scripts.formats import sac
from scripts.formats.codes import is_needed, named_horizontal, named_vertical, sensor_of
from scripts.formats.metadata.epochs import StatedEpoch, azimuth_of, elevation_of, position_of


def read_header(path: Path, source: str, horizontals: bool) -> list[StatedEpoch]:
    """A header speaks for the time of its own samples only. `with_dips` completes it."""
    header = sac.read_header(path, source)
    try:
        if header.problem or header.latitude is None or header.longitude is None:
            raise ValueError(header.problem or "SAC header has no stla and stlo")
        position = position_of(header.latitude, header.longitude)
    except ValueError as error:
        dip_deg = _dip_deg(header.code, header.cmpinc_deg, {})
        if header.problem or is_needed(header.code, dip_deg, horizontals):
            raise InputError(f"{source}: {error}") from error
        return []
    # The millisecond keeps rounding from putting the first sample outside.
    times = header.start_s - 1e-3, header.start_s + header.count / header.rate_hz + 1e-3
    epoch = StatedEpoch(
        *(header.code, source, *times, position),
        rate_hz=header.rate_hz,
        azimuth_deg=header.azimuth_deg,
        elevation_m=elevation_of(header.elevation_m),
        cmpinc_deg=header.cmpinc_deg,
        from_header=True,
    )
    return [epoch]


def with_dips(stated: list[StatedEpoch], horizontals: bool) -> list[StatedEpoch]:
    """Give the headers' epochs their dips, and leave out those that the study does not need."""
    sensors: dict[str, dict[str, float]] = {}
    for each in stated:
        if each.cmpinc_deg is not None:
            sensors.setdefault(sensor_of(each.code), {})[each.code] = each.cmpinc_deg
    completed = [each for each in stated if not each.from_header]
    for each in (each for each in stated if each.from_header):
        dip_deg = _dip_deg(each.code, each.cmpinc_deg, sensors.get(sensor_of(each.code), {}))
        if is_needed(each.code, dip_deg, horizontals):
            azimuth_deg = azimuth_of(each.azimuth_deg, each.code, dip_deg)
            completed.append(each._replace(dip_deg=dip_deg, azimuth_deg=azimuth_deg))
    return completed


def _dip_deg(code: str, cmpinc_deg: float | None, sensor: Mapping[str, float]) -> float | None:
    """`sensor` holds the cmpinc of each of the sensor's channels."""
    if cmpinc_deg is None or cmpinc_deg < 0:  # no angle from up is negative
        return cmpinc_deg
    others = [angle for other, angle in sensor.items() if other != code]
    if cmpinc_deg == 0 and named_vertical(code):
        return 0.0 if -90 in others else -90.0
    if any(angle < 0 for angle in others) and cmpinc_deg < 45:
        return cmpinc_deg
    if cmpinc_deg == 0:
        leaves_room_for_a_vertical = len(others) >= 2 and all(others)
        if 0 in others or (named_horizontal(code) and not leaves_room_for_a_vertical):
            return 0.0
    return round(cmpinc_deg - 90, 4)
