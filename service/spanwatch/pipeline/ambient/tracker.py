"""Cuts the recorded calm into windows and measures them, one structure at a time."""

import math
from dataclasses import dataclass, field

from spanwatch.pipeline.ambient.channels import StructureChannels
from spanwatch.pipeline.ambient.criteria import SCHEDULE
from spanwatch.pipeline.ambient.measuring import is_sharp, measure_structure
from spanwatch.pipeline.ambient.recorder import AmbientRecorder
from spanwatch.pipeline.ambient.recording import CalmRecording
from spanwatch.pipeline.ambient.schedule import WindowSchedule, WindowSpan
from spanwatch.pipeline.ambient.thermometers import Thermometers
from spanwatch.pipeline.ambient.tremors import least_tremor_m_s2
from spanwatch.pipeline.health.site_health import SiteHealth
from spanwatch.pipeline.timing.synchroniser import Synchroniser
from spanwatch.pipeline.updates import Update, WindowClosed
from spanwatch.results.ambient import AmbientMeasurement, StructureModes
from spanwatch.site import Site
from spanwatch.site.structures import structures_of
from spanwatch.times import to_datetime


@dataclass(slots=True)
class _Attempt:
    """A window that is being measured."""

    recording: CalmRecording
    span: WindowSpan
    may_grow: bool  # if its modes are not sharp
    found: dict[str, StructureModes] = field(default_factory=dict)


class AmbientTracker:
    """The stage that measures the modes between earthquakes.

    Recording is cheap and keeps up with the samples. Measuring follows in steps, when the caller has time, and finds
    the same windows however late that is.
    """

    def __init__(
        self, site: Site, grid: Synchroniser, health: SiteHealth, source: str, record_end_s: float | None
    ) -> None:
        self._site, self._source = site, source
        self._structures = [StructureChannels(structure) for structure in structures_of(site)]
        self._schedule = WindowSchedule(round(site.ambient.window_s), record_end_s)
        self._attempt: _Attempt | None = None
        self._too_short = 0  # candidates for the next window that have been tried
        self.recorder = AmbientRecorder(self._structures, grid, health, is_aligned=record_end_s is None)
        self.thermometers = Thermometers(site.node_ids)

    @property
    def unmeasured_from_s(self) -> float | None:
        recordings = self.recorder.recordings
        return next((each.start_s for each in recordings if not self._is_used_up(each)), self.recorder.ended_s)

    @property
    def is_far_behind(self) -> bool:
        """More is recorded than the longest window needs, as when a backlog comes faster than real time."""
        return sum(each.length_s for each in self.recorder.recordings) > 2 * self._schedule.window_s

    def owes(self, before: float = math.inf) -> bool:
        """Whether a window can be measured that starts before this grid index."""
        self._attempt = self._attempt or self._next_attempt()
        return self._attempt is not None and self._attempt.recording.first < before

    def step(self) -> list[Update]:
        """Measure one structure of the window that is owed."""
        attempt = self._attempt
        assert attempt is not None
        recording, span, channels = attempt.recording, attempt.span, self._structures[len(attempt.found)]
        attempt.found[channels.structure.id] = found = measure_structure(
            channels,
            recording.samples(channels.structure.id, span),
            known_faults=recording.faults(span),
            node_rates_hz=recording.rates_hz(span),
            least_tremor_m_s2=least_tremor_m_s2(self._site.trigger.release_level_m_s),
        )
        if attempt.may_grow and not is_sharp(channels.structure, found):
            self._attempt, self._too_short = None, self._too_short + 1
        elif len(attempt.found) == len(self._structures):
            closed = WindowClosed(self._measurement(attempt))
            self._move_past(recording, span)
            return [closed]
        return []

    def _next_attempt(self) -> _Attempt | None:
        recordings = self.recorder.recordings
        while recordings:
            recording = recordings[0]
            if self._is_used_up(recording):
                recordings.popleft()
                continue
            candidates = self._schedule.candidates(recording.start_s, recording.event_end_s)
            span, *longer = candidates[self._too_short :]
            if recording.is_complete and recording.length_s <= span.stop:
                span, longer = span if recording.length_s == span.stop else WindowSpan(0, recording.length_s), []
            if recording.length_s < span.stop:
                return None
            if recording.heard_within(span) >= SCHEDULE.shortest_s:
                return _Attempt(recording, span, may_grow=bool(longer))
            self._move_past(recording, span)
        return None

    def _is_used_up(self, recording: CalmRecording) -> bool:
        is_in_use = self._attempt is not None and self._attempt.recording is recording
        return recording.is_complete and recording.length_s < SCHEDULE.shortest_s and not is_in_use

    def _move_past(self, recording: CalmRecording, span: WindowSpan) -> None:
        recording.discard(span.stop)
        self.thermometers.forget_before(recording.start_s)
        self._attempt, self._too_short = None, 0

    def _measurement(self, attempt: _Attempt) -> AmbientMeasurement:
        start_s, end_s = (attempt.recording.start_s + seconds for seconds in (attempt.span.first, attempt.span.stop))
        return AmbientMeasurement(
            id=f"{self._site.id}-ambient-{to_datetime(start_s):%Y%m%dT%H%M%S}",
            site=self._site.id,
            source=self._source,
            start=to_datetime(start_s),
            end=to_datetime(end_s),
            temperatures_c=self.thermometers.means_c(start_s, end_s),
            structures=attempt.found,
        )
