"""Measures what a record still allows when it lacks channels, and says why the rest is unknown."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from spanwatch.models.observability import examine
from spanwatch.pipeline.ambient.measuring import without_response
from spanwatch.pipeline.updates import EventClosed, WindowClosed
from spanwatch.records.coverage import ChannelCoverage
from spanwatch.results.event import Intensity, NodeQuality
from spanwatch.results.measurement import PartMeasurement, UnknownReason
from spanwatch.site import Site
from spanwatch.site.components import Channel, Component, Deck
from spanwatch.site.girder import Girder
from spanwatch.site.stacking import standing_on
from spanwatch.site.structures import structures_of
from spanwatch.text import listed


class ReducedSite:
    """A site reduced to what one record's channels can measure. `site` is the one to give the pipeline."""

    def __init__(self, site: Site, coverage: ChannelCoverage) -> None:
        self._whole, self._coverage = site, coverage
        absent = {each.channel for each in coverage.absent}
        components = [_without_spare_sensors(component, absent) for component in site.components]
        spared = site.model_copy(update={"components": tuple(components)})
        self._needs = {each.id: _needed_channels(spared, each) for each in components}
        self._unmeasurable = {each.id: each for each in components if self._needs[each.id] & absent}
        needed = {node_id for each in components if each.id not in self._unmeasurable for node_id in each.node_ids}
        # The assessment distrusts a node as a whole, so it must not look for the absent axis of one that is needed.
        hidden = {channel for channel in absent if channel.node_id in needed}
        kept = tuple(component for component in components if not self._needs[component.id] & hidden)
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
        for node_id, fault in self._faults().items():
            nodes[node_id] = NodeQuality(**dict(nodes[node_id]) | {"completeness": 0.0, "fault": fault})
        update: dict[str, object] = {"parts": {part.id: parts[part.id] for part in self._whole.parts}, "nodes": nodes}
        if not self._coverage.has_ground:  # the structure's motion is no measure of the ground's
            update["intensity"], traces = Intensity(), replace(traces, ground=None)
        return EventClosed(measurement.model_copy(update=update), traces)

    def complete_window(self, closed: WindowClosed) -> WindowClosed:
        """The window with every structure of the whole site, and with each absent channel named."""
        if not self._coverage.absent:
            return closed
        measured = {each.id: each.parts for each in structures_of(self.site)}
        faults, structures = self._faults(), {}
        for structure in structures_of(self._whole):
            node_ids = {channel.node_id for channel in (*structure.outputs, *structure.supports)}
            own = {node_id: fault for node_id, fault in faults.items() if node_id in node_ids}
            if len(measured.get(structure.id, ())) == len(structure.parts):
                found = closed.measurement.structures[structure.id]
                structures[structure.id] = found.model_copy(update={"faults": found.faults | own})
            else:
                structures[structure.id] = without_response(structure, own)
        return WindowClosed(closed.measurement.model_copy(update={"structures": structures}))

    def warnings(self, source: str, *, has_events: bool) -> Iterator[str]:
        """Sentences for the user on what the record lacks, and what that costs."""
        coverage = self._coverage
        if coverage.absent:
            names = listed(f"{each.name!r} (node {each.channel.node_id})" for each in coverage.absent)
            parts = [part.id for component in self._unmeasurable.values() for part in component.parts]
            lacking = {each.channel.node_id for each in coverage.absent}
            parts += self._blind_supports(lacking)
            cost = f"{listed(parts)} cannot be judged from it" if parts else "the other sensors are used alone"
            if any(isinstance(each, Girder) and lacking & set(each.node_ids) for each in self._whole.components):
                cost += ". A girder's parts near those nodes may be read too roughly for a verdict"
            yield f"{source} has no samples of {names}, so {cost}."
        if not coverage.has_ground and has_events:
            yield f"{source} has no ground motion. The shaking was detected on the structure, and its PGA is not known."
        elif not coverage.has_ground:
            yield f"{source} has no ground motion, so whether it holds an earthquake is not known."

    def _faults(self) -> dict[str, str]:
        absent = self._coverage.absent
        node_ids = dict.fromkeys(each.channel.node_id for each in absent)
        return {one: listed(each.fault for each in absent if each.channel.node_id == one) for one in node_ids}

    def _blind_supports(self, lacking: set[str]) -> Iterator[str]:
        """A girder's parts on a ground node that lacks a channel, or all of them if no sensor or no ground is left."""
        for girder in (each for each in self._whole.components if isinstance(each, Girder)):
            is_blind = any({one.node_id for one in side} <= lacking for side in (girder.inputs, girder.outputs))
            yield from (support.id for support in girder.supports if is_blind or support.base in lacking)

    def _unknown_parts(self) -> Iterator[tuple[str, PartMeasurement]]:
        for component in self._unmeasurable.values():
            absent = (each for each in self._coverage.absent if each.channel in self._needs[component.id])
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


def _needed_channels(site: Site, component: Component) -> set[Channel]:
    """A pier needs those of what it carries too. A girder's own assessment works out what each missing node costs."""
    if isinstance(component, Girder):
        return set()
    return {channel for one in (component, *standing_on(site, component)) for channel in one.channels}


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
