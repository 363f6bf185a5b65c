"""Each support's deformation and force through a whole event, yielding included.

The fitted frame is linear. What a support does beyond that is an extra force across it, and the smallest such forces
that explain the sensors are solved for at each frequency.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from spanwatch.arrays import Array, Complex
from spanwatch.models.girder.frame import Order
from spanwatch.refinement.girder.fit import FrameFit
from spanwatch.signals.gaps import bridge_gaps
from spanwatch.signals.spectra import fast_length
from spanwatch.site.drawings import PlanAxis

_SENSOR_ERROR = 0.02  # against the response to extra forces of a support's own size
_FADE_S = 1.0


@dataclass(frozen=True, slots=True, eq=False)
class SupportResponse:
    """One support in one direction, through an event. Nothing slower than the band is in it."""

    displacement_m: Array
    force_m_s2: Array  # of spring and dashpot, per kilogram of deck


SupportResponses: TypeAlias = dict[tuple[str, PlanAxis], SupportResponse]


def high_pass_gain(frequencies_hz: Array, corner_hz: float) -> Array:
    """That of a second-order Butterworth filter run both ways."""
    return frequencies_hz**4 / (frequencies_hz**4 + corner_hz**4)


def support_responses(
    fit: FrameFit, values_m_s2: Array, rate_hz: float, band_hz: tuple[float, float], looseness: Mapping[str, float]
) -> SupportResponses:
    """`looseness` is, by part, how far its force may stray from the linear one: 1 for a part that yields by design."""
    frame, count = fit.frame, fit.frame.coordinate_count
    length = fast_length(len(values_m_s2) + round(2 * rate_hz / band_hz[0]))
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)
    inside = np.flatnonzero((frequencies_hz > band_hz[0] / 4) & (frequencies_hz < band_hz[1]))
    s = 1j * math.tau * frequencies_hz[inside, None]
    measured = np.fft.rfft(_faded(values_m_s2, rate_hz), length, axis=0)[inside] * np.exp(s * fit.error.delays_s)
    ground, response = np.split(measured[..., None], [len(frame.inputs)], axis=1)

    keys, across = list(frame.deformations), np.array(list(frame.deformations.values()))
    springs, dashpots = (_coefficients(fit, keys, order) for order in (Order.STIFFNESS, Order.DAMPING))
    spreads = np.sqrt(springs * springs.max()) * [looseness[part] for part, _ in keys]
    dynamic = np.tensordot(s ** np.arange(len(Order)), frame.assembled(fit.ratios), axes=1)
    loads = np.concatenate(
        [dynamic[:, :, count:] @ ground, np.tile(across[:, :count].T * spreads, (len(s), 1, 1))], axis=2
    )
    linear, by_force = np.split(-np.linalg.solve(dynamic[:, :, :count], loads), [1], axis=2)
    extra = _smallest_cause(frame.sensing @ by_force, response - frame.sensing @ linear)
    deformation = np.concatenate([linear + by_force @ extra, ground], axis=1)[..., 0] @ across.T
    force = (springs + s * dashpots) * deformation + spreads * extra[..., 0]

    def in_time(accelerations: Complex) -> Array:
        whole = np.zeros((len(frequencies_hz), len(keys)), dtype=np.complex128)
        whole[inside] = accelerations / s**2 * high_pass_gain(frequencies_hz[inside, None], band_hz[0])
        return np.fft.irfft(whole, length, axis=0)[: len(values_m_s2)].T

    return dict(zip(keys, map(SupportResponse, in_time(deformation), in_time(force)), strict=True))


def _coefficients(fit: FrameFit, keys: list[tuple[str, PlanAxis]], order: Order) -> Array:
    pairs = zip(fit.frame.parameters, fit.ratios, strict=True)
    values = {(one.part, one.axis): one.design_value * ratio for one, ratio in pairs if one.order == order}
    return np.array([values.get(key, 0.0) for key in keys])


def _smallest_cause(effects: Complex, seen: Complex) -> Complex:
    adjoint = effects.conj().swapaxes(1, 2)
    gram = effects @ adjoint
    noise = _SENSOR_ERROR**2 * np.einsum("fii->f", gram).real / gram.shape[1]
    return np.asarray(adjoint @ np.linalg.solve(gram + noise[:, None, None] * np.eye(gram.shape[1]), seen))


def _faded(values_m_s2: Array, rate_hz: float) -> Array:
    values = bridge_gaps(values_m_s2)
    inside = np.arange(len(values))
    window = np.sin(math.pi / 2 * np.minimum(np.minimum(inside, inside[::-1]) / (_FADE_S * rate_hz), 1)) ** 2
    return np.asarray((values - window @ values / window.sum()) * window[:, None])
