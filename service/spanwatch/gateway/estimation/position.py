"""Reads off a live pipeline what a new one needs in order to take its place."""

import math

from msgspec.structs import replace

from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import TimeSetBack
from spanwatch.storage.checkpoints import Checkpoint
from spanwatch.storage.replay import FAR_OFF_S, GATEWAY_CLOCK


def moved_to(pipeline: Pipeline, earlier: Checkpoint) -> Checkpoint:
    """The earlier checkpoint, with the pipeline's present time, clocks and sensor checks."""
    if (from_s := pipeline.replay_from_s) is None:
        return earlier
    status, gateway_off_until_s = pipeline.status(), earlier.gateway_off_until_s
    offsets_s = {node_id: node.clock_offset_s for node_id, node in status.nodes.items()}
    if abs(status.gateway_offset_s or 0) > FAR_OFF_S:
        offsets_s[GATEWAY_CLOCK], gateway_off_until_s = status.gateway_offset_s or 0, status.newest_sample_s
    elif from_s < (gateway_off_until_s or -math.inf):  # a replay still needs what came before it was set right
        offsets_s[GATEWAY_CLOCK] = earlier.clock_offsets_s.get(GATEWAY_CLOCK, 0)
    return replace(
        earlier,
        replay_from_s=from_s,
        replay_from_arrival_s=pipeline.replay_from_arrival_s,
        newest_sample_s=status.newest_sample_s,
        clock_offsets_s={name: by_s for name, by_s in offsets_s.items() if abs(by_s) > FAR_OFF_S},
        gateway_off_until_s=gateway_off_until_s,
        sensors=pipeline.sensor_memory,
    )


def set_back(earlier: Checkpoint, change: TimeSetBack) -> Checkpoint:
    """From which a replay begins with the first packet of the new time. No window of the old is owed any more."""
    return Checkpoint(
        seen_number=change.first_number - 1,
        first_number=change.first_number,
        set_back_to_s=change.to_s,
        late_ground=earlier.late_ground,
        late_structure=earlier.late_structure,
        missed_windows=tuple(span for span in earlier.missed_windows if span.end_s <= change.to_s),
        sensors=earlier.sensors,
    )
