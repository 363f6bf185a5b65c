"""Earthquakes in which a component's own model loses stiffness, for tuning a site that has no records yet."""

from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.batch.excerpts import Excerpt
from spanwatch.models import build_model
from spanwatch.models.integration import respond
from spanwatch.models.relative import relative_model
from spanwatch.pipeline.assessment.tracking import FilterRun, PassBand
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.signals.filters import CausalFilter, band_pass
from spanwatch.site.components import Component

EARTHQUAKES = 3
LOSS = 0.25

_PEAK_M_S2 = 2.0
_NOISE_SHARE = 0.05
_GROUND_BAND_HZ = (0.2, 10.0)
_ONSET_S, _LOSS_S = 6, 14
_ENVELOPE = ((_ONSET_S, 8, 18, 26, 40), (0, 1, 1, 0.3, 0.03))  # seconds, and shares of the strongest shaking


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulatedExcerpt(Excerpt):
    """An excerpt of a simulated earthquake, with the stiffness that each part truly had."""

    true_stiffness: Array  # (time, part)

    def error(self, run: FilterRun) -> float:
        """The RMS of the stiffnesses' relative error, which counts both jitter and being late."""
        estimate = run.track.parameters[self.onset :, : run.model.part_count]
        return float(np.sqrt(np.mean(np.log(estimate / self.true_stiffness[self.onset :]) ** 2)))


def simulate_damage(component: Component, random: np.random.Generator) -> list[SimulatedExcerpt]:
    """In each, one part suddenly loses LOSS of its stiffness; a different one each time, where there are enough."""
    parts = np.resize(random.permutation(len(component.parts)), EARTHQUAKES)
    return [_shake(component, int(part), random) for part in parts]


def _shake(component: Component, damaged: int, random: np.random.Generator) -> SimulatedExcerpt:
    model = relative_model(component) if len(component.inputs) == 1 else build_model(component)
    time_s = np.arange(_ENVELOPE[0][-1] * GRID_RATE_HZ) / GRID_RATE_HZ
    white = random.normal(size=(len(time_s), model.input_count)) * np.interp(time_s, *_ENVELOPE)[:, None]
    ground = CausalFilter(band_pass(*_GROUND_BAND_HZ, GRID_RATE_HZ), model.input_count).apply(white)
    ground *= _PEAK_M_S2 / np.abs(ground).max()
    parameters = np.ones((len(time_s), model.parameter_count))
    parameters[time_s >= _LOSS_S, damaged] = 1 - LOSS
    values = np.hstack([ground, respond(model, parameters[:, :, None], ground, GRID_RATE_HZ)[:, :, 0]])
    return SimulatedExcerpt(
        component=component,
        values_m_s2=values + _NOISE_SHARE * values.std(axis=0) * random.normal(size=values.shape),
        band=PassBand(float(model.natural_frequencies_hz[0]), float(model.natural_frequencies_hz[-1])),
        onset=_ONSET_S * GRID_RATE_HZ,
        true_stiffness=parameters[:, : model.part_count],
    )
