"""Poles and zeros that no instrument can have, or that contradict their own A0."""

import math
from functools import lru_cache

import numpy as np

Roots = tuple[complex, ...]

# A fault counts if it turns the phase by more than both of these, at periods of 2 to 1000 s.
# Less is rounding, or a misprint in a root far above any band.
_HARMLESS_RADIANS = math.radians(0.5)
_HARMLESS_S = 0.05
_FREQUENCIES_HZ = np.geomspace(0.001, 0.5, 28)
# A0 makes a stage's amplitude 1 at its frequency. These are misfits of its logarithm: one that
# no rounding explains, and one that a slip in working it out does not explain either.
_A0_ROUNDING, _A0_SLIP = 2e-5, 0.1
# The periods for which seismometers are built. None has a longer one, give or take its tolerance.
_SENSOR_PERIODS_S = np.array([1, 2, 5, 10, 20, 30, 40, 60, 90, 100, 120, 240, 360])
_LONGEST_PERIOD_S = 450
_UNITS = {"rad/s": ("rad/s", "Hz"), "hz": ("Hz", "rad/s")}


def ratio_of_roots(variable: np.ndarray, zeros: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """The transfer function without its A0."""
    return np.prod(variable[:, None] - zeros, axis=1) / np.prod(variable[:, None] - poles, axis=1)


@lru_cache(maxsize=1024)
def root_fault(kind: str, zeros: Roots, poles: Roots, rate_hz: float | None) -> str:
    """Why a filter with these roots is not real or not stable, or an empty string."""
    top, bottom = np.array(zeros, complex), np.array(poles, complex)
    if kind != "z":
        variable = 1j * _FREQUENCIES_HZ * (2 * np.pi if kind == "rad/s" else 1)
        stable = -np.abs(bottom.real) + 1j * bottom.imag
    elif rate_hz:
        variable = np.exp(2j * np.pi * _FREQUENCIES_HZ / rate_hz)
        stable = bottom / np.maximum(np.abs(bottom), 1) ** 2
    else:
        return ""
    for name, roots in (("zero", top), ("pole", bottom)):
        # Halved, since a root and its conjugate err by the same angle to either side.
        if _matters(np.angle(ratio_of_roots(variable, roots, roots.conj())) / 2):
            lone = max(roots, key=lambda r: _count(roots, r) - _count(roots, r.conjugate()))
            return f"has a {name} without its conjugate, {lone:.4g}"
    if _matters(np.angle(ratio_of_roots(variable, stable, bottom))):
        return f"has an unstable pole, {bottom[np.abs(bottom - stable).argmax()]:.4g}"
    return ""


@lru_cache(maxsize=1024)
def unit_fault(
    kind: str, zeros: Roots, poles: Roots, a0: float, a0_hz: float | None, is_sensor: bool
) -> str:
    """Why roots in Hz seem labelled rad/s, or the reverse, or an empty string.

    The wrong label moves every corner by 2π, which leaves the passband's level almost as it was.
    So a slight misfit of A0 counts only if the sensor's period tells the same.
    """
    if kind not in _UNITS:
        return ""
    label, other = _UNITS[kind]
    per_hz = np.array([2 * np.pi, 1] if kind == "rad/s" else [1, 2 * np.pi])
    swings = [abs(pole) for pole in poles if pole.imag] if is_sensor and 0 in zeros else []
    period_s, other_period_s = per_hz / min(swings, default=np.nan)
    if period_s > _LONGEST_PERIOD_S > other_period_s:
        return (
            f"is labelled {label}, which gives the sensor a period of {period_s:.0f} s; "
            f"in {other} it has {other_period_s:.0f} s"
        )
    if period_s > _LONGEST_PERIOD_S:
        return f"gives the sensor a period of {period_s:.0f} s, which no seismometer has"
    if not a0_hz or abs(a0) == 1:  # 1 is often just a filler
        return ""
    levels = np.abs(a0 * ratio_of_roots(1j * a0_hz * per_hz, np.array(zeros), np.array(poles)))
    misfit, other_misfit = np.abs(np.log(levels))
    period_agrees = _off_usual(other_period_s) < 0.02 and _off_usual(period_s) > 0.04
    if misfit > max(5 * other_misfit, _A0_ROUNDING if period_agrees else _A0_SLIP):
        return f"is labelled {label}, but its A0 fits {other}"
    return ""


def _off_usual(period_s: float) -> float:
    return float(np.abs(period_s / _SENSOR_PERIODS_S - 1).min())


def _matters(radians: np.ndarray) -> bool:
    harmless = np.maximum(_HARMLESS_RADIANS, 2 * np.pi * _FREQUENCIES_HZ * _HARMLESS_S)
    return bool(np.any(np.abs(radians) > harmless))


def _count(roots: np.ndarray, root: complex) -> int:
    return int(np.isclose(roots, root, rtol=1e-3, atol=0).sum())
