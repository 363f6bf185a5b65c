"""Copies the grid into recordings while no earthquake is under way."""

from collections import deque
from collections.abc import Sequence
from typing import Final

import numpy as np

from spanwatch.pipeline.ambient.channels import StructureChannels
from spanwatch.pipeline.ambient.criteria import SCHEDULE
from spanwatch.pipeline.ambient.recording import CalmRecording, RecordedSeconds
from spanwatch.pipeline.ambient.samples import MARGIN, AmbientSamples
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.health.site_health import SiteHealth
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index

_STRIDE_S: Final = 5  # shorter pieces cost more than they hold
_LONGEST_PIECE_S: Final = 30
_LONGEST_REPLAY_S: Final = 7200  # a time to resume at that lies further ahead came from a wrong clock


class AmbientRecorder:
    """The stage that keeps each structure's samples from between earthquakes."""

    def __init__(
        self, structures: Sequence[StructureChannels], grid: Synchroniser, health: SiteHealth, *, is_aligned: bool
    ) -> None:
        self.recordings: deque[CalmRecording] = deque()  # for the caller to take from the left once they are used up
        self.is_enabled = True
        self.ended_s: float | None = None  # where the last recording ended
        self._event_end_s: float | None = None
        self._resume_s = -np.inf
        self._structures, self._grid, self._health = structures, grid, health
        self._step = GRID_RATE_HZ if is_aligned else 1
        self._open: CalmRecording | None = None

    def begin(self, index: int) -> None:
        if not self.is_enabled:
            return
        resume = to_index(self._resume_s)
        first = resume if 0 < resume - index < _LONGEST_REPLAY_S * GRID_RATE_HZ else index
        self._open = CalmRecording(-(-first // self._step) * self._step, self._event_end_s)
        self.recordings.append(self._open)

    def resume_at(self, time_s: float) -> None:
        """Nothing before this time is recorded, from the next beginning on."""
        self._resume_s = max(self._resume_s, time_s)

    def forget_schedule(self) -> None:
        """The site's time has gone back, so the times of earlier windows and events hold nothing up."""
        self.ended_s, self._event_end_s, self._resume_s = None, None, -np.inf

    def follow_event(self, end_s: float) -> None:
        self._event_end_s = end_s
        self.resume_at(end_s)

    def record_until(self, index: int, least_s: int = _STRIDE_S) -> None:
        while self._open and (seconds := (index - self._open.stop) // GRID_RATE_HZ) >= least_s:
            if not self._pass_over_gap(self._open, index):
                self._record(self._open, min(seconds, _LONGEST_PIECE_S))

    def end(self, index: int) -> None:
        self.record_until(index, least_s=1)
        if self._open:
            self.ended_s = self._open.stop / GRID_RATE_HZ
            self._open.complete()
        self._open = None

    def _pass_over_gap(self, recording: CalmRecording, limit: int) -> bool:
        next_s = self._grid.next_sample_s(recording.stop / GRID_RATE_HZ, self._grid.node_ids)
        heard_until_s = recording.start_s + recording.heard_s
        longest_s = 0 if recording.is_new else SCHEDULE.longest_gap_s
        if to_index(next_s) <= recording.stop or next_s - heard_until_s <= longest_s:
            return False
        recording.complete()
        self.begin(min(to_index(next_s), limit))
        return True

    def _record(self, recording: CalmRecording, seconds: int) -> None:
        frames = self._grid.read(recording.stop - MARGIN, recording.stop + seconds * GRID_RATE_HZ + MARGIN)
        samples = {
            each.structure.id: AmbientSamples.from_grid(frames.select(each.columns), each.rate_hz)
            for each in self._structures
        }
        timelines = {node_id: stream.timeline for node_id, stream in self._grid.streams.items()}
        piece = RecordedSeconds(
            heard=np.isfinite(frames.values_m_s2[MARGIN:-MARGIN]).reshape(seconds, -1).sum(axis=1) > 0,
            samples=samples,
            faults=self._clock_faults(recording.stop / GRID_RATE_HZ) | self._health.faults_at_rest(),
            rates_hz={node_id: each.newest.nominal_rate_hz for node_id, each in timelines.items() if each.newest},
        )
        recording.append(piece)

    def _clock_faults(self, since_s: float) -> dict[str, str]:
        streams = self._grid.streams.values()
        corrected = {each.id: "had a wrong clock" for each in streams if each.timeline.realigned_s > since_s}
        return corrected | {each.id: fault for each in streams if (fault := each.clock_fault)}
