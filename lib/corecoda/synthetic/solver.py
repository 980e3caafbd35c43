"""The anelastic modes of one kind and degree."""

import math
from itertools import pairwise

import numpy as np

from corecoda.synthetic.energy import Energy, degree_matrices, source_elements
from corecoda.synthetic.mesh import Element

# Attenuation mixes neighbouring modes, so elastic ones this far outside the band take part.
BASIS_MARGIN = 1.12
# Below the gravest mode lie only the core's gravity waves and the inner core's wobble.
LOWEST_HZ = 0.28e-3
# The mesh ends where waves have fallen by this many factors of e below the deepest source.
FLOOR_DECAY = 9.0
STRONG_MIXING = 0.1  # of two modes: their coupling over the gap between them


class DegreeSolution:
    """The elastic modes, and how attenuation mixes those `near` the band into those `inside` it."""

    def __init__(self, energy: Energy, degree: int, band_hz: tuple[float, float]) -> None:
        self.elements = _elements_reached(energy.mesh, degree, band_hz[1])
        self.stiffness, loss, self.shallow = degree_matrices(energy, degree, self.elements)
        self.squares, self.vectors = _eigenpairs(self.stiffness, energy.reference_rad_s**2)
        hz = np.sqrt(np.maximum(self.squares, 0)) / (2 * math.pi)
        self.near = (hz > max(LOWEST_HZ, band_hz[0] / 2)) & (hz < band_hz[1] * BASIS_MARGIN)
        elastic = self.vectors[:, self.near]
        squares, loss = self.squares[self.near], elastic.T @ loss @ elastic
        self.angular, self.mixing = _attenuate(squares, loss, energy.reference_rad_s)
        hz = self.angular.real / (2 * math.pi)
        inside = np.flatnonzero((hz >= band_hz[0]) & (hz <= band_hz[1]))
        self.inside = inside[np.argsort(hz[inside])]

    def modes(self) -> tuple[np.ndarray, np.ndarray]:
        """Complex angular frequencies, and eigenfunctions [U or V, Legendre coefficient, mode]."""
        functions = self.shallow @ self.vectors[:, self.near] @ self.mixing[:, self.inside]
        return self.angular[self.inside], functions


def _eigenpairs(stiffness: np.ndarray, typical: float) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues and vectors, accurate for the eigenvalues of about the typical size."""
    if stiffness.diagonal().max() < 1e8 * typical:
        return np.linalg.eigh(stiffness)
    # A very thin layer has huge eigenvalues, whose rounding errors would swamp those in the band.
    shift = typical + 1e-4  # gravity can make the lowest slightly negative
    inverses, vectors = np.linalg.eigh(np.linalg.inv(stiffness + shift * np.eye(len(stiffness))))
    return 1 / np.maximum(inverses, 1e-9) - shift, vectors


def _attenuate(squares: np.ndarray, loss: np.ndarray, reference: float) -> tuple[np.ndarray, ...]:
    """Diagonalise the anelastic matrix in the elastic basis.

    One Q per mode will not do: the inner core's lossy shear modes lie closer to their neighbours
    than their own width. Only such neighbours mix, so each pair's dispersion can be taken at its
    mean frequency, which makes the problem linear.
    """
    dispersion = np.log(squares / reference**2) / math.pi
    dispersion = np.log((squares + dispersion * loss.diagonal()) / reference**2) / math.pi
    matrix = np.diag(squares) + (1j + (dispersion[:, None] + dispersion) / 2) * loss
    values, vectors = _nearly_diagonal_eigenpairs(matrix)
    return np.sqrt(values), _unit(vectors)


def _nearly_diagonal_eigenpairs(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of a complex symmetric matrix, in a quarter of the time that the general method takes.

    Runs of rows that mix strongly are diagonalised on their own. What couples the rest is weak, so
    perturbation theory, iterated, converges on it in a few products.
    """
    rows, turned, turn = np.arange(len(matrix)), matrix.copy(), np.eye(len(matrix), dtype=complex)
    strong = abs(matrix) >= STRONG_MIXING * abs(matrix.diagonal() - matrix.diagonal()[:, None])
    ends = rows[np.maximum.accumulate((strong * rows).max(axis=1, initial=0)) == rows] + 1
    for run in (slice(a, b) for a, b in pairwise([0, *ends]) if b > a + 1):
        turn[run, run] = own = _unit(np.linalg.eig(matrix[run, run])[1])
        turned[run] = own.T @ turned[run]
        turned[:, run] = turned[:, run] @ own
    values = turned.diagonal()
    gaps, weak = (values - values[:, None]).astype("c8"), (turned - np.diag(values)).astype("c8")
    inverse_gaps = 1 / np.where(gaps, gaps, np.inf)
    mixing = inverse_gaps * weak
    for _ in range(12):
        pull = weak + weak @ mixing
        before, mixing = mixing, inverse_gaps * (pull - mixing * pull.diagonal())
        if np.abs(mixing - before).max(initial=0) < 1e-6:
            return values + pull.diagonal(), turn + turn @ mixing
    return np.linalg.eig(matrix)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt((vectors**2).sum(axis=0))  # symmetric, not Hermitian: no conjugate


def _elements_reached(mesh: list[Element], degree: int, frequency_hz: float) -> int:
    """How many elements matter. What rings below an evanescent zone never reaches a station."""
    decay = 0.0
    for count in range(len(source_elements(mesh)), len(mesh)):
        element = mesh[count]
        wavenumber = 2 * math.pi * frequency_hz * 1.03 / element.slowest_km_s
        vertical = np.maximum((degree / element.radius_km) ** 2 - wavenumber**2, 0)
        decay += element.weight_km @ np.sqrt(vertical)
        if decay > FLOOR_DECAY:
            return count + 1
    return len(mesh)
