"""Tells an event that lasting vibration opened from an earthquake."""

import numpy as np

from spanwatch.pipeline.detection.background import BLOCK, GroundBackground
from spanwatch.pipeline.detection.detector import watched_channels
from spanwatch.pipeline.detection.levels import STEP, LevelMeter
from spanwatch.pipeline.frames import Frames
from spanwatch.site import Site


def is_lasting_vibration(site: Site, frames: Frames) -> bool:
    """Whether the ground's motion became the background, and none of it would have opened an event over that."""
    nodes = [frames.node_ids.index(node.id) for node in site.ground_nodes]
    first = -frames.first_index % BLOCK
    blocks = (len(frames) - first) // BLOCK
    if blocks <= 0:
        return False
    start, values_m_s2 = frames.first_index + first, frames.values_m_s2[first : first + blocks * BLOCK, nodes]
    meter = LevelMeter(watched_channels(site), site.trigger.release_level_m_s)
    shaking_m_s = meter.measure(start // STEP, np.ascontiguousarray(values_m_s2)).shaking_m_s
    background = GroundBackground(site.trigger, len(nodes), start)
    for count, block_m_s in enumerate(np.split(shaking_m_s, blocks), 1):
        background.see(block_m_s, start + count * BLOCK)
    return bool(background.is_raised.any() and (shaking_m_s < background.trigger_m_s).all())
