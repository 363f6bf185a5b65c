"""Which channels of a record are the base and the top of a pier, and how sure that is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import coherence, welch

from spanwatch.arrays import Array
from spanwatch.batch.drafting.places import PlacedChannel, placed
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.records.record import SpooledRecord
from spanwatch.units import G_M_S2

MAX_PAIRS = 24
_COMPARED_S = 600  # of a record, from its start
_MAX_COMPARED_CHANNELS = 32
_MOST_GUESSES = 8
_UNPLACED = (
    "The record does not say which channels are the base and the top of a pier. These two were chosen because the "
    "second resonates above the first."
)
_SEGMENT_S = 5
_BAND_HZ = (0.3, 15.0)


@dataclass(frozen=True, slots=True)
class ChannelPair:
    """The input and the response of one pier in one direction."""

    base: PlacedChannel
    top: PlacedChannel
    doubts: tuple[str, ...] = ()  # sentences, on each of which a verdict would depend


def pairs_by_place(channels: Sequence[PlacedChannel], others: Sequence[SpooledRecord]) -> list[ChannelPair]:
    """From headers or names. `others` are the bridge's records, which must agree on what each channel is."""
    horizontal = [one for one in channels if not one.placement.is_vertical]
    found: list[tuple[PlacedChannel, PlacedChannel]] = []
    for base in (one for one in horizontal if one.level == "base" and one.support is not None):
        above = [one for one in horizontal if _is_above(one, base) and one.is_parallel_to(base)]
        if above and not any(one.support == base.support and one.is_parallel_to(base) for one, _ in found):
            found.append((base, min(above, key=lambda one: one.level != "top")))
    is_one_pier = len({base.support for base, _ in found}) == 1
    return [
        ChannelPair(base, top, (*_doubts(base, top, channels, is_one_pier), *_disagreements(base, top, others)))
        for base, top in found[:MAX_PAIRS]
    ]


def _is_above(channel: PlacedChannel, base: PlacedChannel) -> bool:
    return channel.support == base.support and channel.level in ("top", "deck")


def _doubts(
    base: PlacedChannel, top: PlacedChannel, channels: Sequence[PlacedChannel], is_one_pier: bool
) -> Iterator[str]:
    # A bare name does not say where its sensor is, so any other on the structure may be above bearings.
    carried = [
        one
        for one in channels
        if one.sensor != top.sensor
        and (_is_above(one, base) if one.placement.location else one.level not in ("base", "ground"))
    ]
    if not is_one_pier:
        yield "Each pier is taken to sway by itself. If one deck joins them, a loss can be missed: use a girder."
    elif carried or any(one.is_near_bearings for one in channels):
        yield "The deck is taken to be fixed to this pier. If it rests on bearings, use a girder."
    elif top.level == "deck" and not top.placement.location:
        yield f"{top.sensor} is taken to be directly above {base.sensor}, with one pier between them."


def _disagreements(base: PlacedChannel, top: PlacedChannel, records: Sequence[SpooledRecord]) -> Iterator[str]:
    """Stations are sometimes rewired."""
    for record in records:
        there = {one.name: placed(one) for one in record.channels if one.name in (base.name, top.name)}
        is_moved = any(_differs(own, there[own.name]) for own in (base, top) if own.name in there)
        directed = [one for one in there.values() if one.placement.direction]
        if is_moved or (len(directed) == 2 and not directed[0].is_parallel_to(directed[1])):
            yield f"{record.place} states another place or direction for channel {base.name} or {top.name}."
            return


def _differs(own: PlacedChannel, other: PlacedChannel) -> bool:
    """Headers are reworded over the years, so only what both state in the same terms is compared."""
    if other.placement.location and own.placement.location:
        is_same_level = other.level == own.level or {other.level, own.level} == {"top", "deck"}
        if not is_same_level or (own.support and other.support != own.support and other.support != ""):
            return True
    if other.placement.is_vertical:
        return True
    is_comparable = (own.placement.azimuth_deg is None) == (other.placement.azimuth_deg is None)
    return bool(other.placement.direction) and is_comparable and not own.is_parallel_to(other)


def pairs_by_motion(channels: Sequence[PlacedChannel], record: SpooledRecord) -> list[ChannelPair]:
    """Rival guesses, the likeliest first: a channel that moves much, and a weaker one that explains it."""
    spooled = {channel.name: channel for channel in record.channels}
    horizontal = [one for one in channels if not one.placement.is_vertical][:_MAX_COMPARED_CHANNELS]
    count = round(min(record.end_s - record.start_s, _COMPARED_S) * GRID_RATE_HZ)
    motions: dict[str, Array] = {}
    for channel in (spooled[one.name] for one in horizontal):
        values = channel.on_grid(record.start_s, GRID_RATE_HZ, count, channel.default_scale(record.given_scale))
        is_long = np.isfinite(values).sum() > _SEGMENT_S * GRID_RATE_HZ
        if is_long and np.nanstd(values) > 0 and abs(np.nanmean(values)) < G_M_S2 / 2:  # or it is vertical
            motions[channel.name] = np.nan_to_num(values - np.nanmean(values))
    scored = [
        (_likeness(motions[base.name], motions[top.name]), base, top)
        for base in horizontal
        for top in horizontal
        if base.name in motions and top.name in motions and _may_pair(base, top)
    ]
    scored.sort(key=lambda entry: -entry[0])
    return [ChannelPair(base, top, (_UNPLACED,)) for _, base, top in scored[:_MOST_GUESSES]]


def _may_pair(base: PlacedChannel, top: PlacedChannel) -> bool:
    are_directed = base.placement.direction and top.placement.direction
    are_placed_so = base.level in (None, "base", "ground") and top.level in (None, "top", "deck")
    return base.sensor != top.sensor and are_placed_so and (not are_directed or base.is_parallel_to(top))


def _likeness(base: Array, top: Array) -> float:
    """Their coherence, weighted by the top's power, times the logarithm of the amplification."""
    length = _SEGMENT_S * GRID_RATE_HZ
    frequencies_hz, powers = welch(np.stack([base, top]), GRID_RATE_HZ, nperseg=length)
    band = (frequencies_hz >= _BAND_HZ[0]) & (frequencies_hz <= _BAND_HZ[1])
    shared = coherence(base, top, GRID_RATE_HZ, nperseg=length)[1][band]
    base_power, top_power = powers[:, band]
    return float(np.average(np.nan_to_num(shared), weights=top_power) * np.log(top_power.sum() / base_power.sum()))
