"""One component, with all that is known of it before an event."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from spanwatch.arrays import Array
from spanwatch.estimators.base import Problem
from spanwatch.estimators.registry import METHODS
from spanwatch.models import Model, build_model, build_network
from spanwatch.models.network import STIFFNESS_BOUNDS, Network
from spanwatch.models.observability import Observability, examine
from spanwatch.pipeline.assessment.tracking import AmbientLevels, PassBand, StiffnessTracker
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.site.components import Component, OneMass


@dataclass(frozen=True, eq=False)
class ComponentPrior:
    """A component's models, and the stiffnesses that a filter starts from."""

    component: Component
    baselines: Mapping[str, float] = field(default_factory=dict)  # by part id; only running estimates have them
    adapted: Network | None = None  # in place of the site file's linear model, where an event has shown a truer one

    @classmethod
    def from_baselines(cls, component: Component, baselines: Mapping[str, float]) -> Self:
        """For running estimates. Where the site file gives no frequency, the baseline's takes its place."""
        if isinstance(component, OneMass) and not component.has_frequency and (ratio := baselines.get(component.id)):
            return cls(component.with_frequency(component.design_frequency_hz * math.sqrt(ratio)), {component.id: 1.0})
        return cls(component, baselines)

    @property
    def lacks_frequency(self) -> bool:
        return isinstance(self.component, OneMass) and not self.component.has_frequency

    @cached_property
    def model(self) -> Model:
        return self.adapted.model if self.adapted else build_model(self.component)

    @cached_property
    def network(self) -> Network:
        return self.adapted or build_network(self.component)

    @cached_property
    def observability(self) -> Observability:
        return examine(self.component)

    @cached_property
    def baseline_ratios(self) -> list[float | None]:
        return [self.baselines.get(part.id) for part in self.component.parts]

    @cached_property
    def expected(self) -> Array:
        """The stiffness ratios that the filter starts from."""
        return np.clip([ratio or 1.0 for ratio in self.baseline_ratios], *STIFFNESS_BOUNDS)

    def band(self, stiffness: Array) -> PassBand:
        modes_hz, _ = self.network.modes(self.network.model.parameters_with(stiffness))
        return PassBand(float(modes_hz[0]), float(modes_hz[-1]))

    def tracker(
        self,
        model: Model,
        method: str,
        band: PassBand,
        ambient: AmbientLevels,
        onset: int,
        stiffness: Array | None = None,
    ) -> StiffnessTracker:
        start = model.parameters_with(self.expected if stiffness is None else stiffness)
        component = self.component
        problem = Problem(model=model, rate_hz=GRID_RATE_HZ, start=start, tuning=component.tuning, component=component)
        return StiffnessTracker(problem, METHODS[method], band, ambient, onset)
