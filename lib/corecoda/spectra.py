"""What preprocessing leaves of an event: one spectrum for each station."""

from dataclasses import dataclass, replace

import numpy as np

from corecoda.sphere import unit_vectors


@dataclass(frozen=True)
class Spectra:
    """`values[station]` holds bins first_bin... of a real transform of `fft_length` samples.

    With horizontals it has a row for each of north, east and perhaps up.
    Each row of `spans_s` is a station's index, and the start and end after the origin of one
    stretch of its record. `envelopes[station]` is its decay through the window.
    """

    channels: list[str]
    latitude: np.ndarray
    longitude: np.ndarray
    values: np.ndarray
    first_bin: int
    fft_length: int
    step_s: float
    spans_s: np.ndarray
    envelopes: np.ndarray

    @property
    def bins(self) -> slice:
        return slice(self.first_bin, self.first_bin + self.values.shape[-1])

    @property
    def positions(self) -> np.ndarray:
        return unit_vectors(self.latitude, self.longitude)

    def subset(self, keep: np.ndarray) -> "Spectra":
        """The stations where the mask `keep` is true."""
        owner = self.spans_s[:, 0].astype(int)
        spans_s = self.spans_s[keep[owner]]
        spans_s[:, 0] = (np.cumsum(keep) - 1)[owner[keep[owner]]]
        return replace(
            self,
            channels=[code for code, kept in zip(self.channels, keep, strict=True) if kept],
            latitude=self.latitude[keep],
            longitude=self.longitude[keep],
            values=self.values[keep],
            spans_s=spans_s,
            envelopes=self.envelopes[keep],
        )
