"""Natural modes as a function of some stiffnesses and masses, with their derivatives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Indices, Mask

_NEAREST = 0.005  # of an eigenvalue. Closer modes have no shapes of their own, so their derivatives are bounded


@dataclass(frozen=True, kw_only=True, eq=False)
class Eigenproblem:
    """K v = ω² M v, where K and M are sums of terms that each have a factor. With no mass term, M is the identity."""

    matrices: Array  # (parameter, coordinate, coordinate)
    is_mass: Mask
    sensing: Array  # (channel, coordinate)

    def solve(self, logs: Array) -> "Eigensolution":
        """`logs` are the factors' logarithms."""
        count, factors = self.sensing.shape[1], np.exp(logs)
        flat = self.matrices.reshape(len(logs), -1)
        stiffness = (np.where(self.is_mass, 0.0, factors) @ flat).reshape(count, count)
        if not self.is_mass.any():
            return Eigensolution(self, logs, *np.linalg.eigh(stiffness))
        root = np.linalg.inv(np.linalg.cholesky((factors * self.is_mass @ flat).reshape(count, count)))
        squares, vectors = np.linalg.eigh(root @ stiffness @ root.T)
        return Eigensolution(self, logs, squares, root.T @ vectors)


@dataclass(frozen=True, eq=False)
class Eigensolution:
    """All the modes of an eigenproblem, lowest first."""

    problem: Eigenproblem
    logs: Array
    squares: Array  # ω², in 1/s²
    vectors: Array  # as columns, normalised to unit mass

    @cached_property
    def log_squares(self) -> Array:
        return np.log(np.maximum(self.squares, np.finfo(float).tiny))

    @cached_property
    def shapes(self) -> Array:
        """(channel, mode)."""
        return self.problem.sensing @ self.vectors

    def slopes(self, modes: Indices) -> tuple[Array, Array]:
        """By each logarithm: of ln ω² as (mode, parameter), and of the shapes as (mode, channel, parameter).

        After Fox and Kapoor, "Rates of change of eigenvalues and eigenvectors".
        """
        problem, own = self.problem, self.squares[modes]
        factors = np.exp(self.logs)[:, None, None] * np.where(problem.is_mass[:, None, None], -own, 1.0)
        couplings = factors * (self.vectors.T @ (problem.matrices @ self.vectors[:, modes]))
        gaps = own - self.squares[:, None]
        shares = couplings * gaps / (gaps**2 + (_NEAREST * own) ** 2)
        return (couplings[:, modes, np.arange(len(modes))] / own).T, (self.shapes @ shares).transpose(2, 1, 0)
