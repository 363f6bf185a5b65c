"""What each part's stiffness was when it was whole."""

import math
from typing import Self

from pydantic import Field

from spanwatch.errors import InputError
from spanwatch.results.event import Event, PartResult, Result, Time

MAX_READINGS = 12  # a baseline is learned from the first events only, so that small losses add up
Z_95 = 1.96


class Reading(Result):
    event_id: str
    stiffness_ratio: float
    log_error: float  # one standard deviation of the ratio's logarithm
    amplitude_m_s2: float
    design_frequency_hz: float

    @classmethod
    def of(cls, event_id: str, part: PartResult) -> Self | None:
        ratio = part.stiffness_ratio
        if ratio.after is None or ratio.after_interval is None or part.after_stretch is None:
            return None
        low, high = ratio.after_interval
        return cls(
            event_id=event_id,
            stiffness_ratio=ratio.after,
            log_error=math.log(high / low) / (2 * Z_95),
            amplitude_m_s2=part.after_stretch.amplitude_m_s2,
            design_frequency_hz=part.design_frequency_hz,
        )

    def ratio_against(self, design_frequency_hz: float) -> float:
        """The same stiffness, relative to a site file that may have been edited since."""
        return self.stiffness_ratio * (self.design_frequency_hz / design_frequency_hz) ** 2


class Acceptance(Result):
    """An engineer's word that a part's baseline starts again."""

    part: str
    by: str
    note: str
    time: Time
    event_id: str | None = None  # whose `after` becomes the baseline; None: learn from the events to come


class Baseline(Result):
    readings: tuple[Reading, ...] = ()
    acceptance: Acceptance | None = None
    loss_event_id: str | None = None  # the event that first showed a loss which still stands
    telling_event_id: str | None = None  # the last event whose shaking was not too weak for this part
    fell_from_hz: float | None = None  # PartResult.fell_from as a frequency, which no edit of the site file changes

    def fell_from(self, design_frequency_hz: float) -> float | None:
        """Nothing is learned while the part stays below this ratio."""
        return self.fell_from_hz and (self.fell_from_hz / design_frequency_hz) ** 2


class Baselines(Result):
    """A value: `after` and `accept` return a new one, so any earlier state can be rebuilt from the events."""

    parts: dict[str, Baseline] = Field(default_factory=dict)

    def of(self, part_id: str) -> Baseline:
        return self.parts.get(part_id, Baseline())

    def after(self, event: Event) -> "Baselines":
        """What is known once a final event is. Learning the same event again replaces what it taught."""
        learned = {part_id: _learn(self.of(part_id), event.id, part) for part_id, part in event.parts.items()}
        return Baselines(parts=self.parts | learned)

    def accept(self, acceptance: Acceptance, event: Event | None) -> "Baselines":
        """Start a part's baseline again, from the event that the acceptance names or else from nothing."""
        readings: tuple[Reading, ...] = ()
        if event is not None:
            part = event.parts.get(acceptance.part)
            reading = Reading.of(event.id, part) if part else None
            if reading is None:
                raise InputError(
                    f"Event {event.id} did not measure {acceptance.part}, so it cannot be its baseline. "
                    "Name another event, or none to learn from the next ones."
                )
            readings = (reading,)
        return Baselines(parts=self.parts | {acceptance.part: Baseline(readings=readings, acceptance=acceptance)})


def _learn(baseline: Baseline, event_id: str, part: PartResult) -> Baseline:
    readings = tuple(reading for reading in baseline.readings if reading.event_id != event_id)
    if part.seeds_baseline and len(readings) < MAX_READINGS and (reading := Reading.of(event_id, part)):
        readings += (reading,)
    loss_event_id = baseline.loss_event_id
    if part.verdict == "loss":
        loss_event_id = loss_event_id or event_id
    elif part.verdict != "unknown" or loss_event_id == event_id:
        loss_event_id = None
    return Baseline(
        readings=readings,
        acceptance=baseline.acceptance,
        loss_event_id=loss_event_id,
        telling_event_id=baseline.telling_event_id if part.cause == "weak_shaking" else event_id,
        fell_from_hz=part.fell_from and part.design_frequency_hz * math.sqrt(part.fell_from),
    )
