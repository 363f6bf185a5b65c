"""Finds a sensor that is turned, reports in other units, or runs late, from how it moves against the rest.

Well below resonance a structure rides on its supports whatever its stiffness. If the sensors disagree there, and
agree once one node's axes are flipped, swapped, scaled, delayed or slowed, that node is not as the site file says.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Complex, Mask
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.sensor_criteria import MOUNTING
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.signals.gaps import bridge_gaps, fade_window, find_runs, incomplete
from spanwatch.signals.spectra import fast_length
from spanwatch.site.components import Channel
from spanwatch.units import AXES, G_M_S2

_SCALES = (4.0, G_M_S2, 100.0, 1000.0)  # a wrong range setting, g, gal and mg
_RATE_STEPS = np.arange(-20, 21) / 20  # of the largest error that is tried
_FADE = GRID_RATE_HZ  # frames


@dataclass(frozen=True, slots=True)
class MountingFault:
    """A node that is not as the site file says, and in what way."""

    node_id: str
    fault: str | None = None  # None if it only runs late, which can be corrected
    late_frames: int = 0


def find_mounting_fault(prior: ComponentPrior, frames: Frames) -> MountingFault | None:
    """Where two nodes only disagree with each other, the fault's words allow for either."""
    motion = _SlowMotion(prior, frames)
    if motion.slow.sum() < MOUNTING.min_bins:
        return None
    as_mounted = motion.disagreement([], np.empty(0))
    node_ids = prior.component.node_ids
    trials = [trial for node_id in reversed(node_ids) for trial in motion.lags(node_id)]
    if as_mounted > MOUNTING.max_disagreement:
        trials += [trial for node_id in reversed(node_ids) for trial in motion.faults(node_id)]
    if not trials:
        return None
    left, found = min(trials, key=_rank)
    rate = min((trial for node_id in reversed(node_ids) for trial in motion.rates(node_id)), key=_rank, default=None)
    if rate and MOUNTING.fault_improvement * rate[0] < min(left, MOUNTING.max_disagreement):
        left, found = rate
    improvement = MOUNTING.fault_improvement if found.fault else MOUNTING.lag_improvement
    if left > min(as_mounted / improvement, 2 * MOUNTING.max_disagreement):
        return None
    if found.fault and len(node_ids) == 2:
        (other,) = set(node_ids) - {found.node_id}
        return replace(found, fault=f"{found.fault} (or else {other} is the one at fault)")
    return found


def _rank(trial: tuple[float, MountingFault]) -> float:
    return round(trial[0], 6)


@dataclass(frozen=True, eq=False)
class _SlowMotion:
    prior: ComponentPrior
    frames: Frames

    @cached_property
    def slow(self) -> Mask:
        low_hz, high_hz = self._resonance_hz * np.array(MOUNTING.slow_band)
        inside: Mask = (self._frequencies_hz > low_hz) & (self._frequencies_hz < high_hz)
        return inside

    def disagreement(self, channels: list[int], corrected: Array | Complex) -> float:
        """Of the worst output, with some channels' slow spectra replaced."""
        values = self._measured[self.slow]
        if channels:
            values[:, channels] = corrected
        inputs = self.prior.network.input_count
        predicted, seen = np.einsum("foi,fi->fo", self._transfer, values[:, :inputs]), values[:, inputs:]
        sizes = np.sum(np.abs(predicted) ** 2 + np.abs(seen) ** 2, axis=0) + 1e-30
        return float(np.max(np.sum(np.abs(seen - predicted) ** 2, axis=0) / sizes))

    def faults(self, node_id: str) -> Iterator[tuple[float, MountingFault]]:
        own = self._channels_of(node_id)
        axes = [AXES.index(self.prior.component.channels[index].axis) for index in own]
        node = self._spectra([Channel(node_id, axis) for axis in AXES])[self.slow]
        for fault, correction in _corrections():
            yield self.disagreement(own, (node @ correction.T)[:, axes]), MountingFault(node_id, fault)

    def rates(self, node_id: str) -> Iterator[tuple[float, MountingFault]]:
        """A node that counts its samples for a clock hides a wrong rate, but its lag then grows through the event."""
        own, times = self._channels_of(node_id), np.arange(len(self.frames))
        if not self._has_many_slow_bins(self._cross(own, self._pairs, self._wide)):
            return
        samples = np.fft.irfft(self._measured[:, own], self._length, axis=0)[: len(times)].T
        inputs, measured = self.prior.network.input_count, self._measured[self.slow]
        for error in MOUNTING.max_rate_error * _RATE_STEPS[_RATE_STEPS != 0]:
            moved = [np.interp((1 + error) * times, times, channel, right=0.0) for channel in samples]
            measured[:, own] = np.fft.rfft(moved, self._length)[:, self.slow].T
            lag = self._best_lag(self._cross(own, _pair(measured, self._transfer, inputs), self.slow))
            fault = f"samples about {abs(error):.1%} {'faster' if error > 0 else 'slower'} than its timestamps say"
            yield self.disagreement(own, measured[:, own] * self._turn(lag)), MountingFault(node_id, fault)

    def lags(self, node_id: str) -> Iterator[tuple[float, MountingFault]]:
        """The lag at which the node best matches the others, if that is too long to be the structure's.

        It is sought where the model is surest, in the slow band. A few bins match at some lag by chance, though, so a
        structure that is slow itself is searched across its modes too.
        """
        own = self._channels_of(node_id)
        cross = self._cross(own, self._pairs, self._wide)
        if self._has_many_slow_bins(cross):
            cross *= self.slow
        else:  # flattened, so that the resonance does not ring through the correlation
            cross /= np.abs(cross) + np.median(np.abs(cross[self._wide])) + 1e-30
        lag = self._best_lag(cross)
        if math.tau * self._resonance_hz * abs(lag) / GRID_RATE_HZ > MOUNTING.min_lag_radians:
            moved = self._measured[self.slow][:, own] * self._turn(lag)
            yield self.disagreement(own, moved), MountingFault(node_id, late_frames=lag)

    def _has_many_slow_bins(self, cross: Complex) -> bool:
        sizes = np.abs(cross[self.slow])
        return bool(sizes.sum() ** 2 > MOUNTING.min_bins_for_lag * np.sum(sizes**2))

    def _cross(self, own: list[int], pairs: Complex, band: Mask) -> Complex:
        """The cross-spectrum of some channels with all that they are paired with."""
        inputs, cross = self.prior.network.input_count, np.zeros(len(band), dtype=np.complex128)
        for one in own:
            cross[band] += (pairs[:, :, one].conj() if one < inputs else pairs[:, one - inputs]).sum(axis=1)
        return cross

    def _best_lag(self, cross: Complex) -> int:
        half = self._length // 2
        return (int(np.fft.irfft(cross, self._length).argmax()) + half) % self._length - half

    def _turn(self, lag: int) -> Complex:
        return np.exp(1j * math.tau * self._frequencies_hz[self.slow, None] * lag / GRID_RATE_HZ)

    @cached_property
    def _wide(self) -> Mask:
        high_hz = self.prior.band(self.prior.expected).edges_hz[1]
        low_hz = MOUNTING.slow_band[0] * self._resonance_hz
        inside: Mask = (self._frequencies_hz > low_hz) & (self._frequencies_hz < high_hz)
        return inside

    @cached_property
    def _pairs(self) -> Complex:
        return _pair(self._measured[self._wide], self._transfer_in(self._wide), self.prior.network.input_count)

    def _channels_of(self, node_id: str) -> list[int]:
        return [index for index, channel in enumerate(self.prior.component.channels) if channel.node_id == node_id]

    def _spectra(self, channels: Sequence[Channel]) -> Complex:
        values = bridge_gaps(self.frames.select(channels))
        level = self._window @ values / (self._window.sum() + 1e-30)
        return np.fft.rfft((values - level) * self._window[:, None], self._length, axis=0)

    @cached_property
    def _window(self) -> Array:
        """All channels fade out at any one's gaps and at the ends, where a cut resonance would pass for slow motion."""
        window = np.zeros(len(self.frames))
        for start, stop in find_runs(~incomplete(self.frames.select(self.prior.component.channels))):
            window[start:stop] = fade_window(stop - start, _FADE)
        return window

    @cached_property
    def _length(self) -> int:
        return fast_length(len(self.frames))

    @cached_property
    def _frequencies_hz(self) -> Array:
        return np.asarray(np.fft.rfftfreq(self._length, 1 / GRID_RATE_HZ), dtype=np.float64)

    @cached_property
    def _measured(self) -> Complex:
        return self._spectra(self.prior.component.channels)

    @cached_property
    def _expected_hz(self) -> float:
        return self.prior.band(self.prior.expected).lowest_mode_hz

    @cached_property
    def _resonance_hz(self) -> float:
        """Lower than expected if the response peaks there, which neither sign nor scale nor delay would change."""
        edges_hz, inputs = self._expected_hz * np.geomspace(0.2, 1.5, 16), self.prior.network.input_count
        power = np.abs(self._measured) ** 2
        ground, response = (
            np.histogram(self._frequencies_hz, edges_hz, weights=side.sum(axis=1))[0] / np.diff(edges_hz)
            for side in (power[:, :inputs], power[:, inputs:])
        )
        peak = int(np.argmax(response / (ground + 0.02 * ground.max() + 1e-30)))
        return min(math.sqrt(edges_hz[peak] * edges_hz[peak + 1]), self._expected_hz)

    @cached_property
    def _transfer(self) -> Complex:
        return self._transfer_in(self.slow)

    def _transfer_in(self, band: Mask) -> Complex:
        stiffness = self.prior.expected * (self._resonance_hz / self._expected_hz) ** 2
        network = self.prior.network
        return network.transfer(self._frequencies_hz[band], network.model.parameters_with(stiffness))


def _pair(values: Complex, transfer: Complex, inputs: int) -> Complex:
    """(bin, output, input): the cross-spectrum of each output with what each input predicts of it."""
    return values[:, inputs:, None] * (transfer * values[:, None, :inputs]).conj()


def _corrections() -> Iterator[tuple[str, Array]]:
    """Each fault, with the matrix that would undo it."""
    for signs in ([-1, 1, 1], [1, -1, 1], [1, 1, -1], [-1, -1, 1]):
        yield "points the opposite way to its axes in the site file", np.diag(signs).astype(np.float64)
    for first, second in ((0, 1), (0, 2), (1, 2)):
        for signs in ([1, 1], [1, -1], [-1, 1], [-1, -1]):
            swap = np.eye(3)
            swap[[first, second]] = swap[[second, first]] * np.array(signs)[:, None]
            yield f"has {AXES[first]} and {AXES[second]} swapped", swap
    for scale in _SCALES:
        yield f"reads about {scale:.0f} times too low, as with wrong units", scale * np.eye(3)
        yield f"reads about {scale:.0f} times too high, as with wrong units", np.eye(3) / scale
