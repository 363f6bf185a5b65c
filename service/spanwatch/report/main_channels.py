"""The two channels that stand for an event in a plot."""

from collections.abc import Iterable

import numpy as np

from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces, Series
from spanwatch.site import Site
from spanwatch.site.components import Channel
from spanwatch.triage.ranking import findings_of


def main_accelerations(site: Site, event: Event, traces: EventTraces) -> dict[str, Series]:
    """The strongest response of the component to inspect first, and over it its support in that direction."""
    recorded = traces.accelerations_m_s2

    def strongest(channels: Iterable[Channel]) -> Channel | None:
        known = [channel for channel in channels if str(channel) in recorded]
        return max(known, key=lambda one: np.nanmax(np.abs(recorded[str(one)].values), initial=0), default=None)

    components = {component.id: component for component in site.components}
    for part in (event.parts[finding.part_id] for finding in findings_of(site, event)):
        if (component := components.get(part.component)) is None:
            continue
        judged = strongest(channel for channel in component.outputs if channel.axis == part.aspect)
        if response := judged or strongest(component.outputs):
            support = strongest(channel for channel in component.inputs if channel.axis == response.axis)
            return {str(channel): recorded[str(channel)] for channel in (response, support) if channel}
    return {name: recorded[name] for name in [event.intensity.channel] if name and name in recorded}
