"""Each support's deformation and force through a whole event, yielding included.

The fitted frame is linear. What a support does beyond that is an extra force across it, and the smallest such forces
that explain the sensors are solved for at each frequency.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Complex, Indices
from spanwatch.models.girder.frame import Order
from spanwatch.refinement.girder.fit import FrameFit
from spanwatch.signals.gaps import faded
from spanwatch.signals.spectra import fast_length
from spanwatch.site.drawings import PlanAxis

_SENSOR_ERROR = 0.02  # against the response to extra forces of a support's own size
_FADE_S = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class SupportForces:
    """One frame's supports through an event. Series are (support, time), and forces are per kilogram of deck."""

    fit: FrameFit
    values_m_s2: Array  # (time, channel)
    rate_hz: float
    band_hz: tuple[float, float]  # nothing slower is in the series
    looseness: Mapping[str, float]  # by part, how far its force may stray from the linear one. 1: it yields by design

    @property
    def keys(self) -> list[tuple[str, PlanAxis]]:
        return list(self.fit.frame.deformations)

    @cached_property
    def displacements_m(self) -> Array:
        return self._in_time(self._deformations)

    @cached_property
    def forces_m_s2(self) -> Array:
        """Of spring and dashpot."""
        return self._in_time((self.springs + self._s * self.dashpots) * self._deformations + self._extra)

    @cached_property
    def springs(self) -> Array:
        return self._coefficients(Order.STIFFNESS)

    @cached_property
    def dashpots(self) -> Array:
        return self._coefficients(Order.DAMPING)

    @cached_property
    def frequencies_hz(self) -> Array:
        return np.asarray(self._lines * self.rate_hz / self._length, dtype=np.float64)

    @cached_property
    def effects(self) -> Complex:
        """(frequency, output, support): the response to an extra force across it."""
        return self.fit.frame.sensing @ self._motions[1]

    @cached_property
    def unexplained(self) -> Complex:
        """(frequency, output): what the linear frame leaves of the accelerations."""
        frame = self.fit.frame
        return np.asarray(self._measured[:, len(frame.inputs) :] - self._motions[0] @ frame.sensing.T)

    def as_accelerations(self, series: Array) -> Complex:
        """(frequency, series): the spectra of second derivatives, on the scale of `unexplained`."""
        return np.asarray(
            np.fft.rfft(faded(series.T, _FADE_S * self.rate_hz), self._length, axis=0)[self._lines] * self._s**2
        )

    @cached_property
    def _length(self) -> int:
        return fast_length(len(self.values_m_s2) + round(self.rate_hz / self.band_hz[0]))

    @cached_property
    def _lines(self) -> Indices:
        frequencies_hz = np.fft.rfftfreq(self._length, 1 / self.rate_hz)
        return np.flatnonzero((frequencies_hz > self.band_hz[0] / 4) & (frequencies_hz < self.band_hz[1]))

    @property
    def _s(self) -> Complex:
        return np.asarray(1j * math.tau * self.frequencies_hz[:, None])

    @cached_property
    def _measured(self) -> Complex:
        return np.fft.rfft(faded(self.values_m_s2, _FADE_S * self.rate_hz), self._length, axis=0)[self._lines]

    @cached_property
    def _across(self) -> Array:
        return np.array(list(self.fit.frame.deformations.values()))

    @cached_property
    def _motions(self) -> tuple[Complex, Complex]:
        """The coordinates' linear response to the ground, and their response to each extra force."""
        frame, count = self.fit.frame, self.fit.frame.coordinate_count
        dynamic = np.tensordot(self._s ** np.arange(len(Order)), frame.assembled(self.fit.ratios), axes=1)
        by_ground = dynamic[:, :, count:] @ self._measured[:, : len(frame.inputs), None]
        loads = np.concatenate([by_ground, np.tile(self._across[:, :count].T, (len(dynamic), 1, 1))], axis=2)
        motions: Complex = np.asarray(-np.linalg.solve(dynamic[:, :, :count], loads))
        return motions[:, :, 0], motions[:, :, 1:]

    @cached_property
    def _extra(self) -> Complex:
        spreads = np.sqrt(self.springs) * [self.looseness[part] for part, _ in self.keys]
        adjoint = (self.effects * spreads**2).conj().swapaxes(1, 2)
        gram = self.effects @ adjoint
        noise = _SENSOR_ERROR**2 * np.einsum("fii->f", gram).real / gram.shape[1]
        gram += noise[:, None, None] * np.eye(gram.shape[1])
        return np.asarray((adjoint @ np.linalg.solve(gram, self.unexplained[..., None]))[..., 0])

    @cached_property
    def _deformations(self) -> Complex:
        linear, by_force = self._motions
        ground = self._measured[:, : len(self.fit.frame.inputs)]
        return np.asarray(np.hstack([linear + (by_force @ self._extra[..., None])[..., 0], ground]) @ self._across.T)

    def _coefficients(self, order: Order) -> Array:
        frame, ratios = self.fit.frame, self.fit.ratios
        values = {
            (one.part, one.axis): one.design_value
            * (frame.lateral_ratio(i, ratios) if one.is_part_stiffness else ratios[i])
            for i, one in enumerate(frame.parameters)
            if one.order == order
        }
        return np.array([values.get(key, 0.0) for key in self.keys])

    def _in_time(self, accelerations: Complex) -> Array:
        """High-passed with the gain of a second-order Butterworth filter run both ways."""
        gain = 1 / (1 + (self.band_hz[0] / self.frequencies_hz[:, None]) ** 4)
        whole = np.zeros((self._length // 2 + 1, len(self.keys)), dtype=np.complex128)
        whole[self._lines] = gain * accelerations / self._s**2
        return np.fft.irfft(whole, self._length, axis=0)[: len(self.values_m_s2)].T
