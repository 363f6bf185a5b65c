"""The `[trigger]` of a site file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from spanwatch.site.base import Positive, Table


class Trigger(Table):
    """The `[trigger]` table: when shaking opens an event, and when the event closes.

    Every level is an Arias intensity within 2 s, from 0.3 to 5 Hz, on a ground node. Lasting vibration there raises
    the levels that open and close an event above those given here.
    """

    arias_m_s: Positive = 1e-5  # opens an event
    release_m_s: Positive | None = None  # below this the ground is at rest; default: half of arias_m_s
    alone_m_s: Positive | None = None  # opens one without the other nodes' agreement; default: 10,000 times arias_m_s
    agree: Annotated[int, Field(ge=1, le=1000)] = 2  # ground nodes that must feel it, where so many are healthy
    calm_s: Annotated[float, Field(ge=5, le=120)] = 15.0  # closes an event
    longest_s: Annotated[float, Field(ge=30, le=1800)] = 600.0

    @property
    def release_level_m_s(self) -> float:
        return self.release_m_s or self.arias_m_s / 2

    @property
    def alone_level_m_s(self) -> float:
        return self.alone_m_s or self.arias_m_s * 10_000

    @model_validator(mode="after")
    def _levels_agree(self) -> Self:
        if self.release_level_m_s > self.arias_m_s:
            raise ValueError(
                f"release_m_s ({self.release_m_s:g}) is above arias_m_s ({self.arias_m_s:g}), so the ground could be "
                "shaking and at rest at once. Lower release_m_s, or leave it out"
            )
        if self.alone_level_m_s < self.arias_m_s:
            raise ValueError(
                f"alone_m_s ({self.alone_m_s:g}) is below arias_m_s ({self.arias_m_s:g}), so one node would open an "
                "event sooner than several. Raise alone_m_s, or leave it out"
            )
        if self.longest_s <= self.calm_s:
            raise ValueError(
                f"longest_s ({self.longest_s:g}) is not above calm_s ({self.calm_s:g}), so every event would be cut "
                "short. Raise longest_s"
            )
        return self
