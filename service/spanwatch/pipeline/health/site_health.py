"""The condition of all of a site's nodes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Final

from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.health.consumption import EXAMINED, ConsumptionMeter, used_axes
from spanwatch.pipeline.health.node_health import WINDOW_S, NodeHealth, SensorMemory
from spanwatch.pipeline.status import NodeCondition
from spanwatch.pipeline.timing.shared_id import SHARED_ID
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index
from spanwatch.results.event import Shaking
from spanwatch.site import Site

_WINDOW: Final = WINDOW_S * GRID_RATE_HZ


class SiteHealth:
    """A monitor of the sensor and clock faults of all of a site's nodes.

    Looks at windows that are aligned to Unix time, so that its findings do not depend on when it is asked.
    """

    def __init__(self, site: Site, synchroniser: Synchroniser) -> None:
        self.consumption = ConsumptionMeter(site)
        self._nodes = {node_id: NodeHealth(axes or frozenset("xy")) for node_id, axes in used_axes(site).items()}
        self._entries = {node.id: node.model_dump_json(exclude_defaults=True) for node in site.nodes}
        self._synchroniser = synchroniser
        self._cursor = to_index(-float("inf"))

    def watch_until(self, index: int, *, shaking: bool) -> bool:
        """Look at the windows that end by `index`, and say whether there were any."""
        looked = False
        while self._cursor + _WINDOW <= index:
            next_s = self._synchroniser.next_sample_s(self._cursor / GRID_RATE_HZ, self._nodes)
            self._cursor = max(self._cursor, min(to_index(next_s), index) // _WINDOW * _WINDOW)
            if self._cursor + _WINDOW <= index:
                self._look(self._cursor / GRID_RATE_HZ, shaking)
                self._cursor += _WINDOW
                looked = True
        return looked

    def rewind_to(self, index: int) -> None:
        self._cursor = min(self._cursor, index // _WINDOW * _WINDOW)

    def faults_at_rest(self) -> dict[str, str]:
        return {node_id: fault for node_id, health in self._nodes.items() if (fault := health.resting_fault)}

    def clock_faults(self, since_s: float) -> dict[str, str]:
        faults = {}
        for node_id, stream in self._synchroniser.streams.items():
            if fault := stream.clock_fault:
                faults[node_id] = fault
            elif stream.shared_id.faulty_until_s > since_s - WINDOW_S:
                faults[node_id] = SHARED_ID
            elif stream.timeline.realigned_s > since_s:
                faults[node_id] = "had a wrong clock when the shaking began"
        return faults

    def learn(self, event: Shaking, told_faults: Mapping[str, str]) -> None:
        for node_id, quality in event.nodes.items():
            restarts = self._synchroniser.streams[node_id].timeline.counts.restarts
            self._nodes[node_id].see_assessment(quality, was_told=node_id in told_faults, restarts=restarts)

    def memory(self) -> dict[str, SensorMemory]:
        return {node_id: health.memory(self._entries[node_id]) for node_id, health in self._nodes.items()}

    def recall(self, memory: Mapping[str, SensorMemory]) -> None:
        """A node whose entry in the site file has changed starts afresh: that may be how its fault was corrected."""
        for node_id, own in memory.items():
            if own.entry == self._entries.get(node_id):
                self._nodes[node_id].recall(own)

    def conditions(self, trigger_faults: Mapping[str, str]) -> dict[str, NodeCondition]:
        return {node_id: self._condition(node_id, trigger_faults.get(node_id)) for node_id in self._nodes}

    def _condition(self, node_id: str, trigger_fault: str | None) -> NodeCondition:
        health, stream = self._nodes[node_id], self._synchroniser.streams[node_id]
        segment, drift_ppm, sent_axes = stream.timeline.newest, stream.drift_ppm, stream.sent_axes
        return NodeCondition(
            fault=health.fault or stream.clock_fault or trigger_fault,
            last_sample_s=segment.end_s - segment.fit.period_s if segment else None,
            rate_hz=(1 + (drift_ppm or 0.0) / 1e6) / segment.fit.period_s if segment else None,
            clock_offset_s=0.0 - segment.shift_s - segment.drift_s if segment else 0.0,
            clock_drift_ppm=drift_ppm,
            jitter_s=segment.fit.jitter_s if segment else 0.0,
            tilt_deg=health.tilt_deg,
            noise_m_s2=health.noise_m_s2,
            counts=replace(stream.timeline.counts),
            missing_axes=self.consumption.missing_axes(node_id, sent_axes) if sent_axes else (),
        )

    def _look(self, start_s: float, shaking: bool) -> None:
        self.consumption.seconds[EXAMINED] += WINDOW_S
        for node_id, health in self._nodes.items():
            timeline = self._synchroniser.streams[node_id].timeline
            samples_m_s2 = timeline.samples_between(start_s, start_s + WINDOW_S)
            if samples_m_s2 is None:
                continue
            self.consumption.see_examined(node_id, samples_m_s2, timeline.segments[-1].nominal_rate_hz)
            if shaking:
                health.see_shaking(samples_m_s2)
            else:
                health.see_rest(samples_m_s2, timeline.counts.restarts)
