"""The anelastic modes of one kind and degree.

The elastic modes solve K x = ω² x, with the stiffness K of `corecoda.synthetic.energy`. Attenuation
is then added in the basis of those modes, where it is a small matrix that is nearly diagonal.
"""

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
MOST_ITERATIONS = 12  # of perturbation theory, before the general method takes over
CONVERGED = 1e-6  # the largest change of an eigenvector's element in an iteration
DIVERGED = 1e3  # past such a change, the next iterations would only overflow


class DegreeSolution:
    """The elastic modes, and how attenuation mixes those `near` the band into those `inside` it.

    Args:
        energy: Of one kind of mode, from `assemble`.
        degree: The angular degree.
        band_hz: The lowest and the highest frequency, in Hz.

    Attributes:
        elements: How many of the mesh's elements the modes reach.
        stiffness, shallow: As `degree_matrices` gives them.
        squares, vectors: The elastic modes' ω² in (rad/s)², and their shapes [unknown, mode].
        near: A mask of the elastic modes that attenuation may mix into the band.
        angular, mixing: The anelastic modes' complex ω in rad/s, and their shapes [near, mode].
        inside: The indices of the anelastic modes in the band, by rising frequency.
    """

    def __init__(self, energy: Energy, degree: int, band_hz: tuple[float, float]) -> None:
        low_hz, high_hz = band_hz
        self.elements = _elements_reached(energy.mesh, degree, high_hz)
        self.stiffness, loss, self.shallow = degree_matrices(energy, degree, self.elements)
        self.squares, self.vectors = _eigenpairs(self.stiffness, energy.reference_rad_s**2)

        elastic_hz = np.sqrt(np.maximum(self.squares, 0)) / (2 * math.pi)
        self.near = (elastic_hz > max(LOWEST_HZ, low_hz / 2)) & (
            elastic_hz < high_hz * BASIS_MARGIN
        )
        basis = self.vectors[:, self.near]
        loss_in_basis = basis.T @ loss @ basis
        self.angular, self.mixing = _attenuate(
            self.squares[self.near], loss_in_basis, energy.reference_rad_s
        )

        hz = self.angular.real / (2 * math.pi)
        inside = np.flatnonzero((hz >= low_hz) & (hz <= high_hz))
        self.inside = inside[np.argsort(hz[inside])]

    def modes(self) -> tuple[np.ndarray, np.ndarray]:
        """Complex ω in rad/s, and eigenfunctions [U or V, Legendre coefficient, mode]."""
        functions = self.shallow @ self.vectors[:, self.near] @ self.mixing[:, self.inside]
        return self.angular[self.inside], functions


def _eigenpairs(stiffness: np.ndarray, typical: float) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues and vectors, accurate for the eigenvalues of about the typical size."""
    if stiffness.diagonal().max() < 1e8 * typical:
        return np.linalg.eigh(stiffness)
    # A very thin layer has huge eigenvalues, whose rounding errors would swamp those in the band.
    # In the inverse they are the smallest.
    shift = typical + 1e-4  # gravity can make the lowest slightly negative
    shifted = stiffness + shift * np.eye(len(stiffness))
    inverse_values, vectors = np.linalg.eigh(np.linalg.inv(shifted))
    return 1 / np.maximum(inverse_values, 1e-9) - shift, vectors


def _attenuate(
    squares: np.ndarray, loss: np.ndarray, reference_rad_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """The anelastic modes' complex ω, and their shapes in the basis of the elastic ones.

    Where Q is constant, a modulus is μ(ω) = μ₀ [1 + (i + (2/π) ln(ω/ω₀)) / Q] (Dahlen & Tromp 1998,
    chapter 6). So the matrix is diag(`squares`) + (i + (2/π) ln(ω/ω₀)) × `loss`.

    One Q per mode will not do: the inner core's lossy shear modes lie closer to their neighbours
    than their own width. Only such neighbours mix, so each pair's dispersion can be taken at its
    mean frequency, which makes the problem linear.
    """

    def dispersion_at(squared_rad_s: np.ndarray) -> np.ndarray:
        return np.log(squared_rad_s / reference_rad_s**2) / math.pi

    dispersed_squares = squares + dispersion_at(squares) * loss.diagonal()
    dispersion = dispersion_at(dispersed_squares)
    pair_dispersion = (dispersion[:, None] + dispersion) / 2
    anelastic = np.diag(squares) + (1j + pair_dispersion) * loss
    values, vectors = _nearly_diagonal_eigenpairs(anelastic)
    return np.sqrt(values), _normalized(vectors)


def _nearly_diagonal_eigenpairs(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of a complex symmetric matrix. The method is ours, as the general one takes 4 times as long.

    Runs of rows that mix strongly are diagonalised on their own. What couples the rest is weak, so
    perturbation theory, iterated, converges on it in a few products. With the diagonal d, the
    coupling W and the eigenvectors 1 + X, each iteration sets

        X_ij = [(W + W X)_ij − X_ij (W + W X)_jj] / (d_j − d_i)
    """
    rotated, rotation = _diagonalise_strong_runs(matrix)
    diagonal = rotated.diagonal()
    coupling = (rotated - np.diag(diagonal)).astype(np.complex64)
    gaps = (diagonal - diagonal[:, None]).astype(np.complex64)
    inverse_gaps = 1 / np.where(gaps != 0, gaps, np.inf)

    mixing = inverse_gaps * coupling
    for _ in range(MOST_ITERATIONS):
        coupled = coupling + coupling @ mixing
        shifts = coupled.diagonal()
        previous = mixing
        mixing = inverse_gaps * (coupled - previous * shifts)
        change = np.abs(mixing - previous).max(initial=0)
        if change < CONVERGED:
            return diagonal + shifts, rotation + rotation @ mixing
        if change > DIVERGED:
            break
    return np.linalg.eig(matrix)


def _diagonalise_strong_runs(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rᵀ matrix R and R, where R diagonalises each run of rows that mix strongly."""
    rows = np.arange(len(matrix))
    gaps = np.abs(matrix.diagonal() - matrix.diagonal()[:, None])
    mixes_strongly = np.abs(matrix) >= STRONG_MIXING * gaps
    last_partner = (mixes_strongly * rows).max(axis=1, initial=0)
    ends_a_run = np.maximum.accumulate(last_partner) == rows

    rotated = matrix.copy()
    rotation = np.eye(len(matrix), dtype=complex)
    for start, stop in pairwise([0, *(rows[ends_a_run] + 1)]):
        if stop - start > 1:
            run = slice(start, stop)
            vectors = _normalized(np.linalg.eig(matrix[run, run]).eigenvectors)
            rotation[run, run] = vectors
            rotated[run] = vectors.T @ rotated[run]
            rotated[:, run] = rotated[:, run] @ vectors
    return rotated, rotation


def _normalized(vectors: np.ndarray) -> np.ndarray:
    """Columns with xᵀx = 1. The problem is symmetric and not Hermitian, so none is conjugated."""
    return vectors / np.sqrt((vectors**2).sum(axis=0))


def _elements_reached(mesh: list[Element], degree: int, frequency_hz: float) -> int:
    """How many elements matter. What rings below an evanescent zone never reaches a station.

    Where l/r exceeds the wavenumber ω/v, a wave decays with depth at the rate √((l/r)² − (ω/v)²).
    """
    decay = 0.0
    for index in range(len(source_elements(mesh)), len(mesh)):
        element = mesh[index]
        # The margin is for dispersion, which slows the waves.
        wavenumber = 2 * math.pi * frequency_hz * 1.03 / element.slowest_km_s
        horizontal_wavenumber = degree / element.radius_km
        rate_per_km = np.sqrt(np.maximum(horizontal_wavenumber**2 - wavenumber**2, 0))
        decay += element.weight_km @ rate_per_km
        if decay > FLOOR_DECAY:
            return index + 1
    return len(mesh)
