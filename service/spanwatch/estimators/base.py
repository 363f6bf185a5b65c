"""What every estimator is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Protocol

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.models.base import Model
from spanwatch.site.components import Component
from spanwatch.site.tuning import Tuning


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Problem:
    """An estimation problem: the model, the sampling rate, the starting parameters and the method's settings."""

    model: Model
    rate_hz: float
    start: Array  # the parameters to start from
    tuning: Tuning = field(default_factory=Tuning)
    component: Component | None = None  # for methods that need it stated in other coordinates


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Track:
    """An estimator's parameters and states after each sample. Time runs along the first axis."""

    parameters: Array  # ratios to the site file's values
    log_deviations: Array  # the estimator's own standard deviation of their logarithms
    states: Array
    measured: Mask  # False where the parameters were only held

    def __len__(self) -> int:
        return len(self.measured)

    @staticmethod
    def join(pieces: "Sequence[Track]") -> "Track":
        names = [entry.name for entry in fields(Track)]
        return Track(**{name: np.concatenate([getattr(piece, name) for piece in pieces]) for name in names})


class Estimator(Protocol):
    """The interface of a filter that estimates a model's parameters from blocks of its inputs and outputs."""

    def update(self, inputs_m_s2: Array, outputs_m_s2: Array, excited: Mask) -> Track:
        """Take the next samples, each (time, channel), free of offsets and NaN where lost.

        The parameters are held wherever `excited` is False. The track is finite and as long as the samples, whatever
        they hold: an estimator that breaks down starts again or marks what follows as not measured.
        """
