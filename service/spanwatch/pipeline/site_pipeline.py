"""One site's samples in, its events and its windows of ambient vibration out."""

from collections.abc import Iterable, Mapping
from typing import Final

import numpy as np

from spanwatch.pipeline import assessment
from spanwatch.pipeline.ambient.tracker import AmbientTracker
from spanwatch.pipeline.detection.detector import Detector
from spanwatch.pipeline.event_sequencer import EventSequencer
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.pipeline.health.node_health import SensorMemory
from spanwatch.pipeline.health.site_health import SiteHealth
from spanwatch.pipeline.open_event import OpenEvent
from spanwatch.pipeline.pacing import DETECTION_PATIENCE_S, KEPT_S, GridPacer
from spanwatch.pipeline.status import PipelineStatus
from spanwatch.pipeline.timing.synchroniser import Synchroniser, to_index
from spanwatch.pipeline.updates import Update
from spanwatch.samples import SampleBlock
from spanwatch.site import Site

# How long, by the caller's clock, all nodes may be overdue before an open event is closed.
_SILENCE_AFTER_SHAKING_S: Final = 4.0
_SILENCE_IN_SHAKING_S: Final = 5.0

_CHUNK_SAMPLES: Final = 1_000_000  # taken in before the grid moves on; this bounds the memory of one feed
_REPLAY_MARGIN_S: Final = 600  # the first packets of a replay can begin before its time


class Pipeline:
    """The stages from one site's samples to its measurements. It has no clock and no I/O, and takes one thread."""

    def __init__(
        self,
        site: Site,
        baselines: Mapping[str, float] | None = None,
        *,
        source: str = "live",
        id_suffix: str = "",
        tracks_ambient: bool = True,
        record_end_s: float | None = None,
    ) -> None:
        """With `record_end_s`, windows are fitted to a record that ends then, and not aligned to Unix time."""
        self._site = site
        self._synchroniser = Synchroniser(site)
        self._health = SiteHealth(site, self._synchroniser)
        self._ambient = AmbientTracker(site, self._synchroniser, self._health, source, record_end_s)
        self._ambient.recorder.is_enabled = tracks_ambient and site.ambient.enabled
        self._sequencer = EventSequencer(
            site, baselines or {}, self._synchroniser, self._health, self._ambient, source, id_suffix
        )
        self._pacer = GridPacer(site, self._synchroniser, self._health, self._sequencer, self._ambient.recorder)
        self._silent_since_s: float | None = None

    def feed(self, blocks: Iterable[SampleBlock]) -> list[Update]:
        """Take packets in the order of their arrival, or blocks of a file in the order of their starts."""
        updates: list[Update] = []
        synchroniser, taken = self._synchroniser, 0
        advances = synchroniser.advances
        synchroniser.site_time.is_shaking = self._event is not None
        for block in blocks:
            synchroniser.take(block)
            if synchroniser.stall.is_stalled:
                updates += self._pacer.end_stall()
            taken += len(block) if block.axes_m_s2 else 0
            if taken >= _CHUNK_SAMPLES:
                updates += self._pacer.advance(wait=True)
                taken = 0
        if synchroniser.advances != advances:
            self._silent_since_s = None
        updates += self._pacer.advance(wait=True)
        if self._event and (running := self._event.running()):
            updates.append(running)
        return [*updates, *synchroniser.collect_late()]

    def tick(self, now_s: float) -> list[Update]:
        """Tell the time, by any steady clock, so that an event closes even if all samples stop."""
        if self._silent_since_s is None or now_s < self._silent_since_s:
            self._silent_since_s = now_s
        shaking = self._detector is not None and self._detector.is_shaking
        allowed_s = _SILENCE_IN_SHAKING_S if shaking else _SILENCE_AFTER_SHAKING_S
        overdue_s = now_s - self._silent_since_s - allowed_s
        if overdue_s < 0 or overdue_s < self._synchroniser.longest_packet_s:
            return []
        return self._pacer.advance(wait=False) + self._sequencer.cut_short()

    def put_off_verdicts(self) -> None:
        """From now on `feed` leaves its slow work to `step_verdict` and `step_window`, unless that piles up."""
        self._sequencer.measures_at_once = False

    @property
    def owes_verdict(self) -> bool:
        return self._sequencer.ended is not None

    def step_verdict(self) -> list[Update]:
        """About one component's worth of work."""
        return self._sequencer.measure(most_steps=1)

    @property
    def owes_window(self) -> bool:
        return self._sequencer.owes_window

    def step_window(self) -> list[Update]:
        """One structure's worth of work."""
        return self._ambient.step() if self.owes_window else []

    @property
    def window_from_s(self) -> float | None:
        """The start of the oldest window that has not been emitted. In an event, the end of the last one."""
        return self._ambient.unmeasured_from_s

    def resume_windows_at(self, start_s: float) -> None:
        """Before a replay: the `window_from_s` of the pipeline that stopped. No window starts earlier."""
        self._ambient.recorder.resume_at(start_s)

    def follow_up(self, event_end_s: float) -> None:
        """Before the first samples: an event ended then. No window starts earlier, and those soon after are short."""
        self._ambient.recorder.follow_event(event_end_s)

    def note_temperature(self, node_id: str, time_s: float, temperature_c: float) -> None:
        self._ambient.thermometers.note(node_id, time_s, temperature_c)

    def finish(self) -> list[Update]:
        """The data has ended."""
        self._synchroniser.finish()
        updates = self._pacer.advance(wait=False) + self._pacer.stop()
        return [*updates, *self._sequencer.catch_up(), *self._synchroniser.collect_late()]

    @property
    def baselines(self) -> Mapping[str, float]:
        """By part id, the ratios that running estimates start from. An open event keeps those that it began with."""
        return self._sequencer.baselines

    @baselines.setter
    def baselines(self, baselines: Mapping[str, float]) -> None:
        self._sequencer.baselines = baselines

    @property
    def consumed_s(self) -> Mapping[str, float]:
        """See `ConsumptionMeter`."""
        return self._health.consumption.seconds

    @property
    def sensor_memory(self) -> dict[str, SensorMemory]:
        """By node, what the sensor checks know and a short replay would not show again. Set it before a replay."""
        return self._health.memory()

    @sensor_memory.setter
    def sensor_memory(self, memory: Mapping[str, SensorMemory]) -> None:
        self._health.recall(memory)

    def note_replay_start(self, time_s: float) -> None:
        """Before stored packets are fed from this time on, so that a gateway's clock far behind it misdates none."""
        self._synchroniser.site_time.reached_s = time_s - _REPLAY_MARGIN_S

    def keep_first_dates(self) -> None:
        """Before going over the past again: an earthquake that got a better date now would be stored twice."""
        self._synchroniser.site_time.keeps_guess = True

    @property
    def open_event_id(self) -> str | None:
        return self._event.id if self._event and not self._event.was_closed else None

    @property
    def trigger_level_m_s(self) -> float:
        return self._detector.level_m_s if self._detector else 0.0

    @property
    def grid_time_s(self) -> float | None:
        """Samples from before this are late."""
        return self._pacer.settled / GRID_RATE_HZ if self._detector else None

    @property
    def gateway_offset_s(self) -> float | None:
        """The gateway's clock less the site's time, once the nodes are known to be sending the present."""
        return self._synchroniser.site_time.gateway_offset_s

    @property
    def replay_from_s(self) -> float | None:
        """A new pipeline that is fed all samples from this time on finds the open event, and no closed one."""
        return self._pacer.replay_from_s

    @property
    def replay_from_arrival_s(self) -> float | None:
        """No packet that a replay needs arrived before this."""
        from_s = self.replay_from_s
        return None if from_s is None else self._synchroniser.first_arrival_s(from_s)

    def recent(self, seconds: float = 10.0, *, since_index: int | None = None) -> Frames | None:
        """The last `seconds`, 30 at most, up to the newest sample: NaN where a node has not delivered yet.

        With `since_index`, only frames from there on, and only those that every node has had its chance to fill.
        """
        if self._detector is None:
            return None
        stop = to_index(self._synchroniser.end_s)
        if since_index is not None:
            watermark_s = self._synchroniser.watermark_s(self._site.node_ids, DETECTION_PATIENCE_S)
            stop = min(stop, to_index(watermark_s))
        first = stop - round(min(seconds, KEPT_S) * GRID_RATE_HZ)
        first = first if since_index is None else max(first, since_index)
        return self._synchroniser.read(first, stop) if first < stop else None

    def status(self) -> PipelineStatus:
        detector = self._detector
        return PipelineStatus(
            grid_time_s=self.grid_time_s,
            newest_sample_s=self._synchroniser.end_s - 1 / GRID_RATE_HZ if detector else None,
            trigger_level_m_s=self.trigger_level_m_s,
            trigger_threshold_m_s=detector.threshold_m_s if detector else self._site.trigger.arias_m_s,
            open_event_id=self.open_event_id,
            knocks=detector.knocks if detector else 0,
            unconfirmed_triggers=detector.unconfirmed if detector else 0,
            unknown_node_blocks=self._synchroniser.unknown_node_blocks,
            gateway_offset_s=self.gateway_offset_s,
            nodes=self._health.conditions(detector.faults if detector else {}),
        )

    @property
    def _event(self) -> OpenEvent | None:
        return self._sequencer.event

    @property
    def _detector(self) -> Detector | None:
        return self._pacer.detector


def warm_up(site: Site) -> None:
    """Compile all that the site needs, which must not happen in an earthquake."""
    pipeline = Pipeline(site)
    still = np.zeros(10 * GRID_RATE_HZ)
    pipeline.feed(SampleBlock(node_id=node, start_s=0, rate_hz=100, axes_m_s2={"x": still}) for node in site.node_ids)
    pipeline.finish()
    assessment.warm_up(site)
