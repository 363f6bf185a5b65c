"""What each part's stiffness was when it was undamaged."""

from typing import Self

from pydantic import Field

from spanwatch.results.event import Result, Time
from spanwatch.results.measurement import PartMeasurement


class Reading(Result):
    """A part's stiffness after one event, and the amplitude at which it holds."""

    event_id: str
    stiffness_ratio: float
    log_error: float  # one standard deviation of the ratio's logarithm
    amplitude_m_s2: float
    design_frequency_hz: float
    season_log: float | None = None  # the logarithm of what the weather had added, where ambient vibration showed that

    @classmethod
    def of(cls, event_id: str, part: PartMeasurement, season_log: float | None = None) -> Self | None:
        if part.after is None or part.after_stretch is None:
            return None
        return cls(
            event_id=event_id,
            stiffness_ratio=part.after.ratio,
            log_error=part.after.log_error,
            amplitude_m_s2=part.after_stretch.amplitude_m_s2,
            design_frequency_hz=part.design_frequency_hz,
            season_log=season_log,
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
    """The readings that a part is judged against, and any loss that stands against them."""

    readings: tuple[Reading, ...] = ()
    acceptance: Acceptance | None = None
    loss_event_id: str | None = None  # the event that first showed a loss which still stands
    telling_event_id: str | None = None  # the last event whose shaking was not too weak for this part
    fell_from_hz: float | None = None  # PartResult.fell_from as a frequency, which no edit of the site file changes

    def fell_from(self, design_frequency_hz: float) -> float | None:
        """Nothing is learned while the part stays below this ratio."""
        return self.fell_from_hz and (self.fell_from_hz / design_frequency_hz) ** 2


class Baselines(Result):
    """The baseline of each of a site's parts."""

    parts: dict[str, Baseline] = Field(default_factory=dict)

    def of(self, part_id: str) -> Baseline:
        return self.parts.get(part_id, Baseline())
