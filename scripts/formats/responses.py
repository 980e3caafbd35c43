"""Instrument responses as tables that do not depend on any band, and their files."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from corecoda.errors import InputError
from corecoda.files import atomic


@dataclass(frozen=True, eq=False)
class Response:
    """Counts per m/s. The rows of `table` are frequency (Hz), ln amplitude and phase (radians)."""

    table: np.ndarray

    @classmethod
    def from_values(cls, frequencies_hz: np.ndarray, values: np.ndarray) -> "Response":
        """Tabulate complex values at rising frequencies, close enough to follow the phase."""
        amplitudes = np.maximum(np.abs(values), 1e-300)
        return cls(np.array([frequencies_hz, np.log(amplitudes), np.unwrap(np.angle(values))]))

    @cached_property
    def key(self) -> str:
        """A digest of the content. Single precision hides the last bits, which vary by machine."""
        return hashlib.sha256(self.table.astype("<f4").tobytes()).hexdigest()[:20]

    @property
    def range_hz(self) -> tuple[float, float]:
        """The lowest and highest frequency at which the response is known."""
        return float(self.table[0, 0]), float(self.table[0, -1])

    def at(self, frequencies_hz: ArrayLike) -> np.ndarray:
        """The factor from `rfft(velocity)` to `rfft(counts)`. It is 0 outside `range_hz`."""
        signed = np.asarray(frequencies_hz, dtype=float)
        known, log_amplitude, phase = self.table
        inside = np.clip(np.abs(signed), known[0], known[-1])
        # Amplitudes follow powers of frequency, while a delay is a phase linear in frequency.
        amplitude = np.exp(np.interp(np.log(inside), np.log(known), log_amplitude))
        values = amplitude * np.exp(1j * np.sign(signed) * np.interp(inside, known, phase))
        return np.where(np.abs(np.abs(signed) - inside) <= 1e-9 * inside, values, 0)


def table_frequencies(rate_hz: float | None) -> np.ndarray:
    """From 0.1 mHz to Nyquist or 10 Hz: steps of 1.5 %, then even ones for the filters' ripple."""
    top_hz = min(rate_hz / 2, 10.0) if rate_hz else 10.0
    step_hz = top_hz / 600
    lowest_hz, knee_hz = min(1e-4, step_hz), 66 * step_hz
    count = int(np.log(knee_hz / lowest_hz) / 0.015)
    low = np.geomspace(lowest_hz, knee_hz, count, endpoint=False)
    return np.concatenate([low, np.linspace(knee_hz, top_hz, 535)])


def save_responses(folder: Path | str, responses: Mapping[str, Response]) -> None:
    """Write one file for each key. Files that exist hold the same content and are left alone."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for key, response in responses.items():
        path = Path(folder, f"{key}.npy")
        if not path.exists():
            with atomic(path) as partial, partial.open("wb") as stream:
                np.save(stream, response.table)


def load_response(folder: Path | str, key: str) -> Response:
    """Read what `save_responses` wrote."""
    path = Path(folder, f"{key}.npy")
    try:
        response = Response(np.load(path))
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{path}: the saved response is missing or damaged ({error})") from error
    if response.key != key:
        raise InputError(f"{path}: the saved response is damaged; delete it and run again")
    return response
