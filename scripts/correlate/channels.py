"""The channels that a component is made of."""

from dataclasses import replace

import numpy as np

from corecoda.records import station_of
from corecoda.spectra import Spectra


def with_verticals(horizontals: Spectra, verticals: Spectra) -> Spectra:
    """North, east and up, of the stations that have all three.

    The codes, places, spans and envelopes are those of the horizontals. If only one station has
    all three, none is kept: quality.csv drops that event, so its autocorrelation must not count.
    """
    row = {station_of(code): index for index, code in enumerate(verticals.channels)}
    has_vertical = np.array([station_of(code) in row for code in horizontals.channels], bool)
    if has_vertical.sum() < 2:
        has_vertical[:] = False
    both = horizontals.subset(has_vertical)
    up = verticals.values[[row[station_of(code)] for code in both.channels]]
    return replace(both, values=np.concatenate([both.values, up[:, None]], axis=1))
