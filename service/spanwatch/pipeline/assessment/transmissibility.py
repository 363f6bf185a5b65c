"""Whether the sensors show a structure at all: one that rides on its supports below resonance, and then resonates.

A poor fit does not tell, since a real bridge fits poorly in strong shaking. The shape of the spectral ratio does.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Complex
from spanwatch.pipeline.assessment.sensor_criteria import STRUCTURE
from spanwatch.pipeline.assessment.tracking import PassBand
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.linear_fit import InstrumentedNetwork
from spanwatch.signals.gaps import incomplete


@dataclass(frozen=True, kw_only=True, eq=False)
class Transmissibility:
    """The measured motion of a component's outputs over one time window, beside the model's and a rigid body's."""

    structure: InstrumentedNetwork
    values_m_s2: Array  # (time, channel)
    stiffness: Array  # the model has these ratios, and the site file's damping

    def resonance_share(self) -> Array:
        """For each output: 1 if it amplifies and isolates as the model does, 0 if not at all. NaN if noise hides it."""
        low_hz, high_hz = PassBand(self._modes_hz[0], self._modes_hz[-1]).edges_hz
        centres = np.arange(math.log2(low_hz), math.log2(high_hz), STRUCTURE.smoothing_octaves / 4)
        bands = np.abs(np.log2(self._frequencies_hz) - centres[:, None]) < STRUCTURE.smoothing_octaves / 2
        rigid, measured, modelled = (bands @ np.abs(one) ** 2 for one in (self._rigid, self._measured, self._modelled))
        noise = bands.sum(axis=1, keepdims=True) * self._noise
        support_noise = noise[:, : self._inputs] @ np.abs(self._transfer[0].T) ** 2
        shares = np.full(rigid.shape[1], np.nan)
        for output, clear in enumerate((rigid > STRUCTURE.clear_power * support_noise).T):
            if clear.sum() >= STRUCTURE.min_bands:
                expected = modelled[clear, output] + noise[clear, self._inputs + output]
                seen, expected = np.log(np.array([measured[clear, output], expected]) / rigid[clear, output])
                about_mean = expected - expected.mean()
                shares[output] = min(
                    seen @ about_mean / (about_mean @ about_mean), seen @ expected / (expected @ expected)
                )
        return shares

    def slow_correlation(self) -> Array:
        """For each output, with the model's well below resonance. NaN if noise hides it."""
        low_hz, high_hz = self._modes_hz[0] * np.array(STRUCTURE.slow_band)
        slow = (self._frequencies_hz > low_hz) & (self._frequencies_hz < high_hz)
        measured, modelled = self._measured[slow], self._modelled[slow]
        measured_power, modelled_power = (np.sum(np.abs(one) ** 2, axis=0) for one in (measured, modelled))
        noise = self._noise[self._inputs :] + np.abs(self._transfer[0]) ** 2 @ self._noise[: self._inputs]
        correlation = np.sum(measured * modelled.conj(), axis=0).real / np.sqrt(measured_power * modelled_power + 1e-60)
        return np.where(
            (modelled_power > STRUCTURE.clear_power * slow.sum() * noise) & (slow.sum() >= STRUCTURE.min_bands),
            correlation,
            np.nan,
        )

    @property
    def _inputs(self) -> int:
        return self.structure.network.input_count

    @cached_property
    def _parameters(self) -> Array:
        return self.structure.network.model.parameters_with(self.stiffness)

    @cached_property
    def _modes_hz(self) -> Array:
        return self.structure.network.modes(self._parameters)[0]

    @cached_property
    def _frequencies_hz(self) -> Array:
        return np.arange(1, len(self.values_m_s2) // 2 + 1) * GRID_RATE_HZ / len(self.values_m_s2)

    @cached_property
    def _transfer(self) -> Complex:
        return self.structure.network.transfer(self._frequencies_hz, self._parameters)

    @cached_property
    def _weights(self) -> Array:
        return levelling_weights(self.values_m_s2, max(2.0, 4 / self._modes_hz[0]))

    @cached_property
    def _spectra(self) -> Complex:
        return np.fft.rfft(np.nan_to_num(self.values_m_s2) * self._weights[:, None], axis=0)[1:]

    @cached_property
    def _noise(self) -> Array:
        """Each channel's, in one bin of the spectra."""
        return self.structure.noise_power * float(self._weights @ self._weights)

    @property
    def _measured(self) -> Complex:
        return self._spectra[:, self._inputs :]

    @cached_property
    def _modelled(self) -> Complex:
        return np.asarray(np.einsum("foi,fi->fo", self._transfer, self._spectra[:, : self._inputs]))

    @property
    def _rigid(self) -> Complex:
        return np.asarray(self._spectra[:, : self._inputs] @ self._transfer[0].T)


def levelling_weights(values_m_s2: Array, envelope_s: float) -> Array:
    """One over the envelope, so that the coda counts as much as the strong shaking. It fades at ends and gaps."""
    half = round(GRID_RATE_HZ * envelope_s)
    envelope = np.sqrt(_smoothed(np.nansum(values_m_s2**2, axis=1), half) + 1e-30)
    present = ~incomplete(values_m_s2)
    fade = np.clip(2 * _smoothed(present.astype(np.float64), half // 2) - 1, 0, 1) * present
    weights: Array = fade / envelope
    return weights


def _smoothed(values: Array, half: int) -> Array:
    window = np.hanning(2 * half + 1)
    return np.convolve(values, window / window.sum())[half : half + len(values)]
