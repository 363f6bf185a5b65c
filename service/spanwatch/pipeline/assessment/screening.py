"""Checks each channel of an event by itself, and corrects what can be corrected."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.pipeline.assessment.criteria import FILTER, to_frames
from spanwatch.pipeline.assessment.sensor_criteria import CHANNELS
from spanwatch.pipeline.assessment.tracking import ambient_end
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.results.event import NodeQuality
from spanwatch.signals.gaps import bridge_gaps, find_runs, incomplete
from spanwatch.signals.spikes import remove_spikes
from spanwatch.site.components import Channel
from spanwatch.site.schema import Site
from spanwatch.units import AXES

_HISS = np.poly(np.ones(24)) / math.sqrt(math.comb(48, 24))  # the 24th difference, which keeps what is above 40 Hz


@dataclass(slots=True)
class NodeScreening:
    """What the checks of one event have found of one node, and what was corrected."""

    completeness: float = 1.0
    fault: str | None = None
    missed_shaking: bool = False  # a ground node, whose samples therefore say nothing of how strong that was
    repairs: list[str] = field(default_factory=list)
    lag_s: float = 0.0  # found below resonance
    residual_lag_s: float = 0.0  # found by the fit, once that was corrected

    def quality(self) -> NodeQuality:
        offset_s = self.lag_s + self.residual_lag_s
        moved = [f"samples moved, as they ran {1000 * abs(offset_s):.0f} ms {'behind' if offset_s > 0 else 'ahead'}"]
        repairs = (*self.repairs, *moved * bool(offset_s))
        return NodeQuality(completeness=self.completeness, fault=self.fault, repairs=repairs, skew_s=offset_s or None)


def screen(site: Site, frames: Frames, onset: int) -> tuple[Frames, dict[str, NodeScreening]]:
    """The frames with spikes and the shortest gaps corrected, and what was found of each node."""
    values = frames.values_m_s2.copy()
    ground = _Ground.of(site, frames, onset)
    used = {channel for component in site.components for channel in component.channels}
    findings, ground_ids = {}, {node.id for node in site.ground_nodes}
    structure_m_s2 = _level(frames.select([channel for channel in used if channel.node_id not in ground_ids]))
    for index, node_id in enumerate(frames.node_ids):
        axes = [axis for axis, name in enumerate(AXES) if Channel(node_id, name) in used]
        needed = bool(axes)
        axes = axes or [axis for axis in range(len(AXES)) if np.isfinite(values[:, index, axis]).any()] or [0]
        findings[node_id] = _screen_node(values[:, index], axes, onset, ground)
        if node_id in ground_ids and any(_slides(values[:, index, axis]) for axis in axes):
            findings[node_id].fault = findings[node_id].fault or "rattles in the strongest shaking, as if it were loose"
        if node_id in ground_ids and findings[node_id].completeness > 0:
            _check_outages(findings[node_id], incomplete(values[:, index, axes]), structure_m_s2)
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
        level = _level(channels)
        return cls(
            level,
            level > CHANNELS.shaking_share * level.max(),
            min((_noise_rise(c, onset) for c in present), default=1.0),
        )


def _level(channels: Array) -> Array:
    """For each frame of (time, channel), the RMS over its second of the channel that moves most."""
    present = [channel for channel in channels.T if np.isfinite(channel).any()]
    by_second = np.max([_deviation_by_second(channel) for channel in present or [np.zeros(len(channels))]], axis=0)
    return np.resize(np.repeat(by_second, GRID_RATE_HZ), len(channels))


def _check_outages(findings: NodeScreening, lost: Mask, structure_m_s2: Array) -> None:
    """Only the structure shows what a ground node missed, above all before the trigger that its absence delayed."""
    gaps, energy = find_runs(lost), structure_m_s2**2
    missed = sum(energy[start:stop].sum() for start, stop in gaps if stop - start >= to_frames(CHANNELS.outage_s))
    if missed > CHANNELS.max_lost_share * energy.sum():
        first = np.argmax(structure_m_s2 > CHANNELS.shaking_share * structure_m_s2.max())
        findings.completeness = min(findings.completeness, 1 - float(lost[first:].mean()))
        findings.fault, findings.missed_shaking = "sent nothing through most of the structure's shaking", True


def _screen_node(values: Array, axes: Iterable[int], onset: int, ground: _Ground) -> NodeScreening:
    findings, spikes, lost_s = NodeScreening(), 0, 0.0
    for axis in axes:
        channel = values[:, axis]
        lost = np.isnan(channel)
        findings.completeness = min(findings.completeness, 1 - float(lost[onset:].mean()))
        if lost[onset:].all():
            findings.fault = f"sent no samples along {AXES[axis]}"
            continue
        corrected, count = remove_spikes(channel)
        findings.fault = findings.fault or _fault(corrected, count, onset, ground)
        channel[:] = _bridge_shortest_gaps(corrected) if lost.any() else corrected
        spikes, lost_s = spikes + count, max(lost_s, float(lost[onset:].sum()) / GRID_RATE_HZ)
    if findings.fault is None:
        findings.repairs += [f"{spikes} spike{'s' * (spikes > 1)} removed"] * bool(spikes)
        findings.repairs += [f"{lost_s:.3g} s of lost samples left out"] * bool(lost_s)
    return findings


def _fault(channel: Array, spikes: int, onset: int, ground: _Ground) -> str | None:
    lost_share = float(np.isnan(channel[ground.shaking]).mean()) if ground.shaking.any() else 0.0
    if lost_share > CHANNELS.max_lost_share:
        return f"lost {lost_share:.0%} of its samples in the shaking"
    steps = np.abs(np.diff(channel))
    resolution = float(np.min(steps, where=steps > 0, initial=np.inf))
    if _is_clipped(channel, resolution):
        return f"clips at {np.nanmax(np.abs(channel - np.nanmedian(channel))):.3g} m/s2"
    if _is_stuck(channel, steps, resolution, ground):
        return "repeats one value"
    if spikes > CHANNELS.max_spikes_per_s * len(channel) / GRID_RATE_HZ + CHANNELS.spare_spikes:
        return f"gives spikes, {spikes} in this event"
    if _noise_rise(channel, onset) > CHANNELS.loose_noise_rise * max(ground.noise_rise, 1.0):
        return "gives noise since the shaking, as if it had come loose"
    return None


def _is_clipped(channel: Array, resolution: float) -> bool:
    """True motion reaches its extreme once. Resampling ripples a flat top, so near misses count if there are many."""
    high, low = np.nanmax(channel), np.nanmin(channel)
    if not high - low > CHANNELS.min_range_steps * resolution:
        return False
    for extreme in (high, low):
        distance = np.abs(channel - extreme)
        exact = np.diff(find_runs(distance == 0))
        near = np.diff(find_runs(distance < CHANNELS.near_extreme_share * (high - low)))
        repeats_extreme = exact.sum() >= CHANNELS.clipped_samples and exact.max() < to_frames(CHANNELS.stuck_s)
        if repeats_extreme or np.sum(near >= CHANNELS.flat_top_samples) >= CHANNELS.flat_tops:
            return True
    return False


def _is_stuck(channel: Array, steps: Array, resolution: float, ground: _Ground) -> bool:
    """A coarse sensor repeats itself between events too, so a repeat counts only where it should have moved."""
    runs, visible = find_runs(steps == 0), CHANNELS.min_motion_steps * resolution
    for start, stop in runs[np.diff(runs)[:, 0] >= to_frames(CHANNELS.stuck_s)]:
        felt = ground.shaking[start:stop] & ((ground.level_m_s2[start:stop] > visible) | np.isinf(resolution))
        just_before = channel[max(start - to_frames(CHANNELS.stuck_s) // 2, 0) : start + 1]
        stopped_dead = np.nanstd(just_before) > max(
            CHANNELS.stopped_share * _deviation_by_second(channel).max(), visible
        )
        if stopped_dead or (felt.sum() >= to_frames(CHANNELS.stuck_in_shaking_s)):
            return True
    return False


def _slides(channel: Array) -> bool:
    """The ground does not turn to hiss in its strongest seconds. The structure may, where a joint pounds."""
    if np.isfinite(channel).sum() < to_frames(CHANNELS.min_noise_record_s):
        return False
    hiss = np.convolve(channel - np.nanmean(channel), _HISS, mode="same")
    level = _deviation_by_second(channel)
    roughness = _deviation_by_second(hiss) / (level + 1e-30)
    strongest, moderate = level > level.max() / 2, level > CHANNELS.shaking_share * level.max()
    limit = max(CHANNELS.hiss_share, CHANNELS.loose_noise_rise * roughness[moderate].min(initial=1.0))
    return bool(np.sum(roughness[strongest] > limit) > 1)


def _noise_rise(channel: Array, onset: int) -> float:
    """How much rougher the smoothest of the last seconds is than the roughest one before the event."""
    ambient = channel[: ambient_end(onset)]
    if np.isfinite(ambient).sum() < to_frames(FILTER.min_ambient_s) or len(channel) - onset < to_frames(
        CHANNELS.min_noise_record_s
    ):
        return 1.0
    before = _deviation_by_second(np.diff(ambient, 4)).max()
    return (
        float(_deviation_by_second(np.diff(channel[-to_frames(CHANNELS.loose_tail_s) :], 4)).min() / before)
        if before
        else 1.0
    )


def _deviation_by_second(channel: Array) -> Array:
    length = min(len(channel), GRID_RATE_HZ)
    seconds = bridge_gaps(channel)[: len(channel) // length * length].reshape(-1, length)
    deviations: Array = seconds.std(axis=1)
    return deviations


def _bridge_shortest_gaps(channel: Array) -> Array:
    bridged = bridge_gaps(channel)
    for start, stop in find_runs(np.isnan(channel)):
        if stop - start > CHANNELS.max_bridged_samples:
            bridged[start:stop] = np.nan
    return bridged
