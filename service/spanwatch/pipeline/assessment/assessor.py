"""Follows one event from its trigger to its measurement."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from spanwatch.models.carried_load import carried_load
from spanwatch.pipeline.assessment.analysis import ComponentAnalysis
from spanwatch.pipeline.assessment.girder_running import RunningGirderEstimate
from spanwatch.pipeline.assessment.loaded_pier import LoadedPier, RunningLoadedEstimate, slowed_by
from spanwatch.pipeline.assessment.mounting import find_mounting_fault
from spanwatch.pipeline.assessment.preprocessing import preprocess
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.reporting import part_measurement, part_traces, response_traces
from spanwatch.pipeline.assessment.resonance import why_no_resonance, with_resonance
from spanwatch.pipeline.assessment.running import RunningEstimate
from spanwatch.pipeline.assessment.screening import NodeScreening, screen
from spanwatch.pipeline.detection.lasting_vibration import is_lasting_vibration
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.pipeline.girder.analysis import analyse_girder
from spanwatch.pipeline.girder.measuring import measure_jointly, measure_parts
from spanwatch.pipeline.girder.traces import girder_traces
from spanwatch.pipeline.shaking import measure_shaking, running_intensity
from spanwatch.results.event import LIVE_SOURCE, Event, Intensity
from spanwatch.results.joint import JointMeasurement
from spanwatch.results.measurement import EventMeasurement, PartMeasurement, UnknownReason
from spanwatch.results.traces import EventTraces, PartTraces, ResponseTraces, Series
from spanwatch.site.components import Channel, OneMass
from spanwatch.site.girder import Girder
from spanwatch.site.schema import Site
from spanwatch.times import to_datetime
from spanwatch.units import AXES

_log = logging.getLogger(__name__)
_INTENSITY_EVERY_S = 1.0
_INTENSITY_GROWTH = 0.03  # it is worked out from the start each time, so a long event waits for this share more
_LASTING_VIBRATION = UnknownReason(
    cause="weak_shaking", reason="this was lasting vibration, as from works or a machine, and no earthquake"
)
_Result = TypeVar("_Result")
_Running: TypeAlias = RunningEstimate | RunningGirderEstimate | RunningLoadedEstimate


@dataclass(frozen=True, slots=True)
class _Outcome:
    parts: dict[str, PartMeasurement]
    traces: dict[str, PartTraces] = field(default_factory=dict)
    responses: dict[str, ResponseTraces] = field(default_factory=dict)
    joint: JointMeasurement | None = None


class EventAssessor:
    """One event's estimates at one site: running ones while it is open, and its measurement when it closes.

    The measurement depends only on the site file and the frames as a whole, and on no baseline.
    """

    def __init__(
        self, site: Site, baselines: Mapping[str, float], *, event_id: str, source: str, start_s: float
    ) -> None:
        """`baselines` are the stiffness ratios, by part id, from which the running estimates start."""
        self._site, self._event_id, self._source, self._start_s = site, event_id, source, start_s
        self._priors = [ComponentPrior(component) for component in site.components]
        self._live_priors = [ComponentPrior.from_baselines(component, baselines) for component in site.components]
        self._pieces: list[Frames] = []
        self._pieces_tracked, self._is_truncated = 0, False
        self._running: list[_Running] = []
        self._intensity, self._intensity_due_s = Intensity(), start_s

    def feed(self, frames: Frames) -> None:
        """The next frames, which begin with the pre-event memory."""
        self._pieces.append(frames)

    @property
    def pieces(self) -> list[Frames]:
        """All that it has been fed."""
        return list(self._pieces)

    def snapshot(self) -> Event:
        """The open event, with every frame so far taken in."""
        pieces = self._pieces
        if self._pieces_tracked < len(pieces) and pieces[-1].end_s >= self._start_s:
            self._running = self._running or self._running_estimates(self._onset())
            fresh, self._pieces_tracked = Frames.join(pieces[self._pieces_tracked :]), len(pieces)
            for estimate in self._running:
                if isinstance(estimate, RunningGirderEstimate) and self._source != LIVE_SOURCE:
                    continue  # nobody watches a file, and a girder's measurement does not use the filter
                self._attempt("follow a component", partial(estimate.feed, fresh))
            if fresh.end_s >= self._intensity_due_s:
                self._pieces, self._pieces_tracked = [Frames.join(pieces)], 1
                self._intensity = running_intensity(self._site, self._pieces[0])
                self._intensity_due_s = fresh.end_s + max(
                    _INTENSITY_EVERY_S, _INTENSITY_GROWTH * (fresh.end_s - self._start_s)
                )
        running = self._running or self._running_estimates(0)
        parts = {part_id: result for estimate in running for part_id, result in estimate.results().items()}
        return Event(**self._identity, status="open", intensity=self._intensity, verdict="unknown", parts=parts)

    def close(
        self, *, end_s: float, truncated: bool, node_faults: Mapping[str, str]
    ) -> tuple[EventMeasurement, EventTraces]:
        """`node_faults` names the nodes that were already known not to be trusted, each with a phrase for why."""
        return next(filter(None, self.close_in_steps(end_s=end_s, truncated=truncated, node_faults=node_faults)))

    def close_in_steps(
        self, *, end_s: float, truncated: bool, node_faults: Mapping[str, str]
    ) -> Iterator[tuple[EventMeasurement, EventTraces] | None]:
        """Yields None between the components, so that the caller can do what is more urgent, and then the result."""
        onset, self._is_truncated = self._onset(), truncated
        frames, nodes = screen(self._site, Frames.join(self._pieces), onset)
        for node_id, fault in node_faults.items():
            nodes[node_id].fault = fault
        priors = [
            self._attempt("find a frequency", partial(with_resonance, one, frames, onset)) or one
            for one in self._priors
        ]
        is_vibration = self._attempt("examine the background", partial(is_lasting_vibration, self._site, frames))
        for prior in () if is_vibration else priors:
            self._check_mounting(prior, frames, nodes)
        outcomes = {}
        for prior in priors:
            yield None
            outcomes[prior.component.id] = (
                self._unknown(prior, _LASTING_VIBRATION) if is_vibration else self._assess(prior, frames, onset, nodes)
            )
        untrusted = [node.id for node in self._site.ground_nodes if nodes[node.id].fault]
        # A doubtful measure of the shaking, beside the note on its node, is better than none.
        all_doubtful = len(untrusted) == len(self._site.ground_nodes)
        absent = [node_id for node_id in untrusted if nodes[node_id].missed_shaking]
        shaking = partial(measure_shaking, self._site, frames, untrusted=absent if all_doubtful else untrusted)
        intensity, ground = self._attempt("measure the shaking", shaking) or (self._intensity, None)
        event = EventMeasurement(
            **self._identity,
            parts={part_id: result for outcome in outcomes.values() for part_id, result in outcome.parts.items()},
            intensity=intensity,
            end=to_datetime(end_s),
            truncated=truncated,
            joint={name: outcome.joint for name, outcome in outcomes.items() if outcome.joint},
            nodes={node_id: found.quality() for node_id, found in nodes.items()},
        )
        traces = EventTraces(
            accelerations_m_s2=self._accelerations(frames),
            ground=ground,
            parts={part_id: trace for outcome in outcomes.values() for part_id, trace in outcome.traces.items()},
            responses={name: outcome.responses for name, outcome in outcomes.items() if outcome.responses},
        )
        yield event, traces

    def _running_estimates(self, onset: int) -> list[_Running]:
        return [self._running_estimate(prior, onset) for prior in self._live_priors]

    def _running_estimate(self, prior: ComponentPrior, onset: int) -> _Running:
        if isinstance(prior.component, Girder):
            return RunningGirderEstimate(prior.component, prior.baselines, onset)
        load = carried_load(self._site, prior.component)
        return RunningLoadedEstimate(prior, load, onset) if load else RunningEstimate(prior, onset)

    def _check_mounting(self, prior: ComponentPrior, frames: Frames, nodes: dict[str, NodeScreening]) -> None:
        """Moves a late node's samples in `frames`, or marks a faulty one in `nodes`."""
        if isinstance(prior.component, Girder) or any(nodes[node_id].fault for node_id in prior.component.node_ids):
            return
        if prior.lacks_frequency:
            return
        if load := carried_load(self._site, prior.component):
            prior = replace(prior, component=slowed_by(prior.component, load))
        found = self._attempt(f"check the nodes of {prior.component.id}", partial(find_mounting_fault, prior, frames))
        if found and found.fault:
            nodes[found.node_id].fault = found.fault
        elif found:
            samples, lag = frames.values_m_s2[:, frames.node_ids.index(found.node_id)], found.late_frames
            samples[:] = np.roll(samples, -lag, axis=0)
            samples[slice(-lag, None) if lag > 0 else slice(-lag)] = np.nan
            nodes[found.node_id].lag_s = lag / GRID_RATE_HZ

    def _assess(self, prior: ComponentPrior, frames: Frames, onset: int, nodes: dict[str, NodeScreening]) -> _Outcome:
        analyse = partial(self._analyse, prior, frames, onset, nodes)
        outcome = self._attempt(f"estimate {prior.component.id}", analyse)
        return outcome or self._unknown(
            prior, UnknownReason(cause="no_fit", reason="the estimation broke down on this record")
        )

    def _attempt(self, what: str, step: Callable[[], _Result]) -> _Result | None:
        """Whatever goes wrong in one step, the event is still reported, with all that the other steps found."""
        try:
            with np.errstate(all="ignore"):
                return step()
        except Exception:
            _log.exception("Could not %s in event %s", what, self._event_id)
            return None

    def _analyse(self, prior: ComponentPrior, frames: Frames, onset: int, nodes: dict[str, NodeScreening]) -> _Outcome:
        component = prior.component
        if isinstance(component, Girder):
            return self._analyse_girder(component, frames, onset, nodes)
        load = carried_load(self._site, component)
        if load and load.obstacle:
            return self._unknown(prior, UnknownReason(cause="unobservable", reason=load.obstacle))
        needed = dict.fromkeys(channel.node_id for channel in (*component.channels, *(load.masses_kg if load else ())))
        faulty = [node_id for node_id in needed if nodes[node_id].fault]
        if faulty:
            reason = "; ".join(f"node {node_id} {nodes[node_id].fault}" for node_id in faulty)
            return self._unknown(prior, UnknownReason(cause="sensor", reason=reason))
        if prior.lacks_frequency:
            return self._unknown(prior, why_no_resonance(component, frames, onset))
        if load and isinstance(component, OneMass):
            return _Outcome(*LoadedPier.in_event(component, load, frames).measure(frames, onset))
        preprocessed = preprocess(prior, frames.select(component.channels), onset)
        for node_id, offset_s in preprocessed.clock_offsets_s.items():
            nodes[node_id].residual_lag_s = offset_s
        analysis = ComponentAnalysis(preprocessed=preprocessed, start_s=frames.start_s)
        parts = {
            part.id: part_measurement(prior, part, analysis.figures(index))
            for index, part in enumerate(component.parts)
        }
        return _Outcome(parts, part_traces(analysis), response_traces(analysis))

    def _analyse_girder(self, girder: Girder, frames: Frames, onset: int, nodes: dict[str, NodeScreening]) -> _Outcome:
        faults = {node_id: fault for node_id in girder.node_ids if (fault := nodes[node_id].fault)}
        analysis = analyse_girder(girder, frames, onset, faults, is_truncated=self._is_truncated)
        for node_id, fault in analysis.faults.items():
            nodes[node_id].fault = fault
        for node_id, offset_s in analysis.clock_offsets_s.items():
            nodes[node_id].residual_lag_s = offset_s
        return _Outcome(measure_parts(analysis), *girder_traces(analysis), measure_jointly(analysis))

    def _unknown(self, prior: ComponentPrior, reason: UnknownReason) -> _Outcome:
        return _Outcome({part.id: part_measurement(prior, part, {"unknown": reason}) for part in prior.component.parts})

    def _onset(self) -> int:
        last = sum(len(piece) for piece in self._pieces) - 1
        return min(max(round(self._start_s * GRID_RATE_HZ) - self._pieces[0].first_index, 0), last)

    def _accelerations(self, frames: Frames) -> dict[str, Series]:
        ground = [Channel(node.id, axis) for node in self._site.ground_nodes for axis in AXES]
        channels = list(dict.fromkeys([*ground, *(one for part in self._site.components for one in part.channels)]))
        return {
            str(channel): Series(start_s=frames.start_s, rate_hz=GRID_RATE_HZ, values=values - np.nanmean(values))
            for channel, values in zip(channels, frames.select(channels).T, strict=True)
            if np.isfinite(values).any()
        }

    @property
    def _identity(self) -> dict[str, Any]:
        return {
            "id": self._event_id,
            "site": self._site.id,
            "source": self._source,
            "start": to_datetime(self._start_s),
        }
