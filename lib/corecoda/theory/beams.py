"""A beamformer's estimate of the plane waves' amplitudes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.theory._checks import Floats, finite, not_negative, one_each, whole


@dataclass(frozen=True, init=False, eq=False)
class Beam:
    """â(θ) and σ̂(θ) of Tsai §3.4, at directions all round the circle, kept in rising order.

    θ is the direction of travel, measured from the line from A to B: a wave at 0° passes A first.

    Args:
        direction_deg: Where the waves travel, in degrees from the line from A to B.
        amplitude, uncertainty: The mean and its standard deviation, in any one linear unit.
    """

    direction_deg: Floats
    amplitude: Floats
    uncertainty: Floats

    def __init__(
        self, direction_deg: ArrayLike, amplitude: ArrayLike, uncertainty: ArrayLike = 0
    ) -> None:
        direction = finite("direction_deg", direction_deg).round(9) % 360
        if direction.ndim != 1 or not direction.size:
            raise InputError("direction_deg must be a list of one or more directions")
        unique, order, counts = np.unique(direction.round(9), return_index=True, return_counts=True)
        if counts.max() > 1:
            raise InputError(f"direction_deg holds {unique[counts.argmax()]:g}° more than once")
        object.__setattr__(self, "direction_deg", unique)
        for name, values in (("amplitude", amplitude), ("uncertainty", uncertainty)):
            column = one_each(name, not_negative(name, values), direction.size, "direction")
            object.__setattr__(self, name, column[order])

    def resampled(self, count: int) -> "Beam":
        """The beam at `count` even directions, with â² and σ̂² interpolated linearly."""
        direction = np.linspace(0, 360, int(whole("count", count, least=1)), endpoint=False)
        amplitude, uncertainty = (
            np.sqrt(np.interp(direction, self.direction_deg, column**2, period=360))
            for column in (self.amplitude, self.uncertainty)
        )
        return Beam(direction, amplitude, uncertainty)
