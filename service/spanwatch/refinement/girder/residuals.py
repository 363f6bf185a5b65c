"""The output error of a girder's frame in the spectra of equal time windows, and its derivatives.

In a window of any length, Z(s) Q = B(s) U + a + s b holds exactly, where a and b come from the states at its two ends.
They are fitted for each window, so there is no leakage and no window depends on another.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from spanwatch.arrays import Array, Complex, Mask
from spanwatch.models.girder.frame import GirderFrame

_FORCE_RIDGE = 1e-7  # likewise for sensors that all but coincide
_RIDGE = 1e-7  # against the states' scaled normal equations; a mode far above the band leaves no trace of its state


@dataclass(frozen=True, kw_only=True, eq=False)
class WindowSpectra:
    """The Fourier coefficients of a frame's channels in windows of one length."""

    frequencies_hz: Array
    values: Complex  # (window, frequency, channel): inputs, then outputs
    input_noise: Array  # by input: the power of its sensor's noise in one line

    @classmethod
    def of(
        cls,
        values_m_s2: Array,
        starts: list[int],
        length: int,
        rate_hz: float,
        band_hz: tuple[float, float],
        input_variances: Array,
    ) -> Self:
        """The sample after each window is used too, since the trapezoid rule then gives the Fourier integral."""
        windows = np.array([values_m_s2[start : start + length + 1] for start in starts])
        windows[:, 0] = (windows[:, 0] + windows[:, -1]) / 2
        frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)
        inside = (frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1])
        spectra = np.fft.rfft(windows[:, :-1], axis=1)[:, inside] * math.sqrt(2) / length
        return cls(
            frequencies_hz=frequencies_hz[inside].astype(np.float64),
            values=spectra,
            input_noise=2 * input_variances / length,
        )

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True, kw_only=True, eq=False)
class OutputError:
    """The misfit at one set of parameters, with each window's end states at their best."""

    frame: GirderFrame
    spectra: WindowSpectra
    whitening: Complex  # (window, frequency, output, output)
    ratios: Array
    delays_s: Array  # by channel; positive is late
    dependence: float  # the residuals' precision over that which `whitening` gives them. 0: it is not known

    @cached_property
    def whitened(self) -> Array:
        """(window, real value)."""
        return np.asarray(self._misfit - (self._transients[0] @ self._end_states)[:, :, 0])

    @cached_property
    def residuals(self) -> Complex:
        """(window, frequency, output), in m/s2."""
        return (
            self._measured[..., self._inputs :]
            - self._motion[..., : self.frame.coordinate_count] @ self.frame.sensing.T
        )

    def normal_equations(self, chosen: Mask, *, at_measured_motion: bool = False) -> tuple[Array, Array]:
        """J'J and J'r of `whitened`, by the chosen ratios' logarithms and then by each channel's delay."""
        frame, s = self.frame, self._s
        correction = self._output_correction if at_measured_motion else self._input_correction
        windows, bins, width = self._motion.shape
        flat, motion = frame.matrices[chosen].reshape(-1, width), (self._motion + correction).reshape(-1, width)
        forces = (motion.real @ flat.T + 1j * (motion.imag @ flat.T)).reshape(windows, bins, chosen.sum(), -1)
        factors = (self.ratios * s[:, None] ** frame.orders)[:, None, chosen]
        by_ratio = self._receptance @ forces.swapaxes(2, 3) * factors
        transfer = self.whitening @ (frame.sensing @ self._static_gain)
        by_delay = np.concatenate([-transfer, self.whitening], axis=3) * (s[:, None] * self._measured)[:, :, None, :]
        jacobian = _real(np.concatenate([by_ratio, by_delay], axis=3))
        basis, inverse = self._transients
        overlaps, rows = basis.swapaxes(1, 2) @ jacobian, jacobian.reshape(-1, jacobian.shape[2])
        taken = np.sum(overlaps.swapaxes(1, 2) @ (inverse @ overlaps), axis=0)  # by the end states
        return rows.T @ rows - (taken + taken.T) / 2, rows.T @ self.whitened.ravel()

    def noise_gradient(self) -> Array:
        """The share of J'r, by each ratio's logarithm, that only cancels the pull of the inputs' noise."""
        pulls = (self._receptance.conj().swapaxes(2, 3) @ self._complex_whitened[..., None])[..., 0].conj()
        powers = self._s[:, None] ** np.arange(3)
        products = np.tensordot(powers, pulls.transpose(1, 2, 0) @ self._input_correction.swapaxes(0, 1), axes=(0, 0))
        return np.asarray(self.ratios * np.sum(self.frame.matrices * products.real[self.frame.orders], axis=(1, 2)))

    @property
    def _output_correction(self) -> Complex:
        """What the motion gains from the forces at the sensors that would make it the measured one."""
        by_force = self._flexibility @ self.frame.sensing.T
        seen = self.frame.sensing @ by_force
        adjoint = seen.conj().swapaxes(1, 2)
        normal = adjoint @ seen
        normal += _FORCE_RIDGE * np.einsum("fii->f", normal)[:, None, None] * np.eye(len(self.frame.outputs))
        motion = (by_force @ np.linalg.solve(normal, adjoint) @ self.residuals[..., None])[..., 0]
        return np.pad(motion, ((0, 0), (0, 0), (0, self._inputs)))

    @cached_property
    def _complex_whitened(self) -> Complex:
        real, imaginary = np.split(self.whitened.reshape(*self.spectra.values.shape[:2], -1), 2, axis=2)
        return np.asarray(real + 1j * imaginary)

    @cached_property
    def _input_correction(self) -> Complex:
        """What the motion gains when the inputs' most probable noise is taken out of them.

        Supports move almost alike, so noise is much of their difference. A plain fit would bend to pass less of it.
        """
        transfer = self.whitening @ (self.frame.sensing @ self._static_gain)
        noise = self.spectra.input_noise * self.dependence / 2
        # No more of the residual can be the inputs' noise than all of it.
        excess = np.maximum(np.sum(noise * np.abs(transfer) ** 2, axis=2).max(axis=2), 1.0)
        inputs = noise[:, None] * (transfer.conj().swapaxes(2, 3) @ self._complex_whitened[..., None])
        inputs /= excess[..., None, None]
        return np.concatenate([self._static_gain @ inputs, inputs], axis=2)[..., 0]

    @property
    def _inputs(self) -> int:
        return len(self.frame.inputs)

    @cached_property
    def _s(self) -> Complex:
        return np.asarray(1j * math.tau * self.spectra.frequencies_hz)

    @cached_property
    def _measured(self) -> Complex:
        return self.spectra.values * np.exp(self._s[:, None] * self.delays_s)

    @cached_property
    def _dynamic_stiffness(self) -> Complex:
        return np.tensordot(self._s[:, None] ** np.arange(3), self.frame.assembled(self.ratios), axes=1)

    @cached_property
    def _flexibility(self) -> Complex:
        return np.asarray(np.linalg.inv(self._dynamic_stiffness[:, :, : self.frame.coordinate_count]))

    @cached_property
    def _static_gain(self) -> Complex:
        return -self._flexibility @ self._dynamic_stiffness[:, :, self.frame.coordinate_count :]

    @cached_property
    def _receptance(self) -> Complex:
        return self.whitening @ (self.frame.sensing @ self._flexibility)

    @cached_property
    def _forced(self) -> Complex:
        return (self._static_gain @ self._measured[..., : self._inputs, None])[..., 0]

    @cached_property
    def _misfit(self) -> Array:
        error = self._measured[..., self._inputs :] - self._forced @ self.frame.sensing.T
        return _real(self.whitening @ error[..., None])[:, :, 0]

    @cached_property
    def _transients(self) -> tuple[Array, Array]:
        """What each end state adds to the whitened outputs, and the matrix that gives their least-squares values."""
        basis = _real(np.concatenate([self._receptance, self._s[:, None, None] * self._receptance], axis=3))
        normal = basis.swapaxes(1, 2) @ basis
        diagonal = np.arange(normal.shape[1])
        normal[:, diagonal, diagonal] *= 1 + _RIDGE
        normal[:, diagonal, diagonal] += np.finfo(float).tiny ** 0.5
        return basis, np.asarray(np.linalg.inv(normal))

    @cached_property
    def _end_states(self) -> Array:
        basis, inverse = self._transients
        return inverse @ (basis.swapaxes(1, 2) @ self._misfit[:, :, None])

    @cached_property
    def _motion(self) -> Complex:
        """(window, frequency, coordinate + input)."""
        first, second = np.split(self._end_states[:, None], 2, axis=2)
        free = (self._flexibility @ (first + self._s[:, None, None] * second))[..., 0]
        return np.concatenate([self._forced + free, self._measured[..., : self._inputs]], axis=2)


def _real(values: Complex) -> Array:
    """(window, frequency, output, column) as (window, real value, column), ordered by frequency."""
    return np.concatenate([values.real, values.imag], axis=2).reshape(len(values), -1, values.shape[3])
