"""What a beam says of the strip of energy that lies along the great circle.

The *profile* is the beam's power summed over the coda's slownesses along the great circle. Its top
is the strip's drift, and its full width at half that height is the strip's width.

The *directionality* is the mean of cos 2α, weighted by power, where α is the angle from the strip's
axis. It is taken in a ring about the strip's middle, since the centre has no direction. The array's
response blurs a strip, and stretches an even coda. So the mean is rescaled, to be 0 for an even
disc and 1 for a line when this array sees them. These measures are ours.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from scripts.beams.beamformer import noise_floor
from scripts.beams.event import SpanBeam
from scripts.beams.grid import CODA_SLOWNESS_S_DEG, RADIUS_S_DEG, SLOWNESS_S_DEG
from scripts.beams.jackknife import error_of_mean, jackknife_error

INNER_RADIUS_S_DEG = 1.5
SECTOR_EDGES_DEG = (15, 30, 45, 60, 75)
CORE_SLOWNESS_S_DEG = 4.5  # the radius of the disc, and half the length of the line
# How far a value must stand above zero, in its standard errors.
CODA_SIGMAS = 5  # a top is the highest of many values
STRIP_SIGMAS = 3
LEAST_DIRECTIONALITY = 0.15

ALONG_S_DEG = SLOWNESS_S_DEG[:, None]
IS_CODA_SLOWNESS = np.abs(SLOWNESS_S_DEG) <= CODA_SLOWNESS_S_DEG


@dataclass(frozen=True)
class Strip:
    """The measures of one beam. Each is NaN where the status rules it out.

    `resolution_s_deg` is the width that this array would give a line.
    """

    status: str
    across_s_deg: float = math.nan
    across_error_s_deg: float = math.nan
    width_s_deg: float = math.nan
    resolution_s_deg: float = math.nan
    directionality: float = math.nan
    directionality_error: float = math.nan


def measure_strip(beam: SpanBeam) -> Strip:
    """The drift, the width and the directionality of a beam, as far as it shows them."""
    if beam.status != "ok":
        return Strip(beam.status)
    if not has_coda(beam):
        return Strip("no coda: the power at the coda's slownesses is within the noise")

    power = beam.power_by_set.mean(axis=0)
    across_s_deg = top_s_deg(power)
    seen_disc, seen_line = _as_seen(beam.response)
    of_disc = _mean_cosine(seen_disc, 0)
    of_line = _mean_cosine(seen_line, 0)

    def directionality_of(power: np.ndarray) -> float:
        # The floor is taken anew, so that the jackknife feels its error.
        mean_cosine = _mean_cosine(power - noise_floor(power), across_s_deg)
        return (mean_cosine - of_disc) / (of_line - of_disc)

    directionality = directionality_of(power)
    directionality_error = jackknife_error(directionality_of, beam.power_by_set)
    least = max(LEAST_DIRECTIONALITY, STRIP_SIGMAS * directionality_error)
    if not (directionality >= least and _reaches_into_the_ring(beam.power_by_set, across_s_deg)):
        return Strip(
            "no strip: the energy is not clearly gathered along the great circle",
            resolution_s_deg=_width_s_deg(seen_line),
            directionality=directionality,
            directionality_error=directionality_error,
        )
    return Strip(
        "ok",
        across_s_deg=across_s_deg,
        across_error_s_deg=jackknife_error(top_s_deg, beam.power_by_set),
        width_s_deg=_width_s_deg(power),
        resolution_s_deg=_width_s_deg(seen_line),
        directionality=directionality,
        directionality_error=directionality_error,
    )


def has_coda(beam: SpanBeam) -> bool:
    """Whether there is a beam, and the top of its profile stands clear of the noise.

    Noise alone scatters alike at all slownesses, so its size is taken from beyond the coda's.
    """
    if beam.status != "ok":
        return False
    profile_by_set = beam.power_by_set[:, IS_CODA_SLOWNESS].sum(axis=1)
    top = profile_by_set.mean(axis=0)[IS_CODA_SLOWNESS].max()
    noise = np.sqrt(np.mean(error_of_mean(profile_by_set[:, ~IS_CODA_SLOWNESS]) ** 2))
    return bool(top > CODA_SIGMAS * noise)


def top_s_deg(power: np.ndarray) -> float:
    """The slowness across at which the profile of a beam [along, across] is highest."""
    profile = _profile(power)
    ends_s_deg = [-CODA_SLOWNESS_S_DEG, CODA_SLOWNESS_S_DEG]
    level_s_deg = profile.derivative().roots(extrapolate=False)
    candidates = np.append(level_s_deg[np.abs(level_s_deg) < CODA_SLOWNESS_S_DEG], ends_s_deg)
    return float(candidates[np.argmax(profile(candidates))])


def _width_s_deg(power: np.ndarray) -> float:
    profile = _profile(power)
    top = top_s_deg(power)
    at_half = profile.solve(float(profile(top)) / 2, extrapolate=False)
    left, right = at_half[at_half > top], at_half[at_half < top]
    return float(left.min() - right.max()) if left.size and right.size else math.nan


def _profile(power: np.ndarray) -> CubicSpline:
    return CubicSpline(SLOWNESS_S_DEG, power[IS_CODA_SLOWNESS].sum(axis=0, dtype=float))


def _reaches_into_the_ring(power_by_set: np.ndarray, middle_s_deg: float) -> bool:
    """Whether the ring holds energy. Around a mere spot, its noise could pass for a direction."""
    in_ring = _in_ring(middle_s_deg)

    def energy(power: np.ndarray) -> float:
        return float((power - noise_floor(power))[in_ring].sum())

    return energy(power_by_set.mean(axis=0)) > STRIP_SIGMAS * jackknife_error(energy, power_by_set)


def _in_ring(middle_s_deg: float) -> np.ndarray:
    radius_s_deg = np.hypot(ALONG_S_DEG, SLOWNESS_S_DEG - middle_s_deg)
    return (radius_s_deg >= INNER_RADIUS_S_DEG) & (radius_s_deg <= CODA_SLOWNESS_S_DEG)


def _mean_cosine(power: np.ndarray, middle_s_deg: float) -> float:
    """The mean of cos 2α in the ring about the slowness `middle_s_deg` across.

    A sparse array's side lobes can leave less than nothing beside a strip. So the ring is cut into
    sectors of α, and one whose sum is negative counts as empty.
    """
    across_s_deg = SLOWNESS_S_DEG - middle_s_deg
    in_ring = _in_ring(middle_s_deg)
    alpha_deg = np.degrees(np.arctan2(np.abs(across_s_deg), np.abs(ALONG_S_DEG)))[in_ring]
    sector = np.digitize(alpha_deg, SECTOR_EDGES_DEG)

    energy = np.maximum(np.bincount(sector, power[in_ring]), 0)
    cosine = np.bincount(sector, np.cos(2 * np.radians(alpha_deg))) / np.bincount(sector)
    return float(energy @ cosine / energy.sum()) if energy.any() else math.nan


def _as_seen(response: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """This array's beams of an even disc, and of the same energy gathered onto the great circle."""
    disc = RADIUS_S_DEG <= CORE_SLOWNESS_S_DEG
    line = disc * (SLOWNESS_S_DEG == 0) * np.abs(ALONG_S_DEG)
    above_floor = response - noise_floor(response)
    return _convolved(disc, above_floor), _convolved(line, above_floor)


def _convolved(power: np.ndarray, response: np.ndarray) -> np.ndarray:
    """SciPy's `fftconvolve` with the mode "same", whose import would take a second of each job."""
    count = len(power)
    padded = 2 * count - 2, 2 * count - 2
    whole = np.fft.irfft2(np.fft.rfft2(power, padded) * np.fft.rfft2(response, padded))
    middle = slice(count // 2, count // 2 + count)
    return whole[middle, middle]
