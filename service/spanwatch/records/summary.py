"""The size and strength of a record's channels, in bounded memory."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spanwatch.records.record import SpooledRecord
from spanwatch.records.sample_buffer import SpooledChannel
from spanwatch.signals.intensity import arias_m_s
from spanwatch.times import to_iso

_SIGNIFICANT_SHARES = (0.05, 0.95)


@dataclass(frozen=True, slots=True, kw_only=True)
class ChannelSummary:
    """The length, rate and peak acceleration of one channel, as `inspect` shows them.

    With the mean removed, and unfiltered. The figures are None for a channel with no samples.
    """

    name: str
    samples: int
    lost_samples: int
    rate_hz: float  # as the file states it
    timed_rate_hz: float  # as its times show it, which is what analysis follows
    start: str
    duration_s: float
    mean_m_s2: float | None
    pga_m_s2: float | None
    arias_m_s: float | None
    d5_95_s: float | None
    format: str
    location: str | None = None  # these two as the file states them
    direction: str | None = None


def summarise(record: SpooledRecord) -> list[ChannelSummary]:
    return [_summarise(channel, channel.default_scale(record.given_scale)) for channel in record.channels]


def _summarise(channel: SpooledChannel, scale: float) -> ChannelSummary:
    rate_hz = channel.claimed_rate_hz or channel.rate_hz
    count, total = 0, 0.0
    for _, values in channel.present(scale):
        count, total = count + len(values), total + float(values.sum())
    mean = total / max(count, 1)
    peak, arias, ends = 0.0, 0.0, np.empty(0)
    for _, values in channel.present(scale):
        peak, arias = max(peak, float(np.abs(values - mean).max())), arias + arias_m_s(values - mean, rate_hz)
        ends = np.array([ends[0] if len(ends) else values[0], values[-1]])
    arias -= arias_m_s(ends - mean, rate_hz) / 2  # the trapezoid rule, for a record that ends in mid-shaking
    duration_s = channel.end_s - channel.start_s
    return ChannelSummary(
        name=channel.name,
        samples=count,
        lost_samples=max(0, _due_count(channel) - count),
        rate_hz=rate_hz,
        timed_rate_hz=channel.rate_hz,
        start=to_iso(channel.start_s),
        duration_s=round(duration_s, 6),
        mean_m_s2=mean if count else None,
        pga_m_s2=peak if count else None,
        arias_m_s=max(arias, 0.0) if count else None,
        d5_95_s=_significant_s(channel, scale, mean) * channel.rate_hz / rate_hz if arias > 0 else None,
        format=channel.format,
        location=channel.placement.location,
        direction=channel.placement.direction,
    )


def _due_count(channel: SpooledChannel) -> int:
    gaps = (round((later.start_s - earlier.end_s) * channel.rate_hz) for earlier, later in pairwise(channel.spans))
    return sum(span.count for span in channel.spans) + sum(gaps)


def _significant_s(channel: SpooledChannel, scale: float, mean: float) -> float:
    total = sum(float(np.square(values - mean).sum()) for _, values in channel.present(scale))
    before = 0.0
    reached_s: dict[float, float] = {}
    for times_s, values in channel.present(scale):
        energy = before + np.cumsum(np.square(values - mean))
        for share in _SIGNIFICANT_SHARES:
            if energy[-1] >= share * total:
                reached_s.setdefault(share, float(np.interp(share * total, energy, times_s)))
        before = float(energy[-1])
    return max(reached_s.values()) - min(reached_s.values())
