"""Tells the store what time it is at a site, so that a wrong clock does not disorder its history."""

from spanwatch.pipeline.site_pipeline import Pipeline
from spanwatch.pipeline.updates import TimeSetBack
from spanwatch.storage.checkpoints import Checkpoint
from spanwatch.storage.clock_history import has_entries_after
from spanwatch.storage.replay import FAR_OFF_S, GATEWAY_CLOCK
from spanwatch.storage.store import Store


class HistoryClock:
    """The comparison of a live pipeline's time with the gateway's clock, and with the dates of the stored history."""

    def __init__(self, site_id: str, store: Store, checkpoint: Checkpoint) -> None:
        self._site_id, self._store = site_id, store
        self._unchecked_from: int | None = None
        store.gateway_offsets_s[site_id] = checkpoint.clock_offsets_s.get(GATEWAY_CLOCK, 0.0)

    def note_replay(self, pipeline: Pipeline, next_number: int) -> None:
        """A pipeline that had no samples to replay cannot see for itself that the time has gone back."""
        self._unchecked_from = next_number if pipeline.grid_time_s is None else None

    def follow(self, pipeline: Pipeline) -> TimeSetBack | None:
        offset_s, from_s, now_s = pipeline.gateway_offset_s, pipeline.replay_from_s, pipeline.grid_time_s
        if offset_s is None or from_s is None or now_s is None:  # it may be a backlog
            return None
        self._store.gateway_offsets_s[self._site_id] = offset_s if abs(offset_s) > FAR_OFF_S else 0.0
        first_number, self._unchecked_from = self._unchecked_from, None
        if first_number and has_entries_after(self._store.database, self._site_id, now_s + FAR_OFF_S):
            return TimeSetBack(to_s=from_s, first_number=first_number)
        return None
