"""Separates the shapes of close modes, which subspace identification leaves partly mixed.

If the shape taken for mode k lacks a share a of mode j's, and j's a share b of k's, then their modal coordinates have
the cross-spectrum a Sₖ + b Sⱼ, besides what load and noise give. A weighted regression finds a and its variance.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from spanwatch.arrays import Array, Complex
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.resonances import Resonance
from spanwatch.modal.spectrum import running_level

_SHARE_PRIOR = 0.5  # a standard deviation, between shapes of equal length; it bounds the step where two peaks coincide
_MIN_SINGULAR_VALUE = 0.15  # of unit shapes; below this the channels cannot tell the modes apart


def unmix(resonances: list[Resonance]) -> list[Resonance]:
    return [_unmixed(own, _close_to(own, resonances)) for own in resonances]


def _close_to(own: Resonance, resonances: list[Resonance]) -> list[Resonance]:
    """The nearest first, for as long as their shapes are independent."""
    close: list[Resonance] = []
    for other in sorted(resonances, key=lambda other: abs(other.frequency_hz - own.frequency_hz)):
        reach = CRITERIA.close_widths * (own.damping_ratio + other.damping_ratio)
        if other is own or abs(other.frequency_hz / own.frequency_hz - 1) > reach:
            continue
        shapes = np.array([each.shape for each in (own, other, *close)]) / np.sqrt(own.floor)
        shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
        if np.linalg.eigvalsh(shapes @ shapes.T)[0] > _MIN_SINGULAR_VALUE**2:
            close.append(other)
    return close


def _unmixed(own: Resonance, close: list[Resonance]) -> Resonance:
    if not close:
        return own
    group, scale = [own, *close], np.sqrt(own.floor)
    shapes = np.array([each.shape for each in group]) / scale
    noise = np.linalg.inv(shapes @ shapes.T)
    coordinates = noise @ (shapes / scale) @ own.bins.T
    responses = np.array([_response(own.hz, each) for each in group])
    powers = np.abs(responses) ** 2
    totals = powers + np.diag(noise)[:, None]
    load = (np.abs(fft.ifft(coordinates / np.sqrt(totals))) ** 2).sum(axis=0)
    gain = running_level(load, CRITERIA.envelope_samples) ** -0.5
    coordinates = fft.fft(fft.ifft(coordinates) * gain)
    coordinates /= np.sqrt(np.mean(np.abs(coordinates) ** 2 / totals, axis=1, keepdims=True))

    shares, variances = np.empty((2, len(close)))
    for j in range(1, len(group)):
        size = np.linalg.norm(own.shape) / np.linalg.norm(group[j].shape)
        terms = np.array(
            [
                _SHARE_PRIOR * size * powers[0],
                _SHARE_PRIOR / size * powers[j],
                CRITERIA.load_correlation * (responses[0] * responses[j].conj()).real,
                np.full(len(own.hz), np.sqrt(noise[0, 0] * noise[j, j])),
            ]
        )
        weighted = terms * (2 * own.usable / (totals[0] * totals[j]))
        covariance = np.linalg.inv(weighted @ terms.T + np.eye(len(terms)))
        shares[j - 1] = _SHARE_PRIOR * size * covariance[0] @ weighted @ (coordinates[0] * coordinates[j].conj()).real
        variances[j - 1] = (_SHARE_PRIOR * size) ** 2 * covariance[0, 0]

    others = shapes[1:] * scale
    shape = own.shape + shares @ others
    largest = int(np.argmax(np.abs(shape)))
    top = shape[largest]
    shape /= top
    moved: Array = (others - np.outer(others[:, largest], shape)) / top  # the largest entry stays 1
    return replace(
        own, shape=shape, peak=own.peak * top**2, close_shapes=tuple(others), mixing_variance=variances @ moved**2
    )


def _response(hz: Array, mode: Resonance) -> Complex:
    x = hz / mode.frequency_hz
    damped = 2 * mode.damping_ratio * x
    response: Complex = np.sqrt(mode.peak) * damped * x / (1 - x**2 + 1j * damped)
    return response
