"""Which of a girder's nodes can be used in an event, and what stands in for a ground node that cannot."""

import math
from collections.abc import Collection

import numpy as np

from spanwatch.arrays import Array, Complex
from spanwatch.models.girder.frame import GirderFrame
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.pipeline.girder.criteria import BAND, FITS
from spanwatch.pipeline.girder.windows import FrameRecord
from spanwatch.refinement.girder.fit import FrameFit
from spanwatch.signals.gaps import faded
from spanwatch.signals.spectra import fast_length
from spanwatch.site.components import Channel
from spanwatch.site.girder import PLAN, Girder

_FADE = 2 * GRID_RATE_HZ  # frames
_FEWEST_TO_OUTVOTE = 3


def usable(
    girder: Girder, frame: GirderFrame, frames: Frames, faulty: Collection[str]
) -> tuple[GirderFrame, Array] | None:
    """The frame without its faulty outputs, and its channels. The nearest ground node stands in for a faulty one."""
    frame = frame.without([channel for channel in frame.outputs if channel.node_id in faulty])
    places_m = {support.base: support.at_m for support in girder.supports}
    trusted = [channel.node_id for channel in frame.inputs if channel.node_id not in faulty]
    if not (trusted and frame.outputs):
        return None

    def source(channel: Channel) -> Channel:
        if channel.node_id in trusted:
            return channel
        return Channel(min(trusted, key=lambda one: abs(places_m[one] - places_m[channel.node_id])), channel.axis)

    return frame, frames.select([*map(source, frame.inputs), *frame.outputs])


def find_silent(record: FrameRecord) -> dict[str, str]:
    """Nodes whose gaps would spoil the coda for all the others."""
    shares = np.isnan(record.values_m_s2[record.strong_end :]).mean(axis=0)
    pairs = zip(record.frame.channels, shares, strict=True)
    return {
        channel.node_id: f"lost {share:.0%} of its samples after the strongest shaking"
        for channel, share in pairs
        if share > np.median(shares) + FITS.most_lost
    }


def find_misplaced(record: FrameRecord) -> dict[str, str]:
    """Well below resonance every node moves with the ground. Those that do not, while most do, each with a phrase."""
    frame, (frequencies_hz, spectra) = record.frame, _slow_spectra(record)
    if len(spectra) == 0 or len({channel.node_id for channel in frame.channels}) < _FEWEST_TO_OUTVOTE:
        return {}
    directions = _directions(frame)
    voters = len(frame.inputs) if len({one.node_id for one in frame.inputs}) >= _FEWEST_TO_OUTVOTE else None
    expected = _common_motion(spectra[:, :voters], directions[:voters]) @ directions.T
    cross = spectra * expected.conj()
    overlaps = cross.sum(axis=0).real
    lags_s = -np.angle(cross.sum(axis=0)) / (math.tau * np.average(frequencies_hz, weights=np.abs(cross).sum(axis=1)))
    longest_s = FITS.longest_lag_s + np.ptp(frame.deck_points_m) / 2 / FITS.slowest_wave_m_s
    own, common = (np.sum(np.abs(one) ** 2, axis=0) + np.finfo(float).tiny for one in (spectra, expected))
    correlations, sizes = overlaps / np.sqrt(own * common), np.sqrt(own / common)
    if np.median(correlations[:voters]) < FITS.slow_agreement:
        return {}
    low, high = FITS.slow_gain
    faults = {}
    for channel, correlation, size, lag_s in zip(frame.channels, correlations, sizes, lags_s, strict=True):
        if correlation < -FITS.slow_agreement:
            faults[channel.node_id] = "points the opposite way to its axes in the site file"
        elif size < low or (size > high and correlation > FITS.slow_agreement):
            sense = f"{1 / size:.0f} times too low" if size < low else f"{size:.0f} times too high"
            faults[channel.node_id] = f"reads about {sense} along {channel.axis}, as with wrong units or axes"
        elif correlation < FITS.slow_agreement / 2 and size < high:
            faults[channel.node_id] = "does not move with the other nodes, even well below resonance"
        elif channel in frame.inputs and abs(lag_s) > longest_s and correlation > 0 and size < high:
            faults[channel.node_id] = (
                f"runs about {abs(lag_s):.1f} s {'behind' if lag_s > 0 else 'ahead of'} the other nodes"
            )
    return faults


def find_stray(fit: FrameFit) -> dict[str, str]:
    """The one output, if any, that no stiffness explains while the others fit."""
    left, whole = (np.sum(np.abs(one) ** 2, axis=1) for one in (fit.error.residuals, fit.outputs))
    shares = np.median(left / (whole + whole.mean(axis=1, keepdims=True) / 10), axis=0)
    worst = int(np.argmax(shares))
    if len(shares) < _FEWEST_TO_OUTVOTE or shares[worst] < FITS.stray_unexplained:
        return {}
    if shares[worst] < FITS.stray_against_others * np.median(shares):
        return {}
    return {fit.frame.outputs[worst].node_id: "does not move as the rest of the bridge would make it"}


def _slow_spectra(record: FrameRecord) -> tuple[Array, Complex]:
    length = fast_length(len(record.values_m_s2))
    spectra = np.fft.rfft(faded(record.values_m_s2, _FADE), length, axis=0)
    frequencies_hz = np.asarray(np.fft.rfftfreq(length, 1 / GRID_RATE_HZ), dtype=np.float64)
    low_hz, high_hz = np.array(FITS.slow_band) * record.band.low_hz / BAND.lowest
    softening = FITS.yielded_frequency if record.elastic_from else 1.0
    is_slow = (frequencies_hz > softening * low_hz) & (frequencies_hz < softening * high_hz)
    return frequencies_hz[is_slow], spectra[is_slow]


def _directions(frame: GirderFrame) -> Array:
    """(channel, axis): how much of a slow motion of the whole bridge each channel feels."""
    structure, ground = np.split(frame.rigid_motion, [frame.coordinate_count])
    return np.vstack([ground, frame.sensing @ structure])


def _common_motion(spectra: Complex, directions: Array) -> Complex:
    """(frequency, axis): the median of the channels along each axis, which a few bad ones cannot move."""
    motion = np.zeros((len(spectra), len(PLAN)), dtype=np.complex128)
    for axis in range(len(PLAN)):
        along = np.isclose(np.abs(directions[:, axis]), 1.0)
        if along.any():
            seen = spectra[:, along] * directions[along, axis]
            motion[:, axis] = np.median(seen.real, axis=1) + 1j * np.median(seen.imag, axis=1)
    return motion
