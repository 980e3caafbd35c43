"""The channels that a component is made of."""

from dataclasses import replace

import numpy as np

from corecoda.records import station_of
from corecoda.spectra import Spectra


def with_verticals(horizontals: Spectra, verticals: Spectra) -> Spectra:
    """North, east and up, of the stations that have all three.

    The codes, places, spans and envelopes are those of the horizontals.
    """
    row = {station_of(code): index for index, code in enumerate(verticals.channels)}
    both = horizontals.subset(np.array([station_of(c) in row for c in horizontals.channels], bool))
    up = verticals.values[[row[station_of(code)] for code in both.channels]]
    return replace(both, values=np.concatenate([both.values, up[:, None]], axis=1))
