"""The plain values that pass between stages. Times are POSIX seconds, UTC."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Protocol, TypeVar

if TYPE_CHECKING:
    import numpy as np

__all__ = ["Event"]

TENSOR_COLUMNS = ("mrr", "mtt", "mpp", "mrt", "mrp", "mtp")
# Records are fetched, simulated and read this far beyond each end of the window, so that tapers
# and filter transients fall outside it. It does not follow the band: a new band fetches nothing.
MARGIN_S = 600.0


class _HasCode(Protocol):
    @property
    def code(self) -> str: ...


Coded = TypeVar("Coded", bound=_HasCode)


@dataclass(frozen=True)
class Event:
    """An earthquake.

    Args:
        id: A name that is safe as a file name.
        time_s: The origin time, in POSIX seconds.
        latitude, longitude: Geographic, in degrees.
        depth_km: The hypocentre's depth, in km.
        magnitude: Taken as Mw if there is no tensor.
        tensor_nm: mrr, mtt, mpp, mrt, mrp and mtp, in N m.
        half_duration_s: Of a triangular source, in s. By default it follows the moment.
    """

    id: str
    time_s: float
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    tensor_nm: tuple[float, ...] | None = None
    half_duration_s: float | None = None


@dataclass(frozen=True)
class Channel:
    """One epoch of a channel, which holds the samples at start_s <= t < end_s.

    `code` is NET.STA.LOC.CHA. A station-level list gives `*` for LOC and CHA, and then the epoch
    serves every channel of the station that has none of its own. A dip of -90 is up. `response`
    is the key of an evaluated response, or empty with the reason in `no_response`. The azimuth is
    clockwise from north. `gain_sign` is -1 if the metadata state a negative gain, and 0 if they
    state both signs.
    """

    code: str
    latitude: float
    longitude: float
    start_s: float = -math.inf
    end_s: float = math.inf
    dip_deg: float | None = None
    rate_hz: float | None = None
    response: str = ""
    no_response: str = "no response in the metadata"
    azimuth_deg: float | None = None
    elevation_m: float | None = None
    gain_sign: int = 1


@dataclass(frozen=True, eq=False)
class Segment:
    """Evenly spaced samples of one channel, NET.STA.LOC.CHA, without a gap."""

    code: str
    start_s: float
    rate_hz: float
    samples: np.ndarray

    @property
    def end_s(self) -> float:
        """The time at which the sample after the last is due."""
        return self.start_s + len(self.samples) / self.rate_hz


def by_code(items: Iterable[Coded]) -> dict[str, list[Coded]]:
    """Epochs of any kind under their `code`, in their given order."""
    groups: dict[str, list[Coded]] = {}
    for item in items:
        groups.setdefault(item.code, []).append(item)
    return groups


def station_of(code: str) -> str:
    """NET.STA of NET.STA.LOC.CHA."""
    return code.rsplit(".", 2)[0]


def record_span(event: Event, window_s: tuple[float, float] | list[float]) -> tuple[float, float]:
    """The start and end of the records that an event's window needs, margins included."""
    return event.time_s + window_s[0] - MARGIN_S, event.time_s + window_s[1] + MARGIN_S


def iso_time(time_s: float) -> str:
    """ISO 8601 in UTC, to the microsecond."""
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time_s)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")
