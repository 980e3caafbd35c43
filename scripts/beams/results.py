"""What beams.h5 and beam_sums.h5 hold, and the figures and the page show."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class MeasuredBeam:
    """One row of beams.csv, with its beam. A number that the status rules out is NaN.

    Attributes:
        slowness_s_deg: Both axes of the two maps, which are empty if the array makes no beam.
        power: [along, across], less the noise `floor`.
        response: [along, across].

    `SpanBeam` and `Strip` describe the rest.
    """

    group: str
    event: str
    start_s: float
    end_s: float
    status: str
    stations: int
    distance_deg: float
    heading_deg: float
    across_s_deg: float
    across_error_s_deg: float
    predicted_across_s_deg: float
    width_s_deg: float
    resolution_s_deg: float
    directionality: float
    directionality_error: float
    floor: float
    slowness_s_deg: np.ndarray
    power: np.ndarray
    response: np.ndarray


@dataclass(frozen=True)
class BeamSum:
    """One group's beams, averaged over its events in geographic directions.

    Attributes:
        group: Its name.
        events: How many have a beam that shows coda. If none has, the arrays are empty.
        left_out: How many have not.
        slowness_s_deg: Both axes of `power`.
        power: [east, north], by the direction of travel. It averages about 1 within 5 s/°.
        coda_slowness_s_deg: Where the coda's energy ends.
        mean_slowness_s_deg: Of that energy.
        azimuth_deg: [azimuth], where the waves come from, clockwise from north.
        energy, energy_error: [azimuth], over the mean of all azimuths, and its standard error.
    """

    group: str
    events: int
    left_out: int
    slowness_s_deg: np.ndarray
    power: np.ndarray
    coda_slowness_s_deg: float
    mean_slowness_s_deg: float
    azimuth_deg: np.ndarray
    energy: np.ndarray
    energy_error: np.ndarray
