"""Period bands: their folder names, their flanks and the sampling that they need."""

from collections.abc import Sequence

# The pass band is flat between the two periods, and its cosine flanks reach zero at these
# multiples of its lowest and highest frequency.
LOW_FLANK = 0.8
HIGH_FLANK = 1.2
STEPS_S = (50, 20, 10, 8, 4, 2, 1, 0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01)
# Leaves a third of the spectrum empty, so that a short kernel interpolates between samples.
SAMPLES_PER_PERIOD = 3.75
STACK_UPSAMPLING = 4  # stack.h5 is this much finer, so that it plots well as it is


def band_name(band_s: Sequence[float]) -> str:
    """The band's folder: 15-50s."""
    return f"{band_s[0]:g}-{band_s[1]:g}s"


def band_of(name: str) -> tuple[float, float]:
    """The periods in a folder name."""
    short, long = name.removesuffix("s").split("-")
    return float(short), float(long)


def edges_hz(band_s: Sequence[float]) -> tuple[float, float]:
    """The frequencies outside which nothing passes."""
    return LOW_FLANK / band_s[1], HIGH_FLANK / band_s[0]


def centre_period_s(band_s: Sequence[float]) -> float:
    """The period of the band's middle frequency, at which whitened arrivals ring."""
    return 2 / (1 / band_s[0] + 1 / band_s[1])


def default_step_s(band_s: Sequence[float]) -> float:
    """The coarsest round sampling step that holds the band."""
    fitting = (step for step in STEPS_S if step * SAMPLES_PER_PERIOD <= band_s[0])
    return float(next(fitting, STEPS_S[-1]))


def rate_holds(rate_hz: float, band_s: Sequence[float]) -> bool:
    """Whether the band lies below the anti-alias filter, at 0.8 of the Nyquist frequency."""
    return edges_hz(band_s)[1] <= 0.4 * rate_hz * (1 + 1e-9)


def highest_rate_hz(channel: str) -> float:
    """The most samples a second that SEED allows a channel code, or pattern, to have."""
    band = channel[:1].upper() if len(channel) > 2 or "*" in channel else ""  # Hi-net's U is "up"
    return {"U": 0.1, "V": 1.0, "L": 1.0, "M": 10.0, "B": 80.0}.get(band, 5000.0)
