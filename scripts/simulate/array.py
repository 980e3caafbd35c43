"""Generated stations: a global network, and an array that rolls across the contiguous US.

As in the Transportable Array, two thirds of the rolling stations each stay two years in a strip
that crosses from west to east in eight years and then starts again. The rest stand still all over
the country, like USArray's Reference Network, and give the long pairs.
"""

import math
from datetime import UTC, datetime
from functools import cache

import numpy as np

from corecoda.errors import InputError
from corecoda.limits import check_limit
from corecoda.records import Channel
from corecoda.sphere import unit_vectors
from corecoda.synthetic.sources import seeded

YEAR_S = 365.25 * 86400
STAY_S = 2 * YEAR_S
CROSSING_S = 8 * YEAR_S
FIRST_CROSSING_S = datetime(2005, 7, 1, tzinfo=UTC).timestamp()
CELL_DEG = 0.1
# New stations scatter over this share of the land, just behind the strip's front.
SCATTER = 0.05
ARRAY_CENTRES = ((40, -100), (-40, 80), (35, 115), (-35, -65))  # latitude and longitude
ARRAY_SPREAD_DEG = 8
# Longitude and latitude of a line that keeps inside the coasts, borders and Great Lakes.
OUTLINE = (
    (-121.8, 48.8), (-95.6, 48.8), (-92.8, 47.6), (-92.6, 46.2), (-88.6, 45.8), (-88.4, 42.0),
    (-87.4, 41.2), (-86.0, 41.6), (-85.6, 44.4), (-84.4, 44.4), (-84.0, 41.2), (-81.4, 41.0),
    (-78.2, 42.7), (-75.7, 43.0), (-74.8, 44.7), (-70.8, 44.9), (-69.0, 46.9), (-68.1, 45.2),
    (-70.8, 43.8), (-71.6, 42.0), (-74.4, 41.1), (-77.2, 39.4), (-77.6, 35.2), (-81.8, 31.9),
    (-82.0, 30.1), (-84.0, 30.6), (-88.0, 31.1), (-94.8, 30.2), (-97.9, 28.2), (-98.0, 26.5),
    (-99.0, 27.4), (-101.2, 30.1), (-104.2, 30.2), (-106.3, 32.1), (-111.0, 31.7), (-114.4, 32.9),
    (-116.8, 32.9), (-118.2, 34.4), (-120.1, 34.9), (-121.4, 37.0), (-121.6, 38.4), (-123.7, 40.2),
    (-123.6, 45.8), (-121.8, 46.9),
)  # fmt: skip


def rolling_array(start_s: float, end_s: float, stations: int = 52, seed: int = 0) -> list[Channel]:
    """The channels that record at some time from start_s to end_s, `stations` of them at once.

    A station's code, place and dates do not depend on the span asked for.
    """
    if stations < 1 or not -math.inf < start_s <= end_s < math.inf:
        raise InputError("the rolling array needs at least one station, and a start before its end")
    check_limit("stations per event", stations, "the rolling array", "ask for fewer stations")
    fixed = stations // 3
    moving = stations - fixed
    channels = []
    for i in range(fixed):
        generator = seeded("fixed station", seed, i)
        place = _place((i + generator.random()) / fixed, generator)
        channels.append(_channel("Z" + _base36(i), place, -math.inf, math.inf))

    def installed_s(number: int) -> float:
        return float(round(FIRST_CROSSING_S + number * STAY_S / moving))

    first, last = (math.floor((t - FIRST_CROSSING_S) / STAY_S * moving) for t in (start_s, end_s))
    for i in range(first - moving - 1, last + 2):
        opens_s, closes_s = installed_s(i), installed_s(i + moving)
        if opens_s <= end_s and closes_s > start_s:
            generator = seeded("moving station", seed, i)
            front = (opens_s - FIRST_CROSSING_S) / CROSSING_S
            place = _place((front - SCATTER * generator.random()) % 1, generator)
            name = chr(ord("A") + i // 36**4 % 25) + _base36(i)
            channels.append(_channel(name, place, opens_s, closes_s))
    return sorted(channels, key=lambda channel: channel.code)


def global_network(stations: int, seed: int = 0) -> list[Channel]:
    """Stations that never move: half anywhere on the globe, and half in four regional arrays.

    The arrays face each other in twos, which fills the bins near 0° and near 180°.
    """
    check_limit("stations per event", stations, "the global network", "ask for fewer stations")
    centres = unit_vectors(*np.transpose(ARRAY_CENTRES))
    channels = []
    for i in range(stations):
        direction = seeded("global station", seed, i).standard_normal(3)
        if i % 2:
            direction = centres[i // 2 % len(centres)] + math.radians(ARRAY_SPREAD_DEG) * direction
        x, y, z = direction
        place = np.degrees([math.atan2(z, math.hypot(x, y)), math.atan2(y, x)]).round(4).tolist()
        channels.append(_channel("G" + _base36(i), place, -math.inf, math.inf))
    return channels


def _channel(name: str, place: tuple[float, float], start_s: float, end_s: float) -> Channel:
    return Channel(f"SY.{name}..LHZ", *place, start_s, end_s, dip_deg=-90.0, rate_hz=1.0)


def _base36(number: int) -> str:
    return np.base_repr(number % 36**4, 36).zfill(4)


def _place(share_to_the_west: float, generator: np.random.Generator) -> tuple[float, float]:
    """A latitude and longitude that has the given share of the land to its west."""
    cells = _land_cells()
    cell = cells[min(int(share_to_the_west * len(cells)), len(cells) - 1)]
    longitude, latitude = cell + CELL_DEG * (generator.random(2) - 0.5)
    return round(float(latitude), 4), round(float(longitude), 4)


@cache
def _land_cells() -> np.ndarray:
    """Longitude and latitude of the cells inside the outline, column by column from the west."""
    x, y = np.mgrid[-125:-66:CELL_DEG, 24:50:CELL_DEG] + CELL_DEG / 2
    inside = np.zeros(x.shape, bool)
    for (x0, y0), (x1, y1) in zip(OUTLINE, OUTLINE[1:] + OUTLINE[:1], strict=True):
        if y0 != y1:  # count the edges that a line toward the east crosses
            inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return np.column_stack([x[inside], y[inside]])
