"""How far the detector may go on the grid, and how far back a replay must."""

from collections.abc import Sequence
from typing import Final

from spanwatch.pipeline.detection.detector import MEMORY, Detector, Episode
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.timing.boot_clock import LONGEST_LAG_S
from spanwatch.pipeline.timing.clock_fit import MEMORY_S
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index

# How long, in sample time, a missing packet or a silent node is waited for.
DETECTION_PATIENCE_S: Final = 1.2
ASSESSMENT_PATIENCE_S: Final = 4.0

_SLAB: Final = 30 * GRID_RATE_HZ  # frames that the detector runs ahead of the health checks
_SETTLING: Final = 15 * GRID_RATE_HZ  # for the trigger's filter and the health checks to forget how they started


def detectable_until(grid: Synchroniser, ground_ids: Sequence[str]) -> int:
    """With no ground node to listen to there is nothing to hurry for, so they are then waited for the longest."""
    ground_end_s = max(grid.streams[node_id].timeline.readable_end_s for node_id in ground_ids)
    heard_s = max(ground_end_s, grid.front_s - LONGEST_LAG_S)
    return to_index(min(grid.watermark_s(ground_ids, DETECTION_PATIENCE_S), heard_s))


def detect_next(detector: Detector, grid: Synchroniser, ground_ids: Sequence[str], until: int) -> None:
    """Feed the detector one slab towards `until`, passing over a long gap."""
    if detector.open is None and until - detector.cursor > _SLAB:
        next_s = grid.next_sample_s(detector.cursor / GRID_RATE_HZ, ground_ids)
        if to_index(next_s) - detector.cursor > _SLAB:
            detector.skip_to(min(to_index(next_s), until))
    stop = min(until, detector.cursor + _SLAB)
    if stop > detector.cursor:
        detector.feed(grid.read(detector.cursor, stop, ground_ids))


def replay_start(detector: Detector, grid: Synchroniser, episode: Episode | None, settled: int) -> float:
    """The grid index from which a replay finds this episode, if there is one, and none before it."""
    anchor, earliest = (episode.trigger, episode.quiet_since) if episode else (settled, detector.quiet_since)
    timelines = (stream.timeline for stream in grid.streams.values())
    fitted = any(timeline.newest and timeline.newest.is_corrected for timeline in timelines)
    clock_memory = round(2 * MEMORY_S * GRID_RATE_HZ) if fitted else 0
    background_from = episode.background_from if episode else detector.background_from
    return min(max(anchor - MEMORY - _SETTLING - clock_memory, earliest), background_from)
