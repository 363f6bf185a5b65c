"""Checks each channel of an event by itself, and mends what can be mended."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.pipeline.assessment.tracking import LEAD
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.results.event import NodeQuality
from spanwatch.signals.gaps import bridge_gaps, find_runs
from spanwatch.signals.spikes import remove_spikes
from spanwatch.site.components import Channel
from spanwatch.site.schema import Site
from spanwatch.units import AXES

_LEAST_COMPLETE = 0.5
_STUCK = GRID_RATE_HZ // 2  # equal samples in a row
_SHAKING = 0.05  # of the ground's strongest second
_MOST_SPIKES_PER_S = 0.5
_BRIDGED = 3  # lost samples in a row that a straight line may stand for
_RATTLE = 10.0  # times the noise before the event, and the rise of the ground's own noise
_HISS = np.poly(np.ones(24)) / math.sqrt(math.comb(48, 24))  # the 24th difference, which keeps what is above 40 Hz
_WHITE = 0.3  # that difference against the signal, scaled so that it is 1 for white noise


@dataclass(slots=True)
class NodeFindings:
    completeness: float = 1.0
    fault: str | None = None
    repairs: list[str] = field(default_factory=list)
    lag_s: float = 0.0  # found below resonance
    residual_lag_s: float = 0.0  # found by the fit, once that was mended

    def quality(self) -> NodeQuality:
        skew_s = self.lag_s + self.residual_lag_s
        moved = [f"samples moved, as they ran {1000 * abs(skew_s):.0f} ms {'behind' if skew_s > 0 else 'ahead'}"]
        repairs = (*self.repairs, *moved * bool(skew_s))
        return NodeQuality(completeness=self.completeness, fault=self.fault, repairs=repairs, skew_s=skew_s or None)


def screen(site: Site, frames: Frames, onset: int) -> tuple[Frames, dict[str, NodeFindings]]:
    """The frames with spikes and the shortest gaps mended, and what was found of each node."""
    values = frames.values_m_s2.copy()
    ground = _Ground.of(site, frames, onset)
    used = {channel for component in site.components for channel in component.channels}
    findings, ground_ids = {}, {node.id for node in site.ground_nodes}
    for index, node_id in enumerate(frames.node_ids):
        axes = [axis for axis, name in enumerate(AXES) if Channel(node_id, name) in used]
        needed = bool(axes)
        axes = axes or [axis for axis in range(len(AXES)) if np.isfinite(values[:, index, axis]).any()] or [0]
        findings[node_id] = _screen_node(values[:, index], axes, onset, ground)
        if node_id in ground_ids and any(_slides(values[:, index, axis]) for axis in axes):
            findings[node_id].fault = findings[node_id].fault or "rattles in the strongest shaking, as if it were loose"
        if not needed and findings[node_id].completeness == 0:
            findings[node_id].fault = None  # a record need not hold the nodes that no component uses
    return replace(frames, values_m_s2=values), findings


@dataclass(frozen=True, slots=True)
class _Ground:
    level_m_s2: Array  # for each frame, the RMS over its second of the ground channel that moves most
    shaking: Mask
    noise_rise: float

    @classmethod
    def of(cls, site: Site, frames: Frames, onset: int) -> "_Ground":
        channels = frames.select([Channel(node.id, axis) for node in site.ground_nodes for axis in AXES])
        present = [channel for channel in channels.T if np.isfinite(channel).any()]
        by_second = np.max([_deviation_by_second(channel) for channel in present or [np.zeros(len(frames))]], axis=0)
        level = np.resize(np.repeat(by_second, GRID_RATE_HZ), len(frames))
        return cls(level, level > _SHAKING * level.max(), min((_noise_rise(c, onset) for c in present), default=1.0))


def _screen_node(values: Array, axes: Iterable[int], onset: int, ground: _Ground) -> NodeFindings:
    findings, spikes, lost_s = NodeFindings(), 0, 0.0
    for axis in axes:
        channel = values[:, axis]
        lost = np.isnan(channel)
        findings.completeness = min(findings.completeness, 1 - float(lost[onset:].mean()))
        if lost[onset:].all():
            findings.fault = f"sent no samples along {AXES[axis]}"
            continue
        mended, count = remove_spikes(channel)
        findings.fault = findings.fault or _fault(mended, count, onset, ground)
        channel[:] = _bridge_shortest_gaps(mended) if lost.any() else mended
        spikes, lost_s = spikes + count, max(lost_s, float(lost[onset:].sum()) / GRID_RATE_HZ)
    if findings.fault is None:
        findings.repairs += [f"{spikes} spike{'s' * (spikes > 1)} removed"] * bool(spikes)
        findings.repairs += [f"{lost_s:.3g} s of lost samples left out"] * bool(lost_s)
    return findings


def _fault(channel: Array, spikes: int, onset: int, ground: _Ground) -> str | None:
    lost_share = float(np.isnan(channel[ground.shaking]).mean()) if ground.shaking.any() else 0.0
    if lost_share > 1 - _LEAST_COMPLETE:
        return f"lost {lost_share:.0%} of its samples in the shaking"
    steps = np.abs(np.diff(channel))
    resolution = float(np.min(steps, where=steps > 0, initial=np.inf))
    if _is_clipped(channel, resolution):
        return f"clips at {np.nanmax(np.abs(channel - np.nanmedian(channel))):.3g} m/s2"
    if _is_stuck(channel, steps, resolution, ground):
        return "repeats one value"
    if spikes > _MOST_SPIKES_PER_S * len(channel) / GRID_RATE_HZ + 5:
        return f"gives spikes, {spikes} in this event"
    if _noise_rise(channel, onset) > _RATTLE * max(ground.noise_rise, 1.0):
        return "gives noise since the shaking, as if it had come loose"
    return None


def _is_clipped(channel: Array, resolution: float) -> bool:
    """True motion reaches its extreme once. Resampling ripples a flat top, so near misses count if there are many."""
    high, low = np.nanmax(channel), np.nanmin(channel)
    if not high - low > 200 * resolution:
        return False
    for extreme in (high, low):
        distance = np.abs(channel - extreme)
        exact = np.diff(find_runs(distance == 0))
        near = np.diff(find_runs(distance < 0.002 * (high - low)))
        if (exact.sum() >= 5 and exact.max() < _STUCK) or np.sum(near >= 3) >= 6:
            return True
    return False


def _is_stuck(channel: Array, steps: Array, resolution: float, ground: _Ground) -> bool:
    """A coarse sensor repeats itself in calm too, so a repeat counts only where it should have moved."""
    runs = find_runs(steps == 0)
    for start, stop in runs[np.diff(runs)[:, 0] >= _STUCK]:
        felt = ground.shaking[start:stop] & ((ground.level_m_s2[start:stop] > 10 * resolution) | np.isinf(resolution))
        just_before = channel[max(start - _STUCK // 2, 0) : start + 1]
        stopped_dead = np.nanstd(just_before) > max(0.2 * _deviation_by_second(channel).max(), 10 * resolution)
        if stopped_dead or (felt.sum() >= 2 * GRID_RATE_HZ):
            return True
    return False


def _slides(channel: Array) -> bool:
    """The ground does not turn to hiss in its strongest seconds. The structure may, where a joint pounds."""
    if np.isfinite(channel).sum() < 10 * GRID_RATE_HZ:
        return False
    hiss = np.convolve(channel - np.nanmean(channel), _HISS, mode="same")
    level = _deviation_by_second(channel)
    roughness = _deviation_by_second(hiss) / (level + 1e-30)
    strongest, moderate = level > level.max() / 2, level > _SHAKING * level.max()
    return bool(np.sum(roughness[strongest] > max(_WHITE, _RATTLE * roughness[moderate].min(initial=1.0))) >= 2)


def _noise_rise(channel: Array, onset: int) -> float:
    """How much rougher the smoothest of the last five seconds is than the roughest one before the event."""
    if onset - LEAD < 3 * GRID_RATE_HZ or len(channel) - onset < 10 * GRID_RATE_HZ:
        return 1.0
    before = _deviation_by_second(np.diff(channel[: onset - LEAD], 4)).max()
    return float(_deviation_by_second(np.diff(channel[-5 * GRID_RATE_HZ :], 4)).min() / before) if before else 1.0


def _deviation_by_second(channel: Array) -> Array:
    length = min(len(channel), GRID_RATE_HZ)
    seconds = bridge_gaps(channel)[: len(channel) // length * length].reshape(-1, length)
    deviations: Array = seconds.std(axis=1)
    return deviations


def _bridge_shortest_gaps(channel: Array) -> Array:
    bridged = bridge_gaps(channel)
    for start, stop in find_runs(np.isnan(channel)):
        if stop - start > _BRIDGED:
            bridged[start:stop] = np.nan
    return bridged
