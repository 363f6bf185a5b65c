"""Finds one mass's natural frequency in an event's own record, where the site file gives none."""

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.criteria import RESONANCE, WINDOWS
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.tracking import AmbientLevels, PassBand, ambient_end, running_mean
from spanwatch.pipeline.assessment.transmissibility import levelling_weights
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.results.measurement import UnknownReason
from spanwatch.signals.gaps import bridge_gaps
from spanwatch.site.components import Component, OneMass

_STEPS_PER_BAND = 4


def with_resonance(prior: ComponentPrior, frames: Frames, onset: int) -> ComponentPrior:
    """The prior as it is, unless it lacks a frequency and the record shows one."""
    component = prior.component
    if not isinstance(component, OneMass) or component.has_frequency:
        return prior
    found_hz = find_resonance_hz(frames.select(component.channels), onset)
    return ComponentPrior(component.with_frequency(found_hz)) if found_hz else prior


def why_no_resonance(component: Component, frames: Frames, onset: int) -> UnknownReason:
    values_m_s2, band = frames.select(component.channels), PassBand(*RESONANCE.range_hz)
    base_power = running_mean(np.nan_to_num(band.filter(2).apply(values_m_s2)[:, 0]) ** 2, band.period)
    if base_power.max() < WINDOWS.clear_power * AmbientLevels.of(values_m_s2, onset, band).variances[1]:
        return UnknownReason(cause="weak_shaking", reason="too little shaking to show its frequency above the noise")
    (base, top), (low_hz, high_hz) = component.node_ids, RESONANCE.range_hz
    return UnknownReason(
        cause="no_fit",
        reason=f"{top} showed no resonance above {base} from {low_hz:g} to {high_hz:g} Hz. "
        "Check that it is on the structure and that the two are not swapped, or give frequency_hz",
    )


def find_resonance_hz(values_m_s2: Array, onset: int) -> float | None:
    """The lowest clear peak of the transmissibility, from (time, channel) of the base and the top.

    Only its magnitude counts, against its own level at lower frequencies. So a flipped, late or wrongly scaled sensor
    leaves the peak where it is, and the check of the mounting can then name the fault.
    """
    centres_hz, gain = _transmissibility(values_m_s2[ambient_end(onset) :])
    reach = round(RESONANCE.peak_octaves / RESONANCE.band_octaves * _STEPS_PER_BAND)
    for index in range(1, len(gain) - 1):
        is_peak = gain[index] == gain[max(index - reach, 0) : index + reach + 1].max()
        is_clear = gain[index] > RESONANCE.min_amplification * max(np.median(gain[:index]), gain[index:].min())
        is_high = gain[index] >= RESONANCE.min_peak_share * gain.max()
        if is_peak and is_clear and is_high and centres_hz[index] >= RESONANCE.range_hz[0]:
            return round(float(centres_hz[index]), 3) if centres_hz[index] <= RESONANCE.range_hz[1] else None
    return None


def _transmissibility(values_m_s2: Array) -> tuple[Array, Array]:
    """The frequencies of overlapping bands, and in each the top's amplitude over the base's."""
    values_m_s2 = values_m_s2 - bridge_gaps(values_m_s2).mean(axis=0)
    weights = levelling_weights(values_m_s2, RESONANCE.envelope_s)
    power = np.abs(np.fft.rfft(np.nan_to_num(values_m_s2) * weights[:, None], axis=0)) ** 2
    frequencies_hz = np.fft.rfftfreq(len(values_m_s2), 1 / GRID_RATE_HZ)
    low_hz, high_hz = RESONANCE.range_hz
    centres_hz = 2 ** np.arange(np.log2(low_hz / 2), np.log2(high_hz * 2), RESONANCE.band_octaves / _STEPS_PER_BAND)
    widths_hz = np.maximum(centres_hz * (2**RESONANCE.band_octaves - 1), RESONANCE.min_bins * frequencies_hz[1])
    bands = np.clip(1 - np.abs(frequencies_hz - centres_hz[:, None]) / widths_hz[:, None], 0, None)
    base, top = (bands @ power / bands.sum(axis=1, keepdims=True)).T
    # Where the ground hardly moves, a ratio of two noises means nothing. A floor draws it to that of a rigid body.
    rigid = np.median((top / (base + 1e-30))[base >= RESONANCE.floor_share * base.max()])
    floor = RESONANCE.floor_share * base.max() + 1e-30
    return centres_hz, np.sqrt((top + rigid * floor) / (base + floor))
