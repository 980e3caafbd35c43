"""Whether a record's samples are counts, or ground motion whose response is already removed."""

from dataclasses import dataclass

import numpy as np

from corecoda.bands import centre_period_s
from scripts.formats.waveforms import Version
from scripts.preprocess.epochs import Unusable
from scripts.preprocess.resampling import TransferFunction

DERIVATIVES = {"displacement": 0, "velocity": 1, "acceleration": 2}
SMALL = 0.01  # counts vary by more, and the coda in metres, m/s or m/s² by less
QUIETEST_M_S = 1e-11  # the ground is nowhere as still as this
MEND = "set preprocess.units"


@dataclass(frozen=True)
class GroundMotion:
    """The response of a record that is displacement, velocity or acceleration."""

    name: str

    def at(self, frequencies_hz: np.ndarray) -> np.ndarray:
        return (2j * np.pi * frequencies_hz) ** (DERIVATIVES[self.name] - 1)


@dataclass(frozen=True)
class Units:
    """`motion` is empty for counts. `spread` is the size of samples that nothing explains."""

    motion: str = ""
    whole: bool = False
    spread: float = np.inf
    denied: str = ""  # the motion that the header states, and whole numbers belie

    @property
    def small(self) -> bool:
        return self.spread < SMALL

    @property
    def conversion(self) -> GroundMotion | None:
        return GroundMotion(self.motion) if self.motion not in ("", "velocity") else None


def units_of(version: Version, setting: str) -> Units:
    """By `preprocess.units`, or where that is `auto`, by the header and the samples."""
    samples = max((segment.samples for segment in version.segments), key=len)
    whole, spread = True, np.inf
    if samples.dtype.kind == "f":
        some = samples[:: max(1, len(samples) // 256)]
        some = np.sort(some[np.isfinite(some) & (some != 0)]).astype(float)
        exact = some[np.abs(some) < 2**20]  # single precision rounds all larger numbers
        whole = bool(np.count_nonzero(exact == np.rint(exact)) > 0.3 * len(exact))
        if len(some) and not whole:
            spread = some[-1 - len(some) // 10] - some[len(some) // 10] or np.inf
    if setting != "auto":
        return Units("" if setting == "counts" else setting, whole)
    if version.motion and not whole:
        return Units(version.motion)
    return Units("", whole, spread, version.motion)


def units_doubt(
    units: Units, remove: bool, response: TransferFunction | None, band_s: tuple[float, float]
) -> str:
    """Why the record may not be what it is taken for. Unusable if it cannot be."""
    if units.denied and (remove or units.denied != "velocity"):
        return (
            f"SAC idep says {units.denied}, but the samples are whole numbers and are taken as "
            f"counts ({MEND} if they are not)"
        )
    if not (remove and response and (units.small or units.motion == "velocity")):
        return ""
    periods_s = np.array([*band_s, centre_period_s(band_s)])
    short, long, centre = np.abs(response.at(1 / periods_s))
    if units.small and units.spread < QUIETEST_M_S * centre:
        raise Unusable(
            f"ambiguous units: samples of about {units.spread:.0e} are no counts, so the response "
            f"seems removed already; {MEND} to what they are"
        )
    if units.motion and short > 2 * long:
        return (
            "it is taken as velocity, but if only the gain was divided out, the phase of its "
            f"short-period sensor remains ({MEND} to counts if so)"
        )
    return ""


def response_doubt(channel: str, response: TransferFunction) -> str:
    """Input units that are wrong by one derivative turn the phase by 90°."""
    frequencies_hz = np.array([0.1, 0.16, 0.25])
    is_seismometer = channel[:2] in ("LH", "MH", "BH", "HH")
    if is_seismometer and (amplitudes := np.abs(response.at(frequencies_hz))).all():
        slopes = np.diff(np.log(amplitudes)) / np.diff(np.log(frequencies_hz))
        for motion in ("displacement", "acceleration"):
            if np.abs(slopes - (DERIVATIVES[motion] - 1)).max() < 0.1:
                return f"its response is flat to {motion}, so its input units or zeros may be wrong"
        # SEED gives the letters B and H to sensors with a period of 10 s or more.
        if channel[0] in "BH" and slopes.min() > 1.5:
            return "its response is a short-period sensor's, so its poles or its code may be wrong"
    return ""
