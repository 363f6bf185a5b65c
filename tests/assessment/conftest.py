import numpy as np
import pytest

from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.pipeline.assessment import EventAssessor
from spanwatch.pipeline.frames import Frames
from spanwatch_sim.happenings import Earthquake
from spanwatch_sim.recording import simulate
from tests.support.estimation import site_of

TRIGGER_S = 15.5


class Bridge:
    """A site whose stiffness was measured, and one earthquake whose record a test may spoil before it is assessed."""

    def __init__(self, *components, pga_m_s2=2, noise_m_s2=1e-3, **options):
        self.site = site_of(*({"measured": True} | component for component in components))
        self.recording = simulate(self.site, [Earthquake(at_s=15, pga_m_s2=pga_m_s2)], noise_m_s2=noise_m_s2, **options)
        self.nodes = self.recording.measured_m_s2

    def frames(self):
        values = np.stack([self.nodes[node_id].T for node_id in self.site.node_ids], axis=1)
        return Frames(first_index=round(self.recording.start_s * 100), node_ids=self.site.node_ids, values_m_s2=values)

    def assessor(self, event_id="e", baselines=None):
        start_s = self.recording.start_s + TRIGGER_S
        measured = [part.id for one in self.site.components if one.measured for part in one.parts]
        baselines = baselines or dict.fromkeys(measured, 1.0)
        return EventAssessor(self.site, baselines, event_id=event_id, source="test", start_s=start_s)

    def assess(self, earlier=(), until_s=None, node_faults=None):
        """Its event, judged against the bridges in `earlier`, which have been assessed."""
        assessor, frames = self.assessor(f"e{len(earlier)}"), self.frames().cut(0, until_s and until_s * 100)
        assessor.feed(frames)
        self.measurement, self.traces = assessor.close(
            end_s=frames.end_s, truncated=bool(until_s), node_faults=node_faults or {}
        )
        return derive(EventEntry(one.site, one.measurement) for one in (*earlier, self)).events[-1]


@pytest.fixture
def bridge():
    return Bridge
