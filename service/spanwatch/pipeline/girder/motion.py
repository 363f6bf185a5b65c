"""How far each of a girder's supports moved in an event, the work done on it, and the loops of its isolators."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.girder.criteria import BAND, LOOPS
from spanwatch.pipeline.girder.reading import FrameReading
from spanwatch.refinement.girder.bilinear import FittedLoop, fit_loops
from spanwatch.refinement.girder.forces import SupportForces
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import Girder


@dataclass(frozen=True, eq=False)
class GirderMotion:
    """The supports' displacements and forces, from the frames that were fitted."""

    girder: Girder
    readings: list[FrameReading]

    def of(self, part_id: str) -> dict[PlanAxis, tuple[Array, Array]]:
        """Its displacement in metres and its force in newtons, in each direction that was read."""
        fitted = self.loops[part_id].forces_m_s2 if part_id in self.loops else {}
        return {
            axis: (frame.displacements_m[place], self.girder.deck_mass_kg * fitted.get(axis, frame.forces_m_s2[place]))
            for frame in self._frames
            for place, (owner, axis) in enumerate(frame.keys)
            if owner == part_id
        }

    @cached_property
    def loops(self) -> dict[str, FittedLoop]:
        """By line of isolators. Empty if none came near to yielding."""
        girder, guesses, yields_m = self.girder, {}, {}
        for support in girder.supports:
            if loop := support.loop:
                ku_n_per_m = girder.stiffness_of(support, max(girder.axes_of(support)))
                kd_n_per_m, qd_n = loop.post_yield_ratio * ku_n_per_m, (1 - loop.post_yield_ratio) * loop.yield_force_n
                guesses[support.id] = kd_n_per_m / girder.deck_mass_kg, qd_n / girder.deck_mass_kg
                yields_m[support.id] = loop.yield_force_n / ku_n_per_m
        may_have_yielded = any(
            np.abs(displacement_m).max() > LOOPS.near_yield * yields_m[owner]
            for frame in self._frames
            for (owner, _), displacement_m in zip(frame.keys, frame.displacements_m, strict=True)
            if owner in yields_m
        )
        if not may_have_yielded:
            return {}
        low, high = LOOPS.fitted_band
        return fit_loops(self._frames, guesses, (low * self._lowest_mode_hz, high * self._lowest_mode_hz))

    @property
    def _lowest_mode_hz(self) -> float:
        return min(reading.record.band.low_hz for reading in self.readings) / BAND.lowest

    @cached_property
    def _frames(self) -> list[SupportForces]:
        looseness = {one.id: 1.0 if one.loop else LOOPS.linear_looseness for one in self.girder.supports}
        return [
            SupportForces(
                fit=reading.after,
                values_m_s2=reading.record.values_m_s2,
                rate_hz=GRID_RATE_HZ,
                band_hz=(LOOPS.lowest * self._lowest_mode_hz, LOOPS.highest * reading.record.band.high_hz),
                looseness=looseness,
            )
            for reading in self.readings
        ]
