"""Measures what a record still allows when it lacks channels, and says why the rest is unknown."""

from collections.abc import Collection, Iterator, Set
from dataclasses import replace

from spanwatch.models.observability import examine
from spanwatch.pipeline.updates import EventClosed
from spanwatch.records.coverage import ChannelCoverage
from spanwatch.results.event import Intensity, NodeQuality
from spanwatch.results.measurement import PartMeasurement, UnknownReason
from spanwatch.site import Site
from spanwatch.site.components import Channel, Component, Deck
from spanwatch.site.girder import Girder
from spanwatch.text import listed


class ReducedSite:
    """A site reduced to what one record's channels can measure. `site` is the one to give the pipeline."""

    def __init__(self, site: Site, coverage: ChannelCoverage) -> None:
        self._whole, self._coverage = site, coverage
        absent = {each.channel for each in coverage.absent}
        components = [_without_spare_sensors(component, absent) for component in site.components]
        self._unmeasurable = {each.id: each for each in components if _needs(each, absent)}
        needed = {node_id for each in components if each.id not in self._unmeasurable for node_id in each.node_ids}
        # The assessment distrusts a node as a whole, so it must not look for the absent axis of one that is needed.
        hidden = {channel for channel in absent if channel.node_id in needed}
        kept = tuple(component for component in components if not _needs(component, hidden))
        # With no ground motion, the earthquake is detected on the structure.
        nodes = (node if coverage.has_ground else node.model_copy(update={"role": "ground"}) for node in site.nodes)
        self.site = site.model_copy(update={"components": kept, "nodes": tuple(nodes)})

    def complete(self, closed: EventClosed) -> EventClosed:
        """The event with every part of the whole site, and with each absent channel named."""
        if self._coverage.is_complete:
            return closed
        measurement, traces = closed.measurement, closed.traces
        parts = measurement.parts | dict(self._unknown_parts())
        nodes = dict(measurement.nodes)
        for node_id in dict.fromkeys(each.channel.node_id for each in self._coverage.absent):
            faults = (each.fault for each in self._coverage.absent if each.channel.node_id == node_id)
            nodes[node_id] = NodeQuality(**dict(nodes[node_id]) | {"completeness": 0.0, "fault": listed(faults)})
        update: dict[str, object] = {"parts": {part.id: parts[part.id] for part in self._whole.parts}, "nodes": nodes}
        if not self._coverage.has_ground:  # the structure's motion is no measure of the ground's
            update["intensity"], traces = Intensity(), replace(traces, ground=None)
        return EventClosed(measurement.model_copy(update=update), traces)

    def warnings(self, source: str, *, has_events: bool) -> Iterator[str]:
        """Sentences for the user on what the record lacks, and what that costs."""
        coverage = self._coverage
        if coverage.absent:
            names = listed(f"{each.name!r} (node {each.channel.node_id})" for each in coverage.absent)
            parts = [part.id for component in self._unmeasurable.values() for part in component.parts]
            cost = f"{listed(parts)} cannot be judged from it" if parts else "the other sensors are used alone"
            yield f"{source} has no samples of {names}, so {cost}."
        if not coverage.has_ground and has_events:
            yield f"{source} has no ground motion. The shaking was detected on the structure, and its PGA is not known."
        elif not coverage.has_ground:
            yield f"{source} has no ground motion, so whether it holds an earthquake is not known."

    def _unknown_parts(self) -> Iterator[tuple[str, PartMeasurement]]:
        for component in self._unmeasurable.values():
            absent = (each for each in self._coverage.absent if each.channel in component.channels)
            reason = "; ".join(f"node {each.channel.node_id} {each.fault}" for each in absent)
            for part in component.parts:
                unknown = PartMeasurement(
                    component=component.id,
                    method=component.method,
                    design_frequency_hz=part.design_frequency_hz,
                    displacement_limit_m=part.displacement_limit_m,
                    unknown=UnknownReason(cause="sensor", reason=reason),
                )
                yield part.id, unknown


def _needs(component: Component, channels: Set[Channel]) -> bool:
    """A girder's own assessment works out what each missing node costs."""
    return not isinstance(component, Girder) and not channels.isdisjoint(component.channels)


def _without_spare_sensors(component: Component, absent: Collection[Channel]) -> Component:
    """A deck can spare a sensor if two others fix its rigid motion in plan, and tell its parts apart as well."""
    if not isinstance(component, Deck):
        return component
    lacking = {channel.node_id for channel in component.outputs if channel in absent}
    sensors = {node_id: position for node_id, position in component.sensors.items() if node_id not in lacking}
    if not lacking or len(set(sensors.values())) < 2:
        return component
    reduced = component.model_copy(update={"sensors": sensors})
    return reduced if set(examine(reduced).confused_parts) <= set(examine(component).confused_parts) else component
