"""Fits one resonance to the spectrum of one signal, by maximum likelihood.

The bins of a long record are independent, with variance p(f) (Whittle, "Estimation and information in stationary time
series", 1953). With x = f / f₀,

    p(f) = P x^a R(x, ζ) + N x^b + Σ cⱼ Lⱼ(f),      R = 4 ζ² x⁴ / ((1 - x²)² + 4 ζ² x²),

where P is the peak, N the background, a and b the slopes of load and background, and Lⱼ what leaks in from other modes.
Traffic comes and goes, so the load that the model implies is evened out in time, and the fit is made again.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from spanwatch.arrays import Array, Complex, Mask
from spanwatch.modal.criteria import CRITERIA
from spanwatch.modal.spectrum import running_level

# Standard deviations of the priors on ln f₀, ln ζ, ln P, a, ln N and b; then on each ln cⱼ. Only the slopes' matter.
_PRIOR = np.array([1.0, 2.0, 10.0, 1.5, 4.0, 4.0])
_LEAK_PRIOR = 1.0
_MAX_STEPS = 8


@dataclass(frozen=True, slots=True, kw_only=True)
class BandSignal:
    """One signal's bins around a peak."""

    hz: Array
    bins: Complex
    usable: Mask  # false where hum was taken out
    present: float  # the share of the time that has samples


@dataclass(frozen=True, slots=True, kw_only=True)
class PeakFit:
    """A fitted resonance. Each error is one standard deviation."""

    frequency_hz: float
    frequency_error_hz: float
    damping_ratio: float
    damping_error: float
    peak: float  # the variance of one bin at resonance
    own: Array  # the resonance's part of `total`
    total: Array  # p(f)
    evened_power: Array  # what it was fitted to: the spectrum under a steady load
    unsteadiness: float  # E[σ⁴] / E[σ²]² of the load, by which unweighted estimates lose precision


def resonance(hz: Array, frequency_hz: float, damping_ratio: float) -> Array:
    """R: the power of an oscillator's acceleration under white force, 1 at resonance."""
    x2 = (hz / frequency_hz) ** 2
    damped = 4 * damping_ratio**2 * x2
    return damped * x2 / ((1 - x2) ** 2 + damped)


def fit_peak(signal: BandSignal, frequency_hz: float, damping_ratio: float, leaks: Array) -> PeakFit:
    """Start from a pole. `leaks` is (mode, bin)."""
    hz, power = signal.hz, np.abs(signal.bins) ** 2
    shape = resonance(hz, frequency_hz, damping_ratio)
    floor = np.sort(power)[len(power) // 4] + 1e-9 * power.mean()
    start = np.zeros(len(_PRIOR) + len(leaks))
    start[[0, 1, 2, 4]] = np.log([frequency_hz, damping_ratio, power @ shape / (shape @ shape), floor])
    theta, information = _maximise(start, start, signal, power, leaks, tolerance=3.0)
    colour = _minimum_phase(_model(theta, hz, leaks)[0])
    load = fft.ifft(signal.bins / colour)
    evened = load / np.sqrt(running_level(np.abs(load) ** 2, CRITERIA.envelope_samples // 2 + 1))
    evened *= np.linalg.norm(load) / np.linalg.norm(evened)
    power = np.abs(fft.fft(evened) * colour) ** 2
    theta, information = _maximise(theta, start, signal, power, leaks, tolerance=0.2)
    remaining = max(_kurtosis(evened), 1 / signal.present)
    total, own, _ = _model(theta, hz, leaks)
    errors = CRITERIA.error_margin * np.sqrt(remaining * np.diag(np.linalg.inv(information))[:2])
    frequency_hz, damping_ratio, peak = np.exp(theta[:3])
    return PeakFit(
        frequency_hz=float(frequency_hz),
        frequency_error_hz=float(frequency_hz * errors[0]),
        damping_ratio=float(damping_ratio),
        damping_error=float(damping_ratio * errors[1]),
        peak=float(peak),
        own=own,
        total=total,
        evened_power=power,
        unsteadiness=_kurtosis(load),
    )


def log_likelihood_ratio(signal: BandSignal, fit: PeakFit, most_leaks: Array) -> float:
    """How much better the resonance explains the signal than a smooth background and the other modes can."""
    power, x = fit.evened_power, signal.hz / fit.frequency_hz
    # Backgrounds that rise, fall, or swell more broadly than any mode.
    smooth = [x**0, x**-2, x**2, x**-6, x**6, resonance(signal.hz, fit.frequency_hz, 2 * CRITERIA.max_damping) / x**2]
    terms = np.vstack([*smooth, most_leaks])
    sizes = np.ones(len(terms))
    sizes[: len(smooth)] = np.sort(power)[len(power) // 2] / terms[: len(smooth)].mean(axis=1) / 3
    used, used_power = terms[:, signal.usable], power[signal.usable]
    for _ in range(25):  # multiplicative updates keep every size positive
        inverse = 1 / (sizes @ used)
        sizes *= (used @ (used_power * inverse**2)) / (used @ inverse + 1e-300)
        sizes[len(smooth) :] = np.minimum(sizes[len(smooth) :], 1)
    return signal.present * (_misfit_in_time(signal, sizes @ terms) - _misfit_in_time(signal, fit.total))


def _misfit_in_time(signal: BandSignal, total: Array) -> float:
    """Minus the log-likelihood, when the load may have any slowly changing level."""
    whitened = signal.bins / _minimum_phase(total)
    whitened[~signal.usable] = 0
    load = np.abs(fft.ifft(whitened)) ** 2
    level = running_level(load, CRITERIA.envelope_samples)
    return float(np.sum(np.log(level) + load / level) + len(total) * np.log(total[signal.usable]).mean())


def _maximise(
    theta: Array, start: Array, signal: BandSignal, power: Array, leaks: Array, *, tolerance: float
) -> tuple[Array, Array]:
    """Fisher scoring, until a step gains less than `tolerance` in χ². Returns the parameters and their information."""
    hz, power, leaks = signal.hz[signal.usable], power[signal.usable], leaks[:, signal.usable]
    precision = np.concatenate([_PRIOR, np.full(len(leaks), _LEAK_PRIOR)]) ** -2
    limits = np.full(len(theta), 1.5)
    for _ in range(_MAX_STEPS):
        total, _, slopes = _model(theta, hz, leaks)
        information = slopes @ slopes.T + np.diag(precision)
        score = slopes @ (power / total - 1) - precision * (theta - start)
        step = np.linalg.solve(information, score)
        limits[:2] = max(np.exp(theta[1]), (signal.hz[1] - signal.hz[0]) / hz[-1]) / 2, 0.5
        theta = theta + step / max(1.0, np.max(np.abs(step) / limits))
        theta[1] = min(theta[1], np.log(0.5))
        if step @ score < tolerance:
            break
    return theta, information


def _model(theta: Array, hz: Array, leaks: Array) -> tuple[Array, Array, Array]:
    """p(f), the resonance's part of it, and the derivatives of ln p by each parameter."""
    log_x = np.log(hz) - theta[0]
    x2 = np.exp(2 * log_x)
    damped = 4 * np.exp(2 * theta[1]) * x2
    inverse = 1 / ((1 - x2) ** 2 + damped)
    own = np.exp(theta[2] + theta[3] * log_x) * damped * x2 * inverse
    background = np.exp(theta[4] + theta[5] * log_x)
    slopes = np.empty((len(theta), len(hz)))
    slopes[0] = own * ((2 * damped - 4 * x2 * (1 - x2)) * inverse - 4 - theta[3]) - theta[5] * background
    slopes[1] = 2 * own * (1 - damped * inverse)
    slopes[2:6] = own, own * log_x, background, background * log_x
    slopes[6:] = np.exp(theta[6:, None]) * leaks
    total = own + background + slopes[6:].sum(axis=0)
    return total, own, slopes / total


def _minimum_phase(power: Array) -> Complex:
    """The causal filter that has this power, from its cepstrum."""
    cepstrum = fft.ifft(np.log(power))
    cepstrum[0] /= 2
    cepstrum[(len(power) + 1) // 2 :] = 0
    causal: Complex = np.exp(fft.fft(cepstrum))
    return causal


def _kurtosis(load: Complex) -> float:
    """1 for steady Gaussian noise, and more for noise that comes and goes."""
    power = np.abs(load) ** 2
    return max(1.0, float(np.mean(power**2) / (2 * power.mean() ** 2)))
