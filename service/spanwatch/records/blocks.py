"""A record as the blocks that a site's nodes would have sent."""

import heapq
import math
from collections.abc import Iterator, Mapping
from itertools import chain, groupby
from operator import itemgetter

from spanwatch.records.coverage import channel_coverage, check_coverage
from spanwatch.records.matching import match_channels
from spanwatch.records.reading import Paths, Progress, open_record, within
from spanwatch.records.record import SpooledRecord
from spanwatch.records.sample_buffer import SpooledChannel
from spanwatch.samples import SampleBlock
from spanwatch.site import Site
from spanwatch.site.nodes import Node
from spanwatch.units import M_S2_PER_UNIT, Axis

BLOCK_S = 10.0
_READING_SHARE = 0.5  # of the progress that is reported
_SAME_RATE = 0.9  # a span at this share of its node's highest rate keeps its own times


def site_blocks(
    site: Site,
    paths: Paths,
    units: str | None = None,
    progress: Progress | None = None,
    *,
    block_s: float = BLOCK_S,
    rate_hz: float | None = None,
) -> Iterator[SampleBlock]:
    """In order of time and in bounded memory. A fault anywhere in the record is raised before the first block."""
    record = open_record(paths, units, within(progress, 0, _READING_SHARE), rate_hz=rate_hz)
    check_coverage(site, record.place, channel_coverage(site, record))
    return chain.from_iterable(site_windows(site, record, within(progress, _READING_SHARE, 1), block_s=block_s))


def site_windows(
    site: Site, record: SpooledRecord, progress: Progress | None = None, *, block_s: float = BLOCK_S
) -> Iterator[list[SampleBlock]]:
    """The blocks of all nodes for one window of `block_s` at a time, without empty windows and absent channels."""
    matched = match_channels(site, record)
    if not matched:
        return iter(())
    channels = [channel for axes in matched.values() for channel in axes.values()]
    start_s, end_s = min(channel.start_s for channel in channels), max(channel.end_s for channel in channels)
    nodes = [_NodeSamples(site.node(node_id), axes, record.given_scale) for node_id, axes in matched.items()]

    def windows() -> Iterator[list[SampleBlock]]:
        numbered = heapq.merge(*(node.blocks(start_s, block_s) for node in nodes), key=itemgetter(0))
        for number, group in groupby(numbered, key=itemgetter(0)):
            yield sorted((block for _, block in group), key=lambda block: block.start_s)
            if progress:
                progress(min(1.0, (number + 1) * block_s / (end_s - start_s)))

    return windows()


class _NodeSamples:
    """A node's axes on common times, though the record may give each its own rate, start and length."""

    def __init__(self, node: Node, axes: Mapping[Axis, SpooledChannel], given_scale: float | None) -> None:
        self._node_id = node.id
        self._axes = axes
        self._scales = {axis: each.default_scale(given_scale, M_S2_PER_UNIT[node.units]) for axis, each in axes.items()}

    def blocks(self, origin_s: float, block_s: float) -> Iterator[tuple[int, SampleBlock]]:
        """Each with the number of its window."""
        for start_s, rate_hz, count in self._even_runs():
            done = 0
            while done < count:
                number = math.floor((start_s - origin_s + (done + 0.5) / rate_hz) / block_s)
                stop = math.ceil((origin_s - start_s + (number + 1) * block_s) * rate_hz - 0.5)
                stop = min(max(stop, done + 1), count)
                yield number, self._block(start_s + done / rate_hz, rate_hz, stop - done)
                done = stop

    def _even_runs(self) -> Iterator[tuple[float, float, int]]:
        """Start, rate and count of even times that cover every axis once."""
        top_rate_hz = max(channel.rate_hz for channel in self._axes.values())
        spans = sorted((span for each in self._axes.values() for span in each.spans), key=lambda span: span.start_s)
        covered_s = spans[0].start_s
        for span in spans:
            rate_hz = span.rate_hz if span.rate_hz > _SAME_RATE * top_rate_hz else top_rate_hz
            first = max(0, round((covered_s - span.start_s) * rate_hz))
            count = round(span.count * rate_hz / span.rate_hz) - first
            if count > 0:
                yield span.start_s + first / rate_hz, rate_hz, count
                covered_s = span.start_s + (first + count) / rate_hz

    def _block(self, start_s: float, rate_hz: float, count: int) -> SampleBlock:
        axes = {axis: each.on_grid(start_s, rate_hz, count, self._scales[axis]) for axis, each in self._axes.items()}
        return SampleBlock(node_id=self._node_id, start_s=start_s, rate_hz=rate_hz, axes_m_s2=axes)
