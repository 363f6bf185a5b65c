"""What windows are chosen from and estimates are made on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.criteria import WINDOWS
from spanwatch.pipeline.assessment.tracking import FilterRun, PassBand
from spanwatch.refinement.linear_fit import InstrumentedNetwork


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentRecord:
    """One component's channels over a closed event, and the run of the filter on its linear model."""

    structure: InstrumentedNetwork
    values_m_s2: Array  # (time, channel), inputs first; unfiltered, less their offsets
    run: FilterRun
    band: PassBand
    onset: int  # the frame of the trigger
    amplification: Array  # see Observability

    def __len__(self) -> int:
        return len(self.values_m_s2)

    @property
    def input_count(self) -> int:
        return self.structure.network.input_count

    @property
    def part_count(self) -> int:
        return self.run.model.part_count

    @property
    def response_m_s2(self) -> Array:
        """(time, output), in the band."""
        return self.run.filtered_m_s2[:, self.input_count :]

    @cached_property
    def ground_squares(self) -> Array:
        """For each frame, the sum of the squares of the inputs in the band."""
        squares: Array = np.nansum(self.run.filtered_m_s2[:, : self.input_count] ** 2, axis=1)
        return squares

    @cached_property
    def clear_power(self) -> float:
        """In the band: a response above this stands well clear of the sensors' noise."""
        noise = self.structure.noise_power[self.input_count :]
        return WINDOWS.clear_power * self.band.noise_share * float(noise.sum())

    @property
    def is_faint(self) -> bool:
        """Whether noise, rather than the model, limits what this event can show."""
        return bool(self.run.power.max() < WINDOWS.clear_power * self.clear_power)
