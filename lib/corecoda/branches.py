"""The branches of a travel-time curve, folded into 0–180°.

A feature A − B is the correlation of two phases that share a ray parameter. Its time and its
distance are the differences of theirs.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from corecoda.errors import ConfigError
from corecoda.phase_names import taup_names


@dataclass(frozen=True)
class Branch:
    """A stretch between cusps, the antipode and the source, along which the time is smooth.

    The arrays are TauP's samples, in order of the angle that is travelled, which is signed.
    """

    phases: list[Any]  # TauP's SeismicPhase, and for a difference then the one that is subtracted
    half_turns: int
    travelled_deg: np.ndarray
    times_s: np.ndarray
    slowness_s_deg: np.ndarray

    @property
    def backward(self) -> bool:
        """Whether the ray sets out away from the second station."""
        return self.half_turns % 2 == 1

    @property
    def span_deg(self) -> tuple[float, float]:
        low, high = np.clip(self.travelled_deg[[0, -1]] - 180 * self.half_turns, 0, 180)
        return (180 - high, 180 - low) if self.backward else (low, high)

    def at(self, distance_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The time in s and the ray parameter in s/°, NaN outside the branch."""
        from scipy.interpolate import CubicHermiteSpline

        angle = 180 * self.half_turns + (180 - distance_deg if self.backward else distance_deg)
        low, high = self.span_deg
        angle = np.where(
            (distance_deg >= low - 1e-7) & (distance_deg <= high + 1e-7), angle, np.nan
        )
        curve = CubicHermiteSpline(self.travelled_deg, self.times_s, self.slowness_s_deg)
        return curve(angle), np.interp(angle, self.travelled_deg, self.slowness_s_deg)


@cache
def branches(phase: str, model: str) -> list[Branch]:
    """In order of their time at the middle of their distances."""
    phases = [seismic_phase(name, model, phase) for name in taup_names(phase)]
    slowness, travelled, time = phases[0].ray_param, phases[0].dist, phases[0].time
    if len(phases) > 1:
        _, own, other = np.intersect1d(slowness, phases[1].ray_param, return_indices=True)
        travelled, time = travelled[own] - phases[1].dist[other], time[own] - phases[1].time[other]
        slowness = slowness[own]
        if len(phases) > 2 or len(own) < 2 or not time.any():
            raise ConfigError(
                f"phases: {phase!r} is no feature; a difference takes two unlike phases that "
                "share ray parameters, such as PcS-PcP"
            )
        if time.mean() < 0:  # a folded correlation does not tell which came first
            phases, travelled, time = phases[::-1], -travelled, -time
    table = np.array([np.degrees(travelled), time, np.radians(slowness)])
    way = np.sign(np.diff(table[0]))
    way[(np.diff(slowness) == 0) & (len(way) > 1)] = 0  # a shadow zone
    found = []
    for start, stop in pairwise([0, *np.flatnonzero(np.diff(way)) + 1, len(way)]):
        if way[start]:
            run = table[:, start : stop + 1][:, :: int(way[start])]
            turns = range(math.floor(run[0, 0] / 180 + 1e-7), math.ceil(run[0, -1] / 180 - 1e-7))
            found += [Branch(phases, turn, *run) for turn in turns]
    return sorted(found, key=lambda each: each.at(np.array(sum(each.span_deg) / 2))[0])


@cache
def seismic_phase(name: str, model: str, given: str) -> Any:
    """TauP's phase from a source at the surface. `given` is the name to blame."""
    from obspy.taup.helper_classes import TauModelError
    from obspy.taup.seismic_phase import SeismicPhase

    surface_source = _surface_model(model)
    try:
        found = SeismicPhase(name, surface_source)
    except (ValueError, TauModelError, IndexError) as error:
        raise ConfigError(
            f"phases: TauP does not know {given!r} ({error}); write a TauP name, a difference "
            "such as PcS-PcP, or a short name from docs/features.md"
        ) from error
    if not len(found.dist):
        raise ConfigError(
            f"phases: {given!r} has no ray from a source at the surface; leave it out"
        )
    return found


@cache
def _surface_model(model: str) -> Any:
    from obspy.taup.tau_model import TauModel

    try:
        return TauModel.from_file(model).depth_correct(0.0)
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"picks.ray_model: TauP has no model {model!r}; try ak135, iasp91 or prem"
        ) from error
