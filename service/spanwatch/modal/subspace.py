"""Covariance-driven stochastic subspace identification of one frequency band, at many model orders.

After Peeters and De Roeck, "Reference-based stochastic subspace identification for output-only modal analysis" (1999).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from spanwatch.arrays import Array, Complex, Indices
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.spectrum import RecordSpectrum, running_level

_NYQUIST_OVER_TOP = 1.25
_RIDGE = 0.01  # whitening lifts no direction by more than 20 dB


@dataclass(frozen=True, slots=True, kw_only=True)
class Poles:
    """The oscillating poles of every model order in one band."""

    values: Complex  # λ / 2π = f (-ζ + i √(1 - ζ²)), in Hz
    shapes: Complex  # (pole, channel), in the record's units
    directions: Complex  # the same in whitened channels, of length 1, for comparing poles
    orders: Indices
    order_count: int


def find_poles(spectrum: RecordSpectrum, top_hz: float) -> Poles:
    """The poles from `top_hz` down to a `band_ratio`-th of it, and a little beyond both."""
    series, scales, rate_hz = _band_series(spectrum, top_hz)
    channels, rows = series.shape[1], CRITERIA.block_rows * (2 if series.shape[1] == 1 else 1)
    overlap = np.maximum(spectrum.overlap, 0.05)
    zero_lag = (series.T @ series).astype(np.float64) / len(series) / overlap
    references = _projection_channels(series, zero_lag)
    past = np.ascontiguousarray(series[:, references])
    lags = np.array([series[lag:].T @ past[:-lag] / (len(series) - lag) for lag in range(1, 2 * rows)], np.float64)

    # Whitening across channels gives a weak mode the same say as a strong one of another shape.
    whiten = _inverse_root(zero_lag)
    lags = whiten @ (lags / overlap[:, references]) @ _inverse_root(zero_lag[np.ix_(references, references)])
    hankel = lags[np.add.outer(np.arange(rows), np.arange(rows))].transpose(0, 2, 1, 3).reshape(rows * channels, -1)
    highest = min(CRITERIA.base_order + CRITERIA.order_per_channel * channels, CRITERIA.max_order)
    # The right singular vectors, from the small Gram matrix. Scaling a column of O = H V moves no pole.
    observability = hankel @ np.linalg.eigh(hankel.T @ hankel)[1][:, : -highest - 1 : -1]

    # One QR serves every order (Döhler and Mevel, "Fast multi-order computation of system matrices", 2012).
    q, r = np.linalg.qr(observability[:-channels])
    shifted = q.T @ observability[channels:]
    r[np.diag_indices(highest)] += 1e-12 * r[0, 0]
    inverse = linalg.solve_triangular(r, np.eye(highest), check_finite=False)
    orders = range(4, highest + 1, 2)
    values, directions, found_at = [], [], []
    for order in orders:
        roots, vectors = np.linalg.eig(inverse[:order, :order] @ shifted[:order, :order])
        poles = np.log(roots + 1e-30j) * rate_hz / (2 * np.pi)
        hz = np.abs(poles)
        kept = (roots.imag > 0) & (-poles.real < CRITERIA.max_damping * hz) & (poles.real < 0.005 * hz)
        kept &= (hz < top_hz * CRITERIA.band_overlap) & (hz > top_hz / CRITERIA.band_ratio / CRITERIA.band_overlap)
        values.append(poles[kept])
        directions.append((observability[:channels, :order] @ vectors[:, kept]).T)
        found_at.append(np.full(kept.sum(), order))
    whitened = np.concatenate(directions).astype(np.complex128)
    whitened /= np.linalg.norm(whitened, axis=1, keepdims=True) + 1e-300
    return Poles(
        values=np.concatenate(values),
        shapes=np.asarray(whitened @ np.linalg.inv(whiten) * scales * spectrum.present, np.complex128),
        directions=whitened,
        orders=np.concatenate(found_at),
        order_count=len(orders),
    )


def _band_series(spectrum: RecordSpectrum, top_hz: float) -> tuple[NDArray[np.float32], Array, float]:
    """The band in time at its own rate, loud and quiet minutes evened out; each channel's scale; and that rate."""
    half = fft.next_fast_len(int(_NYQUIST_OVER_TOP * top_hz / spectrum.step_hz), real=True)
    bins = spectrum.bins[: half + 1]
    # A second-order high-pass, an octave below the band, keeps drift and lower modes from using up the orders.
    x = np.arange(len(bins)) * spectrum.step_hz / (top_hz / CRITERIA.band_ratio / 2)
    gain = (x**2 / np.sqrt(1 + x**4)).astype(np.float32)
    series, scales = np.empty((2 * half, bins.shape[1]), np.float32), np.empty(bins.shape[1])
    for channel in range(bins.shape[1]):
        column = fft.irfft(bins[:, channel] * gain, 2 * half, norm="forward")
        scales[channel] = column.std(dtype=np.float64) / np.sqrt(spectrum.present[channel]) + 1e-30
        series[:, channel] = column / np.float32(scales[channel])
    counts = spectrum.channel_count[np.arange(len(series)) * len(spectrum.channel_count) // len(series)]
    power = np.einsum("tc,tc->t", series, series) / np.maximum(counts, max(1, bins.shape[1] / 4))
    # Several times the span of the lags, so that the gain hardly alters a decay.
    level = running_level(power, 4 * CRITERIA.block_rows)
    series *= (level**-0.5).astype(np.float32)[:, None]
    return series, scales, 2 * half * spectrum.step_hz


def _projection_channels(series: NDArray[np.float32], zero_lag: Array) -> Indices:
    """Channels that ring, and that differ from each other: a pivoted QR of the covariances at a few lags."""
    if len(zero_lag) <= CRITERIA.projection_channels:
        return np.arange(len(zero_lag))
    ringing = np.concatenate([series[:-lag].T @ series[lag:] for lag in (3, 4, 6, 9)])
    pivots: Indices = linalg.qr(ringing, mode="r", pivoting=True)[1][: CRITERIA.projection_channels]
    return pivots


def _inverse_root(covariance: Array) -> Array:
    powers, vectors = np.linalg.eigh(covariance)
    root: Array = vectors / np.sqrt(np.abs(powers) + _RIDGE * powers.mean()) @ vectors.T
    return root
