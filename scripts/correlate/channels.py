"""The channels that a component is made of."""

from dataclasses import replace

import numpy as np

from corecoda.records import station_of
from corecoda.spectra import Spectra


def with_verticals(horizontals: Spectra, verticals: Spectra) -> Spectra:
    """North, east and up, of the stations that have all three, for ZR and RZ.

    Args:
        horizontals: Values [station, north or east, frequency]. The result has their codes, places,
            spans and envelopes.
        verticals: Values [station, frequency], in any order of stations.
    """
    vertical_row = {station_of(code): row for row, code in enumerate(verticals.channels)}
    has_vertical = [station_of(code) in vertical_row for code in horizontals.channels]
    complete = horizontals.subset(np.array(has_vertical, bool))

    rows = [vertical_row[station_of(code)] for code in complete.channels]
    up = verticals.values[rows]
    return replace(complete, values=np.concatenate([complete.values, up[:, None]], axis=1))
