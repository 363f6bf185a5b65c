"""One event on its way through the assessor."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Final

from spanwatch.pipeline.assessment import EventAssessor
from spanwatch.pipeline.detection.detector import Episode
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.pipeline.updates import EventClosed, EventRunning, EventStarted
from spanwatch.site import Site
from spanwatch.times import to_datetime

_REPORT_EVERY: Final = GRID_RATE_HZ * 2 // 5  # frames


class OpenEvent:
    """An event that is being assessed. It can be closed for lack of data and still go on, should the data return."""

    def __init__(
        self, site: Site, baselines: Mapping[str, float], episode: Episode, *, source: str, id_suffix: str
    ) -> None:
        start_s = episode.trigger / GRID_RATE_HZ
        self.id = f"{site.id}-{to_datetime(start_s):%Y%m%dT%H%M%S}{id_suffix}"
        self.episode = episode
        self.cursor = episode.first  # the next frame that it needs
        self.clock_faults: dict[str, str] = {}  # any that showed while it was open
        self.was_closed = False
        self._new_assessor = partial(EventAssessor, site, baselines, event_id=self.id, source=source, start_s=start_s)
        self._assessor: EventAssessor | None = self._new_assessor()
        self._frames: list[Frames] = []  # kept from its closing, should it go on
        self._reported = episode.trigger

    @property
    def has_news(self) -> bool:
        """Whether closing it would say anything that has not been said."""
        return self._assessor is not None

    def feed(self, frames: Frames) -> None:
        self._running_assessor().feed(frames)
        self.cursor += len(frames)

    def started(self) -> EventStarted:
        return EventStarted(self._running_assessor().snapshot())

    def running(self) -> EventRunning | None:
        if self.was_closed or self.cursor - self._reported < _REPORT_EVERY:
            return None
        self._reported = self.cursor
        return EventRunning(self._running_assessor().snapshot(), (self.cursor - 1) / GRID_RATE_HZ)

    def close_in_steps(self, *, truncated: bool, node_faults: Mapping[str, str]) -> Iterator[EventClosed | None]:
        end_s = max(self.cursor, self.episode.trigger) / GRID_RATE_HZ
        steps = self._running_assessor().close_in_steps(end_s=end_s, truncated=truncated, node_faults=node_faults)
        self._frames = self._running_assessor().pieces
        self._assessor, self.was_closed = None, True
        return (EventClosed(*result) if result else None for result in steps)

    def _running_assessor(self) -> EventAssessor:
        if self._assessor is None:
            self._assessor = self._new_assessor()
            if self._frames:
                self._assessor.feed(Frames.join(self._frames))
        return self._assessor
