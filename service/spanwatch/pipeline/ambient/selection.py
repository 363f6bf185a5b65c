"""Which channels of a window can be trusted, and what is wrong with the other nodes."""

from collections.abc import Mapping
from dataclasses import dataclass

from spanwatch.pipeline.ambient.channels import StructureChannels
from spanwatch.pipeline.ambient.criteria import QUALITY, SCHEDULE
from spanwatch.pipeline.ambient.samples import WindowSamples
from spanwatch.site.components import Channel


@dataclass(frozen=True, slots=True, kw_only=True)
class ChannelSelection:
    """The columns that go into the identification, and the faults of the nodes that do not."""

    response: list[int]
    supports: list[int]
    faults: dict[str, str]


def select_channels(
    channels: StructureChannels, samples: WindowSamples, known_faults: Mapping[str, str]
) -> ChannelSelection:
    """A node is left out for a fault on an axis that the site file uses. Any other axis may simply be absent."""
    structure, columns, length_s = channels.structure, channels.columns, len(samples.heard)
    heard_s, moving_s = (dict(zip(columns, each.sum(axis=0), strict=True)) for each in (samples.heard, samples.moving))
    faults = {each.node_id: known_faults[each.node_id] for each in columns if each.node_id in known_faults}
    sound = [each for each in structure.outputs if each.node_id not in faults]

    def enough(seconds: Mapping[Channel, float]) -> float:
        return QUALITY.least_presence * max(SCHEDULE.shortest_s, *(seconds[each] for each in sound), 0)

    least_heard_s, least_moving_s = enough(heard_s), enough(moving_s)
    for each in (*structure.outputs, *structure.supports):
        if not heard_s[each]:
            is_silent = not any(heard_s[other] for other in columns if other.node_id == each.node_id)
            faults.setdefault(each.node_id, "sent no samples" if is_silent else f"sent no samples along {each.axis}")
        elif heard_s[each] < least_heard_s:
            faults.setdefault(each.node_id, f"sent samples for only {heard_s[each]:.0f} s of {length_s} s")
    # A coarse sensor rests on one value where nothing moves, as it may on any support.
    if max(moving_s.values()) >= least_moving_s:
        for each in (each for each in structure.outputs if moving_s[each] < least_moving_s):
            faults.setdefault(each.node_id, f"repeats one value along {each.axis}")
    kept = [at for at, each in enumerate(columns) if each.node_id not in faults and moving_s[each] >= least_moving_s]
    count = len(channels.response)
    return ChannelSelection(
        response=[at for at in kept if at < count], supports=[at for at in kept if at >= count], faults=faults
    )
