"""Recorded earthquakes through simulated structures, and what spanwatch says of them."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from spanwatch.history.derivation import derive
from spanwatch.history.entries import EventEntry
from spanwatch.pipeline.assessment import EventAssessor
from spanwatch.pipeline.frames import Frames
from spanwatch.records import read_record
from spanwatch.signals.intensity import significant_span_s
from spanwatch.site import Site
from spanwatch_sim.happenings import GroundMotion
from spanwatch_sim.recording import Recording, simulate

SHARED = Path(__file__).resolve().parents[3] / "shared"
RATE_HZ = 100
LEAD_S = 10.0
_TAIL_S = 15.0


def recorded_motion(name, *, pga_m_s2=None, duration_s=None):
    """A PEER record that was sampled at 100 Hz."""
    (trace,) = read_record(SHARED / "data/motions/peer" / f"{name}.AT2").channels
    assert round(trace.rate_hz) == RATE_HZ
    values = trace.values_m_s2[: duration_s and round(duration_s * RATE_HZ)]
    return values * pga_m_s2 / np.abs(values).max() if pga_m_s2 else values


def el_centro(duration_s):
    return recorded_motion("RSN6_IMPVALL.I_I-ELC180", duration_s=duration_s)


def with_noise(values, share, random):
    """White noise of `share` times each column's RMS."""
    return values + share * values.std(axis=0) * random.standard_normal(values.shape)


def site_with(component, *node_ids):
    """The first node is on the ground."""
    nodes = [{"id": node_ids[0], "role": "ground"}, *({"id": node_id} for node_id in node_ids[1:])]
    return Site(id="trial", nodes=nodes, components=[component])


@dataclass(frozen=True)
class Trial:
    """One earthquake, which begins LEAD_S into the recording."""

    recording: Recording
    shaking: slice

    @staticmethod
    def shake(true_site, y_m_s2, x_m_s2=None, damage=()):
        rows = np.array([0 * y_m_s2 if x_m_s2 is None else x_m_s2, y_m_s2, 0 * y_m_s2])
        motion = GroundMotion(at_s=LEAD_S, acceleration_m_s2=rows)
        recording = simulate(true_site, [motion], damage=damage, duration_s=motion.end_s + _TAIL_S)
        return Trial(recording, slice(round(LEAD_S * RATE_HZ), round(motion.end_s * RATE_HZ)))

    def noisy(self, share, seed):
        """Every accelerometer gets noise of `share` times its RMS during the earthquake."""
        random = np.random.default_rng(seed)
        measured = {
            node_id: rows + share * rows[:, self.shaking].std(axis=1, keepdims=True) * random.normal(size=rows.shape)
            for node_id, rows in self.recording.measured_m_s2.items()
        }
        return replace(self, recording=replace(self.recording, measured_m_s2=measured))

    def signals(self, component):
        """The component's inputs and outputs during the earthquake."""
        frames = self._frames().cut(self.shaking.start, self.shaking.stop)
        return frames.select(component.inputs), frames.select(component.outputs)

    def assess(self, site):
        """The event and its traces, as the gateway would give them."""
        frames = self._frames()
        assessor = EventAssessor(site, {}, event_id="trial", source="trial", start_s=frames.start_s + LEAD_S)
        assessor.feed(frames)
        measurement, traces = assessor.close(end_s=frames.end_s, truncated=False, node_faults={})
        return derive([EventEntry(site, measurement)]).events[0], traces

    def one_mass_ratios(self, site):
        """The stiffness and dashpot that are reported, and any beta and n, as ratios to the site file's."""
        component, part = site.components[0], self.assess(site)[0].parts["pier"]
        stiffness = part.stiffness_ratio.during or math.nan
        ratios = [stiffness, (part.damping_ratio or math.nan) / component.damping_ratio * stiffness**0.5]
        if component.model == "bouc-wen":
            ratios += [
                part.parameters.get(name, math.nan) / getattr(component.hysteresis, name) for name in ("beta", "n")
            ]
        return ratios

    def _frames(self):
        measured = self.recording.measured_m_s2
        values = np.stack([rows.T for rows in measured.values()], axis=1)
        return Frames(first_index=round(self.recording.start_s * RATE_HZ), node_ids=tuple(measured), values_m_s2=values)


def scored_span(ground_m_s2):
    """Kuleli averages from 2 s into the significant duration until its end."""
    start_s, end_s = significant_span_s(ground_m_s2, RATE_HZ)
    return slice(round((start_s + 2) * RATE_HZ), round(end_s * RATE_HZ))
