"""Weights for a fit, from its own residuals. They hold noise, traffic and the model's error alike."""

import numpy as np

from spanwatch.arrays import Array, Complex

_SCALE_BINS = 4.0  # over which one window's level is smoothed
_SHAPE_VALUES = 4.0  # for each output, over which the covariance between outputs is averaged
_SHRINKAGE = 0.03  # towards equal, independent errors, so that no combination of outputs passes for exact
_LEAST_ERROR = 0.04  # of each output. A fit bends until the model's error hides in it, so its residual understates that


def relative_whitening(outputs: Complex) -> Complex:
    """For a first fit: each output's error counts against that output's own level."""
    power = _smoothed(np.abs(outputs) ** 2, 2 * _SCALE_BINS)
    power += power.mean(axis=2, keepdims=True) / 10 + power.mean(axis=(1, 2), keepdims=True) / 100
    return np.asarray(np.eye(outputs.shape[2]) / np.sqrt(power)[..., None], dtype=np.complex128)


def residual_whitening(residuals: Complex, outputs: Complex) -> Complex:
    """The covariance is taken as a level, by window and frequency, times a shape that the windows share."""
    windows, _, count = residuals.shape
    floors = _LEAST_ERROR**2 * _smoothed(np.abs(outputs) ** 2, _SCALE_BINS)
    floors += floors.mean(axis=2, keepdims=True) / 10
    floor = floors.mean(axis=2)
    level = _smoothed(np.mean(np.abs(residuals) ** 2, axis=2), _SCALE_BINS) + floor
    unit = residuals / np.sqrt(level)[..., None]
    products = np.mean(unit[..., :, None] * unit[..., None, :].conj(), axis=0, keepdims=True)
    shape = _smoothed(products, max(_SHAPE_VALUES * count / windows / 2.5, 1.5))[0]
    diagonal = np.einsum("fii->fi", shape).real
    shape += _SHRINKAGE * np.eye(count) * (diagonal + diagonal.mean(axis=1, keepdims=True))[..., None] / 2
    shape += np.eye(count) * np.mean(floors / level[..., None], axis=0)[..., None]
    root = np.linalg.inv(np.linalg.cholesky(shape))
    powers = np.abs(root @ residuals[..., None])[..., 0] ** 2 + (np.abs(root) ** 2 @ floors[..., None])[..., 0]
    level = _smoothed(powers.mean(axis=2), _SCALE_BINS)
    return np.asarray(root * np.sqrt(2 / level)[..., None, None], dtype=np.complex128)


def _smoothed(values: Array, bins: float) -> Array:
    """Along the second axis, with Gaussian weights."""
    places = np.arange(values.shape[1])
    kernel = np.exp(-0.5 * ((places[:, None] - places) / bins) ** 2)
    return np.moveaxis(np.tensordot(kernel / kernel.sum(axis=1, keepdims=True), values, axes=(1, 1)), 0, 1)
